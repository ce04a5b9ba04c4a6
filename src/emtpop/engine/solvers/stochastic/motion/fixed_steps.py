"""Paths on one or two axes, where a scan of the whole domain has set the steps."""

from itertools import pairwise

import numpy as np
from scipy.special import digamma

from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError
from emtpop.engine.model import fields
from emtpop.engine.model.definition import Model
from emtpop.engine.model.subpopulations import Subpopulations
from emtpop.engine.model.timeline import Period
from emtpop.engine.solvers.stochastic.motion.neighbours import Neighbours
from emtpop.engine.solvers.stochastic.population.cells import Step
from emtpop.engine.solvers.stochastic.starts.draw import walls

# The parts into which a first step is cut, since the trend of a pace is not yet known.
_STARTING_STEPS = np.array([0, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1])


class FixedSteps:
    """`shape` is the number of replicates and of the cells in each."""

    def __init__(
        self,
        model: Model,
        division_bound: float,
        random: np.random.Generator,
        shape: tuple[int, int],
    ) -> None:
        self._model, self._random, self._shape = model, random, shape
        self._lower, self._upper = walls(model)
        self._noise = np.array([[axis.noise] for axis in model.axes])
        self._division_bound, self._subpopulations = division_bound, Subpopulations(model)
        self._last_pace: tuple[Array, float] | None = None

    def __call__(self, states: Array, whole: Step) -> tuple[Array, Array]:
        if self._model.pace is None or self._last_pace:
            return self._step(states, whole)
        ends = pairwise(whole.start + (whole.end - whole.start) * _STARTING_STEPS)
        parts = [self._step(states, whole._replace(start=a, end=b)) for a, b in ends]
        births, deaths = np.sum(parts, axis=0)
        return births, deaths

    def _step(self, states: Array, whole: Step) -> tuple[Array, Array]:
        model, random, (period, start, end, *_) = self._model, self._random, whole
        neighbours = Neighbours(self._subpopulations, whole.shares, self._shape)
        pace = np.repeat(self._pace(states, end - start), self._shape[1])
        births, deaths = np.zeros((2, len(pace)))
        # Candidate jumps come at a rate above every cell's own, and are thinned to it.
        candidates = 1.05 * self._division_bound if self._noise.any() else 0.0
        active, clock = np.arange(len(pace)), np.full(len(pace), start)
        while len(active):
            with np.errstate(divide="ignore"):
                wait = random.standard_exponential(len(active)) / (candidates * pace[active])
            step = np.minimum(wait, end - clock)
            before = states[:, active]
            after, tangent = self._flow(period, before, clock, step, neighbours.pushes(active))
            # One random point of the path: unbiased even where a rate is discontinuous.
            # It lies on a parabola, since a chord would cut every bend on the same side.
            part = random.random(len(active))
            bend = after - before - tangent
            somewhere = tuple(self._clip(before + part * (tangent + part * bend)))
            paced, crowding = pace[active] * step, neighbours.crowding(active, somewhere[0])
            killed = step * fields.kill(model, somewhere)
            births[active] += paced * fields.division(model, somewhere) - killed
            deaths[active] += paced * (fields.death(model, somewhere) * crowding)
            states[:, active] = after
            early = wait < end - clock
            active, clock = active[early], (clock + step)[early]
            if len(active):
                self._jump(states, active, candidates)
        return births, deaths

    def _jump(self, states: Array, cells: Array, candidates: float) -> None:
        before = states[:, cells]
        rate = fields.division(self._model, tuple(before))
        if rate.max() > candidates:
            raise SolverError("division_rate has a peak too narrow for the stochastic solver")
        landed = before + self._noise * self._random.standard_normal(before.shape)
        inside = ((self._lower <= landed) & (landed <= self._upper)).all(axis=0)
        happens = inside & (self._random.random(len(cells)) * candidates < rate)
        states[:, cells[happens]] = landed[:, happens]

    def _flow(
        self, period: Period, states: Array, clock: Array, step: Array, pushes: Array | None
    ) -> tuple[Array, Array]:
        """Kutta's third-order method, with a step of its own for each cell. Gives the end, and the
        move along the first tangent."""

        def slope(time: Array, at: Array) -> Array:
            points = tuple(self._clip(at))
            speeds = [
                fields.steady_drift(axis, points) + period.value(along, time)
                for along, axis in enumerate(self._model.axes)
            ]
            found = np.array([np.broadcast_to(speed, step.shape) for speed in speeds])
            return found if pushes is None else found + pushes

        first = slope(clock, states)
        middle = slope(clock + step / 2, states + step / 2 * first)
        last = slope(clock + step, states + step * (2 * middle - first))
        return self._clip(states + step / 6 * (first + 4 * middle + last)), step * first

    def _clip(self, states: Array) -> Array:
        return np.minimum(np.maximum(states, self._lower), self._upper)

    def _pace(self, states: Array, duration: float) -> Array:
        """Each replicate's pace in the middle of the coming step, by linear extrapolation."""
        if self._model.pace is None:
            return np.ones(self._shape[0])
        entropies = _spacing_entropy(states.reshape(self._shape))
        # The estimate is low by about one over the number of cells. So all cells together set its
        # level, and each replicate keeps its own deviation, which the standard errors need.
        entropies += _spacing_entropy(states.reshape(1, -1)) - entropies.mean()
        now = np.array([fields.pace(self._model, value) for value in entropies])
        before, elapsed = self._last_pace or (now, duration)
        self._last_pace = now, duration
        return np.maximum(now + (now - before) * min(duration / elapsed, 2) / 2, 0)


def _spacing_entropy(samples: Array) -> Array:
    """Entropy of each row from the gaps between neighbouring samples, which needs no bins."""
    gaps = np.maximum(np.diff(np.sort(samples, axis=1)), np.spacing(np.abs(samples).max()))
    return np.log(gaps).mean(axis=1) + digamma(samples.shape[1] + 1) - digamma(1)
