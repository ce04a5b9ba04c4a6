"""The panels that show measurements: over time, and over the doses of one table."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from emtpop.results.pictures.style import GREY, short_name
from emtpop.tables.vocabulary import COUNT, LEVEL, MEAN, SHARE, dose_name

DOTS = {"markersize": 3, "markerfacecolor": "none", "markeredgewidth": 0.7, "linestyle": ""}
# The look of each column of a table of curves.
LINES: dict[str, dict[str, Any]] = {
    "fitted": {"linestyle": "-"},
    "markov": {"linestyle": "--", "linewidth": 0.9},
    "observed": {"linestyle": "-", "linewidth": 0.6, "alpha": 0.6},
}
# Longer experiments are drawn in days.
_MOST_HOURS = 120
# The part of the colour map that levels span, from the lowest to the highest. Its end is too pale.
_SHADES = 0.12, 0.85
# The most levels in one column of a legend.
_LEVELS_DOWN = 11
# Levels that span more than this factor are drawn in their logarithm.
_WIDE = 20
# Counts below this are written out on their axis, and not as powers of ten.
_WRITTEN_OUT = 1000

Looks = Mapping[str, dict[str, Any]]


class Course(NamedTuple):
    """The `rows` of one experiment that share an axis, each with the look of its `key`."""

    title: str
    rows: pd.DataFrame

    def draw(self, axes: Axes, curves: pd.DataFrame, columns: Sequence[str], looks: Looks) -> None:
        series = [(own, looks[own["key"].iloc[0]]) for _, own in self.rows.groupby("quantity")]
        _draw_over_time(axes, series, curves, columns)
        _name_values(axes, self.rows, "")


class DosedCourse(NamedTuple):
    """The `rows` of one quantity, with a colour for each `level` of a `drug`."""

    title: str
    rows: pd.DataFrame
    drug: str

    def draw(self, axes: Axes, curves: pd.DataFrame, columns: Sequence[str], looks: Looks) -> None:
        series = _by_level(self.rows)
        _draw_over_time(axes, series, curves, columns)
        _name_values(axes, self.rows, self.rows["plain"].iloc[0])
        keys = [
            Line2D([], [], label=f"{own['level'].iloc[0]:g}", **look | LINES["fitted"])
            for own, look in series
        ]
        axes.legend(
            handles=keys,
            title=self.drug.replace(" (", "\n("),
            title_fontsize=7,
            loc="center left",
            bbox_to_anchor=(1, 0.5),
            ncols=1 + (len(keys) - 1) // _LEVELS_DOWN,
            labelspacing=0.25,
        )


class Response(NamedTuple):
    """The `rows` of one quantity at one time, over the `level` of a `drug`."""

    title: str
    rows: pd.DataFrame
    drug: str

    def draw(self, axes: Axes, curves: pd.DataFrame, columns: Sequence[str], looks: Looks) -> None:
        for own, look in _by_level(self.rows):
            axes.errorbar(own["level"], own["observed"], own["sd"], elinewidth=0.6, **look)
        for column, line in self.rows.groupby("level")[list(columns)].mean().items():
            axes.plot(line, color=GREY, zorder=1, marker=".", markersize=3, **LINES[column])
        levels = self.rows["level"][self.rows["level"] > 0]
        if levels.max() > _WIDE * levels.min():
            # Linear up to the lowest power of ten, so that the control has a place.
            axes.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(levels.min())))
            axes.xaxis.set_major_formatter("{x:g}")
        axes.set_xlabel(self.drug)
        _name_values(axes, self.rows, self.rows["plain"].iloc[0])


# One pair of axes. It draws its measurements, and some columns of the curves of all experiments.
Panel = Course | DosedCourse | Response


def panels_of(rows: pd.DataFrame) -> list[Panel]:
    """Those of a fit's measurements, table by table."""
    found: list[Panel] = []
    for _, own in rows.groupby("table"):
        found += _of_doses(own) if own["dose"].nunique() > 1 else _of_an_experiment(own)
    return found


def _of_an_experiment(rows: pd.DataFrame) -> Iterator[Panel]:
    """For each label the shares, then the counts; and last each species, as their scales differ."""
    species = rows["quantity"].where(rows["type"] == LEVEL, "")
    for _, own in rows.groupby([species, "among", rows["type"] == COUNT]):
        yield Course(own["name"].iloc[0], own)


def _of_doses(rows: pd.DataFrame) -> Iterator[Panel]:
    """The drug with the most levels varies within a panel, and any others between panels."""
    first = rows.iloc[0]
    name = first["name"].removesuffix(f", {dose_name(first['dose'])}")
    main = int(np.argmax([len(set(levels)) for levels in zip(*rows["dose"], strict=True)]))
    drug, _, unit = first["dose"][main]
    drug += f" ({unit})" * bool(unit)
    rows = rows.assign(level=[dose[main].level for dose in rows["dose"]])
    others = rows["dose"].map(lambda dose: dose[:main] + dose[main + 1 :])
    for (_, other), own in rows.groupby(["quantity", others]):
        title = f"{name}, {dose_name(other)}" if other else name
        levels_at = own[own["time_h"] > 0].groupby("time_h")["level"].nunique()
        # The last of the times at which the most levels were measured.
        time = levels_at[::-1].idxmax() if len(levels_at) else 0
        responds = levels_at.get(time, 0) > 1
        if len(levels_at) > 1 or not responds:
            yield DosedCourse(title, own, drug)
        if responds:
            hours, word = _time_unit(time)
            yield Response(
                f"{title}, at {time / hours:.3g} {word}", own[own["time_h"] == time], drug
            )


def _by_level(rows: pd.DataFrame) -> list[tuple[pd.DataFrame, dict[str, Any]]]:
    """The `rows` of each level, and its look: black without the drug, and lighter as it rises."""
    levels = np.unique(rows["level"][rows["level"] > 0])
    shades = dict(zip(levels, colormaps["plasma"](np.linspace(*_SHADES, len(levels))), strict=True))
    return [
        (own, DOTS | {"color": shades.get(level, "k"), "marker": "o"})
        for level, own in rows.groupby("level")
    ]


def _time_unit(longest: float) -> tuple[int, str]:
    return (24, "days") if longest > _MOST_HOURS else (1, "h")


def _draw_over_time(
    axes: Axes,
    series: Sequence[tuple[pd.DataFrame, dict[str, Any]]],
    curves: pd.DataFrame,
    columns: Sequence[str],
) -> None:
    """Each of the `series` is one quantity of one experiment, with its look."""
    curves = curves[curves["experiment"].isin([own["experiment"].iloc[0] for own, _ in series])]
    hours, unit = _time_unit(curves["time_h"].max())
    for own, look in series:
        axes.errorbar(own["time_h"] / hours, own["observed"], own["sd"], elinewidth=0.6, **look)
        lines = curves.merge(own[["experiment", "quantity"]][:1])
        for column in columns:
            axes.plot(lines["time_h"] / hours, lines[column], color=look["color"], **LINES[column])
    axes.set_xlabel(f"time ({unit})")
    axes.locator_params(axis="x", steps=[1, 2, 5, 10])


def _name_values(axes: Axes, rows: pd.DataFrame, phenotype: str) -> None:
    """The axis of the measurements names any `phenotype` that no legend does."""
    quantity_type, among, quantity = rows[["type", "among", "quantity"]].iloc[0]
    # A count may be in any unit, which only its header tells.
    header, *others = rows["label"].unique()
    in_a_unit = header and not others and "cell" not in header.casefold()
    names = {
        COUNT: f"{among} cells" + f" ({short_name(header)})" * bool(in_a_unit),
        SHARE: f"{phenotype} share of {among} cells",
        LEVEL: quantity.replace(MEAN, "mean ", 1),
    }
    axes.set_ylabel(" ".join(names[quantity_type].split()), parse_math=False)
    if quantity_type == COUNT:
        axes.set_yscale("log")
        if (values := rows["observed"]).max() < _WRITTEN_OUT and values.max() > 3 * values.min():
            decades = np.log10(values.max() / values.min())
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 2 else (1,)))
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter(NullFormatter())
