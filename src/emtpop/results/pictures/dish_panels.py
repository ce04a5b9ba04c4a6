"""The panels of dishes of whole cells: their sizes, how many are alive, and how they end."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from emtpop.common.arrays import Array
from emtpop.engine.output.dishes import EXTINCT
from emtpop.results.pictures.panels import Panel, draw_curve
from emtpop.results.pictures.style import GREY, short_name
from emtpop.results.views import DISH, has_series

# More lines would fill the panel.
_MOST_LINES = 200
# Dishes whose sizes span more than this factor are drawn on a logarithmic scale.
_LINEAR_SPAN = 100
# The bins of a histogram.
_BINS = 20
# The part of its row that the highest bar fills.
_FILLED = 0.75
# The band around the share that is alive, in standard errors on each side.
_BAND = 2
_LEGEND: dict[str, Any] = {"ncols": 2, "loc": "lower center", "bbox_to_anchor": (0.5, 1)}


def has_dishes(result: xr.Dataset) -> bool:
    """Whether it holds the size of each dish of one run over time."""
    sizes = result.get(f"{DISH}_cells")
    return sizes is not None and sizes.dims == (DISH, "time") and sizes.size > 0


def dish_panels(result: xr.Dataset, colours: dict[str, str]) -> Iterator[Panel]:
    """With the final shares of the regions that have these `colours`."""
    yield Panel(partial(_draw_courses, result), legend_rows=1)
    if has_series(result, EXTINCT) and has_series(result, f"{EXTINCT}_error"):
        yield Panel(partial(_draw_alive, result), legend_rows=1)
    end = result.isel(time=-1)
    if len((alive := end.isel({DISH: end[f"{DISH}_cells"].values > 0}))[DISH]) > 1:
        if shown := {name: c for name, c in colours.items() if f"{DISH}_{name}" in result}:
            yield Panel(partial(_draw_final_shares, alive, shown), over_time=False)
        yield Panel(partial(_draw_final_sizes, alive), over_time=False)


def _draw_courses(result: xr.Dataset, axes: Axes) -> None:
    """The dishes are independent, so the first ones are a fair sample."""
    times, count = result["time"].values, result.sizes[DISH]
    sizes, mean = result[f"{DISH}_cells"].values[:_MOST_LINES], result["cells"].values
    opacity = float(np.clip(4 / np.sqrt(len(sizes)), 0, 0.9))
    lines = [np.column_stack([times, each]) for each in sizes]
    axes.add_collection(LineCollection(lines, colors=GREY, linewidths=0.4, alpha=opacity))
    draw_curve(axes, times, mean, color="black")
    most = max(sizes.max(), mean.max(), 1)
    if most > _LINEAR_SPAN * max(min(sizes.min(), mean.min()), 1):
        # Linear below one cell, so that a dish that dies reaches zero.
        scale = {"value": "symlog", "linthresh": 1, "linscale": 0.5}
        axes.set_yscale(**scale if sizes.min() < 1 else {"value": "log"})
        axes.set_ylim(0.8 * sizes.min() or -0.1, 1.5 * most)
    else:
        axes.set_ylim(-0.02 * most, 1.05 * most)
        axes.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    axes.set_ylabel("cells in a dish")
    shown = "each dish" if count == len(sizes) else f"{len(sizes)} of the dishes"
    thin = Line2D([], [], color=GREY, linewidth=0.5, linestyle="-")
    axes.legend([thin, axes.lines[0]], [shown, f"mean of {count:,}"], **_LEGEND)


def _draw_alive(result: xr.Dataset, axes: Axes) -> None:
    times, alive = result["time"].values, 1 - result[EXTINCT].values
    spread = _BAND * result[f"{EXTINCT}_error"].values
    lower, upper = np.clip([alive - spread, alive + spread], 0, 1)
    band = axes.fill_between(times, lower, upper, color=GREY, alpha=0.3, linewidth=0)
    draw_curve(axes, times, alive, color="black")
    axes.set(ylabel="share of dishes alive", ylim=(-0.02, 1.02))
    axes.legend([band], [f"± {_BAND} standard errors"], **_LEGEND)


def _draw_final_shares(alive: xr.Dataset, colours: dict[str, str], axes: Axes) -> None:
    """A histogram for each region, one above the other, all on one scale."""
    edges = np.linspace(0, 1, _BINS + 1)
    counts = [np.histogram(alive[f"{DISH}_{name}"], edges)[0] for name in colours]
    most = int(np.max(counts))
    for row, ((name, colour), own) in enumerate(zip(colours.items(), counts, strict=True)):
        axes.stairs(_FILLED * own / most - row, edges, baseline=-row, fill=True, color=colour)
        axes.axhline(-row, color=colour, linewidth=0.5, linestyle="-")
        # The name goes above the third of the axis whose bars are lowest.
        third = int(np.argmin([each.max() for each in np.array_split(own, 3)]))
        place, side = [(0.02, "left"), (0.5, "center"), (0.99, "right")][third]
        look: dict[str, Any] = {"size": 7, "ha": side, "va": "top", "parse_math": False}
        axes.text(place, _FILLED - row, short_name(name), **look)
    rows = -np.arange(len(colours))
    axes.set_yticks(np.r_[rows, rows + _FILLED], ["0"] * len(rows) + [f"{most:,}"] * len(rows))
    axes.set(xlim=(0, 1), ylim=(rows[-1], _FILLED), ylabel="dishes")
    axes.set_xlabel(f"share of the cells in a living dish at {_when(alive)}")


def _draw_final_sizes(alive: xr.Dataset, axes: Axes) -> None:
    sizes: Array = alive[f"{DISH}_cells"].values
    # Whole numbers for edges, so that no bin holds more of them than its like.
    width = np.ceil((np.ptp(sizes) + 1) / _BINS)
    edges = np.arange(sizes.min(), sizes.max() + width + 1, width) - 0.5
    axes.stairs(np.histogram(sizes, edges)[0], edges, fill=True, color=GREY)
    axes.set(xlabel=f"cells in a living dish at {_when(alive)}", ylabel="dishes")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
        axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def _when(output: xr.Dataset) -> str:
    return f"{float(output['time']):g} {output['time'].attrs['units']}"
