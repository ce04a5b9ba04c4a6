"""The summary picture of one result."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from emtpop.common.arrays import Array
from emtpop.results.style import COLOURS, DENSITY_MAP, density_map, letters, page, styled
from emtpop.results.views import edges_around


def _label(name: str, variable: xr.DataArray) -> str:
    units = variable.attrs["units"]
    return name if units == "1" else f"{name} ({units})"


def _edges(result: xr.Dataset, axis: str) -> Array:
    return edges_around(result[axis].values, result[f"{axis}_width"].values)


@styled()
def draw_summary(result: xr.Dataset, make: Callable[..., Figure] = Figure) -> Figure:
    """`result` is as `views.pictured` gives it."""
    rows = 2 + ("planes" in result)
    figure = page(2.4 * rows, make)
    panels = figure.subplots(rows, 2)
    (density, shares), (total, entropy) = panels[:2]
    for axes in (shares, total, entropy):
        axes.sharex(density)
    for axes in (density, shares):
        axes.tick_params(labelbottom=False)
    time = result["time"].values
    axis = str(result["density"].dims[1])

    edges = _edges(result, axis)
    image = density_map(density, time, edges, result["density"].values)
    units = result[axis].attrs["units"]
    figure.colorbar(image, label="probability density" + ("" if units == "1" else f" (1/{units})"))
    density.set_ylabel(_label(axis, result[axis]))

    regions = result.attrs["regions"].split()
    for name in regions:
        look = {"color": COLOURS[name], "linestyle": "-"} if name in COLOURS else {}
        shares.plot(time, result[name], label=name, **look)
    if regions:
        shares.set(ylabel="share of cells", ylim=(-0.02, 1.02))
        shares.legend(ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1), columnspacing=0.8)
    else:
        shares.plot(time, result["density"].values @ (np.diff(edges) * result[axis].values))
        shares.set_ylabel(_label(f"mean {axis}", result[axis]))

    total.plot(time, result["cells"])
    total.set(ylabel="cells", ylim=(0, 1.05 * float(result["cells"].max())))
    entropy.plot(time, result[f"entropy_{axis}"])
    entropy.set_ylabel(f"entropy of {axis} (nat)")
    for axes in (total, entropy):
        axes.set_xlabel(_label("time", result["time"]))
    if "planes" in result:
        _draw_planes(figure, panels[2], result)
    letters(panels)
    return figure


def _draw_planes(figure: Figure, panels: Any, result: xr.Dataset) -> None:
    first, second = map(str, result["planes"].dims[1:])
    across, up = _edges(result, first), _edges(result, second)
    norm = LogNorm(1e-5, 1)
    for axes, plane, time in zip(panels, result["planes"], result["time"][[0, -1]], strict=True):
        image = axes.pcolormesh(across, up, plane.T, cmap=DENSITY_MAP, norm=norm)
        axes.set(xlabel=_label(first, result[first]), ylabel=_label(second, result[second]))
        axes.set_title(f"at {float(time):g} {result['time'].attrs['units']}")
        # Bins that widen with the level are even on a logarithmic scale.
        if up[0] >= 0 and up[-1] - up[-2] > 20 * (up[1] - up[0]):
            axes.set(yscale="log", ylim=(up[1] / 2, up[-1]))
    figure.colorbar(image, ax=panels[-1], label="share of cells in a bin")
