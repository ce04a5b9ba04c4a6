"""A system with its values: how its cells move from one time to another, through its events."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import Any, Self

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError
from emtpop.engine.equations.events import Events, Gaps, keeps_a_schedule
from emtpop.engine.equations.integrator.arguments import Cohort, Conditions, Limits
from emtpop.engine.equations.integrator.jump_law import Jumps
from emtpop.engine.equations.integrator.loop import TOO_MANY_EVENTS, TOO_MANY_STEPS, UNDEFINED
from emtpop.engine.equations.integrator.python_terms import NO_TERMS, PythonTerms
from emtpop.engine.equations.symbolic.derivatives import gradients
from emtpop.engine.equations.symbolic.formulas import (
    TIME,
    Formula,
    evaluate,
    number,
    substituted,
    variable,
    where,
)
from emtpop.engine.equations.symbolic.rounding import with_safe_roots
from emtpop.engine.equations.symbolic.switches import kink_times, switches_of_time, switching_times
from emtpop.engine.equations.system import Failure, System, Trigger, system_of

# A variable that stalls the steps at this many times its floor has left all bounds.
_ENORMOUS = 1e13


@dataclass(frozen=True, eq=False, kw_only=True)
class Dynamics:
    """The system's own time is `origin` plus `speed` times that of the run, which is in hours.

    `noise` is the standard deviation of each variable's jump, or of its logarithm if the `limits`
    call it relative. `partition` is that of the share of each that a daughter gets, over an even
    share, or is empty. `inputs` has the place of each parameter that a signal may raise. The
    `names` of the variables serve only in messages. If it is `timeless`, the parts of formulas that
    would change with time are `frozen`.
    """

    system: System
    parameters: Array
    limits: Limits
    noise: Array
    names: Sequence[str]
    partition: Array = field(default_factory=lambda: np.empty(0))
    inputs: Mapping[str, int] = field(default_factory=dict)
    events: Events = Events()  # noqa: RUF009
    origin: float = 0.0
    speed: float = 1.0
    frozen: Mapping[Formula, Formula] = field(default_factory=dict)

    def own_time(self, time: Any) -> Any:
        return self.origin + self.speed * time

    def under(self, levels: Array, slopes: Array, since: float) -> Array:
        """The parameters while each axis is forced along a line with those `levels` at a time."""
        return self.parameters

    @property
    def noisy(self) -> Array:
        """Whether each variable changes at a division."""
        return np.logical_or(self.noise, self.partition if len(self.partition) else 0)

    def values(
        self,
        formulas: Sequence[Formula],
        states: Array,
        time: float | Array,
        rises: Mapping[str, Any] | None = None,
        drugs: Array | Sequence[float] = (),
    ) -> Array:
        """As an array (formula, cell), with some inputs raised in all cells or in each."""
        safe, parameters = with_safe_roots(tuple(formulas)), self._raised(rises)
        found = evaluate(safe, states, parameters, self.own_time(time), drugs)
        return np.array([np.broadcast_to(each, states.shape[1:]) for each in found])

    def extended(
        self,
        changes: Mapping[Formula, Formula],
        rates: Sequence[Formula],
        floors: Sequence[float],
        parameters: Sequence[float],
    ) -> Self:
        """With further variables, which have these `rates` and `floors`, and further `parameters`.

        The `changes` replace parts of all its formulas.
        """
        limits = self.limits._replace(
            lower=np.pad(self.limits.lower, (0, len(rates)), constant_values=-np.inf),
            upper=np.pad(self.limits.upper, (0, len(rates)), constant_values=np.inf),
            floors=np.r_[self.limits.floors, floors],
        )
        wider = replace(self, limits=limits, parameters=np.r_[self.parameters, parameters])
        system = wider._substituted([*self.system.rates, *rates], self.system.triggers, changes)
        return replace(wider, system=system)

    def stops(self, duration: float) -> Array:
        """The own times, in a run of that length, at which a rate jumps or has a kink, or an event
        may fire."""
        system, run = self.system, (self.parameters, self.origin, self.own_time(duration))
        jumps = switching_times([*system.switches, *switches_of_time(self.events.triggers)], *run)
        return np.union1d(jumps, kink_times([*system.rates, system.subpopulation], *run))

    def stretches(self, stops: Array, start: float, end: float) -> Iterator[tuple[float, float]]:
        """The own times from each of the `stops` to the next, between two times of the run."""
        first, last = self.own_time(start), self.own_time(end)
        within = stops[stops.searchsorted(first, "right") : stops.searchsorted(last)]
        return pairwise([first, *within.tolist(), last] if last > first else [])

    def move(
        self,
        cohort: Cohort,
        jumps: Jumps,
        stirred: Array,
        now: Conditions,
        end: float,
        terms: PythonTerms = NO_TERMS,
    ) -> Failure | None:
        """Moves the cells through one of the `stretches`, up to and with the events at its `end`.

        The times of the `cohort` and of the `jumps` are own times. The error of the `stirred`
        variables is measured against their level alone. Raises `SolverError` if events pile up.
        """
        begins, ends = np.maximum(cohort.begins - now.start, 0), cohort.ends - now.start
        moving = np.flatnonzero((begins < now.duration) & (ends > begins))
        if not len(moving):
            return None
        failure = self.system.move(
            moving,
            cohort._replace(begins=begins, ends=ends),
            jumps._replace(times=jumps.times - now.start),
            stirred,
            self.parameters,
            self.limits,
            now,
            terms,
            partial(self._halted, cohort, Gaps(len(begins) if self.system.triggers else 0, end)),
        )
        if not failure and (self.events.triggers or self.system.triggers):
            early = ends[moving] < now.duration
            self._fire((), cohort.states, moving[early], cohort.ends[moving[early]])
            self._fire(self.events.due(self.parameters, end), cohort.states, moving[~early], end)
        return failure

    def fire(self, states: Array, own_time: float, rises: Mapping[str, Any] | None = None) -> None:
        """Carries out the events that are due at that very time in all cells, in place, with some
        inputs raised."""
        raised = replace(self, parameters=np.array(self._raised(rises), float))
        due = self.events.due(self.parameters, own_time)
        raised._fire(due, states, np.arange(states.shape[1]), own_time)

    def timeless(self) -> Self:
        """For ever as at its first time, and with only those events that keep no schedule.

        A condition that changes at that very time, such as `time >= 0`, is as it was before.
        """
        system, first = self.system, {TIME: number(self.origin)}
        for test in (each for each in system.switches if each.operation != "floor"):
            gap = test.arguments[1] - test.arguments[0]
            slope = gradients([gap])[0].get(TIME, number(0))
            now, gap, slope = substituted([test, gap, slope], first)
            before = number(0) if test.operation == "equal" else slope < 0
            first[test] = where(gap, now, where(slope * slope > 0, before, now))
        # A condition that is its own memory never changes.
        triggers = [
            Trigger(variable(memory) if keeps_a_schedule(each, system.rates) else each, memory)
            for each, memory in system.triggers
        ]
        system = self._substituted(system.rates, triggers, first)
        return replace(self, system=system, events=Events(fire=self.events.fire), frozen=first)

    def explain(self, failure: Failure) -> str:
        """Which variable stopped a cell, and when."""
        status, i, own_time, state = self._beyond_zero(failure)
        name, when = self.names[i], f"t = {(own_time - self.origin) / self.speed:.6g} h"
        if status == TOO_MANY_EVENTS:
            return (
                f"the {name} changes too often near {when}; look for events that undo each other "
                "or come ever faster, and if there are none, lower output_every"
            )
        largest = int(np.argmax(np.abs(state) / self.limits.floors))
        if abs(state[largest]) > _ENORMOUS * self.limits.floors[largest] and (
            status != TOO_MANY_STEPS and (largest == i or abs(state[largest]) > 1e100)
        ):
            return (
                f"{self.names[largest]} blows up at {when}, where it reaches {state[largest]:.3g}"
            )
        if status == UNDEFINED:
            return (
                f"the rate of change of {name} is NaN or infinite at {when}, where {name} = "
                f"{state[i]:.3g}; look for a division by zero, or a root or logarithm of a "
                "negative number"
            )
        return (
            f"{name} cannot be followed beyond {when}, where it is {state[i]:.3g}: its rate of "
            "change blows up, or switches or oscillates too fast for the length of the run"
        )

    def _raised(self, rises: Mapping[str, Any] | None) -> list[Any]:
        parameters = list(self.parameters)
        for name, rise in (rises or {}).items():
            parameters[self.inputs[name]] = parameters[self.inputs[name]] + rise
        return parameters

    def _halted(self, cohort: Cohort, gaps: Gaps, cells: Array, times: Array) -> None:
        """Fires the events that have halted these `cells` within a stretch."""
        states, memories = cohort.states[:, cells], [each.memory for each in self.system.triggers]
        turns = self.system.triggered(states, self.parameters, times) - states[memories]
        firing = turns.max(axis=0) > 0
        for i in np.flatnonzero(gaps.endless(cells, times, firing))[:1]:
            blamed = memories[turns[:, i].argmax() if firing[i] else turns[:, i].argmin()]
            failure = Failure(TOO_MANY_EVENTS, blamed, times[i], states[:, i])
            raise SolverError(self.explain(failure))
        # A longer step could pass over the next event of a series.
        cohort.steps[cells] = np.fmin(cohort.steps[cells], gaps.last(cells))
        self._fire((), cohort.states, cells, times)

    def _fire(self, due: Sequence[int], states: Array, cells: Array, times: Array | float) -> None:
        """The events that time makes `due` in these `cells`, and any that their states trigger."""
        if not (len(cells) and (due or self.system.triggers)):
            return

        def triggered(some: Array, at: Array) -> Array:
            return self.system.triggered(some, self.parameters, at)

        chosen = states.take(cells, axis=1)
        times = np.full(len(cells), self.origin if self.frozen else times)
        self.events.fire(due, chosen, self.parameters, times, triggered)
        states[:, cells] = chosen

    def _substituted(
        self,
        rates: Sequence[Formula],
        triggers: Sequence[Trigger],
        changes: Mapping[Formula, Formula],
    ) -> System:
        *rates, subpopulation = substituted([*rates, self.system.subpopulation], changes)
        conditions = substituted([each.condition for each in triggers], changes)
        triggers = tuple(map(Trigger, conditions, (each.memory for each in triggers)))
        size, watches = len(self.parameters), self.system.watches
        return system_of(tuple(rates), subpopulation, size, watches, triggers)

    def _beyond_zero(self, failure: Failure) -> Failure:
        """A variable stalls at zero if it is falling, and a rate is undefined below that."""
        state, floors = failure.state, self.limits.floors

        def rates(at: Array) -> Array:
            return np.array(evaluate(self.system.rates, at, self.parameters, failure.time))

        falling = (np.abs(state) < floors) & (rates(state) < 0)
        undefined = np.isnan(rates(np.where(falling, -floors, state)))
        if failure.status in (UNDEFINED, TOO_MANY_EVENTS) or not undefined.any():
            return failure
        return failure._replace(status=UNDEFINED, variable=int(undefined.argmax()))
