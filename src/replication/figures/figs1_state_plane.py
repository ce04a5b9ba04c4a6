"""Figure S1: the cycle in the plane of miR-200 and ZEB."""

import numpy as np
from matplotlib.colors import LogNorm

from emtpop.common.params import Params
from emtpop.results.style import DENSITY_MAP, OTHERS, letters, page, styled
from replication import data
from replication.figures import parts
from replication.figures.parts import K
from replication.measures import snail_cycle


@styled()
def run(_: Params) -> None:
    figure = page(5.4)
    panels = figure.subplots(2, 2, sharex=True, sharey=True)
    branches = data.table("bifurcation/branches").sort_values("mir")
    edges = np.linspace(0, 35, 71), np.geomspace(1, 1500, 61)
    for row, name in zip(panels, ("homogeneous", "heterogeneous"), strict=True):
        each = data.arrays(f"advection/default/{name}")
        turn = snail_cycle.turning_time(each)
        # The first hours show only the arbitrary start.
        halves = {
            "EMT, SNAIL rising": slice(turn / 10, turn),
            "MET, SNAIL falling": slice(turn, None),
        }
        for axes, (title, span) in zip(row, halves.items(), strict=True):
            half = each.sel(time=span)
            points = [half[f"path_{v}"].values.ravel() / K for v in ("x", "zeb")]
            counts = np.histogramdd(points, edges)[0]
            shares = np.ma.masked_equal(counts.T / counts.sum(), 0)
            image = axes.pcolormesh(*edges, shares, cmap=DENSITY_MAP, norm=LogNorm(1e-5, 0.3))
            axes.plot(
                branches["mir"] / K,
                branches["zeb"] / K,
                "-",
                color=OTHERS[3],
                linewidth=0.7,
                label="equilibria",
            )
            axes.set(
                yscale="log", title=f"{name}: {title}", xlabel=parts.MIR, ylabel="ZEB (K molecules)"
            )
            axes.label_outer()
    panels[0, 0].legend()
    figure.colorbar(
        image, ax=panels, label="share of cells, averaged over the half cycle", shrink=0.7
    )
    letters(panels[:, 0])
    parts.save(figure, "figS1_state_plane")
