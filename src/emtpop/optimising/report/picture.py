"""optimum.png: the drugs and the course of the optimum, beside those that it is compared with."""

from collections.abc import Callable, Mapping
from functools import partial
from math import ceil
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from emtpop.fitting.problem.parameters import Parameter
from emtpop.optimising.problem.quantities import Quantity
from emtpop.optimising.report.checked import NAMES, course_of, with_error
from emtpop.optimising.report.findings import FREE, SCHEDULE
from emtpop.results.between_outputs import curve, drug_curve
from emtpop.results.pictures.style import GREY, letters, page, short_name, styled
from emtpop.results.result import Result
from emtpop.results.views import DISH, drugs_of

_LOOKS: dict[str, dict[str, Any]] = {
    "optimum": {"color": "black", "linestyle": "-", "linewidth": 1.3, "zorder": 3},
    "constant": {"color": "#E69F00", "linestyle": "--", "linewidth": 1.3, "zorder": 4},
    "own": {"color": "#56B4E9", "linestyle": "-", "linewidth": 0.9, "zorder": 2},
}
# The most panels of drugs, and likewise of quantities. The table has them all.
_MOST_PANELS = 4
# A quantity that needs a solver and spans more than this factor is drawn on a logarithmic scale.
_LINEAR_SPAN = 100
# In inches: the height of a row of panels, that which a free key needs, and that of the legend.
_ROW_HEIGHT, _KEY_HEIGHT, _LEGEND_HEIGHT = 2.1, 0.3, 0.5
# A longer name would be taller than a panel.
_MOST_LETTERS = 36

# The results that there are, by their columns in the table.
Results = Mapping[str, Result]


@styled()
def draw_optimum(table: pd.DataFrame, results: Results, make: Callable[..., Figure]) -> Figure:
    """A panel for each drug, the free keys, the cells, the goal and each limited quantity."""
    free, goal = table[table["role"] == FREE], table.iloc[0]
    limits = table[~table["role"].isin([FREE, SCHEDULE])].set_index("name")[["lower", "upper"]]
    drugs = drugs_of(results["optimum"])
    given = [name for name in drugs if any(drug_curve(r, name)[1].any() for r in results.values())]
    texts = [text for text in dict.fromkeys(["cells", *limits.index]) if text not in drugs]
    panels: list[Callable[[Axes], None]] = [
        *(partial(_draw_drug, results, name) for name in given[:_MOST_PANELS]),
        *[partial(_draw_keys, results, free)] * (not free.empty),
        *(partial(_draw_course, results, text, limits) for text in texts[:_MOST_PANELS]),
    ]
    columns = 2 if len(panels) in (2, 4) else 3
    rows = ceil(len(panels) / columns)
    figure = page(rows * max(_ROW_HEIGHT, _KEY_HEIGHT * len(free)) + _LEGEND_HEIGHT, make)
    for number, draw in enumerate(panels, 1):
        draw(figure.add_subplot(rows, columns, number))
    letters(figure.axes)
    end = float(results["optimum"]["time"][-1])
    values = {name: with_error(goal[name], goal[f"{name}_error"], "±") for name in results}
    if "own" in results and _breaks_a_limit(table, "own"):
        values["own"] += " (beyond a limit)"
    legend = figure.legend(
        [Line2D([], [], **_LOOKS[name]) for name in results],
        [f"{NAMES[name].removeprefix('the ')}: {value}" for name, value in values.items()],
        title=f"{goal['role'].capitalize()} {short_name(goal['name'], 80)} at {end:g} h",
        loc="outside upper center",
        ncols=len(results),
    )
    legend.get_title().set_parse_math(False)
    return figure


def _breaks_a_limit(table: pd.DataFrame, name: str) -> bool:
    rows = table[~table["role"].isin([FREE, SCHEDULE])]
    beyond = np.fmax(rows[name] - rows["upper"], rows["lower"] - rows[name])
    return bool((beyond > rows[f"{name}_error"]).any())


def _draw_drug(results: Results, drug: str, axes: Axes) -> None:
    for name, result in results.items():
        times, levels = drug_curve(result, drug)
        # The level at time zero may be replaced at once.
        first = times.searchsorted(0, "right") - 1
        axes.plot(times[first:], levels[first:], **_LOOKS[name])
    _label(axes, results, f"{short_name(drug)} level")
    axes.set_ylim(bottom=-0.02 * axes.get_ylim()[1])


def _draw_keys(results: Results, rows: pd.DataFrame, axes: Axes) -> None:
    """Each value on a line from its lower to its upper bound."""
    for height, row in enumerate(rows.to_dict("records")):
        lower, upper = row["lower"], row["upper"]
        scale = np.log if Parameter("", lower, upper).logarithmic else float
        axes.hlines(height, 0, 1, color=GREY, linewidth=0.6)
        for name in (name for name in results if lower <= row[name] <= upper):
            place = (scale(row[name]) - scale(lower)) / (scale(upper) - scale(lower))
            marker = "o" if name == "optimum" else "|"
            axes.plot(place, height, marker=marker, markersize=6, mew=1.5, **_LOOKS[name])
        write = partial(axes.annotate, textcoords="offset points", size=7, parse_math=False)
        value = f"{short_name(row['name'], _MOST_LETTERS)} = {row['optimum']:.4g}"
        write(value, (0.5, height), (0, 6), ha="center")
        write(f"{lower:g}", (0, height), (-6, -2), ha="right")
        write(f"{upper:g}", (1, height), (6, -2), ha="left")
    axes.set(xlim=(-0.15, 1.15), ylim=(len(rows) - 0.4, -0.8), xticks=[], yticks=[])
    axes.set_xlabel("free keys, between their bounds")
    axes.spines[:].set_visible(False)


def _draw_course(results: Results, text: str, limits: pd.DataFrame, axes: Axes) -> None:
    """With its error as a band, and any limits at the end, where they hold."""
    lowest, highest = np.inf, -np.inf
    for name, result in results.items():
        values, errors = course_of(Quantity(text), result)
        values, look = np.where(np.isfinite(values), values, np.nan), _LOOKS[name]
        axes.plot(*curve(result, text, values), **look)
        band = {"color": look["color"], "alpha": 0.2, "linewidth": 0}
        axes.fill_between(result["time"].values, values - errors, values + errors, **band)
        lowest = np.nanmin(values, initial=lowest)
        highest = np.nanmax(values, initial=highest)
    best = results["optimum"]
    solved = any(f"{name}_error" in best for name in Quantity(text).names)
    if solved and 0 < lowest < highest / _LINEAR_SPAN:
        axes.set(yscale="log", ylim=(lowest / 2, 2 * highest))
    for bound in limits.loc[text].dropna() if text in limits.index else ():
        axes.axhline(bound, color=GREY, linestyle=":", linewidth=0.8)
        axes.set_title("dotted: limit at the end", color=GREY, size=7, loc="right")
    mean = ", mean of the dishes" * (text == "cells" and DISH in best.dims)
    _label(axes, results, short_name(text, _MOST_LETTERS) + mean)


def _label(axes: Axes, results: Results, name: str) -> None:
    axes.set(xlabel="time (h)", xlim=(0, float(results["optimum"]["time"][-1])))
    axes.set_ylabel(name, parse_math=False)
