"""The picture of a fit, with its profiles; and that of its measurements alone, for `--check`."""

from collections.abc import Callable, Mapping, Sequence
from itertools import cycle
from math import ceil
from textwrap import fill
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
from emtpop.fitting.report.fit_tables import FitTables, doses_of
from emtpop.fitting.report.panels import DOTS, LINES, DosedCourse, Panel, panels_of
from emtpop.fitting.statistics.misfit import scores_in_words
from emtpop.fitting.statistics.weights import GIVEN, RESIDUALS
from emtpop.results.pictures.style import COLOURS, GREY, OTHERS, letters, page, styled
from emtpop.tables.vocabulary import CELLS, LEVEL

_SUMS = "epithelial+hybrid", "hybrid+mesenchymal", "epithelial+mesenchymal"
_LEVELS = "mean level"
_USUAL_COLOURS = COLOURS | dict(zip((CELLS, *_SUMS), OTHERS, strict=False))
# For the phenotypes of a network: the dark shade of each hue, and then the lighter ones.
_SPARE_COLOURS = *OTHERS[1:], *(to_hex(colormaps["tab20b"](i % 5 * 4 + i // 5)) for i in range(20))
_MARKERS = "o^svDP"
# The most panels of measurements in a row.
_PANELS_ACROSS = 3
# The most profiles in a row.
_PROFILES_ACROSS = 5
# The most characters in a line of the legend.
_LEGEND_WIDTH = 85


@styled()
def draw_measurements(experiments: Sequence[tuple[str, pd.DataFrame]]) -> Figure:
    """The measurements of the named `experiments`, with lines through their means."""
    rows = pd.concat(own.assign(name=name) for name, own in experiments)
    means = rows.groupby(["experiment", "quantity", "time_h"])["observed"].mean().reset_index()
    figure = page(_height(rows))
    for axes in _draw_experiments(figure, rows, means, {"observed": "mean at each time"}):
        # From zero, so that a small change does not look large.
        axes.update_datalim([(0, 0)], updatey=axes.get_yscale() == "linear")
        axes.autoscale_view()
    if len(figure.axes) > 1:
        letters(figure.axes)
    return figure


@styled()
def draw_fit(fit: FitTables, make: Callable[..., Figure] = Figure) -> Figure:
    """The data, the `fit` and any Markov chain, above the profiles. `make` gives the figure."""
    rows = pd.concat(
        vocabulary_of(fit.scenarios[number - 1]).explained(own)
        for number, own in fit.residuals.groupby("experiment")
    )
    rows = rows.join(doses_of(fit), on="experiment")
    # An sd from the fit's own residuals is no measurement, and would make any fit look good.
    rows["sd"] = rows["sd"].where(rows["sd_from"] != RESIDUALS)
    # A bar on each replicate of each dose would hide them, and their scatter shows the same.
    rows["sd"] = rows["sd"].where((rows["sd_from"] == GIVEN) | ~rows["dose"].astype(bool))
    labels = {"fitted": f"fit: {scores_in_words(fit.summary)}"}
    if chain := fit.summary["markov"]:
        labels["markov"] = f"Markov chain: {scores_in_words(chain)}"
    down = ceil(len(fit.estimates) / _PROFILES_ACROSS)
    across, heights = ceil(len(fit.estimates) / down), [_height(rows), 1.8 * down]
    figure = page(sum(heights), make)
    above, below = figure.subfigures(2, 1, squeeze=False, height_ratios=heights)[:, 0]
    series = _draw_experiments(above, rows, fit.curves, labels)
    profiles = _grid(below, len(fit.estimates), across)
    for axes, estimate in zip(profiles, fit.estimates.itertuples(), strict=True):
        points = fit.profiles[fit.profiles["parameter"] == estimate.parameter]
        rises = points["chi_square"] - fit.chi_square
        parameter = Parameter(estimate.parameter, *fit.summary["bounds"][estimate.parameter])
        threshold = fit.summary["thresholds"][estimate.parameter]
        _draw_profile(axes, points["value"], rises, estimate, parameter, threshold)
    for axes in profiles[::across]:
        axes.set_ylabel(r"rise in $\chi^2$")
    letters([*series, *profiles])
    return figure


def _draw_experiments(
    figure: Any, rows: pd.DataFrame, curves: pd.DataFrame, labels: Mapping[str, str]
) -> list[Axes]:
    """The measurements in `rows`, and those columns of the `curves` that have `labels`."""
    # A panel's axis tells of any label or species, so the legend need not.
    rows = rows.assign(key=rows["plain"].mask(rows["type"] == LEVEL, _LEVELS))
    # A table of several doses has a colour for each, and so needs none for what was measured.
    undosed = rows[rows.groupby("table")["dose"].transform("nunique") == 1]
    looks, panels = _looks(undosed["key"].unique()), panels_of(rows)
    grid = _grid(figure, len(panels), _across(panels))
    for axes, panel in zip(grid, panels, strict=True):
        panel.draw(axes, curves, list(labels), looks)
        title = fill(panel.title, 96 // _across(panels), max_lines=2)
        axes.set_title(title, parse_math=False)  # a user's name is text, even with dollar signs
    keys = [
        Line2D([], [], color=GREY, label=fill(label, _LEGEND_WIDTH), **LINES[column])
        for column, label in labels.items()
    ]
    for key, with_sd in undosed.groupby("key", sort=False)["sd"].count().items():
        keys.append(Line2D([], [], label=key + " ± sd" * bool(with_sd), **looks[key]))
    # The scores of a fit make long labels.
    figure.legend(handles=keys, loc="outside upper center", ncols=2 if "fitted" in labels else 4)
    return grid


def _across(panels: Sequence[Panel]) -> int:
    """A course of several doses needs room for its legend, and has its response beside it."""
    paired = len(panels) == 4 or any(isinstance(each, DosedCourse) for each in panels)
    return min(len(panels), 2 if paired else _PANELS_ACROSS)


def _height(rows: pd.DataFrame) -> float:
    """In inches, of the panels of these measurements and their legend."""
    panels = panels_of(rows)
    return 0.5 + 2.1 * ceil(len(panels) / _across(panels))


def _looks(keys: Sequence[str]) -> dict[str, dict[str, Any]]:
    """The dots of each of the legend's `keys`."""
    usual = _USUAL_COLOURS | {_LEVELS: GREY}
    taken = {usual.get(key) for key in keys}
    spare = cycle([colour for colour in _SPARE_COLOURS if colour not in taken])
    return {
        key: DOTS | {"color": usual.get(key) or next(spare), "marker": marker}
        for key, marker in zip(keys, cycle(_MARKERS))
    }


def _grid(figure: Any, count: int, across: int) -> list[Axes]:
    grid = figure.add_gridspec(ceil(count / across), min(count, across))
    return [figure.add_subplot(grid[i]) for i in range(count)]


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
    axes.set_xlabel(fill(estimate.parameter, 22), parse_math=False)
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
