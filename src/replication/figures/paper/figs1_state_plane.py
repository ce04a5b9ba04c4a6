"""Figure S1: moments of the cycle in the plane of miR-200 and ZEB."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import LogNorm

from emtpop.common.arrays import Array
from emtpop.common.params import Params
from emtpop.engine.output.histogram import centres
from emtpop.results.pictures.style import GREY, letters, page, styled
from replication import data
from replication.figures import parts
from replication.figures.parts import DAY, K
from replication.measures import snail_cycle

_HALVES = {"EMT": False, "MET": True}
_TOP = 32 * K


def _hybrid_moments(run: xr.Dataset, params: Params, returning: bool) -> list[float]:
    """Two times at which the median cell is hybrid."""
    lower, upper = params["phenotypes"].values()
    levels = [upper - (upper - lower) / 4, lower + (upper - lower) / 4]
    return sorted(np.nanmedian(snail_cycle.crossing_times(run, x, returning)) for x in levels)


def _plane(axes: Axes, run: xr.Dataset, half: str, time: float) -> QuadMesh:
    now, edges = run.sel(time=time, method="nearest"), np.linspace(0, _TOP, 33)
    heights: Array = np.geomspace(K, 1500 * K, 33)
    weights = now["weight"] / now["weight"].sum()
    shares, *_ = np.histogram2d(now["path_x"], now["path_zeb"], [edges, heights], weights=weights)
    branches = data.table("bifurcation/branches").sort_values("mir")
    curve = branches["mir"] / K, branches["zeb"] / K
    axes.plot(*curve, "-", color=GREY, linewidth=0.6, label="equilibria", zorder=0)
    axes.set(yscale="log", ylim=heights[[0, -1]] / K)
    axes.set_title(f"{half}, day {float(now['time']) / DAY:.0f}")
    return axes.pcolormesh(edges / K, heights / K, shares.T, cmap="magma_r", norm=LogNorm(5e-4, 1))


@styled()
def run(params: Params) -> None:
    figure = page(5.8)
    panels = figure.subplots(3, 2 * len(_HALVES), sharex=True, sharey="row")
    same, varied = (data.arrays(f"advection/default/{n}") for n in ("homogeneous", "heterogeneous"))
    folds, edges = data.table("bifurcation/folds")["mir"], snail_cycle.EDGES
    columns = iter(panels.T)
    for half, returning in _HALVES.items():
        shares = snail_cycle.snapshots(varied, edges, (folds.min(), folds.max()), returning)
        moments = shares[[len(shares) // 4, 3 * len(shares) // 4]]
        for time, moment in zip(_hybrid_moments(same, params, returning), moments, strict=True):
            first, second, third = next(columns)
            _plane(first, same, half, time)
            image = _plane(second, varied, half, float(moment["time"]))
            third.semilogy(centres(edges) / K, K * moment / np.diff(edges))
            third.set(ylim=(5e-4, 1.5), title=second.get_title())
    for axes in panels.flat:
        parts.phenotype_strip(axes, params, top=_TOP)
    panels[0, 0].set_ylabel("identical cells\nZEB (K molecules)")
    panels[1, 0].set_ylabel("cells that differ in SNAIL\nZEB (K molecules)")
    panels[2, 0].set_ylabel("those that began as E, or as M\n" + parts.DENSITY)
    panels[0, 0].legend()
    figure.colorbar(image, ax=panels[:2], label="share of the cells in a bin", aspect=35)
    figure.supxlabel(parts.MIR, size=8)
    letters(panels[:, 0])
    parts.save(figure, "figS1_state_plane")
