"""Figure 3: noise and the relaxation of SNAIL."""

from typing import Any

from matplotlib.axes import Axes

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.params import Params
from emtpop.results.pictures.style import COLOURS, GREY, letter, page, styled
from replication.figures import parts
from replication.figures.parts import K
from replication.measures.lookup import Runs

_SLOW = 225_000


def _landscape(band: Any, runs: Runs, params: Params) -> list[Axes]:
    levels = params["studies"]["population"]["landscape"]["snail_mean"]
    left, right = band.subfigures(1, 2, width_ratios=[1, 1.45])
    diagram, signal = left.subplots(2, 1, sharex=True, height_ratios=[2.4, 1])
    parts.bifurcation_diagram(diagram)
    diagram.set_xlabel("")
    diagram.legend(loc="center left", bbox_to_anchor=(-0.02, 0.4), handlelength=1.5)
    for snail in levels:
        each = runs(snail_mean=snail)
        density = each["final_density_snail"]
        signal.fill_between(
            each["snail"] / K, density / density.max(), color="k", alpha=0.2, lw=0.6
        )
        signal.text(snail / K, 1.03, f"{snail / K:g}", ha="center", va="bottom", size=7)
    signal.set(xlabel=parts.SNAIL, ylabel="density\nover its peak", ylim=(0, 1.3), yticks=[0, 1])
    signal.set_xlim(min(levels) / K - 7, max(levels) / K + 7)  # room for the outer labels
    ends = right.subplots(2, -(-len(levels) // 2), sharex=True, sharey=True)
    for axes, snail in zip(ends.flat, levels, strict=False):
        parts.final_density(axes, runs(snail_mean=snail), params)
        axes.set_title(parts.snail_name(snail), pad=3)
    right.supxlabel(parts.X, size=8)
    right.supylabel("density (per K molecules, log scale)", size=8)
    return [diagram, ends[0, 0]]


def _noise(band: Any, runs: Runs, params: Params) -> list[Axes]:
    lists = params["studies"]["population"]["noise"]
    etas = lists["noise_x"]
    densities, shares = band.subplots(
        2, len(lists["snail_mean"]), sharey="row", height_ratios=[1.2, 1]
    )
    for upper, lower, snail in zip(densities, shares, lists["snail_mean"], strict=True):
        family = [runs(snail_mean=snail, noise_x=eta) for eta in etas]
        for each, eta, style in zip(family, etas, parts.shades(len(etas), "RdPu"), strict=True):
            upper.plot(
                each["x"] / K, K * each["final_density_x"], label=rf"$\eta_x$ = {eta}", **style
            )
        parts.log_density(upper, params)
        upper.set(title=parts.snail_name(snail), xlabel=parts.X)
        for name, colour in COLOURS.items():
            lower.plot(etas, [each[name][-1] for each in family], ".-", color=colour)
        lower.axhline(params["thresholds"]["present"], color=GREY, linestyle=":", linewidth=0.8)
        lower.set(yscale="log", ylim=(1e-4, 2), xticks=etas, xlabel=r"$\eta_x$ (molecules)")
        lower.set_yticks([1e-4, 1e-2, 1], ["0.01%", "1%", "100%"])
        lower.minorticks_off()
    densities[0].set_ylabel("density\n(log scale)")
    shares[0].set_ylabel("share\n(log scale)")
    densities[-1].legend(loc="upper left", borderaxespad=0, labelspacing=0.2, handlelength=1.2)
    return list(densities[:3])


def _relaxation(first: Any, second: Any, runs: Runs, params: Params) -> list[Axes]:
    alphas, mapped = (
        params["studies"]["population"]["landscape"]["snail_half_life"],
        parts.maps(params),
    )
    maps, slow = first.subplots(1, len(alphas), sharey=True), {}
    for axes, alpha in zip(maps, alphas, strict=True):
        settings, name = {"snail_mean": _SLOW, "snail_half_life": alpha}, rf"$\alpha$ = {alpha} h"
        parts.space_time(axes, mapped(**settings), params)
        axes.set(title=f"{parts.snail_name(_SLOW)}, {name}", xlabel=parts.DAYS)
        each = runs(**settings)
        slow[name] = each.assign(rarest=each[list(PHENOTYPES)].to_dataarray().min("variable"))
    maps[0].set_ylabel(parts.X)
    parts.density_bar(first, maps, label="density")
    panels = second.subplots(1, 3)
    labels = {"entropy_x": parts.ENTROPY, "epithelial": "E share", "rarest": "rarest share"}
    for axes, (name, label) in zip(panels, labels.items(), strict=True):
        parts.against_days(axes, slow, name, "Greys")
        axes.set(xlabel=parts.DAYS, ylabel=label)
    panels[1].legend()
    panels[2].axhline(params["thresholds"]["present"], color=GREY, linestyle=":", linewidth=0.8)
    return [maps[0], panels[0]]


@styled()
def run(params: Params) -> None:
    runs, figure = parts.runs(params), page(9.4)
    first, second, third, fourth = parts.bands(figure, [1.85, 1.7, 1, 0.92])
    panels = _landscape(first, runs, params) + _noise(second, runs, params)
    panels += _relaxation(third, fourth, runs, params)
    for axes, label in zip(panels, ["Ai", "Aii", "Bi", "Bii", "Biii", "C", "D"], strict=False):
        letter(axes, label)
    parts.save(figure, "fig3_noise")
