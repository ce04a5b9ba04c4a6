"""The composition to which a model settles: the leading eigenvector of some steps."""

from collections import deque

import numpy as np

from emtpop.common.arrays import Array, open_grid
from emtpop.engine.model import fields
from emtpop.engine.model.culture import unsettled
from emtpop.engine.model.definition import Model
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


def settle(
    model: Model, splitting: Splitting, rate: float, fraction: float, tilt: float = 0
) -> Array:
    """Masses with a sum of one, by Anderson's acceleration, from a start that is even but for a
    `tilt` along the first axis. `rate` is one over the shortest time scale.

    Where death rates differ, it is the composition at saturation.
    """
    points = open_grid([centres(e) for e in splitting.edges])
    division, death = fields.division(model, points), fields.death(model, points)
    ends = (np.arange(np.ceil(_SPAN / fraction) + 1) * (fraction / rate)).tolist()
    cuts = np.unique([end for region in model.regions.values() for end in region])
    region, period = cuts.searchsorted(points[0]), first_period(model)

    def advanced(masses: Array) -> Array:
        births, deaths = (masses * division).sum(), (masses * death).sum()
        later = splitting.advance(
            masses * (births / deaths if births * deaths else 1), period, ends
        )
        return later / later.sum()

    def totals(masses: Array) -> Array:
        return np.bincount(region.ravel(), masses.reshape(len(masses), -1).sum(axis=1))[region]

    masses = volumes(splitting.edges) * np.exp(tilt * points[0] / np.abs(points[0]).max())
    masses /= masses.sum()
    history: deque[tuple[Array, Array]] = deque(maxlen=_MEMORY)
    plain, recent = _PLAIN_ROUNDS, deque[Array](maxlen=_PATIENCE // 2)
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
        masses = guess
    raise unsettled("it keeps changing; more noise would help")
