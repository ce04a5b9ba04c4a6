"""Mass balance, and agreement with the stochastic solver."""

from emtpop.common import data
from emtpop.common.params import Params
from emtpop.plots import parts
from emtpop.plots.parts import DAY
from emtpop.style import (
    COLOURS,
    GREY,
    letters,
    page,
    styled,
)


def _mass() -> None:
    totals = data.table("verification/logistic")
    figure = page(2.8)
    cells, error = panels = figure.subplots(1, 2, sharex=True)
    for position, (scheme, rows) in enumerate(totals.groupby("scheme", sort=False)):
        label = scheme if scheme == "grid" else f"particle, {scheme}"
        cells.semilogy(rows["time"] / DAY, rows["cells"], label=label, **parts.look(position))
        later = rows[rows["time"] > 0]
        error.semilogy(
            later["time"] / DAY, later["relative_error"].clip(1e-12), **parts.look(position)
        )
    cells.set(xlabel=parts.DAYS, ylabel="cells", ylim=(1, 3 * totals["exact"].max()))
    error.set(xlabel=parts.DAYS, ylabel="relative error")
    parts.legend_above(figure, cells, columns=3)
    letters(panels)
    parts.save(figure, "verification_mass")


def _agreement() -> None:
    shares = data.table("verification/agreement").query("quantity != 'cells'")
    cases = list(shares["case"].unique())
    place = shares["case"].map(cases.index) + (shares.groupby("case").cumcount() - 2.5) / 9
    figure = page(4.2)
    panels = figure.subplots(2, 1, sharex=True)
    for axes, solver in zip(panels, ("grid", "particle"), strict=True):
        axes.axhline(0, color=GREY, linewidth=0.5)
        for name, colour in COLOURS.items():
            rows = shares[shares["quantity"] == name]
            gap, bars = rows[solver] - rows["stochastic"], 2 * rows["sampling_error"]
            axes.errorbar(
                place[rows.index],
                gap,
                bars,
                fmt=".",
                color=colour,
                linewidth=0.7,
                markersize=4,
                label=name,
            )
        axes.set_ylabel(f"share: {solver} - stochastic")
    panels[0].set_title("two times for each case; the bars are two standard errors")
    panels[1].set_xticks(range(len(cases)), [case.replace(" ", "\n") for case in cases])
    parts.legend_above(figure, panels[0])
    letters(panels)
    parts.save(figure, "verification_agreement")


@styled()
def run(_: Params) -> None:
    _mass()
    _agreement()
