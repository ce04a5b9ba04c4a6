"""Paths on any number of axes, on which each cell chooses its steps by their error."""

from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError, SolverError
from emtpop.engine.accuracy.time_scales import MAX_STEPS
from emtpop.engine.model import fields
from emtpop.engine.model.definition import Model
from emtpop.engine.model.subpopulations import Subpopulations
from emtpop.engine.solvers.stochastic.motion.candidates import Candidates, draw_candidates, repeated
from emtpop.engine.solvers.stochastic.motion.drifts import Drifts
from emtpop.engine.solvers.stochastic.motion.neighbours import Neighbours
from emtpop.engine.solvers.stochastic.motion.probes import Probes
from emtpop.engine.solvers.stochastic.motion.runge_kutta import (
    LONGEST_STIFF_STEP,
    QUARTERS,
    STABLE,
    chebyshev,
    dormand_prince,
)
from emtpop.engine.solvers.stochastic.motion.step_control import SMOOTH, STIFF, StepControl
from emtpop.engine.solvers.stochastic.population.cells import Step

# Boole's rule on the ends and quarters of a step, and its gap to Simpson's. Unlike the error of
# the path's own rule, that gap is large wherever in the step a rate jumps.
_BOOLE = np.array([7, 32, 12, 32, 7]) / 90
_GAP = _BOOLE - np.array([1, 0, 4, 0, 1]) / 6
_ROUNDS_PER_STIFFNESS = 16
_RATES = "division_rate", "death_rate", "kill_rate"


class _Trial(NamedTuple):
    """Where cells end, the factor for their steps, a `Mover`'s integrals, and the highest r."""

    after: Array
    factor: Array
    integrals: Array
    fastest: Array


class AdaptiveSteps:
    """A cell takes Chebyshev steps where stability would hold back the usual ones.

    The cells form one equal part for each of the step `fractions`, and the parts jump alike. It
    tells the `probes` of the rates that it meets, and adds to `balanced` the axes on which rounding
    has decided where a cell goes.
    """

    def __init__(
        self,
        model: Model,
        probes: Probes,
        balanced: set[str],
        fractions: tuple[float, ...],
        duration: float,
        random: np.random.Generator,
        shape: tuple[int, int],
    ) -> None:
        self._model, self._probes, self._duration, self._random = model, probes, duration, random
        self._drifts, self._control = Drifts(model), StepControl(model, probes.stops, duration)
        self._noise = np.array([axis.noise for axis in model.axes])
        count, self._parts = shape[0] * shape[1], len(fractions)
        self._fractions = np.repeat(fractions, count // self._parts)
        self._wanted, self._stiffness = np.full(count, duration), np.empty(count)
        self._stiffest = random.standard_normal((len(model.axes), count))
        self._balanced, self._shape, self._subpopulations = balanced, shape, Subpopulations(model)

    def __call__(self, states: Array, step: Step) -> tuple[Array, Array]:
        cells, bound = len(self._wanted) // self._parts, -np.inf
        # Again, if a cell has met a faster division than the jumps were drawn for.
        while bound < (self._probes.fastest_division if self._noise.any() else 0):
            margin = 1.25 if callable(self._model.division_rate) else 1.0
            bound, moved = margin * self._probes.fastest_division, states.copy()
            jumps = draw_candidates(self._random, cells, step.end - step.start, bound, self._noise)
            births, deaths = self._follow(moved, repeated(jumps, cells, self._parts), step)
        states[:] = moved
        return births, deaths

    def _follow(self, states: Array, jumps: Candidates, whole: Step) -> Array:
        active, span = np.arange(len(self._wanted)), whole.end - whole.start
        integrals, clock = np.zeros((2, len(active))), np.zeros(len(active))
        upcoming, rounds = jumps.marks.searchsorted(active), 0
        while len(active):
            before = states[:, active]
            if rounds % _ROUNDS_PER_STIFFNESS == 0:
                found = self._drifts.stiffness(before, self._stiffest[:, active])
                self._stiffness[active], self._stiffest[:, active] = found
            longest = LONGEST_STIFF_STEP / np.maximum(self._stiffness[active], 1 / span)
            if not rounds:
                self._check_work(1, longest.min())
            elif rounds % 1000 == 0:
                self._check_work(rounds, max(clock[active].min(), span / 100))
            rounds += 1
            due = (jumps.marks[upcoming[active]] - active) * span
            left = np.minimum(due, span) - clock[active]
            step = np.minimum(left, np.minimum(self._wanted[active], longest))
            trial = self._try(active, before, step, whole.start + clock[active], whole)
            # A step cut short by a jump says little of how long the next may be.
            arrived, taken = step == left, trial.factor >= 1
            wanted = np.where(arrived & taken, self._wanted[active], 0)
            self._wanted[active] = np.maximum(step * np.clip(0.9 * trial.factor, 0.1, 5), wanted)

            cells, after = active[taken], trial.after[:, taken]
            states[:, cells] = after
            clock[cells] += step[taken]
            integrals[:, cells] += trial.integrals[:, taken]
            self._probes.meet(trial.fastest[taken])
            self._balanced.update(self._drifts.balanced(before[:, taken], after, self._duration))

            jumping = active[arrived & taken & (due < span)]
            self._jump(states, jumping, jumps, upcoming[jumping])
            upcoming[jumping] += 1
            active = active[~(arrived & taken & (due >= span))]
        return integrals

    def _try(self, active: Array, before: Array, step: Array, clock: Array, whole: Step) -> _Trial:
        model, stiffness, fraction = self._model, self._stiffness[active], self._fractions[active]
        neighbours = Neighbours(self._subpopulations, whole.shares, self._shape)
        varied = neighbours.compete or any(callable(getattr(model, name)) for name in _RATES)
        self._control.cover(before)
        after, factor = np.empty_like(before), np.empty_like(step)
        within = np.empty((len(before), len(QUARTERS) * varied, len(step)))
        stiff = step * stiffness > STABLE
        for cells, method in ((~stiff, SMOOTH), (stiff, STIFF)):
            if not cells.any():
                continue
            start, length = before[:, cells], step[cells]
            pushes = neighbours.pushes(active[cells])
            given = self._drifts.slope(whole.period, clock[cells], pushes), start, length
            # A step too long may overflow, and is then rejected.
            with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
                if method is STIFF:
                    reached, error, quarters = chebyshev(*given, stiffness[cells])
                else:
                    reached, error, quarters = dormand_prince(*given)
                after[:, cells] = inside = self._drifts.clip(reached)
                # A wall that holds a cell holds it whatever the error.
                error[(inside != reached) & (inside == start)] = 0
                factor[cells] = self._control.for_path(
                    start, inside, error, length, stiffness[cells], fraction[cells], method
                )
                if varied:
                    within[:, :, cells] = self._drifts.clip(quarters()).swapaxes(0, 1)
        path = np.concatenate([before[:, None], within, after[:, None]], axis=1)
        division, death, kill = (self._along(name, path) for name in _RATES)
        rates = np.array([division - kill, death * neighbours.crowding(active, path[0])])
        if not varied:
            return _Trial(after, factor, step * rates[:, 0], division[0])
        integrals, errors = step * (_BOOLE @ rates), step * np.abs(_GAP @ rates)
        effect = np.array([1, whole.crowd])
        growth = self._control.for_growth(effect @ np.abs(integrals), effect @ errors, fraction)
        return _Trial(after, np.minimum(factor, growth), integrals, division.max(axis=0))

    def _jump(self, states: Array, cells: Array, jumps: Candidates, which: Array) -> None:
        if not len(cells):
            return
        landed = states[:, cells] + jumps.kicks[:, which]
        happens = jumps.bars[which] < self._along("division_rate", states[:, cells])
        happens &= (self._drifts.clip(landed) == landed).all(axis=0)
        states[:, cells[happens]] = landed[:, happens]

    def _along(self, name: str, points: Array) -> Array:
        """A rate at points (axis, ...)."""
        flat = points.reshape(len(points), -1)
        rates = fields.on_cells(getattr(self._model, name), flat, name)
        if rates.min() < 0:
            raise InputError(f"{name}: must not be negative, but reaches {rates.min():g}")
        return np.broadcast_to(rates, flat.shape[1:]).reshape(points.shape[1:])

    def _check_work(self, rounds: int, reached: float) -> None:
        if rounds * self._duration > MAX_STEPS * reached:
            raise SolverError(
                f"the run would need over {MAX_STEPS:,} steps: a drift is too stiff, or jumps "
                "or oscillates too fast; soften it, or shorten the run"
            )
