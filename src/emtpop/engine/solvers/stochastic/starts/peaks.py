"""Searching a density for its peaks, on more axes than a scan can cover."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array

# The logarithm of a density, at points (axis, point) of the unit cube.
LogDensity = Callable[[Array], Array]

SEARCHED = 2**22
_AT_ONCE, _PICKED, _CLIMBS, _MOST_PEAKS = 2**16, 4, 600, 24
_NUDGE = 1e-5
_WIDTHS = 2.0 ** -np.arange(1, 40, 0.5)


class Peak(NamedTuple):
    """Along each axis, the logarithm of the density falls by about a half within the `widths`."""

    place: Array
    widths: Array


def find_peaks(log_density: LogDensity, axes: int, random: np.random.Generator) -> list[Peak]:
    """The heaviest ones, by climbing from random points. A peak with no flanks may be missed."""
    starts = np.hstack([_promising(log_density, axes, random) for _ in range(SEARCHED // _AT_ONCE)])
    if not starts.size:
        return []
    tops, heights = _climb(log_density, starts, random)
    widths = np.array([_widths(log_density, tops, heights, along) for along in range(axes)])
    peaks: list[Peak] = []
    for i in np.argsort(-(heights + np.log(widths).sum(axis=0))):
        peak = Peak(tops[:, i], widths[:, i])
        if len(peaks) < _MOST_PEAKS and not any(_same(peak, known) for known in peaks):
            peaks.append(peak)
    return peaks


def _promising(log_density: LogDensity, axes: int, random: np.random.Generator) -> Array:
    """The highest points, the steepest, and any. A narrow peak's flank is low, but steep."""
    points = random.uniform(_NUDGE, 1 - _NUDGE, (axes, _AT_ONCE))
    heights = log_density(points)
    inside = np.isfinite(heights)
    if not inside.any():
        return points[:, :0]
    points, heights = points[:, inside], heights[inside]
    slopes = np.abs(log_density(points + random.uniform(-_NUDGE, _NUDGE, (axes, 1))) - heights)
    chosen = np.r_[
        heights.argmax(), np.argsort(-slopes)[:_PICKED], np.arange(len(heights))[:_PICKED]
    ]
    return points[:, chosen]


def _climb(
    log_density: LogDensity, points: Array, random: np.random.Generator
) -> tuple[Array, Array]:
    """Random moves along one axis at a time, which lengthen when they gain and else shorten."""
    heights, strides = log_density(points), np.full(points.shape, 100 * _NUDGE)
    for turn in range(_CLIMBS * len(points) // 4):
        along, tried = turn % len(points), points.copy()
        moves = strides[along] * random.standard_normal(len(heights))
        tried[along] = np.clip(tried[along] + moves, 0, 1)
        reached = log_density(tried)
        better = reached > heights
        points[:, better], heights[better] = tried[:, better], reached[better]
        strides[along] *= np.where(better, 2, 0.8)
    return points, heights


def _widths(log_density: LogDensity, tops: Array, heights: Array, along: int) -> Array:
    """On the wider side, up to the first fall, so that a neighbouring peak does not count."""
    offsets = np.outer([-1, 1], _WIDTHS[::-1])
    points = np.tile(tops[..., None, None], offsets.shape)
    points[along] += offsets
    reached = log_density(np.clip(points, 0, 1).reshape(len(tops), -1)).reshape(points.shape[1:])
    high = (reached > heights[:, None, None] - 0.5) & (points[along] >= 0) & (points[along] <= 1)
    reach = high.cumprod(axis=-1).sum(axis=-1).max(axis=-1)
    return _WIDTHS[::-1][np.maximum(reach - 1, 0)]


def _same(one: Peak, other: Peak) -> bool:
    near = np.abs(one.place - other.place) < 2 * other.widths
    return bool((near & (one.widths > other.widths / 4)).all())
