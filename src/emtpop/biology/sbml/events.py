"""Carries out the events of a network in many cells at once."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.engine.equations.formulas import Formula, evaluate, number, parts

# By the place of a variable.
Formulas = Mapping[int, Formula]


def _read_by(formulas: Iterable[Formula]) -> set[int]:
    return {each.value for each in parts(formulas) if each.operation == "variable"}


def _values(formulas: Formulas, states: Array, parameters: Array, time: float) -> dict[int, Array]:
    found = evaluate(list(formulas.values()), states, parameters, time)
    # Copies, since a value may be a row of the states.
    return dict(zip(formulas, map(np.array, found), strict=True))


@dataclass(frozen=True, eq=False)
class Event:
    """`assignments` has the new values, as formulas see them.

    Some species are seen as concentrations in a compartment that changes. `amounts` has the size of
    that compartment for those held as amounts, and `concentrations` for the others.
    """

    name: str
    priority: Formula | None
    from_trigger_time: bool
    assignments: Formulas
    amounts: Formulas
    concentrations: Formulas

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
                np.copyto(states[place], held, where=cells)
            for place, size in _values(self._resized, states, parameters, time).items():
                np.copyto(states[place], states[place] * (before[place] / size), where=cells)


def fire(events: Sequence[Event], states: Array, parameters: Array, time: float) -> None:
    """Each cell takes its pending event of the highest priority, until none is left."""
    now = states, parameters, time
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
                        "the outcome depends on their order; give them different priorities"
                    )
            new = early[event] if event in early else _values(event.assignments, *now)
            event.carry_out(new, cells, *now)
        pending = pending & (np.arange(len(events))[:, None] != first)
