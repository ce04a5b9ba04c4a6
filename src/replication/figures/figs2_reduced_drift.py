"""Figure S2: the reduced drift, and final distributions from other starts."""

import numpy as np

from emtpop.common.params import Params
from emtpop.results.style import GREY, legend_above, letters, page, styled
from replication import data
from replication.figures import parts
from replication.figures.parts import K


@styled()
def run(params: Params) -> None:
    runs, curves = parts.runs(params), data.table("reduction/drift")
    figure = page(6.2)
    top, bottom = parts.bands(figure, [1.35, 1])

    drifts = top.subplots(2, -(-len(curves.columns[1:]) // 2), sharex=True)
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

    ends = bottom.subplots(1, 2)
    levels = params["studies"]["population"]["landscape"]["snail_mean"]
    for axes, start in zip(ends, ("hyb", "mes"), strict=True):
        parts.final_densities(
            axes, {parts.snail_name(s): runs(snail_mean=s, initial=start) for s in levels}, params
        )
        axes.set_title(f"{parts.PHENOTYPE_OF[start]} start")
    ends[0].set_ylabel(parts.FINAL_DENSITY)
    legend_above(bottom, ends[0])
    letters([drifts[0, 0], ends[0]])
    parts.save(figure, "figS2_reduced_drift")
