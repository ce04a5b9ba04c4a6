"""How the level of each species is spread over the cells, drawn from its percentiles."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import PowerNorm
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from emtpop.common.arrays import Array
from emtpop.engine.output.solution import MEAN
from emtpop.results.between_outputs import curve, points_of, sort_times
from emtpop.results.pictures.panels import Panel, colour_bar, draw_curve
from emtpop.results.pictures.style import OTHERS, density_map, short_name
from emtpop.results.views import PERCENTILE, PERCENTILES, has_percentiles

# More species would not fit on a page.
_MOST_SPECIES = 12
# The bins into which a panel divides the levels.
_BINS = 40
# A bin with this share of the cells is black, so that one narrow peak does not hide the rest.
_BLACK_SHARE = 0.3
# More times would be narrower than a pixel.
_MOST_TIMES = 400
# Levels that span more than this factor get a logarithmic scale.
_LINEAR_SPAN = 100
# If they span more than this one, the lowest are as good as 0, and the scale is linear again.
_LOGARITHMIC_SPAN = 1e8
# A gate further from the levels than so many times their range would squash them, and is left out.
_FURTHEST_GATE = 3
_MEAN_LINE: dict[str, Any] = {"color": OTHERS[2], "linestyle": "-", "linewidth": 1.1}
_GATE_LINE: dict[str, Any] = {"color": OTHERS[1], "linestyle": "--", "linewidth": 0.9}


def species_panels(result: xr.Dataset) -> Iterator[Panel]:
    """One for each species that is shown. All have one key, which the first of them draws."""
    names = _shown_species(result)
    if names:
        yield Panel(partial(_draw_with_key, result, names), legend_rows=4)
    for name in names[1:]:
        yield Panel(partial(_draw_levels, result, name))


def _shown_species(result: xr.Dataset) -> list[str]:
    """First the species that define phenotypes, and then those that change; or else all."""
    if not has_percentiles(result):
        return []
    levels, names = result[PERCENTILES].values, [*map(str, result["species"].values)]
    constant = dict(zip(names, (levels == levels[:1, :, :1]).all(axis=(0, 2)), strict=True))
    gates, between = _gates(result), points_of(result)
    shown = [n for n in names if n in gates or MEAN + n in between or not constant[n]] or names
    return sorted(shown, key=lambda name: name not in gates)[:_MOST_SPECIES]


def _draw_with_key(result: xr.Dataset, names: list[str], axes: Axes) -> None:
    image = _draw_levels(result, names[0], axes)
    label = f"share of cells in 1/{_BINS} of a species' axis"
    colour_bar(axes, image, label, extend="max", ticks=[0, 0.01, 0.1, _BLACK_SHARE])
    lines = [Line2D([], [], label="mean", **_MEAN_LINE)]
    if any(_gates(result)[name] for name in names):
        lines.append(Line2D([], [], label="bound of a phenotype", **_GATE_LINE))
    count = result.sizes["species"]
    note = f"{len(names)} of {count} species are shown; timeseries.csv has every mean."
    title = note if len(names) < count else None
    axes.figure.legend(
        handles=lines, loc="outside lower center", ncols=2, title=title, title_fontsize=7
    )


def _gates(result: xr.Dataset) -> dict[str, set[float]]:
    """The levels of each species at which a phenotype begins or ends."""
    levels: dict[str, set[float]] = defaultdict(set)
    for gate in json.loads(result.attrs.get("scenario", "{}")).get("phenotypes", {}).values():
        for name, ends in gate.items():
            levels[name] |= {end for end in ends if end is not None}
    return levels


def _draw_levels(result: xr.Dataset, name: str, axes: Axes) -> QuadMesh:
    """The share of the cells at each level in grey, beneath their mean and the gates."""
    gates = sorted(_gates(result)[name])
    time, spread = result["time"].values, result[PERCENTILES].sel(species=name).sortby(PERCENTILE)
    mean = result[MEAN + name].values if MEAN + name in result else np.full(len(time), np.nan)
    times, means = curve(result, MEAN + name, mean)
    first = np.append(spread.values[0], mean[0])
    later = np.append(spread.values[1:], means[times > time[0]])
    edges, logarithmic = _edges(first, later, gates)
    shown = np.unique(np.linspace(0, len(time) - 1, _MOST_TIMES).round().astype(int))
    ranks = spread[PERCENTILE].values / 100
    shares = np.diff([np.interp(edges, levels, ranks) for levels in spread.values[shown]])
    norm = PowerNorm(0.5, 0, _BLACK_SHARE)
    image = density_map(
        axes, time[shown], edges, shares, sort_times(result), norm=norm, rasterized=True
    )
    for gate in (each for each in gates if edges[0] <= each <= edges[-1]):
        axes.axhline(gate, **_GATE_LINE)
    halo = [withStroke(linewidth=1.9, foreground="white")]
    draw_curve(axes, times, means, path_effects=halo, **_MEAN_LINE)
    axes.set(yscale="log" if logarithmic else "linear", ylim=edges[[0, -1]])
    if not logarithmic:
        axes.ticklabel_format(axis="y", scilimits=(-3, 6), useMathText=True)
    axes.set_ylabel(short_name(name), parse_math=False)
    return image


def _edges(first: Array, later: Array, gates: Collection[float]) -> tuple[Array, bool]:
    """The edges of bins for the `first` levels and the `later`, and whether they are log-spaced."""
    every, later = (each[np.isfinite(each)] for each in (np.append(first, later), later))
    if not later.size:
        later = every = every if every.size else np.zeros(1)
    # Many files start a species at zero, which need not cost it the logarithmic scale.
    logarithmic = 0 < _LINEAR_SPAN * later.min() < later.max() < _LOGARITHMIC_SPAN * later.min()
    marks = np.array([*gates], float)
    if logarithmic:
        every, marks = np.log(every[every > later.min() / _LINEAR_SPAN]), np.log(marks[marks > 0])
    low, high = every.min(), every.max()
    least = 0.0 if logarithmic else 0.1 * max(-low, high)  # or rounding would look like change
    reach = _FURTHEST_GATE * max(high - low, 10 * least) or np.inf
    ends = np.r_[low, high, marks[(marks > low - reach) & (marks < high + reach)]]
    low, high = ends.min(), ends.max()
    span = max(high - low, least)
    span = span if span > 1e-280 else 1.0  # matplotlib takes a smaller range for none
    edges = (low + high) / 2 + span * np.linspace(-0.54, 0.54, _BINS + 1)
    return np.exp(edges) if logarithmic else edges, bool(logarithmic)
