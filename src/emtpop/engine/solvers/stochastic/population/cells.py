"""A batch of weighted cells, and one step of their lives."""

from collections.abc import Callable, Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError
from emtpop.engine.model.subpopulations import Subpopulations
from emtpop.engine.model.timeline import Period
from emtpop.engine.output.solution import without_bound
from emtpop.engine.solvers.stochastic.population.origins import Sample, evenness, joined, resample
from emtpop.engine.solvers.stochastic.population.weights import grow


class Step(NamedTuple):
    """From `start` to `end` within a period, among about `crowd` cells.

    Where cells act on each other, `shares` holds the mean share of each subpopulation during it, as
    an array (replicate, subpopulation). `kept` is the fraction of each that stayed just before it.
    """

    period: Period
    start: float
    end: float
    crowd: float
    shares: Array | None = None
    kept: Array | None = None


# Lets the states drift and jump in place during a step. Gives two integrals along each path: of
# the division rate less the kill rate, and of the death rate times the crowd felt over the total.
Mover = Callable[[Array, Step], tuple[Array, Array]]

# Resample when the effective number of cells has fallen to this fraction.
_EVEN_ENOUGH = 0.85
# A total this far from one leaves room for later sums and quotients.
_MOST = 1e250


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

    def advance(
        self, period: Period, start: float, end: float, shares: Array | None = None
    ) -> Array:
        """Gives each replicate's mean total during the step."""
        step = Step(period, start, end, self.weights.sum() / len(self.weights), shares)
        crowds, gains, deaths = self._grown(step)
        if not crowds.max() < _MOST and deaths.min() < 0:
            raise without_bound(end)
        if not crowds.max() < _MOST and gains.max() > 0:
            raise SolverError("the number of cells overflowed")
        if not self.weights.sum(axis=1).min() > 1 / _MOST:
            raise SolverError(f"the number of cells vanished by t = {end:g}")
        self.even_out()
        return crowds

    def advance_among(self, step: Step) -> float:
        """As one replicate that is rare within the step's crowd, and is scaled back to a total
        of one. Gives the logarithm of its growth."""
        births, deaths = self._moved(step)
        gains = births - deaths * step.crowd
        self.weights *= np.exp(gains - gains.max())
        total = self.weights.sum()
        self.weights /= total
        self.even_out()
        return float(np.log(total) + gains.max())

    def remove(self, kept: Array, subpopulations: Subpopulations) -> None:
        """Keeps these fractions (replicate, subpopulation). One row serves all replicates."""
        parts = subpopulations.of(self.states[0]).reshape(self.weights.shape)
        fractions = np.take_along_axis(kept, parts, axis=1)
        # The few cells of a check may all be sorted out, and then go on with next to no weight.
        self.weights *= np.where(
            fractions.any(axis=1, keepdims=True), fractions, 1 / np.sqrt(_MOST)
        )
        self.even_out()

    def census(self, subpopulations: Subpopulations, groups: Array) -> Array:
        """As `Stepper.census`. `groups` gives the label's group for each origin, or 0 for none."""
        shape = len(self.weights), 1 + len(subpopulations.labels), subpopulations.count
        bins = subpopulations.of(self.states[0]).reshape(self.weights.shape)
        bins += np.arange(shape[0])[:, None] * (shape[1] * shape[2])
        if subpopulations.labels:
            bins += groups[self.origins] * shape[2]
        counted = np.bincount(bins.ravel(), self.weights.ravel(), prod(shape)).reshape(shape)
        counted[:, 0] = counted.sum(axis=1)
        return counted

    def copied(self) -> Sample:
        """For `restore`, if a step must be taken again."""
        return Sample(self.states.copy(), self.weights.copy(), self.origins.copy())

    def restore(self, copied: Sample) -> None:
        self.states, self.weights, self.origins = copied

    def _grown(self, step: Step) -> tuple[Array, Array, Array]:
        """Each replicate's mean total, and the two integrals by which the weights have grown."""
        gains, deaths = self._moved(step)
        return grow(self.weights, gains, deaths), gains, deaths

    def _moved(self, step: Step) -> list[Array]:
        return [each.reshape(self.weights.shape) for each in self.move(self.states, step)]

    def even_out(self) -> None:
        """Resamples each replicate whose weights have grown too uneven."""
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


class HalfStepTwins(Twins):
    """The weights of the later half grow in two steps for each one of the earlier half's."""

    def _grown(self, step: Step) -> tuple[Array, Array, Array]:
        middle, count = (step.start + step.end) / 2, len(self.weights) // 2
        halves = [self._moved(step._replace(end=middle)), self._moved(step._replace(start=middle))]
        gains, deaths = np.sum(halves, axis=0)
        whole = grow(self.weights[:count], gains[:count], deaths[:count])
        parts = [grow(self.weights[count:], born[count:], dead[count:]) for born, dead in halves]
        return np.r_[whole, np.mean(parts, axis=0)], gains, deaths
