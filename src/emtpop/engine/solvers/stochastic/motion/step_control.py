"""Judging the steps of many cells: whether each is accurate, and how long the next may be."""

from collections.abc import Sequence

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.definition import Model
from emtpop.engine.solvers.stochastic.starts.draw import walls

# A step's error over the range that the cells have covered is at most (step_fraction / n)^p, where
# the error goes with the power p of the step. So half the fraction gives half the steps' length.
SMOOTH, STIFF = (2.5, 5), (8.0, 3)
_LEAST_TOLERANCE, _LEAST_RANGE = 1e-12, 1e-4
# The range counts as at most this many of the step's own moves. So a value that decays keeps its
# relative accuracy, towards whatever level it tends, and is right when it grows again.
_MOVES = 10
ROUNDING, UNDERFLOW = 1e-14, 1e-290
# Where a cell turns or meets a kink, no step is accurate for its move. That rule therefore stops
# at this part of the fastest time scale, or of the run over `_TIME_SCALES` if that is shorter.
_SHORTEST, _TIME_SCALES = 0.8, 400
# The error of the logarithm of a cell's weight, over that of a smooth step.
_GROWTH = 10
# The part of an axis, over step_fraction, that a step may cross without looking.
_STRIDE = 0.2


class StepControl:
    """Each method gives a factor for each step's length, and below one the step has failed.

    `stops` holds places on each axis between any two of which a rate may hide a narrow zone.
    """

    def __init__(self, model: Model, stops: Sequence[Array], duration: float) -> None:
        lower, upper = walls(model)
        self._lengths, self._least, self._most = upper - lower, upper, lower
        self._stops = [(along, places) for along, places in enumerate(stops) if len(places) > 1]
        self._slowest = _TIME_SCALES / duration

    def cover(self, states: Array) -> None:
        self._least = np.minimum(self._least, states.min(axis=1, keepdims=True))
        self._most = np.maximum(self._most, states.max(axis=1, keepdims=True))

    def for_path(
        self,
        before: Array,
        after: Array,
        error: Array,
        step: Array,
        stiffness: Array,
        fraction: Array,
        method: tuple[float, int],
    ) -> Array:
        tolerance, error = _tolerance(fraction, method), np.abs(error)
        covered = np.maximum(self._most - self._least, _LEAST_RANGE * self._lengths)
        moves = np.abs(after - before)
        noise = ROUNDING * (1 + step * stiffness) * np.abs(before) + UNDERFLOW
        absolute = _factor((error / covered).max(axis=0) / tolerance, method)
        relative = _factor((error / (_MOVES * tolerance * moves + noise)).max(axis=0), method)
        shortest = _SHORTEST * fraction / np.maximum(stiffness, self._slowest)
        stride = _STRIDE * fraction / ((moves / self._lengths).max(axis=0) + 1e-30)
        factor = np.fmin(np.minimum(absolute, np.maximum(relative, shortest / step)), stride)
        for along, places in self._stops:
            passed = np.abs(places.searchsorted(after[along]) - places.searchsorted(before[along]))
            factor = np.where(passed > 1, np.minimum(factor, 0.5), factor)
        return factor

    def for_growth(self, gain: Array, error: Array, fraction: Array) -> Array:
        """`gain` is the size of the integrals of the rates, and `error` is theirs."""
        return _factor(error / (_GROWTH * _tolerance(fraction, SMOOTH) * (1 + gain)), SMOOTH)


def _tolerance(fraction: Array, method: tuple[float, int]) -> Array:
    divisor, power = method
    return np.maximum((fraction / divisor) ** power, _LEAST_TOLERANCE)


def _factor(excess: Array, method: tuple[float, int]) -> Array:
    return np.nan_to_num(excess + 1e-30, nan=np.inf) ** (-1 / method[1])
