"""The grid and particle solvers beside the stochastic one."""

from emtpop.common.params import Params
from emtpop.results.pictures.style import COLOURS, GREY, legend_above, letters, page, styled
from replication import data
from replication.figures import parts


@styled()
def run(_: Params) -> None:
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
        axes.set_ylabel(f"share by the {solver} solver,\nminus that by random cells")
    panels[0].set_title("two times for each case; the bars are two standard errors")
    panels[1].set_xticks(range(len(cases)), [case.replace(" ", "\n") for case in cases])
    legend_above(figure, panels[0])
    letters(panels)
    parts.save(figure, "verification_agreement")
