"""Figure S1: moments of the cycle in the plane of miR-200 and ZEB."""

import numpy as np
import xarray as xr

from emtpop.common.params import Params
from emtpop.results.style import GREY, OTHERS, letters, page, styled
from replication import data
from replication.figures import parts
from replication.figures.parts import K
from replication.measures import snail_cycle


def _moments(run: xr.Dataset, params: Params) -> dict[str, list[float]]:
    """Two times in each half of the cycle at which the median cell is hybrid."""
    lower, upper = params["phenotypes"].values()
    levels = [upper - (upper - lower) / 4, lower + (upper - lower) / 4]
    return {
        name: sorted(np.nanmedian(snail_cycle.crossing_times(run, x, returning)) for x in levels)
        for name, returning in (("EMT", False), ("MET", True))
    }


@styled()
def run(params: Params) -> None:
    figure = page(4.2)
    panels = figure.subplots(2, 4, sharex=True, sharey=True)
    branches = data.table("bifurcation/branches").sort_values("mir")
    for row, name in zip(panels, ("homogeneous", "heterogeneous"), strict=True):
        each = data.arrays(f"advection/default/{name}")
        moments = [(half, time) for half, times in _moments(each, params).items() for time in times]
        for axes, (half, time) in zip(row, moments, strict=True):
            now = each.sel(time=time, method="nearest")
            curve = branches["mir"] / K, branches["zeb"] / K
            axes.plot(*curve, "-", color=GREY, linewidth=0.6, label="equilibria")
            look = {"s": 22} if name == "homogeneous" else {"s": 5, "alpha": 0.4}
            colour = OTHERS[5] if half == "EMT" else OTHERS[2]
            axes.scatter(now["path_x"] / K, now["path_zeb"] / K, c=colour, lw=0, zorder=3, **look)
            axes.set(yscale="log", ylim=(1, 1500), title=f"{half}, {float(now['time']):g} h")
            parts.phenotype_strip(axes, params, top=32 * K)
        row[0].set_ylabel(f"{name}\nZEB (K molecules)")
    panels[0, 0].legend()
    figure.supxlabel(parts.MIR, size=8)
    letters(panels[:, 0])
    parts.save(figure, "figS1_state_plane")
