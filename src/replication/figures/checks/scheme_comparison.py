"""The paper's scheme at N = 20, with its mass repaired, beside the converged solution."""

from typing import Any

from emtpop.common.params import Params
from emtpop.results.pictures.style import COLOURS, letter, page, styled
from replication import data
from replication.figures import parts
from replication.figures.parts import DAY, K
from replication.measures.distances import gamma_errors
from replication.measures.lookup import Runs


def _gammas(panels: Any, runs: Runs, gammas: list[float], used: float) -> None:
    titles = {"A_still": "case A without jumps", "A": "case A"}
    for axes, (name, title) in zip(panels, titles.items(), strict=True):
        axes.plot(gammas, gamma_errors(runs, name, gammas).values(), ".-")
        parts.mark_time(axes, used)
        axes.set(
            title=title,
            xlabel=r"$\gamma$",
            ylabel="mean error\n(molecules)",
            ylim=(0, 1.1 * axes.dataLim.y1),
        )
    letter(panels[0], "F")


@styled()
def run(params: Params) -> None:
    runs, names = Runs(data.arrays("schemes/refined")), params["studies"]["reference_cases"]
    particle = params["solvers"]["particle"]
    schemes = {
        "grid": ("accurate solution", "-"),
        "particle": (f"$N$ = {particle['n']}, regridded every {particle['regrid_every']} h", "--"),
    }
    whole = page(9.2)
    figure, below = parts.bands(whole, [5.2, 1])
    panels = figure.subplots(len(names), 2, sharex="col", squeeze=False)
    for (shares, density), name in zip(panels, names, strict=True):
        for scheme, (label, dashes) in schemes.items():
            each = runs(name=name, scheme=scheme)
            for phenotype, colour in COLOURS.items():
                legend = phenotype if scheme == "grid" else None
                shares.plot(each["time"] / DAY, each[phenotype], dashes, color=colour, label=legend)
            density.plot(each["x"] / K, K * each["density_x"][-1], dashes, color="k", label=label)
        shares.set(title=f"case {name}", ylabel="share of cells", ylim=(-0.03, 1.03))
        density.set_ylabel(parts.FINAL_DENSITY)
        parts.root_scale(density)
        parts.phenotype_strip(density, params)
        letter(shares, name)
    panels[-1, 0].set_xlabel(parts.DAYS)
    panels[-1, 1].set_xlabel(parts.X)
    handles = [line for axes in panels[0] for line in axes.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside upper center", ncols=5)
    judged = Runs(data.arrays("schemes/default"))
    _gammas(below.subplots(1, 2), judged, params["studies"]["gammas"], particle["gamma"])
    parts.save(whole, "scheme_comparison")
