"""The drug tutorial: a dose-response, two schedules, their courses and their chances of a cure."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from emtpop.common.params import Params
from emtpop.results.pictures.style import GREY, letters, page, styled
from replication import data
from replication.figures import parts
from replication.figures.parts import DAY, DAYS

_SCHEDULES = {"optimum": "best schedule", "constant": "best constant dose"}
_DOTS: dict[str, Any] = {"marker": "o", "markersize": 2.5, "elinewidth": 0.7}


def _response(axes: Axes, plate: Params) -> None:
    fitted = data.table("drug/response")
    axes.semilogy(fitted["level"], fitted["cells"], color=GREY, label="fit")
    measured = plate["drug"], plate["cells"], plate["cells_sd"]
    axes.errorbar(*measured, color="k", linestyle="", label="made-up counts", **_DOTS)
    axes.set(xlabel="drug level", ylabel=f"cells on day {plate['day'][0]}", ylim=(1e4, None))
    axes.legend()


def _levels(axes: Axes, hours: float) -> None:
    rows = data.table("drug/levels")
    days = [time / DAY for time in (*rows["from_h"], hours)]
    for position, (name, label) in enumerate(_SCHEDULES.items()):
        look = parts.look(position)
        axes.stairs(rows[name], days, baseline=None, label=label, linewidth=1.3, **look)
    axes.set(xlabel=DAYS, ylabel="drug level", ylim=(0, None), xticks=days)
    axes.legend()


def _courses(axes: Axes) -> None:
    runs = data.table("drug/courses").groupby(["schedule", "model"])
    for position, name in enumerate(_SCHEDULES):
        look = parts.look(position)
        reduced, full = (runs.get_group((name, each)) for each in ("slow manifold", "full network"))
        axes.semilogy(reduced["time_h"] / DAY, reduced["cells"], **look)
        dots: dict[str, Any] = _DOTS | look | {"linestyle": ""}
        axes.errorbar(full["time_h"] / DAY, full["cells"], full["cells_error"], **dots)
    axes.set(xlabel=DAYS, ylabel="cells", ylim=(1e3, None))
    keys = [
        Line2D([], [], color=GREY, label="slow manifold"),
        Line2D([], [], color=GREY, marker="o", markersize=2.5, linestyle="", label="full network"),
    ]
    axes.legend(handles=keys, loc="lower right")


def _cures(axes: Axes, hours: float) -> None:
    runs = data.table("drug/cures").groupby("schedule")
    for position, (name, label) in enumerate(_SCHEDULES.items()):
        rows = runs.get_group(name)
        look = _DOTS | parts.look(position)
        axes.errorbar(
            rows["initial_cells"], rows["cured"], rows["cured_error"], label=label, **look
        )
    axes.set(xlabel="cells in a dish at the start", xscale="log")
    axes.set(ylabel=f"chance of a cure by day {hours / DAY:g}", ylim=(-0.03, 1.03))
    parts.plain_ticks(axes, rows["initial_cells"])
    axes.legend()


@styled()
def run(params: Params) -> None:
    study = params["studies"]["drug"]
    hours = study["treatment"]["hours"]
    figure = page(4.4)
    (response, levels), (courses, cures) = panels = figure.subplots(2, 2)
    _response(response, study["plate"])
    _levels(levels, hours)
    _courses(courses)
    courses.set_xticks(levels.get_xticks())
    _cures(cures, hours)
    letters(panels)
    parts.save(figure, "drug")
