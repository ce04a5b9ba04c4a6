"""A batch of weighted cells, and one step of their lives."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError
from emtpop.engine.model import fields
from emtpop.engine.model.timeline import Event, Period
from emtpop.engine.solvers.stochastic.origins import Sample, evenness, joined, resample
from emtpop.engine.solvers.stochastic.weights import grow


class Step(NamedTuple):
    """From `start` to `end` within a period, among about `crowd` cells."""

    period: Period
    start: float
    end: float
    crowd: float


# Lets the states drift and jump in place during a step. Gives the integrals of the division and
# death rates along each path.
Mover = Callable[[Array, Step], tuple[Array, Array]]

# Resample when the effective number of cells has fallen to this fraction.
_EVEN_ENOUGH = 0.85


class Cells:
    """States as an array (axis, cell); weights and origins as arrays (replicate, cell within it).

    The part `even` of the cells is dealt evenly to their origins.
    """

    def __init__(
        self, replicates: Sequence[Sample], even: float, move: Mover, random: np.random.Generator
    ) -> None:
        states, weights, origins = joined(replicates)
        self.states, self._even = np.ascontiguousarray(states), even
        self.weights = weights.reshape(len(replicates), -1)
        self.origins = origins.reshape(len(replicates), -1)
        self.move, self.random = move, random

    def advance(self, period: Period, start: float, end: float) -> Array:
        """Gives each replicate's mean total during the step."""
        step = Step(period, start, end, self.weights.sum() / len(self.weights))
        crowds = grow(self.weights, *self._moved(step))
        if not crowds.max() < 1e250:  # leaves room for later sums
            raise SolverError("the number of cells overflowed")
        self._even_out()
        return crowds

    def advance_among(self, step: Step) -> float:
        """As one replicate that is rare within the step's crowd, and is scaled back to a total
        of one. Gives the logarithm of its growth."""
        births, deaths = self._moved(step)
        gains = births - deaths * step.crowd
        self.weights *= np.exp(gains - gains.max())
        total = self.weights.sum()
        self.weights /= total
        self._even_out()
        return float(np.log(total) + gains.max())

    def remove(self, event: Event) -> None:
        kept = np.broadcast_to(fields.kept(event, tuple(self.states)), self.weights.size)
        self.weights *= kept.reshape(self.weights.shape)

    def _moved(self, step: Step) -> list[Array]:
        return [each.reshape(self.weights.shape) for each in self.move(self.states, step)]

    def _even_out(self) -> None:
        uneven = evenness(self.weights, self.origins, self._even) < _EVEN_ENOUGH
        for replicate in np.flatnonzero(uneven).tolist():
            self._resample(replicate)

    def _resample(self, replicate: int) -> None:
        weights, origins = self.weights[replicate], self.origins[replicate]
        self._replace(replicate, *resample(weights, origins, len(weights), self._even, self.random))

    def _replace(self, replicate: int, parents: Array, weights: Array) -> None:
        own = self.states[:, replicate * len(weights) : (replicate + 1) * len(weights)]
        own[:] = own.take(parents, axis=1)
        self.weights[replicate], self.origins[replicate] = weights, self.origins[replicate, parents]


class Twins(Cells):
    """The later half of the replicates are twins of the earlier half, and are resampled with it."""

    def _resample(self, replicate: int) -> None:
        twin = replicate + len(self.weights) // 2
        if twin < len(self.weights):
            old, origins = self.weights[replicate], self.origins[replicate]
            parents, new = resample(old, origins, len(old), self._even, self.random)
            self._replace(twin, parents, new * (self.weights[twin, parents] / old[parents]))
            self._replace(replicate, parents, new)
