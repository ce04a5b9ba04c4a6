"""How the level of one species is spread over the cells, drawn from its percentiles."""

from collections.abc import Collection

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import PowerNorm
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from emtpop.common.arrays import Array
from emtpop.engine.output.solution import MEAN
from emtpop.results.between_outputs import curve, sort_times
from emtpop.results.pictures.panels import draw_curve
from emtpop.results.pictures.style import OTHERS, density_map, short_name
from emtpop.results.views import PERCENTILE, PERCENTILES

BINS = 40
# A bin with this share of the cells is black, so that one narrow peak does not hide the rest.
_FULL = 0.3
# More would be narrower than a pixel.
_MOST_TIMES = 400
# Levels whose ratio is between these get a logarithmic scale. Beyond, the lowest are as good as 0.
_RATIOS = 100, 1e8
# A bound further from the levels than so many times their range would squash them.
_REACH = 3
_LINES = {
    "mean": {"color": OTHERS[2], "linestyle": "-", "linewidth": 1.1},
    "bound of a phenotype": {"color": OTHERS[1], "linestyle": "--", "linewidth": 0.9},
}


def draw_species(axes: Axes, result: xr.Dataset, name: str, bounds: Collection[float]) -> QuadMesh:
    """The share of the cells at each level in grey, beneath their mean and the `bounds`."""
    time, spread = result["time"].values, result[PERCENTILES].sel(species=name).sortby(PERCENTILE)
    mean = result[MEAN + name].values if MEAN + name in result else np.full(len(time), np.nan)
    moments, course = curve(result, MEAN + name, mean)
    first = np.append(spread.values[0], mean[0])
    later = np.append(spread.values[1:], course[moments > time[0]])
    edges, logarithmic = _edges(first, later, bounds)
    shown = np.unique(np.linspace(0, len(time) - 1, _MOST_TIMES).round().astype(int))
    ranks = spread[PERCENTILE].values / 100
    shares = np.diff([np.interp(edges, levels, ranks) for levels in spread.values[shown]])
    norm = PowerNorm(0.5, 0, _FULL)
    image = density_map(
        axes, time[shown], edges, shares, sort_times(result), norm=norm, rasterized=True
    )
    of_mean, of_bound = _LINES.values()
    for bound in (each for each in bounds if edges[0] <= each <= edges[-1]):
        axes.axhline(bound, **of_bound)  # type: ignore[arg-type]
    halo = [withStroke(linewidth=1.9, foreground="white")]
    draw_curve(axes, moments, course, path_effects=halo, **of_mean)
    axes.set(yscale="log" if logarithmic else "linear", ylim=edges[[0, -1]])
    if not logarithmic:
        axes.ticklabel_format(axis="y", scilimits=(-3, 6), useMathText=True)
    axes.set_ylabel(short_name(name), parse_math=False)
    return image


def key_to_lines(bounded: bool) -> list[Line2D]:
    keys = [Line2D([], [], label=name, **look) for name, look in _LINES.items()]  # type: ignore[arg-type]
    return keys[: 1 + bounded]


def _edges(first: Array, later: Array, bounds: Collection[float]) -> tuple[Array, bool]:
    """Of the bins for the `first` levels and the `later`, and whether they are even in the log."""
    every, later = (each[np.isfinite(each)] for each in (np.append(first, later), later))
    if not later.size:
        later = every = every if every.size else np.zeros(1)
    # Many files start a species at zero, which need not cost it the logarithmic scale.
    logarithmic = 0 < _RATIOS[0] * later.min() < later.max() < _RATIOS[1] * later.min()
    marks = np.array([*bounds], float)
    if logarithmic:
        every, marks = np.log(every[every > later.min() / _RATIOS[0]]), np.log(marks[marks > 0])
    low, high = every.min(), every.max()
    least = 0.0 if logarithmic else 0.1 * max(-low, high)  # or rounding would look like change
    reach = _REACH * max(high - low, 10 * least) or np.inf
    ends = np.r_[low, high, marks[(marks > low - reach) & (marks < high + reach)]]
    low, high = ends.min(), ends.max()
    span = max(high - low, least)
    span = span if span > 1e-280 else 1.0  # matplotlib takes a smaller range for none
    edges = (low + high) / 2 + span * np.linspace(-0.54, 0.54, BINS + 1)
    return np.exp(edges) if logarithmic else edges, bool(logarithmic)
