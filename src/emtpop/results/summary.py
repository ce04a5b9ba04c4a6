"""The summary picture of one result."""

from collections.abc import Callable

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from emtpop.results.style import COLOURS, density_map, letters, page, styled
from emtpop.results.views import marginal


def _label(name: str, variable: xr.DataArray) -> str:
    units = variable.attrs["units"]
    return name if units == "1" else f"{name} ({units})"


@styled()
def draw_summary(result: xr.Dataset, make: Callable[..., Figure] = Figure) -> Figure:
    figure = page(4.8, make)
    panels = figure.subplots(2, 2, sharex=True)
    (density, shares), (total, entropy) = panels
    time = result["time"].values
    axis = str(result["density"].dims[1])

    edges, occupied = marginal(result, axis)
    image = density_map(density, time, edges, occupied / np.diff(edges))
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
        shares.plot(time, occupied @ result[axis].values)
        shares.set_ylabel(_label(f"mean {axis}", result[axis]))

    total.plot(time, result["cells"])
    total.set(ylabel="cells", ylim=(0, 1.05 * float(result["cells"].max())))
    entropy.plot(time, result[f"entropy_{axis}"])
    entropy.set_ylabel(f"entropy of {axis} (nat)")
    for axes in (total, entropy):
        axes.set_xlabel(_label("time", result["time"]))
    letters(panels)
    return figure
