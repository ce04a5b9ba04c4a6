"""Figure S2: the reduced drift, and final distributions from other starts."""

import numpy as np

from emtpop.common.params import Params
from emtpop.results.pictures.style import GREY, letters, page, styled
from replication import data
from replication.figures import parts
from replication.figures.parts import K


@styled()
def run(params: Params) -> None:
    runs, curves = parts.runs(params), data.table("reduction/drift")
    figure = page(6.6)
    top, bottom = parts.bands(figure, [1.15, 1])

    drifts = top.subplots(2, -(-len(curves.columns) // 2))
    x = curves["x"].to_numpy() / K
    for axes, snail in zip(drifts.flat, curves.columns[1:], strict=False):
        speed = curves[snail].to_numpy()
        axes.axhline(0, color=GREY, linewidth=0.5)
        axes.plot(x, speed)
        zeros = np.flatnonzero((speed[:-1] > 0) != (speed[1:] > 0))
        fill = np.where(speed[zeros] > 0, "k", "w")
        axes.scatter(
            x[zeros], np.zeros(len(zeros)), s=14, c=fill, edgecolors="k", zorder=3, clip_on=False
        )
        parts.phenotype_strip(axes, params)
        axes.set_title(f"$S$ = {float(snail) / K:g}K")
    for axes in drifts[:, 0]:
        axes.set_ylabel("$f_r$ (molecules/h)")
    for axes in drifts[-1]:
        axes.set_xlabel(parts.X)

    for colour, name in (("k", "stable"), ("w", "unstable")):
        drifts[0, 0].scatter([], [], s=14, c=colour, edgecolors="k", label=name)
    drifts[0, 0].legend()

    across, jumps = drifts[-1, -1], data.table("reduction/across").set_index("snail")
    for at, style in zip(jumps, parts.shades(jumps.shape[1], "RdPu"), strict=True):
        across.plot(jumps.index / K, jumps[at], label=f"{float(at) / K:g}K", **style)
    across.set(xlabel="$S$ (K molecules)", title="at fixed $x$")
    across.legend(handlelength=1, labelspacing=0.1, borderaxespad=0)

    levels = params["studies"]["population"]["landscape"]["snail_mean"]
    ends = bottom.subplots(2, len(levels), sharex=True, sharey=True, squeeze=False)
    for row, start in zip(ends, ("hyb", "mes"), strict=True):
        for axes, snail in zip(row, levels, strict=True):
            parts.final_density(axes, runs(snail_mean=snail, initial=start), params)
            axes.set_title(parts.snail_name(snail) if start == "hyb" else "")
        row[0].set_ylabel(f"{parts.PHENOTYPE_OF[start]} start\ndensity (log scale)")
    bottom.supxlabel(parts.X, size=8)
    letters([drifts[0, 0], ends[0, 0]])
    parts.save(figure, "figS2_reduced_drift")
