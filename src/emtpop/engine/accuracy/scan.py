"""Finding the narrow peaks, dips and jumps of a model's functions, which a mesh would miss."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import black_tophat, white_tophat

from emtpop.common.arrays import Array, open_grid
from emtpop.common.errors import InputError, SolverError
from emtpop.engine.model.culture import Culture
from emtpop.engine.output.histogram import centres

Function = Callable[[Sequence[Array]], Array]

# Probes along an axis, for a function of that axis alone; and along and across it otherwise.
LINE, PLANE = 2**16, (2**12, 2**8)
# Before that, a look for what is thinner still but lies across much of the other axis.
_STRIPES = (LINE, 8)
# A feature is what an opening by a window removes, if it is well within the window. A smooth top
# fills two thirds of it, and a kink half.
_WIDEST_WINDOW, _WINDOW_RATIO, _NARROW = 1 / 6, 8, 0.35
# A zone ends where it has fallen to this part of its height.
_FOOT = 1e-8
# The least height of a zone at a wall, over the function's range.
_AT_A_WALL = 0.05
_ROUNDING = 1e-9
_ZOOMS, _ZOOM_PROBES, _ENOUGH_PROBES = 4, 96, 24
_MOST_FEATURES = 48


@dataclass(frozen=True)
class Zone:
    """A peak or a dip between `lower` and `upper`, whose area is `width` times `height`."""

    lower: float
    upper: float
    width: float
    height: float


@dataclass(frozen=True)
class Scan:
    """A function's range, and by axis its narrow zones and the jumps that are no breaks.

    It is `pointwise` unless its value at a point depends on the other points that it is given.
    """

    lowest: float
    highest: float
    zones: tuple[tuple[Zone, ...], ...]
    jumps: tuple[tuple[float, ...], ...]
    pointwise: bool = True


def scan(
    model: Culture, function: Function, only: int | None = None, plane: tuple[int, int] = PLANE
) -> Scan:
    """Probe along every axis, or `only` one, and again more closely in each zone that shows."""
    count = len(model.cell.axes)
    sparse = [_probes(model, i, 6, ()) for i in range(count)]
    glance = function(open_grid(sparse))
    varying = [i for i in range(count) if glance.shape[i] > 1]
    passes = [plane if len(varying) > 1 or only is not None else (LINE, 1)] * _ZOOMS
    if len(varying) > 1 and only is None:
        passes.insert(0, _STRIPES)
    zones: list[tuple[Zone, ...]] = [()] * count
    jumps: list[tuple[float, ...]] = [()] * count
    extremes = [glance.min(), glance.max()]
    for dense, across in passes:
        known, sampled = list(zones), (dense, across) != _STRIPES
        for along in (i for i in varying if only in (None, i)):
            lines = [
                _probes(model, i, dense if i == along else across, known[i]) for i in range(count)
            ]
            values = _profiles(function, lines, along)
            extremes += [values.min(), values.max()]
            zones[along] = _zones(lines[along], values, dense)
            jumps[along] = _jumps(function, lines, along, values, model.cell.axes[along].breaks)
            for zone in zones[along]:
                inside = int(np.ptp(lines[along].searchsorted([zone.lower, zone.upper])))
                sampled &= inside >= _ENOUGH_PROBES and (len(varying) == 1 or bool(known[along]))
        if sampled:
            break
    pointwise = _is_pointwise(function, sparse, glance)
    return Scan(float(min(extremes)), float(max(extremes)), tuple(zones), tuple(jumps), pointwise)


def _probes(model: Culture, along: int, count: int, zones: Sequence[Zone]) -> Array:
    """Even ones, some between any two breaks, and many in each zone; none is on a wall."""
    axis = model.cell.axes[along]
    spans: list[tuple[float, ...]] = [(*axis.bounds, count)]
    if count > 1:
        spans += [(a, b, 8) for a, b in pairwise(np.unique(axis.clip(np.r_[axis.breaks, []])))]
        for zone in zones:
            margin = (zone.upper - zone.lower) / 4
            spans.append(
                (*axis.clip(np.r_[zone.lower - margin, zone.upper + margin]), _ZOOM_PROBES)
            )
    lines = [centres(np.linspace(a, b, int(n) + 1)) for a, b, n in spans]
    return lines[0] if len(lines) == 1 else np.unique(np.concatenate(lines))


def _profiles(function: Function, lines: Sequence[Array], along: int) -> Array:
    """The values as an array (line, probe along the axis)."""
    values = np.moveaxis(function(open_grid(lines)), along, -1)
    return values.reshape(-1, values.shape[-1])


def _zones(y: Array, values: Array, even: int) -> tuple[Zone, ...]:
    floor, contrast = _ROUNDING * np.abs(values).max(), np.ptp(values)
    # A monotone profile can hide a peak only against a wall.
    change = np.diff(values)
    steep_end = np.abs(change[:, [0, -1]]).max(axis=1) > 8 * np.abs(change).mean(axis=1)
    values = values[steep_end | ((change.min(axis=1) < 0) & (change.max(axis=1) > 0))]
    windows = [int(even * _WIDEST_WINDOW) | 1]
    while windows[-1] > 12 * _WINDOW_RATIO:
        windows.append(windows[-1] // _WINDOW_RATIO | 1)
    found: list[Zone] = []
    for window in reversed(windows if len(values) else []):
        for tophat in (white_tophat, black_tophat):
            excess = tophat(values, size=(1, window), mode="reflect").max(axis=0)
            narrow = sorted(
                _narrow_parts(y, excess, window, floor, contrast), key=_area, reverse=True
            )
            found += [z for z in narrow[:_MOST_FEATURES] if not any(_same(z, o) for o in found)]
    return tuple(sorted(found, key=_area, reverse=True)[:_MOST_FEATURES])


def _narrow_parts(
    y: Array, excess: Array, window: int, floor: float, contrast: float
) -> Iterator[Zone]:
    spacing = np.gradient(y)
    for first, last in np.flatnonzero(np.diff(np.r_[0, excess > floor, 0])).reshape(-1, 2):
        part = excess[first:last]
        height = part.max()
        # At a wall the window has seen the mirror image too, which makes a ripple of any slope.
        mirrored = first == 0 or last == len(y)
        least = max(100 * floor, _AT_A_WALL * contrast * mirrored)
        if part.sum() / height * (1 + mirrored) < _NARROW * window and height > least:
            a, b = first + np.flatnonzero(part > _FOOT * height)[[0, -1]]
            width = part @ spacing[first:last] / height
            yield Zone(y[a] - spacing[a], y[b] + spacing[b], float(width), float(height))


def _area(zone: Zone) -> float:
    return zone.width * zone.height


def _same(zone: Zone, other: Zone) -> bool:
    return zone.lower < other.upper and other.lower < zone.upper and zone.width < 2 * other.width


def _jumps(
    function: Function, lines: Sequence[Array], along: int, values: Array, breaks: Sequence[float]
) -> tuple[float, ...]:
    """By bisection, wherever one change between probes dwarfs the changes on both sides of it."""
    y, change = lines[along], np.abs(np.diff(values)).max(axis=0)
    beside = np.maximum(np.r_[change[1:], np.inf], np.r_[np.inf, change[:-1]])
    sudden = change > np.maximum(20 * beside, 1e3 * _ROUNDING * np.abs(values).max())
    sudden &= np.diff(np.sort(breaks).searchsorted(y)) == 0
    (places,) = np.nonzero(sudden)
    places = np.sort(places[np.argsort(-change[places])[:_MOST_FEATURES]])
    if not len(places):
        return ()
    lower, upper, left, right = y[places], y[places + 1], values[:, places], values[:, places + 1]
    for _ in range(32):
        middle = (lower + upper) / 2
        here = _profiles(function, [*lines[:along], middle, *lines[along + 1 :]], along)
        passed = np.abs(here - left).max(axis=0) > np.abs(here - right).max(axis=0)
        lower, upper = np.where(passed, lower, middle), np.where(passed, middle, upper)
    return tuple(upper.tolist())


def _is_pointwise(function: Function, lines: Sequence[Array], values: Array) -> bool:
    try:
        again = function(open_grid([line[1:4] for line in lines]))
    except (InputError, SolverError):
        return False
    before = values[tuple(slice(1, 4) if n > 1 else slice(None) for n in values.shape)]
    return bool(np.abs(again - before).max() <= _ROUNDING * np.abs(values).max())
