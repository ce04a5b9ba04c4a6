"""The paper's reduction, the slow manifold and the full network, side by side."""

from typing import Any

from matplotlib.patches import Patch

from emtpop.common.params import Params
from emtpop.results.pictures.style import COLOURS, GREY, OTHERS, letter, page, styled
from replication import data
from replication.figures import parts
from replication.figures.extensions.sorting_fit import measured_means
from replication.figures.parts import DAY, WEEK

_MODELS = {"paper": "paper's reduction", "slow_manifold": "slow manifold", "full": "full network"}
# Smaller gaps are drawn here, since they are within the sampling error.
_LEAST_GAP = 0.002


def _courses(figure: Any, params: Params) -> None:
    courses, cases = data.table("three_models/courses"), params["studies"]["reference_cases"]
    panels = figure.subplots(len(_MODELS), len(cases), sharex=True, sharey=True, squeeze=False)
    for row, (model, label) in zip(panels, _MODELS.items(), strict=True):
        for axes, case in zip(row, cases, strict=True):
            rows = courses[(courses["case"] == case) & (courses["model"] == model)]
            shares = rows[list(COLOURS)].to_numpy().T
            axes.stackplot(rows["time_h"] / DAY, shares, colors=COLOURS.values(), linewidth=0)
            axes.set(xlim=(0, rows["time_h"].max() / DAY), ylim=(0, 1), yticks=[0, 0.5, 1])
        row[0].set_ylabel(f"{label}\nshare of cells")
    letter(panels[0, 0], "A")
    for top, bottom, case in zip(panels[0], panels[-1], cases, strict=True):
        top.set_title(f"case {case}")
        bottom.set_xlabel(parts.DAYS)
    keys = [Patch(color=colour, label=name) for name, colour in COLOURS.items()]
    figure.legend(handles=keys, loc="outside upper center", ncols=len(keys))


def _gaps(axes: Any) -> None:
    axes.plot([_LEAST_GAP, 1], [_LEAST_GAP, 1], color=GREY, linestyle=":", linewidth=0.8)
    kinds = data.table("three_models/gaps").groupby("kind", sort=False)
    for (kind, rows), colour, marker in zip(kinds, OTHERS, "os^Dv", strict=False):
        gaps = (rows[model].clip(lower=_LEAST_GAP) for model in ("paper", "slow_manifold"))
        axes.scatter(*gaps, 12, color=colour, marker=marker, linewidths=0, label=kind)
    span, ticks = (0.8 * _LEAST_GAP, 1.2), [0.003, 0.01, 0.03, 0.1, 0.3, 1]
    axes.set(
        xscale="log",
        yscale="log",
        xlim=span,
        ylim=span,
        title="largest gap to the network (log scales)",
    )
    axes.set(xlabel=_MODELS["paper"], ylabel=_MODELS["slow_manifold"])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
        axis.set_ticks([], minor=True)
    axes.legend(loc="upper left", handletextpad=0, borderaxespad=0, labelspacing=0.2)


def _sorting(axes: Any, params: Params) -> None:
    study, curves = params["studies"]["sorting"], data.table("network_fit/curves")
    for sort, colour in zip(study["measured"], OTHERS, strict=False):
        rows = curves[curves["sort"] == sort]
        line = rows["time_h"] / WEEK, 100 * rows["share"]
        axes.plot(*line, color=colour, linestyle="-", label=f"sorted EpCAM-{sort}")
        measured_means(axes, study, sort, color=colour)
    axes.set(xlabel="time (weeks)", ylabel="EpCAM-low cells (%)", ylim=(0, None))
    axes.set_title("the full network, fitted")
    axes.legend(loc="upper right")


@styled()
def run(params: Params) -> None:
    whole = page(6.6)
    above, below = parts.bands(whole, [1.55, 1])
    _courses(above, params)
    gaps, sorting = below.subplots(1, 2)
    _gaps(gaps)
    _sorting(sorting, params)
    letter(gaps, "B")
    letter(sorting, "C")
    parts.save(whole, "three_models")
