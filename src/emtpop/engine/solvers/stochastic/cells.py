"""A batch of weighted cells, and one step of their lives."""

from collections.abc import Callable

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError
from emtpop.engine.model.timeline import Period
from emtpop.engine.solvers.stochastic.weights import grow, systematic

# Lets the states drift and jump in place, from one time to another. Gives the integrals of the
# division and death rates along each path.
Mover = Callable[[Array, Period, float, float], tuple[Array, Array]]

# Resample when the effective number of cells has fallen to this fraction.
_EVEN_ENOUGH = 0.85


class Cells:
    """States as an array (axis, cell), and weights as an array (replicate, cell within it)."""

    def __init__(
        self, states: Array, weights: Array, move: Mover, random: np.random.Generator
    ) -> None:
        self.states, self.weights, self.move, self.random = states, weights, move, random

    def advance(self, period: Period, start: float, end: float) -> Array:
        """Gives each replicate's mean total during the step."""
        crowds, evenness = grow(self.weights, *self._moved(period, start, end))
        if not crowds.max() < 1e250:  # leaves room for later sums
            raise SolverError("the number of cells overflowed")
        for replicate in np.flatnonzero(evenness < _EVEN_ENOUGH).tolist():
            self._resample(replicate)
        return crowds

    def advance_among(self, crowd: float, period: Period, start: float, end: float) -> float:
        """As one replicate that is rare within another population, and is scaled back to a total
        of one. Gives the logarithm of its growth."""
        births, deaths = self._moved(period, start, end)
        gains = births - deaths * crowd
        self.weights *= np.exp(gains - gains.max())
        total = self.weights.sum()
        self.weights /= total
        self._resample(0)
        return float(np.log(total) + gains.max())

    def _moved(self, period: Period, start: float, end: float) -> list[Array]:
        return [
            each.reshape(self.weights.shape) for each in self.move(self.states, period, start, end)
        ]

    def _resample(self, replicate: int) -> None:
        weights = self.weights[replicate]
        own = self.states[:, replicate * len(weights) : (replicate + 1) * len(weights)]
        own[:] = own.take(systematic(weights, len(weights), self.random.random()), axis=1)
        weights[:] = weights.mean()
