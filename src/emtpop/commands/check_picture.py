"""The picture of `emtpop fit --check`: each experiment's measurements, and nothing fitted."""

from collections.abc import Sequence
from itertools import cycle
from math import ceil
from textwrap import fill
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from emtpop.fitting.report.picture import (
    colours_of,
    legend_names,
    measured_as,
    panels_of,
    time_unit,
)
from emtpop.results.pictures.style import GREY, letters, page, styled
from emtpop.tables.vocabulary import COUNT

_MARKERS = "o^svDP"
_PANELS_ACROSS = 3

# The colour and marker of each name in the legend.
Looks = dict[str, dict[str, Any]]


@styled()
def draw_measurements(experiments: Sequence[tuple[str, pd.DataFrame]]) -> Figure:
    """A panel for the shares of each of the named `experiments`, and others for the rest."""
    panels = [(name, own) for name, rows in experiments for own in panels_of(rows)]
    every = pd.concat(rows for _, rows in experiments)
    colours = colours_of(every)
    looks = {
        name: {"color": colours[name], "marker": marker}
        for name, marker in zip(sorted(colours), cycle(_MARKERS))
    }
    across = 2 if len(panels) == 4 else min(len(panels), _PANELS_ACROSS)
    down = ceil(len(panels) / across)
    figure = page(0.5 + down * (2.1 if across > 1 else 3.2))
    grid = figure.add_gridspec(down, across)
    for place, (name, rows) in enumerate(panels):
        axes = figure.add_subplot(grid[place])
        _draw_panel(axes, rows, looks)
        # A user's name is text, whatever dollar signs it has.
        axes.set_title(fill(name, 96 // across, max_lines=2, placeholder="..."), parse_math=False)
    if len(panels) > 1:
        letters(figure.axes)
    figure.legend(handles=_keys(every, looks), loc="outside upper center", ncols=4)
    return figure


def _draw_panel(axes: Axes, rows: pd.DataFrame, looks: Looks) -> None:
    last = rows["time_h"].max()
    hours, unit = time_unit(last)
    for quantity, own in rows.groupby(legend_names(rows)):
        colour, means = looks[quantity]["color"], own.groupby("time_h")["observed"].mean()
        axes.plot(means.index / hours, means, color=colour, linestyle="-", linewidth=0.6, alpha=0.6)
        axes.errorbar(
            own["time_h"] / hours,
            own["observed"],
            own["sd"],
            **looks[quantity],
            markersize=3,
            markerfacecolor="none",
            markeredgewidth=0.7,
            linestyle="",
            elinewidth=0.6,
        )
    axes.set(xlabel=f"time ({unit})", xlim=(-0.04 * last / hours, 1.04 * last / hours))
    axes.locator_params(axis="x", steps=[1, 2, 5, 10])
    axes.set_ylabel(measured_as(rows))
    if rows["type"].iloc[0] == COUNT:
        axes.set_yscale("log")
    else:
        axes.update_datalim([(0, 0)])  # so that a small change does not look large
        axes.autoscale_view()


def _keys(rows: pd.DataFrame, looks: Looks) -> list[Line2D]:
    keys = [
        Line2D(
            [],
            [],
            **looks[quantity],
            markersize=3,
            markerfacecolor="none",
            linestyle="",
            label=quantity + " ± sd" * bool(own["sd"].count()),
        )
        for quantity, own in rows.groupby(legend_names(rows))
    ]
    return [*keys, Line2D([], [], color=GREY, linewidth=0.6, label="mean at each time")]
