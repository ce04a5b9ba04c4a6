"""What a search minimises: the residuals of a model at each place in the unit cube."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError, SolverError
from emtpop.fitting.statistics.weights import Weights

# The scenario's own resolution, of which the next two are multiples.
USUAL = 1.0
# The resolution at which a search takes its steps and slopes.
COARSE = 0.5
# The resolution at which an optimum is checked.
FINER = 2.0
# A change of chi-square that no conclusion rests on.
NEGLIGIBLE = 0.02
NOT_FINITE = "a prediction is not a finite number"

by_fit = attrgetter("chi_square")


class Point(NamedTuple):
    """A place in the unit cube and its residuals, which are none if the model fails there.

    `cause` says why it fails there, or where a search would have gone on from there.
    """

    place: list[float]
    residuals: list[float]
    cause: str = ""

    @property
    def chi_square(self) -> float:
        return float(np.square(self.residuals).sum()) if self.residuals else np.inf


@dataclass(frozen=True)
class Objective(ABC):
    """A model of the measurements that the `weights` hold."""

    weights: Weights

    # For derivatives. A mesh changes with the parameters, which a shorter step would magnify.
    step = 2e-3

    @property
    def identity(self) -> list[Any]:
        """What tells it from the other objectives of one fit, in a record of their searches."""
        return [type(self).__name__, self.weights.sd.tolist()]

    @abstractmethod
    def predict(self, place: Sequence[float], scale: float) -> Array:
        """Each measurement, at the resolution `scale`. May raise `InputError` or `SolverError`."""

    def guesses(self) -> list[list[float]]:
        """Places from which a search should start, beside those that screening finds."""
        return []

    def at(self, place: Sequence[float] | Array, scale: float = USUAL) -> Point:
        """The point at this place, at the resolution `scale`."""
        place = [float(each) for each in place]
        try:
            residuals = self.weights.residuals(self.predict(place, scale))
        except (InputError, SolverError) as error:
            return Point(place, [], str(error))
        if not np.isfinite(residuals).all():
            return Point(place, [], NOT_FINITE)
        return Point(place, residuals.tolist())

    def slopes(self, place: Sequence[float], along: Sequence[int] | None = None) -> Array:
        """The coarse residuals' derivatives, a column for each coordinate or for those `along`.

        A column is zero if the model fails on both sides.
        """
        along = range(len(place)) if along is None else along
        here, found = self.at(place, COARSE), np.zeros((len(self.weights.sd), len(along)))
        for column, coordinate in enumerate(along if here.residuals else ()):
            found[:, column] = self._slope(here, coordinate)
        return found

    def _slope(self, here: Point, coordinate: int) -> Array | float:
        inwards = self.step if here.place[coordinate] < 0.5 else -self.step
        for step in (inwards, -inwards):
            place = list(here.place)
            place[coordinate] += step
            if 0 <= place[coordinate] <= 1 and (there := self.at(place, COARSE)).residuals:
                return np.subtract(there.residuals, here.residuals) / step
        return 0.0
