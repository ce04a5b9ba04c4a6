"""The summary picture of one run, which shows whatever its result holds."""

from collections.abc import Callable, Iterable

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from emtpop.results.pictures.culture_panels import culture_panels
from emtpop.results.pictures.density_panels import density_panels
from emtpop.results.pictures.panels import Panel, with_unit
from emtpop.results.pictures.protocol_strip import ROW_HEIGHT, Rows, draw_strip, rows_of
from emtpop.results.pictures.species_panels import draw_species, shown_species, species_height
from emtpop.results.pictures.style import letters, page, styled
from emtpop.results.views import protocol_of

# Each gives the panels for one thing that a result may hold, and none if it does not hold that.
_SOURCES: tuple[Callable[[xr.Dataset], Iterable[Panel]], ...] = culture_panels, density_panels
_COLUMNS = 2
# The height of a panel, in inches.
_PANEL_HEIGHT = 1.75
# The height that its ticks, its label and its letter take.
_MARGIN_HEIGHT = 0.4
# The height of one row of a legend.
_LEGEND_HEIGHT = 0.16


@styled()
def draw_summary(result: xr.Dataset, make: Callable[..., Figure] = Figure) -> Figure:
    """The protocol, the panels over time, any other panels, and beneath them any species.

    The `result` is one run, and `make` gives the empty figure.
    """
    if (np.diff(result["time"]) < 0).any():
        result = result.sortby("time")
    panels = [panel for source in _SOURCES for panel in source(result)]
    rows = _in_rows([panel for panel in panels if panel.over_time])
    rows += _in_rows([panel for panel in panels if not panel.over_time])
    steps, species = rows_of(protocol_of(result)), shown_species(result)

    heights = [ROW_HEIGHT * len(steps) + sum(map(_height, rows))]
    if species:
        heights.append(species_height(len(species)))
    figure = page(sum(heights), make)
    parts = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    drawn = _draw_rows(parts[0], result, steps, rows)
    if species:
        for axes in draw_species(parts[1], result, species):
            _set_time_limits(axes, result)
            drawn.append(axes)
    letters(drawn)
    return figure


def _in_rows(panels: list[Panel]) -> list[list[Panel]]:
    return [panels[start : start + _COLUMNS] for start in range(0, len(panels), _COLUMNS)]


def _height(row: list[Panel]) -> float:
    return _PANEL_HEIGHT + _MARGIN_HEIGHT + _LEGEND_HEIGHT * max(each.legend_rows for each in row)


def _draw_rows(
    part: SubFigure, result: xr.Dataset, steps: Rows, rows: list[list[Panel]]
) -> list[Axes]:
    """Each column has the protocol's `steps` at its top. Gives the axes of the panels."""
    strip = [ROW_HEIGHT * len(steps)] if steps else []
    heights, columns = strip + [_PANEL_HEIGHT] * len(rows), max(map(len, rows))
    grid = part.add_gridspec(len(heights), columns, height_ratios=heights)
    over_time: list[Axes] = []
    if steps:
        over_time = [part.add_subplot(grid[0, column]) for column in range(columns)]
        for axes in over_time:
            draw_strip(axes, steps)
    drawn, lowest = [], {}
    for place, row in enumerate(rows, len(strip)):
        for column, panel in enumerate(row):
            axes = part.add_subplot(grid[place, column])
            panel.draw(axes)
            drawn.append(axes)
            if panel.over_time:
                over_time.append(axes)
                lowest[column] = axes
    for axes in over_time:
        axes.sharex(over_time[0])
        axes.tick_params(labelbottom=axes in lowest.values())
    for axes in lowest.values():
        axes.set_xlabel(with_unit("time", result["time"]))
    _set_time_limits(over_time[0], result)
    return drawn


def _set_time_limits(axes: Axes, result: xr.Dataset) -> None:
    """With a margin at the left, so that a step at the very start is not hidden by the axis."""
    time = result["time"].values
    if len(time) > 1:
        axes.set_xlim(time[0] - np.ptp(time) / 200, time[-1])
    else:
        axes.set(xlim=(time[0] - 0.5, time[0] + 1.5), xticks=time)
