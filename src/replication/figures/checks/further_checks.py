"""Statements that none of the paper's own figures lets a reader check."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from emtpop.common.params import Params
from emtpop.results.pictures.style import COLOURS, letters, page, styled
from replication import data
from replication.figures import parts
from replication.figures.parts import DAY
from replication.measures.lookup import Runs


def _starts(panels: Any, late: Runs, params: Params) -> None:
    lists = params["studies"]["eventually"]["lists"]
    for axes, snail in zip(panels, lists["starts"]["snail_mean"], strict=False):
        for (start,) in lists["starts"]["initial"]:
            each = late(snail_mean=snail, initial=start)
            axes.plot(each["time"] / DAY, each["entropy_x"], label=start, **parts.start_look(start))
        axes.set_title(f"{parts.snail_name(snail)}, by start")
    (snail,), alphas = lists["half_lives"].values()
    family = {rf"$\alpha$ = {a} h": late(snail_mean=snail, snail_half_life=a) for a in alphas}
    parts.against_days(panels[-1], family, "entropy_x", "Greys")
    panels[-1].set_title(rf"{parts.snail_name(snail)}, by $\alpha$")
    for axes in panels:
        axes.set(xlabel=parts.DAYS, ylabel=parts.ENTROPY)
        axes.legend()


def _growth(panels: Any, late: Runs, params: Params) -> None:
    lists = params["studies"]["eventually"]["lists"]["growth"]
    for axes, snail in zip(panels, lists["snail_mean"], strict=False):
        case = {"snail_mean": snail, "initial": lists["initial"][0]}
        parts.against_days(axes, {g: late(growth=g, **case) for g in lists["growth"]}, "entropy_x")
        axes.set(title=parts.snail_name(snail), xlabel=parts.DAYS, ylabel=parts.ENTROPY)
        axes.legend()


def _converts(axes: Axes, runs: Runs, params: Params) -> None:
    for start in ("hyb", "mes"):
        for growth, dashes in (("r1", "-"), ("r3", "--")):
            each = runs(snail_mean=200_000, growth=growth, initial=start).sel(time=slice(960))
            style: dict[str, Any] = parts.start_look(start) | {"linestyle": dashes}
            axes.plot(each["time"] / DAY, each["epithelial"], label=f"{start}, {growth}", **style)
    parts.mark_time(axes, params["thresholds"]["growth_time"] / DAY)
    axes.set(title=parts.snail_name(200_000), xlabel=parts.DAYS, ylabel="E share")
    axes.legend(loc="upper left", handlelength=1.4, borderaxespad=0.1)


def _entropy_model(axes: Axes, params: Params) -> None:
    late = Runs(data.arrays("eventually/entropy_eventually/default"))
    for start in params["studies"]["entropy"]["starts"]:
        each = late(initial=start)
        axes.plot(each["time"] / DAY, each["entropy_x"], label=start, **parts.start_look(start))
    axes.set(title="entropy-dependent growth", xlabel=parts.DAYS, ylabel=parts.ENTROPY)
    axes.legend(loc="lower right")


def _uniform(panels: Any, runs: Runs, params: Params) -> None:
    lists = params["studies"]["population"]["uniform"]
    rates = dict(zip(lists["growth"], ("-", "--"), strict=True))
    for axes, snail in zip(panels, lists["snail_mean"], strict=False):
        for growth, dashes in rates.items():
            each = runs(snail_mean=snail, growth=growth, initial=lists["initial"][0])
            for name, colour in COLOURS.items():
                axes.plot(each["time"] / DAY, each[name], dashes, color=colour)
        axes.set(
            title=f"{parts.snail_name(snail)}, from uni", xlabel=parts.DAYS, ylabel="share of cells"
        )
    keys = [Line2D([], [], color=colour, label=name) for name, colour in COLOURS.items()]
    keys += [Line2D([], [], color="k", ls=dashes, label=name) for name, dashes in rates.items()]
    panels[0].legend(handles=keys, loc="center right")


@styled()
def run(params: Params) -> None:
    late = Runs(data.arrays("eventually/population_eventually/default"), **params["population"])
    runs, figure = parts.runs(params), page(6.2)
    first, second, third = figure.subplots(3, 3)
    _starts(first, late, params)
    _growth(second[:2], late, params)
    _converts(second[2], runs, params)
    _entropy_model(third[0], params)
    _uniform(third[1:], runs, params)
    letters([first[0], second[0], second[2], third[0], third[1]])
    parts.save(figure, "further_checks")
