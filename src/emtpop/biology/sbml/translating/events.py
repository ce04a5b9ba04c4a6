"""What one event of a network does, in many cells at once."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from emtpop.common.arrays import Array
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


def _values(formulas: Formulas, states: Array, parameters: Array, time: Array) -> dict[int, Array]:
    found = evaluate(list(formulas.values()), states, parameters, time)
    # Copies, since a value may be a row of the states.
    return {place: np.full(len(time), each) for place, each in zip(formulas, found, strict=True)}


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

    Unless it is `persistent`, it is dropped if its `trigger` turns false while it awaits its turn.

    Some species are seen as concentrations in a compartment that changes. `amounts` has the size of
    that compartment for those held as amounts, and `concentrations` for the others. In the places
    of its `doses`, an assignment holds what is added to the level that the event finds.
    """

    name: str
    trigger: Formula
    persistent: bool
    priority: Formula | None
    from_trigger_time: bool
    assignments: Formulas
    amounts: Formulas
    concentrations: Formulas
    doses: frozenset[int] = frozenset()

    @property
    def of_the_state(self) -> bool:
        """Whether its trigger reads the state, so that each cell meets it at times of its own."""
        return "variable" in self.trigger.reads

    @cached_property
    def increments(self) -> Formulas:
        """Of the assignments that only add to a level, what they add."""
        found = {}
        for place, new in self.assignments.items():
            old = variable(place) / self.amounts.get(place, 1)
            if added := _increment(new, old, place):
                found[place] = added
        return found

    def precedes(self, other: "Event", states: Array, parameters: Array, time: Array) -> Array:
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
    def watches(self) -> set[int]:
        """The variables that decide whether it fires, and in which turn."""
        return _read_by([self.trigger, self.priority or ZERO])

    @cached_property
    def uses(self) -> set[int]:
        """All variables that it reads, from its trigger to its assignments."""
        return self.watches | self._reads | _read_by(self.assignments.values())

    @cached_property
    def _reads(self) -> set[int]:
        """When it is carried out, as opposed to when it is triggered."""
        sizes = {**self.amounts, **self.concentrations}
        formulas = [sizes[place] for place in self.assignments if place in sizes]
        return _read_by([*formulas, *(() if self.from_trigger_time else self.assignments.values())])

    def commutes_with(self, other: "Event") -> bool:
        """Whether the formulas show that, once both are due, either order gives the same levels."""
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

    def new_values(self, states: Array, parameters: Array, time: Array) -> dict[int, Array]:
        """Those of its assignments, for each cell."""
        return _values(self.assignments, states, parameters, time)

    def carry_out(
        self, new: Mapping[int, Array], states: Array, parameters: Array, time: Array
    ) -> None:
        """SBML turns a concentration into an amount by the size before the event, and keeps the
        amounts in a compartment that is resized."""
        sizes = {place: size for place, size in self.amounts.items() if place in new}
        before = _values({**sizes, **self._resized}, states, parameters, time)
        with np.errstate(all="ignore"):
            for place, value in new.items():
                held = value * before[place] if place in sizes else value
                states[place] = states[place] + held if place in self.doses else held
            for place, size in _values(self._resized, states, parameters, time).items():
                states[place] *= before[place] / size


def with_doses(
    events: Sequence[Event], states: Array, parameters: Array, time: Array
) -> list[Event]:
    """Sums commute, so events that add to one level in no given order all count.

    A level that both their triggers read is no dose, since each may put off the time of the next.
    """
    now, doses = (states, parameters, time), {each: set[int]() for each in events}
    for a, b in combinations(events, 2):
        shared = a.increments.keys() & b.increments.keys()
        if shared and not np.all(a.precedes(b, *now) | b.precedes(a, *now)):
            shared -= _read_by([a.trigger]) & _read_by([b.trigger])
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
