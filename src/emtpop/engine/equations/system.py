"""Differential equations with their machine code, which moves cells by the method that suits."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.equations.integrator.arguments import (
    HALTED,
    WAITING,
    Cohort,
    Conditions,
    Limits,
    progress_of,
)
from emtpop.engine.equations.integrator.driver import Driver, Failure
from emtpop.engine.equations.integrator.jump_law import Jumps
from emtpop.engine.equations.integrator.program import Code
from emtpop.engine.equations.integrator.python_terms import NO_TERMS, PythonTerms
from emtpop.engine.equations.shared_path import share_the_path
from emtpop.engine.equations.symbolic.derivatives import influences
from emtpop.engine.equations.symbolic.formulas import (
    SWITCHES,
    TIME,
    ZERO,
    Formula,
    apply,
    evaluate,
    parameter,
    parts,
    substituted,
    variable,
    where,
)
from emtpop.engine.equations.symbolic.switches import switches_of_time
from emtpop.engine.equations.symbolic.watches import Watch, smooth_features, thresholds
from emtpop.engine.equations.vector_code.routines import Compiled, table_routine

# No error need be below this part of a floor, lest rounding alone exceed it.
_FINEST = 1e-5
# Over the time: a few of its last digits.
_INSTANT = 2e-15


class Trigger(NamedTuple):
    """A `condition` on the state, and the variable whose level is its last truth, 1 or 0."""

    condition: Formula
    memory: int


class System:
    """The `rates` of its variables, and a cell's `subpopulation` as a whole number from zero.

    They read so many `parameters`. Their `switches` of time are held constant while cells move, so
    a caller must stop at each time at which one changes. `watches` are any that the steps must
    resolve beyond those that the formulas show. A cell halts when one of the `triggers` changes.
    """

    def __init__(
        self,
        rates: tuple[Formula, ...],
        subpopulation: Formula,
        parameters: int,
        watches: tuple[Watch, ...] = (),
        triggers: tuple[Trigger, ...] = (),
    ) -> None:
        self.rates, self.subpopulation = rates, subpopulation
        self.watches, self.triggers, self._parameters = watches, triggers, parameters
        due = sum((_differs(condition, variable(memory)) for condition, memory in triggers), ZERO)
        self._formulas = [*rates, subpopulation, due]
        self.switches = switches_of_time(self._formulas)
        self._quotients = [
            part
            for part in parts([*rates, subpopulation])
            if part.operation == "divide"
            and "variable" not in part.arguments[1].reads
            and "time" in part.arguments[1].reads
        ]

    def move(
        self,
        cells: Array,
        all_cells: Cohort,
        jumps: Jumps,
        noisy: Array,
        parameters: Array,
        limits: Limits,
        now: Conditions,
        terms: PythonTerms = NO_TERMS,
        fire: Callable[[Array, Array], None] = lambda cells, times: None,
    ) -> Failure | None:
        """Moves the `cells` with those rising numbers, in place. The `noisy` variables jump.

        `fire` takes the cells that a trigger has halted, and their times. It must bring their
        memories up to date, and raise an error if they halt for ever. A trigger that changes at the
        very end is left to the caller.
        """
        now = self._off_the_ends(now, all_cells.states[:, cells[0]], parameters)
        if now.duration <= 0:
            return None
        given = np.concatenate([parameters, evaluate(self.switches, (), parameters, now.start)])
        if not limits.positions:
            limits = limits._replace(floors=limits.floors * max(1, _FINEST / now.tolerance))
        stirred = self._influences @ noisy
        driver = Driver(self._code, given, limits, now, stirred, terms, bool(self.triggers))
        progress, end = progress_of(all_cells, jumps, now.duration), now.start + now.duration
        clocks = progress.clocks
        if not self.triggers:
            cells = share_the_path(driver, cells, all_cells, progress, jumps, now.duration)
        while True:
            if failure := driver.move(cells, all_cells, progress, jumps):
                return failure
            cells = cells[progress.reasons[cells] == HALTED] if self.triggers else cells[:0]
            cells = cells[now.start + clocks[cells] < end]
            if not len(cells):
                all_cells.tried[:] += progress.tried
                return None
            fire(cells, now.start + clocks[cells])
            progress.reasons[cells] = WAITING

    def triggered(self, states: Array, parameters: Array, times: Array | float) -> Array:
        """Whether the condition of each trigger holds, as an array (trigger, cell).

        It is computed as the integrator computes it, so that no rounding can part the two.
        """
        code, read = self._conditions
        times = np.broadcast_to(times, states.shape[1:])
        switches = evaluate(self.switches, (), parameters, times)
        inputs = [*states[read], times, *(np.broadcast_to(each, times.shape) for each in switches)]
        return code.values("conditions", np.array(inputs), len(self.triggers), parameters) != 0

    def _off_the_ends(self, now: Conditions, state: Array, parameters: Array) -> Conditions:
        """A sign that is written as u / |u| is 0 / 0 at the very time at which it changes, so the
        first and the last instant are left out. A pole is kept, so that it is reported."""
        if not self._quotients:
            return now
        ends = np.array([now.start, now.start + now.duration])
        poles = np.isinf(evaluate(self._quotients, state, parameters, ends)).any(axis=0)
        first, last = np.where(poles, 0, _INSTANT * ends[1]).tolist()
        return now._replace(start=now.start + first, duration=now.duration - first - last)

    @cached_property
    def _reach(self) -> Array:
        return influences(self.rates)

    @cached_property
    def _influences(self) -> Array:
        return self._reach | np.eye(len(self.rates), dtype=bool)

    @cached_property
    def _code(self) -> Code:
        held = {each: parameter(self._parameters + i) for i, each in enumerate(self.switches)}
        *rates, subpopulation, due = substituted(self._formulas, held)
        conditions = substituted([each.condition for each in self.triggers], held)
        gates = [subpopulation, *conditions]
        classify = subpopulation, _sides(rates), _sides(gates), due
        smooth = smooth_features(rates, sum(gates, ZERO), self._reach)
        watches = thresholds(gates), thresholds(rates), [*smooth, *self.watches]
        return Code(rates, classify, watches)

    @cached_property
    def _conditions(self) -> tuple[Compiled, list[int]]:
        """Their code, and the variables that it reads before the time and the switches."""
        conditions = [each.condition for each in self.triggers]
        read = [each for each in parts(conditions) if each.operation == "variable"]
        code = Compiled({"conditions": table_routine(conditions, [*read, TIME, *self.switches])})
        return code, [each.value for each in read]


# One for all models that differ only in the values of their parameters.
system_of = lru_cache(maxsize=64)(System)


def _differs(condition: Formula, memory: Formula) -> Formula:
    return where(condition, ~memory, memory)


def _sides(formulas: Sequence[Formula]) -> Formula:
    """A number that changes whenever one of their switches does."""
    switches = (p for p in parts(formulas) if p.operation in SWITCHES and not p.constant)
    # Weights with no rational ratio, so that two switches do not cancel.
    total = sum((each * np.exp(1 / (2 + i)) for i, each in enumerate(switches)), ZERO)
    return where(apply("equal", total, total), total, 0)
