"""Paths on any number of axes, on which each cell chooses its steps by their error."""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError, SolverError
from emtpop.engine.accuracy.time_scales import MAX_STEPS
from emtpop.engine.model import fields
from emtpop.engine.model.definition import Model
from emtpop.engine.model.timeline import Period
from emtpop.engine.solvers.stochastic.candidates import Candidates, draw_candidates
from emtpop.engine.solvers.stochastic.runge_kutta import (
    LONGEST_STIFF_STEP,
    STABLE,
    Slope,
    chebyshev,
    dormand_prince,
)

# A step's error over the range that the cells have covered is at most (step_fraction / n)^p, where
# the error goes with the power p of the step. So half the fraction gives half the steps' length.
_SMOOTH, _STIFF = (2.5, 5), (8.0, 3)
_LEAST_TOLERANCE, _LEAST_RANGE = 1e-12, 1e-4
# The part of an axis, over step_fraction, that a step may cross without looking.
_STRIDE = 0.2
_NUDGE = 1e-6


class AdaptiveSteps:
    """A cell takes Chebyshev steps where stability would hold back the usual ones."""

    def __init__(
        self,
        model: Model,
        division_bound: float,
        fraction: float,
        duration: float,
        random: np.random.Generator,
        shape: tuple[int, int],
    ) -> None:
        self._model, self._bound, self._fraction = model, 1.05 * division_bound, fraction
        self._duration, self._random = duration, random
        self._lower, self._upper = np.array([axis.bounds for axis in model.axes]).T[..., None]
        self._lengths = self._upper - self._lower
        self._noise = np.array([axis.noise for axis in model.axes])
        self._least, self._most = self._upper, self._lower
        self._wanted = np.full(shape[0] * shape[1], duration)
        self._stiffest = random.standard_normal((len(model.axes), len(self._wanted)))

    def __call__(
        self, states: Array, period: Period, start: float, end: float
    ) -> tuple[Array, Array]:
        stiffness, bound = self._stiffness(states), -np.inf
        while bound < self._bound:  # again, if a cell has met a faster division than was known
            bound, moved = self._bound, states.copy()
            jumps = draw_candidates(self._random, len(stiffness), end - start, bound, self._noise)
            integrals = self._follow(moved, stiffness, jumps, period, start, end)
        states[:] = moved
        return integrals

    def _follow(
        self,
        states: Array,
        stiffness: Array,
        jumps: Candidates,
        period: Period,
        start: float,
        end: float,
    ) -> tuple[Array, Array]:
        active, span = np.arange(len(stiffness)), end - start
        births, deaths, clock = np.zeros((3, len(active)))
        upcoming = jumps.marks.searchsorted(active)
        rounds, longest = 0, LONGEST_STIFF_STEP / np.maximum(stiffness, 1 / span)
        self._check_work(1, longest.min(), 0)
        while len(active):
            rounds += 1
            if rounds % 1000 == 0:
                self._check_work(rounds, clock[active].min(), span)
            due = (jumps.marks[upcoming[active]] - active) * span
            left = np.minimum(due, span) - clock[active]
            before = states[:, active]
            step = np.minimum(left, np.minimum(self._wanted[active], longest[active]))
            after, change = self._try(
                before, step, stiffness[active], period, start + clock[active]
            )
            # A step cut short by a jump says little of how long the next may be.
            arrived, taken = step == left, change >= 0.9
            wanted = np.where(arrived & taken, self._wanted[active], 0)
            self._wanted[active] = np.maximum(step * change, wanted)

            cells, before, after = active[taken], before[:, taken], after[:, taken]
            states[:, cells] = after
            clock[cells] += step[taken]
            # One random point of the path: unbiased even where a rate is discontinuous.
            somewhere = before + self._random.random(len(cells)) * (after - before)
            births[cells] += step[taken] * self._division(somewhere)
            deaths[cells] += step[taken] * self._rate("death_rate", somewhere)

            jumping = active[arrived & taken & (due < span)]
            self._jump(states, jumping, jumps, upcoming[jumping])
            upcoming[jumping] += 1
            active = active[~(arrived & taken & (due >= span))]
        return births, deaths

    def _try(
        self, before: Array, step: Array, stiffness: Array, period: Period, clock: Array
    ) -> tuple[Array, Array]:
        """Where the cells end, and the factor for their steps. Below 0.9 the step has failed."""
        self._least = np.minimum(self._least, before.min(axis=1, keepdims=True))
        self._most = np.maximum(self._most, before.max(axis=1, keepdims=True))
        covered = np.maximum(self._most - self._least, _LEAST_RANGE * self._lengths)
        after, change = np.empty_like(before), np.empty_like(step)
        stiff = step * stiffness > STABLE
        for cells, (divisor, power) in ((~stiff, _SMOOTH), (stiff, _STIFF)):
            if not cells.any():
                continue
            given = self._slope(period, clock[cells]), before[:, cells], step[cells]
            # A step too long may overflow, and is then rejected.
            with np.errstate(over="ignore", invalid="ignore"):
                if cells is stiff:
                    reached, error = chebyshev(*given, stiffness[cells])
                else:
                    reached, error = dormand_prince(*given)
                after[:, cells] = inside = self._clip(reached)
                # A wall that holds a cell holds it whatever the error.
                error[(inside != reached) & (inside == given[1])] = 0
                tolerance = max((self._fraction / divisor) ** power, _LEAST_TOLERANCE)
                excess = np.abs(error / covered).max(axis=0) / tolerance
            change[cells] = np.nan_to_num(excess + 1e-30, nan=np.inf) ** (-1 / power)
        crossed = np.abs((after - before) / self._lengths).max(axis=0)
        change = np.fmin(change, _STRIDE * self._fraction / (crossed + 1e-30))
        return after, np.clip(0.9 * change, 0.1, 5)

    def _slope(self, period: Period, clock: Array) -> Slope:
        def slope(elapsed: Array, states: Array) -> Array:
            speeds = self._drifts(self._clip(states))
            for along, (level, rise) in enumerate(zip(period.levels, period.slopes, strict=True)):
                if level or rise:
                    speeds[along] += period.value(along, clock + elapsed)
            return speeds

        return slope

    def _drifts(self, states: Array) -> Array:
        speeds = np.empty_like(states)
        for along, axis in enumerate(self._model.axes):
            speeds[along] = fields.on_cells(axis.drift, states, f"the drift of {axis.name}")
        return speeds

    def _stiffness(self, states: Array) -> Array:
        """Each cell's fastest rate, by power iteration from the direction of the step before."""
        margin = _NUDGE * self._lengths
        states = np.clip(states, self._lower + margin, self._upper - margin)
        here, rates = self._drifts(states), list[Array]()
        for _ in range(3):
            direction = self._stiffest / (np.abs(self._stiffest).max(axis=0) + 1e-300)
            if not rates:  # lest it lack the direction that has become the fastest
                direction = 0.9 * direction + 0.1
            self._stiffest = (self._drifts(self._clip(states + margin * direction)) - here) / margin
            rates.append(np.abs(self._stiffest).max(axis=0))
        # The first only finds the direction, and a rotation makes the others alternate.
        return 1.2 * np.sqrt(rates[1] * rates[2])

    def _jump(self, states: Array, cells: Array, jumps: Candidates, which: Array) -> None:
        landed = states[:, cells] + jumps.kicks[:, which]
        happens = jumps.bars[which] < self._division(states[:, cells])
        happens &= ((self._lower <= landed) & (landed <= self._upper)).all(axis=0)
        states[:, cells[happens]] = landed[:, happens]

    def _division(self, states: Array) -> Array:
        rates = self._rate("division_rate", states)
        if self._noise.any() and rates.max(initial=0) > self._bound:
            self._bound = 1.25 * rates.max()
        return rates

    def _rate(self, name: str, states: Array) -> Array:
        if not states.size:
            return np.empty(0)
        rates = fields.on_cells(getattr(self._model, name), states, name)
        if rates.min() < 0:
            raise InputError(f"{name}: must not be negative, but reaches {rates.min():g}")
        return rates

    def _check_work(self, rounds: int, reached: float, span: float) -> None:
        if rounds * self._duration > MAX_STEPS * max(reached, span / 100):
            raise SolverError(
                f"the run would need over {MAX_STEPS:,} steps: a drift is too stiff, or jumps "
                "or oscillates too fast; soften it, or shorten the run"
            )

    def _clip(self, states: Array) -> Array:
        """A step that has overflowed to NaN lands on a wall, and is rejected by its error."""
        return np.fmin(np.fmax(states, self._lower), self._upper)
