"""The summary picture of one result."""

from collections.abc import Callable
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from emtpop.common.arrays import Array
from emtpop.engine.output.solution import MEAN
from emtpop.results.between_outputs import curve, sort_times
from emtpop.results.pictures.network_summary import draw_network_summary
from emtpop.results.pictures.panels import (
    counted_labels,
    draw_curve,
    draw_labelled_cells,
    draw_labelled_shares,
    draw_total,
    with_unit,
)
from emtpop.results.pictures.protocol_strip import ROW_HEIGHT, draw_strip, rows_of
from emtpop.results.pictures.style import (
    COLOURS,
    DENSITY_MAP,
    OTHERS,
    density_map,
    letters,
    page,
    styled,
)
from emtpop.results.views import PERCENTILES, edges_around, pictured, protocol_of


def _edges(result: xr.Dataset, axis: str) -> Array:
    return edges_around(result[axis].values, result[f"{axis}_width"].values)


@styled()
def draw_summary(result: xr.Dataset, make: Callable[..., Figure] = Figure) -> Figure:
    """Of a whole result, in a figure that `make` gives."""
    return (draw_network_summary if PERCENTILES in result else _draw_densities)(result, make)


def _draw_densities(result: xr.Dataset, make: Callable[..., Figure]) -> Figure:
    result, labels = pictured(result), counted_labels(result)
    steps, timed = rows_of(protocol_of(result)), 2 + bool(labels)
    heights = [ROW_HEIGHT * len(steps)] * bool(steps) + [1.9] * (timed + ("planes" in result))
    figure = page(sum(heights) + 0.5 * (len(heights) - bool(steps)), make)
    every = figure.subplots(len(heights), 2, height_ratios=heights)
    strips, panels = (every[0], every[1:]) if steps else ((), every)
    (density, shares), (total, entropy) = panels[:2]
    for axes in (*strips, *panels[:timed].flat[1:]):
        axes.sharex(density)
    for axes in panels[: timed - 1].flat:
        axes.tick_params(labelbottom=False)
    for axes in strips:
        draw_strip(axes, steps)
    time = result["time"].values
    axis = str(result["density"].dims[1])

    edges = _edges(result, axis)
    image = density_map(density, time, edges, result["density"].values, sort_times(result))
    units = result[axis].attrs["units"]
    figure.colorbar(image, label="probability density" + ("" if units == "1" else f" (1/{units})"))
    density.set_ylabel(with_unit(axis, result[axis]))

    regions = result.attrs["regions"].split()
    for name in regions:
        look: Any = {"color": COLOURS[name], "linestyle": "-"} if name in COLOURS else {}
        draw_curve(shares, *curve(result, name), label=name, **look)
    if regions:
        shares.set(ylabel="share of cells", ylim=(-0.02, 1.02))
        shares.legend(ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1), columnspacing=0.8)
    else:
        mean = result["density"].values @ (np.diff(edges) * result[axis].values)
        draw_curve(shares, *curve(result, MEAN + axis, mean))
        shares.set_ylabel(with_unit(f"mean {axis}", result[axis]))

    draw_total(total, result)
    draw_curve(entropy, *curve(result, f"entropy_{axis}"))
    entropy.set_ylabel(f"entropy of {axis} (nat)")
    if labels:
        colours = {name: COLOURS.get(name, other) for name, other in zip(regions, cycle(OTHERS))}
        draw_labelled_cells(panels[2, 0], result)
        draw_labelled_shares(panels[2, 1], result, colours)
    for axes in panels[timed - 1]:
        axes.set_xlabel(with_unit("time", result["time"]))
    if steps and len(time) > 1:
        density.set_xlim(time[0] - np.ptp(time) / 200, time[-1])
    if "planes" in result:
        _draw_planes(figure, panels[-1], result)
    letters(panels)
    return figure


def _draw_planes(figure: Figure, panels: Any, result: xr.Dataset) -> None:
    first, second = map(str, result["planes"].dims[1:])
    across, up = _edges(result, first), _edges(result, second)
    norm = LogNorm(1e-5, 1)
    for axes, plane, time in zip(panels, result["planes"], result["time"][[0, -1]], strict=True):
        image = axes.pcolormesh(across, up, plane.T, cmap=DENSITY_MAP, norm=norm)
        axes.set(xlabel=with_unit(first, result[first]), ylabel=with_unit(second, result[second]))
        axes.set_title(f"at {float(time):g} {result['time'].attrs['units']}")
        # Bins that widen with the level are even on a logarithmic scale.
        if up[0] >= 0 and up[-1] - up[-2] > 20 * (up[1] - up[0]):
            axes.set(yscale="log", ylim=(up[1] / 2, up[-1]))
    figure.colorbar(image, ax=panels[-1], label="share of cells in a bin")
