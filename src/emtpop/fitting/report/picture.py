"""The picture of a fit: data, fit and Markov chain for each experiment, and then the profiles."""

from collections.abc import Callable
from itertools import cycle
from math import ceil
from textwrap import fill, shorten
from typing import Any

import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from emtpop.fitting.problem.definition import vocabulary_of
from emtpop.fitting.problem.parameters import Parameter
from emtpop.fitting.report.fit_tables import FitTables
from emtpop.fitting.statistics.misfit import scores_in_words
from emtpop.fitting.statistics.weights import RESIDUALS
from emtpop.results.pictures.style import COLOURS, GREY, OTHERS, letters, page, styled
from emtpop.tables.vocabulary import CELLS, COUNT, LEVEL, MEAN, SHARE

_SUMS = "epithelial+hybrid", "hybrid+mesenchymal", "epithelial+mesenchymal"
_LEVELS = "mean level"
_USUAL_COLOURS = COLOURS | dict(zip((CELLS, *_SUMS), OTHERS, strict=False))
# For the phenotypes of a network: the dark shade of each hue, and then the lighter ones.
_SPARE_COLOURS = *OTHERS[1:], *(to_hex(colormaps["tab20b"](i % 5 * 4 + i // 5)) for i in range(20))
# The most panels of measurements in a row.
_PANELS_ACROSS = 3
# The most profiles in a row.
_PROFILES_ACROSS = 4
# The most characters in a line of the legend.
_LEGEND_WIDTH = 85
# Longer experiments are drawn in days.
_MOST_HOURS = 120


@styled()
def draw_fit(fit: FitTables, make: Callable[..., Figure] = Figure) -> Figure:
    rows = pd.concat(
        vocabulary_of(fit.scenarios[number - 1]).explained(own)
        for number, own in fit.residuals.groupby("experiment")
    )
    colours = colours_of(rows)
    groups = [(n, own) for n, each in rows.groupby("experiment") for own in panels_of(each)]
    across = 2 if len(groups) in (2, 4) else min(len(groups), _PANELS_ACROSS)
    heights = [
        0.5 + 2.1 * ceil(len(groups) / across),
        1.8 * ceil(len(fit.estimates) / _PROFILES_ACROSS),
    ]
    figure = page(sum(heights), make)
    above, below = figure.subfigures(2, 1, squeeze=False, height_ratios=heights)[:, 0]
    series = _panels(above, len(groups), across)
    for axes, (number, own) in zip(series, groups, strict=True):
        _draw_series(axes, own, fit.curves[fit.curves["experiment"] == number], colours)
    above.legend(handles=_keys(fit, rows, colours), loc="outside upper center", ncols=2)
    profiles = _panels(below, len(fit.estimates), _PROFILES_ACROSS)
    for axes, estimate in zip(profiles, fit.estimates.itertuples(), strict=True):
        points = fit.profiles[fit.profiles["parameter"] == estimate.parameter]
        rises = points["chi_square"] - fit.chi_square
        parameter = Parameter(estimate.parameter, *fit.summary["bounds"][estimate.parameter])
        threshold = fit.summary["thresholds"][estimate.parameter]
        _draw_profile(axes, points["value"], rises, estimate, parameter, threshold)
    for axes in profiles[::_PROFILES_ACROSS]:
        axes.set_ylabel(r"rise in $\chi^2$")
    letters([*series, *profiles])
    return figure


def measured_as(rows: pd.DataFrame) -> str:
    """What the axis of their panel says."""
    quantity_type, among, quantity = rows[["type", "among", "quantity"]].iloc[0]
    cells = f"{among} cells".strip()
    level = quantity.replace(MEAN, "mean ", 1)
    return {COUNT: cells, SHARE: f"share of {cells}", LEVEL: level}[quantity_type]


def panels_of(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """An experiment's measurements by their axis: for each label the shares, then the counts; and
    last each species, since their scales differ."""
    species = rows["quantity"].where(rows["type"] == LEVEL, "")
    return [own for _, own in rows.groupby([species, "among", rows["type"] == COUNT])]


def legend_names(rows: pd.DataFrame) -> pd.Series:
    """Of each measurement. Its panel's axis tells of any label or species."""
    return rows["plain"].mask(rows["type"] == LEVEL, _LEVELS)


def colours_of(rows: pd.DataFrame) -> dict[str, str]:
    """For each name in the legend of these measurements."""
    names, usual = legend_names(rows).unique(), _USUAL_COLOURS | {_LEVELS: GREY}
    taken = {usual.get(name) for name in names}
    spare = cycle([colour for colour in _SPARE_COLOURS if colour not in taken])
    return {name: usual.get(name) or next(spare) for name in names}


def time_unit(last: float) -> tuple[int, str]:
    """The hours in the unit, and its name, in which to draw an experiment of `last` hours."""
    return (24, "days") if last > _MOST_HOURS else (1, "h")


def _panels(figure: Any, count: int, across: int) -> list[Axes]:
    grid = figure.add_gridspec(ceil(count / across), min(count, across))
    return [figure.add_subplot(grid[i]) for i in range(count)]


def _keys(fit: FitTables, rows: pd.DataFrame, colours: dict[str, str]) -> list[Line2D]:
    models: dict[str, Any] = {
        "fit": (fit.summary, "-"),
        "Markov chain": (fit.summary["markov"], "--"),
    }
    keys = [
        Line2D(
            [],
            [],
            color=GREY,
            linestyle=dashes,
            label=fill(f"{name}: {scores_in_words(scores)}", _LEGEND_WIDTH),
        )
        for name, (scores, dashes) in models.items()
        if scores
    ]
    dots: dict[str, Any] = {"marker": "o", "markersize": 3, "linestyle": ""}
    with_sd = set(legend_names(rows)[_error_bars(rows).notna().to_numpy()])
    return keys + [
        Line2D([], [], color=colour, label=name + " ± sd" * (name in with_sd), **dots)
        for name, colour in colours.items()
    ]


def _error_bars(rows: pd.DataFrame) -> pd.Series:
    """An sd from the fit's own residuals is no measurement, and would make any fit look good."""
    return rows["sd"].where(rows["sd_from"] != RESIDUALS)


def _draw_series(
    axes: Axes, rows: pd.DataFrame, curves: pd.DataFrame, colours: dict[str, str]
) -> None:
    hours, unit = time_unit(curves["time_h"].max())
    for quantity, own in rows.groupby("quantity"):
        colour, line = colours[legend_names(own).iloc[0]], curves[curves["quantity"] == quantity]
        dots: dict[str, Any] = {
            "fmt": "o",
            "markersize": 3,
            "elinewidth": 0.6,
            "linestyle": "",
            "color": colour,
        }
        axes.errorbar(own["time_h"] / hours, own["observed"], _error_bars(own), **dots)
        axes.plot(line["time_h"] / hours, line["fitted"], color=colour, linestyle="-")
        axes.plot(
            line["time_h"] / hours, line["markov"], color=colour, linestyle="--", linewidth=0.9
        )
    axes.set(xlabel=f"time ({unit})", ylabel=measured_as(rows))
    if rows["type"].iloc[0] == COUNT:
        axes.set_yscale("log")
    # A user's name is text, whatever dollar signs it has.
    axes.set_title(shorten(rows["name"].iloc[0], 200)[:40], parse_math=False)


def _draw_profile(
    axes: Axes, values: Any, rises: Any, estimate: Any, parameter: Parameter, threshold: float
) -> None:
    """The interval is shaded, the threshold dotted, and a bound within sight is a thick line."""
    axes.axvspan(estimate.lower, estimate.upper, color=GREY, alpha=0.15, linewidth=0)
    axes.plot(values, rises, color="k", linestyle="-", marker=".", markersize=3)
    axes.axhline(threshold, color=GREY, linestyle=":", linewidth=0.8)
    for bound in {parameter.lower, parameter.upper} & {estimate.lower, estimate.upper}:
        axes.axvline(bound, color="k", linewidth=2)
    axes.set(ylim=(-0.1 * threshold, 1.6 * threshold), title=estimate.status)
    axes.set_xlabel(fill(estimate.parameter, 28), parse_math=False)
    if parameter.logarithmic and estimate.upper > 4 * estimate.lower:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if estimate.upper < 20 * estimate.lower else (1,))
        )
        axes.xaxis.set_minor_formatter(NullFormatter())
    else:
        axes.locator_params(axis="x", nbins=3, steps=[1, 2, 5, 10])
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda v, _: f"{v / 1000:g}K" if abs(v) >= 1e4 else f"{v:g}")
    )
