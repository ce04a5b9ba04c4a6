"""Carries out the events of a network in many cells at once."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, compress

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.engine.equations.symbolic.formulas import (
    ZERO,
    Formula,
    evaluate,
    number,
    parts,
    variable,
)

# By the place of a variable.
Formulas = Mapping[int, Formula]


def _read_by(formulas: Iterable[Formula]) -> set[int]:
    return {each.value for each in parts(formulas) if each.operation == "variable"}


def _values(formulas: Formulas, states: Array, parameters: Array, time: float) -> dict[int, Array]:
    found = evaluate(list(formulas.values()), states, parameters, time)
    # Copies, since a value may be a row of the states.
    return dict(zip(formulas, map(np.array, found), strict=True))


def _increment(new: Formula, old: Formula, place: int) -> Formula | None:
    """What `new` adds to the `old` level of the variable in that `place`, if it is such a sum."""
    added = ZERO
    while new is not old:
        if new.operation not in ("add", "subtract"):
            return None
        rest, term = new.arguments
        if new.operation == "add" and place in _read_by([term]):
            rest, term = term, rest
        new, added = rest, added + term if new.operation == "add" else added - term
    return None if place in _read_by([added]) else added


@dataclass(frozen=True, eq=False)
class Event:
    """`assignments` has the new values, as formulas see them.

    Some species are seen as concentrations in a compartment that changes. `amounts` has the size of
    that compartment for those held as amounts, and `concentrations` for the others. In the places
    of its `doses`, an assignment holds what is added to the level that the event finds.
    """

    name: str
    priority: Formula | None
    from_trigger_time: bool
    assignments: Formulas
    amounts: Formulas
    concentrations: Formulas
    doses: frozenset[int] = frozenset()

    @cached_property
    def increments(self) -> Formulas:
        """Of the assignments that only add to a level, what they add."""
        found = {}
        for place, new in self.assignments.items():
            old = variable(place) / self.amounts.get(place, 1)
            if added := _increment(new, old, place):
                found[place] = added
        return found

    def precedes(self, other: "Event", states: Array, parameters: Array, time: float) -> Array:
        """For each cell, or for all, whether their priorities put this event before the `other`."""
        both = [each.priority or number(math.nan) for each in (self, other)]
        return np.greater(*evaluate(both, states, parameters, time))

    @cached_property
    def _resized(self) -> Formulas:
        sizes = self.concentrations.items()
        return {p: size for p, size in sizes if _read_by([size]) & self.assignments.keys()}

    @cached_property
    def writes(self) -> set[int]:
        return {*self.assignments, *self._resized}

    @cached_property
    def _reads(self) -> set[int]:
        """When it is carried out, as opposed to when it is triggered."""
        sizes = {**self.amounts, **self.concentrations}
        formulas = [sizes[place] for place in self.assignments if place in sizes]
        return _read_by([*formulas, *(() if self.from_trigger_time else self.assignments.values())])

    def commutes_with(self, other: "Event") -> bool:
        if self.writes & other._reads or other.writes & self._reads:
            return False
        both_early = self.from_trigger_time and other.from_trigger_time
        for place in self.assignments.keys() & other.assignments.keys():
            if place in self.doses or place in other.doses:
                if place in self.doses & other.doses:
                    continue
                return False
            new = self.assignments[place]
            if new is not other.assignments[place] or ("variable" in new.reads and not both_early):
                return False
        return True

    def carry_out(
        self, new: Mapping[int, Array], cells: Array, states: Array, parameters: Array, time: float
    ) -> None:
        """SBML turns a concentration into an amount by the size before the event, and keeps the
        amounts in a compartment that is resized."""
        sizes = {place: size for place, size in self.amounts.items() if place in new}
        before = _values({**sizes, **self._resized}, states, parameters, time)
        with np.errstate(all="ignore"):
            for place, value in new.items():
                held = value * before[place] if place in sizes else value
                held = states[place] + held if place in self.doses else held
                np.copyto(states[place], held, where=cells)
            for place, size in _values(self._resized, states, parameters, time).items():
                np.copyto(states[place], states[place] * (before[place] / size), where=cells)


def _with_doses(
    events: Sequence[Event], states: Array, parameters: Array, time: float
) -> list[Event]:
    """Sums commute, so events that add to one level in no given order all count."""
    now, doses = (states, parameters, time), {each: set[int]() for each in events}
    for a, b in combinations(events, 2):
        shared = a.increments.keys() & b.increments.keys()
        if shared and not np.all(a.precedes(b, *now) | b.precedes(a, *now)):
            doses[a] |= shared
            doses[b] |= shared
    return [
        replace(
            each,
            assignments={**each.assignments, **{p: each.increments[p] for p in places}},
            doses=frozenset(places),
        )
        if places
        else each
        for each, places in doses.items()
    ]


def fire(events: Sequence[Event], states: Array, parameters: Array, time: float) -> None:
    """Each cell takes its pending event of the highest priority, until none is left."""
    now = states, parameters, time
    events = _with_doses(events, *now)
    early = {each: _values(each.assignments, *now) for each in events if each.from_trigger_time}
    priorities = [each.priority or number(math.nan) for each in events]
    # Of two events neither can overtake the other, but a third one could.
    deciding = _read_by(priorities) if len(events) > 2 else set()
    # One column stands for all cells, unless their priorities differ.
    pending = np.ones((len(events), 1), bool)
    for _ in events:
        *rows, _ = np.broadcast_arrays(*evaluate(priorities, *now), pending[0])
        ranks = np.where(pending, rows, math.nan)
        on_top = ranks == np.fmax.reduce(ranks)
        # An event without a priority has no order among the others.
        candidates = on_top | (pending & np.isnan(ranks))
        first = np.where(on_top.any(axis=0), on_top.argmax(axis=0), candidates.argmax(axis=0))
        for place in np.unique(first).tolist():
            event, cells = events[place], first == place
            for other in compress(events, (candidates & cells).any(axis=1)):
                decides = deciding and deciding & (event.writes | other.writes)
                if other is not event and (decides or not event.commutes_with(other)):
                    raise InputError(
                        f"events {event.name} and {other.name}: both fire at time {time:g}, and "
                        "the outcome depends on their order; write them as one event, or give them "
                        "different priorities and let each see what the other did, by "
                        'useValuesFromTriggerTime="false" (in Antimony, fromTrigger=false)'
                    )
            new = early[event] if event in early else _values(event.assignments, *now)
            event.carry_out(new, cells, *now)
        pending = pending & (np.arange(len(events))[:, None] != first)
