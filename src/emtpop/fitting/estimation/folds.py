"""Whether an estimate puts a SNAIL level on a fold of the circuit, where a phenotype vanishes."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.fitting.estimation.intervals import Interval
from emtpop.fitting.problem.definition import Problem

# A level is on a fold within this part of itself.
_NEAR = 0.002


def fold_at(problem: Problem, place: Sequence[float], interval: Interval) -> float | None:
    """A fold that lies at a SNAIL level of this `place`, and that the `interval`'s key crosses."""
    levels, gaps = _gaps(problem, place)
    for end in interval.ends:
        moved = list(place)
        moved[interval.profile.held] = end.place
        with suppress(InputError):  # no scenario exists there
            reach = np.abs(_gaps(problem, moved)[1] - gaps)
            near = np.abs(gaps) < np.minimum(_NEAR * levels, reach)
            if near.any():
                return float((levels - gaps)[near][0])
    return None


def _gaps(problem: Problem, place: Sequence[float]) -> Array:
    """Each SNAIL level of each experiment, and how far it lies above the nearest fold."""
    found = []
    for scenario in (each for each in problem.scenarios(place) if each.folds):
        for _, level in scenario.signal:
            found.append((level, min((level - fold for fold in scenario.folds), key=abs)))
    return np.reshape(found, (-1, 2)).T
