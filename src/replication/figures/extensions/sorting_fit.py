"""The PMC42-LA sorting experiment: data, fits and profiles."""

from typing import Any

from emtpop.common.params import Params
from emtpop.results.pictures.style import GREY, OTHERS, legend_above, letters, page, styled
from replication import data
from replication.figures import parts
from replication.figures.parts import WEEK, K
from replication.measures.errors import standard_errors

_PARAMETERS = {
    "snail_mean": ("$S_0$ (K molecules)", lambda v: v / K),
    "noise_snail": (r"$\eta_S$ (K molecules)", lambda v: v / K),
    "snail_half_life": (r"$\alpha$ (h)", lambda v: v),
    "low_rate": ("1 / $r$ of EpCAM-low (h)", lambda v: 1 / v),
}
_TWO_STATES = {
    "two states": {"color": OTHERS[2], "linestyle": ":"},
    "two states, free division": {"color": OTHERS[3], "linestyle": "-"},
    "two states, interacting": {"color": OTHERS[5], "linestyle": "--"},
}


def _look(params: Params, reading: str) -> dict[str, Any]:
    """The first is wider, since the fits lie on each other."""
    position = list(params["studies"]["sorting"]["readings"]).index(reading)
    return {"color": OTHERS[position], "linewidth": 1 if position else 2}


def measured_means(axes: Any, study: Params, sort: str, **look: Any) -> None:
    """Draws the sorting `study`'s data for one `sort`, with their standard errors."""
    measured = study["measured"][sort]
    errors = standard_errors(measured["sd"], study["replicates"])
    dots = {"fmt": "o", "markersize": 3.5, "elinewidth": 0.8, "linestyle": ""}
    axes.errorbar(study["weeks"], measured["mean"], errors, **dots, **look)


def _courses(figure: Any, params: Params) -> Any:
    study, curves = (
        params["studies"]["sorting"],
        data.table("sorting/curves").fillna({"reading": ""}),
    )
    panels = figure.subplots(2, 2, sharex=True, sharey="row")
    for row, sort in zip(panels, study["measured"], strict=True):
        for (reading, model), rows in curves[curves["sort"] == sort].groupby(["reading", "model"]):
            line = rows["time_h"] / WEEK, 100 * rows["share"]
            if model in _TWO_STATES:
                row[1].plot(*line, label=model, **_TWO_STATES[model])
            else:
                name = "reduced model" if model == "population" else model
                label = f"{name}, {reading.replace('_', ' ')}"
                look = {"linestyle": "-" if model == "population" else "--", "label": label}
                row[0].plot(*line, **look, **_look(params, reading))
        for axes in row:
            measured_means(axes, study, sort, color="k", zorder=3)
            axes.set_title(f"sorted EpCAM-{sort}")
        row[0].set(ylabel="EpCAM-low cells (%)", ylim=(0, None))
    for axes in panels[1]:
        axes.set_xlabel("time (weeks)")
    for axes in panels[0]:
        axes.legend(loc="lower left")
    return panels


@styled()
def run(params: Params) -> None:
    whole = page(6.4)
    above, below = parts.bands(whole, [2.3, 1])
    courses, profiles = _courses(above, params), data.table("sorting/profiles")
    free = profiles["parameter"].unique()
    panels = below.subplots(1, len(free), sharey=True, squeeze=False)[0]
    for axes, key in zip(panels, free, strict=True):
        label, shown = _PARAMETERS.get(key, (key, lambda v: v))
        for reading, rows in profiles[profiles["parameter"] == key].groupby("reading"):
            rise = rows["chi_square"] - rows["chi_square"].min()
            look = {"linestyle": "-", "marker": ".", "markersize": 4} | _look(params, reading)
            look["linewidth"] = 1.2
            axes.plot(shown(rows["value"]), rise, label=reading.replace("_", " "), **look)
        axes.axhline(
            data.table("sorting/scores")["threshold"].max(),
            color=GREY,
            linestyle=":",
            linewidth=0.8,
        )
        axes.set(xlabel=label, ylim=(-0.3, 6))
    panels[0].set_ylabel("rise in chi-square")
    legend_above(below, panels[0])
    letters([*courses.flat, *panels])
    parts.save(whole, "sorting_fit")
