"""The summary picture of one run, which shows whatever its result holds."""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from emtpop.results.pictures.culture_panels import culture_panels
from emtpop.results.pictures.density_panels import density_panels
from emtpop.results.pictures.drug_strips import STRIP_HEIGHT, TITLE_HEIGHT, draw_drug, shown_drugs
from emtpop.results.pictures.panels import Panel, with_unit
from emtpop.results.pictures.protocol_strip import ROW_HEIGHT, draw_strip, rows_of
from emtpop.results.pictures.species_panels import species_panels
from emtpop.results.pictures.style import letters, page, styled
from emtpop.results.views import protocol_of

# Each gives the panels for one thing that a result may hold, and none if it does not hold that.
_SOURCES = culture_panels, density_panels, species_panels
_COLUMNS = 2
# The height of a panel, in inches.
_PANEL_HEIGHT = 1.75
# With more rows than this, the panels have the lower height, so that they fit on a page.
_MOST_FULL_ROWS = 4
_LOWER_HEIGHT = 1.2
# The height that a panel's ticks, its label and its letter take.
_MARGIN_HEIGHT = 0.4
# Beyond this time, the usual number of ticks would run into each other.
_LONG_RUN = 10_000
# The height of one row of a legend.
_LEGEND_HEIGHT = 0.16


@styled()
def draw_summary(result: xr.Dataset, make: Callable[..., Figure] = Figure) -> Figure:
    """The protocol and the drugs, the panels over time, and then any other panels.

    The `result` is one run, and `make` gives the empty figure.
    """
    if (np.diff(result["time"]) < 0).any():
        result = result.sortby("time")
    panels = [panel for source in _SOURCES for panel in source(result)]
    rows = _in_rows([panel for panel in panels if panel.over_time])
    rows += _in_rows([panel for panel in panels if not panel.over_time])
    steps, drugs = rows_of(protocol_of(result)), shown_drugs(result)

    # Each column of panels has the strips above it, so that the eye can follow a time down.
    strips: list[Callable[[Axes], None]] = [partial(draw_strip, rows=steps)] if steps else []
    strips += [partial(draw_drug, result=result, name=name) for name in drugs]
    heights = [ROW_HEIGHT * len(steps)] * bool(steps) + [STRIP_HEIGHT] * len(drugs)
    heights += [_PANEL_HEIGHT if len(rows) <= _MOST_FULL_ROWS else _LOWER_HEIGHT] * len(rows)
    figure = page(sum(heights) + sum(map(_margin, rows)) + TITLE_HEIGHT * len(drugs), make)
    grid = figure.add_gridspec(len(heights), max(map(len, rows)), height_ratios=heights)
    drawn, over_time, lowest = [], [], {}
    for (place, draw), column in product(enumerate(strips), range(grid.ncols)):
        over_time.append(figure.add_subplot(grid[place, column]))
        draw(over_time[-1])
    for place, row in enumerate(rows, len(strips)):
        for column, panel in enumerate(row):
            axes = figure.add_subplot(grid[place, column])
            panel.draw(axes)
            drawn.append(axes)
            if panel.over_time:
                over_time.append(axes)
                lowest[column] = axes
    _share_time(over_time, [*lowest.values()], result["time"])
    letters(drawn)
    return figure


def _in_rows(panels: list[Panel]) -> list[list[Panel]]:
    return [panels[start : start + _COLUMNS] for start in range(0, len(panels), _COLUMNS)]


def _margin(row: list[Panel]) -> float:
    return _MARGIN_HEIGHT + _LEGEND_HEIGHT * max(each.legend_rows for each in row)


def _share_time(panels: list[Axes], lowest: list[Axes], time: xr.DataArray) -> None:
    """One time axis for the `panels`, which only the `lowest` of them label."""
    for axes in panels:
        axes.sharex(panels[0])
        axes.tick_params(labelbottom=axes in lowest)
    for axes in lowest:
        axes.set_xlabel(with_unit("time", time))
    first, last = time.values[[0, -1]]
    if last > _LONG_RUN:
        panels[0].locator_params(axis="x", nbins=5)
    if len(time) > 1:
        # With a margin, so that a step at the very start is not hidden by the axis.
        panels[0].set_xlim(first - (last - first) / 200, last)
    else:
        panels[0].set(xlim=(first - 0.5, first + 1.5), xticks=[first])
