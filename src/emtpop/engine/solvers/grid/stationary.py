"""The composition to which a model settles: the leading eigenvector of some steps."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from emtpop.common.arrays import Array, open_grid
from emtpop.engine.model import fields
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.starts import AGREEING, saturation, unsettled
from emtpop.engine.model.subpopulations import Subpopulations
from emtpop.engine.model.timeline import first_period
from emtpop.engine.output.histogram import centres, volumes
from emtpop.engine.solvers.grid.splitting import Splitting

# A round is this many of the model's shortest time scales.
_SPAN = 4
_PLAIN_ROUNDS, _MEMORY, _MOST_ROUNDS = 3, 25, 200
# Changes count against the cells of their region, so that rare regions converge too.
_RESIDUAL, _LAST_MOVE, _RAREST = 1e-6, 3e-5, 1e-9
# Fitted tails flicker for ever. After some rounds, totals that stay within a band will do.
_PATIENCE, _BAND, _FLICKER = 30, 1e-3, 0.05
# The most that extrapolation may take from a mesh cell, which keeps it positive.
_SPARED = 0.05
# Extrapolation finds unstable compositions too. Where cells act on each other, a tilted start is
# first left to itself for so many rounds. Meshes that then differ by so much found different ones.
_UNAIDED_ROUNDS, _ANOTHER = 30, 0.1

# The edges of a mesh, and the masses on it.
Found = tuple[tuple[Array, ...], Array]


def settle(
    model: Culture, splitting: Splitting, rate: float, fraction: float, tilt: float = 0
) -> Array:
    """Masses with a sum of one, by Anderson's acceleration, from a start that is even but for a
    `tilt` along the first axis. `rate` is one over the shortest time scale.

    Where death rates differ, it is the composition at saturation.
    """
    points = open_grid([centres(e) for e in splitting.edges])
    gain = fields.division(model, points) - fields.kill(model, points)
    death, subpopulations = fields.death(model, points), Subpopulations(model)
    parts = model.cell.subpopulation_at(points[0])
    ends = (np.arange(np.ceil(_SPAN / fraction) + 1) * (fraction / rate)).tolist()
    cuts = np.unique([end for region in model.cell.regions.values() for end in region])
    region, period = cuts.searchsorted(points[0]), first_period(model)

    def advanced(masses: Array) -> Array:
        felt = subpopulations.felt(_shares(masses, parts, subpopulations))[parts]
        births, deaths = (masses * gain).sum(), (masses * death * felt).sum()
        (later,) = splitting.advance([masses * saturation(births, deaths)], period, ends)
        return later / later.sum()

    def totals(masses: Array) -> Array:
        return np.bincount(region.ravel(), masses.reshape(len(masses), -1).sum(axis=1))[region]

    masses = volumes(splitting.edges) * np.exp(tilt * points[0] / np.abs(points[0]).max())
    masses /= masses.sum()
    if tilt and subpopulations.interact:
        masses = _extreme(model, masses, points, tilt)
        for _ in range(_UNAIDED_ROUNDS):
            masses = advanced(masses)
    history: deque[tuple[Array, Array]] = deque(maxlen=_MEMORY)
    plain, recent = _PLAIN_ROUNDS, deque[Array](maxlen=_PATIENCE // 2)
    late_sum, late_totals = np.zeros_like(masses), list[Array]()
    for passed in range(_MOST_ROUNDS):
        later = advanced(masses)
        history.append((later.ravel(), (later - masses).ravel()))
        if (plain := plain - 1) >= 0:
            masses = later
            continue
        scale = 1 / np.maximum(totals(later), _RAREST)
        weights = (scale / np.sqrt(later * scale + 1e-4)).ravel()
        results, changes = map(np.array, zip(*history, strict=True))
        gaps = (changes[:-1] - changes[-1]) * weights
        mix = np.linalg.lstsq(gaps.T, -changes[-1] * weights, rcond=1e-10)[0]
        guess = later + (mix @ (results[:-1] - results[-1])).reshape(later.shape)
        guess = np.maximum(guess, _SPARED * later)
        guess /= guess.sum()
        residual, move = (np.abs((each - masses) * scale).sum() for each in (later, guess))
        # Extrapolation also seeks mixtures that lack a fitter kind, whose share then still grows.
        fitter = (totals(later) > 1.001 * totals(masses)) & (totals(guess) < totals(masses) / 2)
        if fitter.any():
            guess = np.where(fitter, later / totals(later + 1e-300), later)
            guess /= guess.sum()
            history.clear()
            plain = _PLAIN_ROUNDS
        elif residual < _RESIDUAL and move < _LAST_MOVE:
            return guess
        recent.append(totals(later))
        if passed > _PATIENCE and residual < _FLICKER and (np.ptp(recent, 0) * scale).max() < _BAND:
            return later
        if passed >= _MOST_ROUNDS // 2:
            late_sum += later
            late_totals.append(totals(later))
        masses = guess
    if residual < _FLICKER and _only_flicker(np.array(late_totals)):
        return late_sum / late_sum.sum()
    raise unsettled("it keeps changing; more noise would help")


def check_unique(model: Culture, one: Found, other: Found) -> None:
    """Raises `InputError` if two searches, maybe on different meshes, ended apart."""
    subpopulations, alike = Subpopulations(model), one[1].shape == other[1].shape
    if alike:
        gaps = np.cumsum((one[1] - other[1]).reshape(len(one[1]), -1).sum(axis=1))
    else:
        first, second = (
            _shares(masses, model.cell.subpopulation_at(centres(edges[0])), subpopulations)
            for edges, masses in (one, other)
        )
        gaps = (first - second) * subpopulations.interact
    if np.abs(gaps).max() > (AGREEING if alike else _ANOTHER):
        cause = (
            "its cells act on each other" if subpopulations.interact else "cells hardly ever switch"
        )
        raise unsettled(f"{cause}, so it depends on where they began")


def _only_flicker(totals: Array) -> bool:
    """Whether the `totals` (round, region) of the late rounds stray about a mean that stays put.

    On a coarse mesh, those of a rare region may keep within the band only by luck.
    """
    if len(totals) < _PATIENCE:
        return False
    relative = totals / np.maximum(totals.mean(axis=0), _RAREST)
    early, late = (half.mean(axis=0) for half in np.array_split(relative, 2))
    return bool(np.ptp(relative, axis=0).max() < _FLICKER and abs(late - early).max() < AGREEING)


def _shares(masses: Array, parts: Array, subpopulations: Subpopulations) -> Array:
    lines = masses.reshape(len(masses), -1).sum(axis=1)
    return np.bincount(parts.ravel(), lines, subpopulations.count)


def _extreme(model: Culture, masses: Array, points: Sequence[Array], tilt: float) -> Array:
    """Nearly all at one end of the first axis, and at the end of any other that its signal drives
    cells to from there."""
    subpopulations = Subpopulations(model)
    sides = np.zeros(len(points))
    if subpopulations.pushes is not None:
        sides = np.sign(subpopulations.pushes[:, -1] - subpopulations.pushes[:, 0])
    sides[0] = 1
    for axis, side, places in zip(model.cell.axes, sides, points, strict=True):
        masses = masses * np.exp(3 * tilt * side * (places - axis.bounds[0]) / axis.length)
    return masses / masses.sum()
