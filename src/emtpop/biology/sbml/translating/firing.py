"""Carries out all events of one instant by the rules of SBML, in many cells at once.

An event awaits its turn from when its trigger turns true. That of the highest priority goes first,
and may trigger others or cancel them. Cells that have had the same events so far go on as a group.
Where SBML leaves an order to chance and it might matter, each order is tried, and all must agree.
"""

import math
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from emtpop.biology.sbml.translating.events import Event, with_doses
from emtpop.biology.sbml.translating.reaction_network import ReactionNetwork
from emtpop.common.arrays import Array
from emtpop.common.errors import InputError, SolverError
from emtpop.engine.equations.events import Triggered
from emtpop.engine.equations.symbolic.formulas import evaluate, number

# How often one event may fire in one cell at one instant.
_MOST_REPEATS = 500
# The other orders that are tried for one cell at one instant.
_MOST_ORDERS = 200
# Two orders agree if they part no level by more than this share of it, which is rounding.
_ROUNDING = 1e-12


class _Waiting(NamedTuple):
    """The event with that `number`, and any `values` that it took when it was triggered."""

    number: int
    event: Event
    values: Mapping[int, Array]


class _Group(NamedTuple):
    """Cells with the same events behind and before them.

    Attributes:
        cells: Their numbers.
        states: An array (variable, cell) that no other group shares.
        times: That of each.
        waiting: The events that await their turn.
        fired: The numbers of those that have had it.
        swapped: The pairs of events that it took in another order than the first one tried.
    """

    cells: Array
    states: Array
    times: Array
    waiting: tuple[_Waiting, ...] = ()
    fired: tuple[int, ...] = ()
    swapped: tuple[tuple[str, str], ...] = ()

    def take(self, chosen: Array) -> "_Group":
        """A copy of the cells that are marked as `chosen`."""
        waiting = tuple(
            each._replace(values={place: new[chosen] for place, new in each.values.items()})
            for each in self.waiting
        )
        states = self.states.compress(chosen, axis=1)
        return _Group(self.cells[chosen], states, self.times[chosen], waiting, *self[4:])

    def split(self, marks: Array) -> Iterator[tuple["_Group", Array]]:
        """The groups whose columns of `marks` are alike, each with that column."""
        group = self
        while not (alike := (marks == marks[:, :1]).all(axis=0)).all():
            yield group.take(alike), marks[:, 0]
            group, marks = group.take(~alike), marks[:, ~alike]
        yield group, marks[:, 0]


class _Instant(NamedTuple):
    """What all groups share."""

    parameters: Array
    triggered: Triggered


class Firing:
    """For the events of one `network`. It is the `fire` of the engine's `Events`."""

    def __init__(self, network: ReactionNetwork) -> None:
        self._events, memories = network.events, network.memories
        self._rows = slice(len(network.variables), len(network.held))
        self._event_of = np.array([-1 if each.event is None else each.event for each in memories])
        self._sides = (self._event_of < 0)[:, None]
        self._followers = cache(self._find_followers)

    def __call__(
        self,
        due: Sequence[int],
        states: Array,
        parameters: Array,
        times: Array,
        triggered: Triggered,
    ) -> None:
        """Raises `InputError` if an order that is left open matters, and `SolverError` if the
        events never end."""
        now, cells = _Instant(parameters, triggered), np.arange(len(times))
        if not due:
            changed = self._conditions(states, times, now) != states[self._rows]
            if not len(cells := cells[changed.any(axis=0)]):
                return
        before, others, tried = np.abs(states), list[_Group](), np.zeros(len(times), int)
        groups = deque(self._noticing(_Group(cells, states.take(cells, 1), times[cells]), now, due))
        while groups:
            group = groups.popleft()
            if group.waiting:
                for each, turn in self._turns(group, parameters):
                    tried[each.cells] += len(each.swapped) > len(group.swapped)
                    if each.swapped and tried[each.cells].max() > _MOST_ORDERS:
                        raise _open_order(each, "there are too many orders to try")
                    groups += self._noticing(self._after(each, turn, now), now)
            elif self._forget_crossings(group, now):
                groups += self._noticing(group, now)
            elif group.swapped:
                others.append(group)
            else:
                states[:, group.cells] = group.states
        for other in sorted(others, key=lambda each: len(each.swapped)):
            usual, least = states[:, other.cells], _ROUNDING * np.nan_to_num(before[:, other.cells])
            if not np.isclose(other.states, usual, _ROUNDING, least, equal_nan=True).all():
                raise _open_order(other, "the outcome depends on their order")

    def _conditions(self, states: Array, times: Array, now: _Instant) -> Array:
        if not len(self._event_of):
            return np.empty((0, len(times)), bool)
        return now.triggered(states, times) != 0

    def _noticing(self, group: _Group, now: _Instant, due: Sequence[int] = ()) -> Iterator[_Group]:
        """After their triggers have been looked at, which adds events or cancels them."""
        memories = group.states[self._rows]
        holds = self._conditions(group.states, group.times, now)
        changes = np.where(self._sides, 0, holds - memories)
        np.copyto(memories, holds, where=~self._sides)
        for each, change in group.split(changes):
            ended = self._event_of[change < 0].tolist()
            kept = [old for old in each.waiting if old.event.persistent or old.number not in ended]
            numbers = sorted([*due, *self._event_of[change > 0].tolist()])
            given = each.states, now.parameters, each.times
            events = with_doses([self._events[i] for i in numbers], *given)
            new = [
                _Waiting(i, event, event.new_values(*given) if event.from_trigger_time else {})
                for i, event in zip(numbers, events, strict=True)
            ]
            yield each._replace(waiting=(*kept, *new))

    def _after(self, group: _Group, turn: int, now: _Instant) -> _Group:
        """Once the event in that place among the waiting has been carried out."""
        (fired, event, values), states, times = group.waiting[turn], group.states, group.times
        if group.fired.count(fired) >= _MOST_REPEATS:
            raise SolverError(
                f"event {event.name} fires without end at time {times[0]:g}, since events keep "
                "triggering each other"
            )
        sides = self._conditions(states, times, now) if self._sides.any() else None
        given = states, now.parameters, times
        event.carry_out(values or event.new_values(*given), *given)
        if sides is not None:
            # A value that an event has set beyond another has not passed through it.
            holds = self._conditions(states, times, now)
            np.copyto(states[self._rows], holds, where=self._sides & (holds != sides))
        waiting = group.waiting[:turn] + group.waiting[turn + 1 :]
        return group._replace(waiting=waiting, fired=(*group.fired, fired))

    def _forget_crossings(self, group: _Group, now: _Instant) -> bool:
        """Ends the instant in which values that have passed each other count as equal, and tells
        whether there were any."""
        if not self._sides.any():
            return False
        holds = self._conditions(group.states, group.times, now)
        crossed = self._sides & (holds != group.states[self._rows])
        np.copyto(group.states[self._rows], holds, where=crossed)
        return bool(crossed.any())

    def _turns(self, group: _Group, parameters: Array) -> Iterator[tuple[_Group, int]]:
        """Groups with the place of their next event. A cell is in one for each order to try."""
        if len(group.waiting) == 1:
            yield group, 0
            return
        priorities = [each.event.priority or number(math.nan) for each in group.waiting]
        values = evaluate(priorities, group.states, parameters, group.times)
        ranks = np.array(np.broadcast_arrays(*values, group.times)[:-1])
        # An event without a priority has no order among the others.
        marks = np.vstack([ranks == np.fmax.reduce(ranks), np.isnan(ranks)])
        for each, column in group.split(marks):
            first, *rivals = self._rivals(each.waiting, np.flatnonzero(column) % len(ranks))
            for rival in rivals:
                pair = each.waiting[first].event.name, each.waiting[rival].event.name
                copy = each.take(np.ones(len(each.cells), bool))
                yield copy._replace(swapped=(*each.swapped, pair)), rival
            yield each, first

    def _rivals(self, waiting: Sequence[_Waiting], candidates: Array) -> list[int]:
        """The first of the `candidates`, and all that interfere with it or with those in turn."""
        found, left = candidates[:1].tolist(), candidates[1:].tolist()
        for one in found:
            found += [other for other in left if self._interfere(waiting[one], waiting[other])]
            left = [other for other in left if other not in found]
        return found

    def _interfere(self, a: _Waiting, b: _Waiting) -> bool:
        """Whether their order might matter, to themselves or to the events that they affect."""
        if not a.event.commutes_with(b.event):
            return True
        return any(
            follower.writes & (other.uses | other.writes) or follower.uses & other.writes
            for one, second in ((a, b), (b, a))
            for follower in self._followers(one.number)
            for other in (second.event, *self._followers(second.number))
        )

    def _find_followers(self, number: int) -> list[Event]:
        """The other events that this one may trigger, cancel or reorder, directly or not."""
        found = [self._events[number]]
        for one in found:
            found += [e for e in self._events if e.watches & one.writes and e not in found]
        return found[1:]


def _open_order(group: _Group, cause: str) -> InputError:
    a, b = group.swapped[-1]
    return InputError(
        f"events {a} and {b}: both fire at time {group.times[0]:g}, and {cause}; write them as "
        "one event, or give them different priorities and let each see what the other did, by "
        'useValuesFromTriggerTime="false" (in Antimony, fromTrigger=false)'
    )
