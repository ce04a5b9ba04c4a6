"""The model at a glance, for the README and the abstract."""

from emtpop.common.params import Params
from emtpop.results.pictures.style import COLOURS, page, styled
from replication import data
from replication.figures import parts
from replication.figures.parts import DAY, K
from replication.measures.lookup import Runs

_CASE = "B"
_TITLES = {"reduced": "A culture in the reduced model", "full": "The same on the full network"}


@styled()
def run(params: Params) -> None:
    runs, figure = Runs(data.arrays("both_models/default")), page(2.0)
    diagram, *cultures = figure.subplots(1, 3)
    parts.bifurcation_diagram(diagram)
    signal = params["studies"]["reference_cases"][_CASE]["snail_mean"] / K
    parts.mark_time(diagram, signal)
    diagram.text(signal + 1.5, 24, "signal in\nthe culture", size=7, va="top", color="0.3")
    diagram.text(152, 8.5, "dashed: unstable", size=7, color="0.3")
    diagram.set(title="The stable states of one cell", xlabel="SNAIL signal (thousand molecules)")
    diagram.set_ylabel("miR-200\n(thousand molecules)")
    for axes, (model, title) in zip(cultures, _TITLES.items(), strict=True):
        each = runs(name=_CASE, model=model)
        days, shares = each["time"] / DAY, [100 * each[name] for name in COLOURS]
        axes.stackplot(days, shares, colors=COLOURS.values(), labels=COLOURS, linewidth=0)
        axes.set(
            title=title, xlabel=parts.DAYS, ylabel="cells (%)", xlim=(0, days[-1]), ylim=(0, 100)
        )
    figure.legend(*cultures[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    parts.save(figure, "overview")
