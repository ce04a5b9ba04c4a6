"""What each cell must remember, so that an event fires only when its state turns a trigger true."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from emtpop.biology.sbml.translating.events import Event
from emtpop.common.errors import InputError
from emtpop.engine.equations.symbolic.derivatives import gradients
from emtpop.engine.equations.symbolic.formulas import (
    SWITCHES,
    TIME,
    ZERO,
    Formula,
    parts,
    substituted,
    variable,
    where,
)


class Memory(NamedTuple):
    """A hidden variable of each cell, which is 1 if the `condition` last held and 0 if not.

    `event` is the number of the event whose trigger that is. It is None if the condition is one
    side of an equality. `first` is the value before the start, and `name` serves in messages.
    """

    name: str
    condition: Formula
    first: bool
    event: int | None


def memories_of(
    events: Sequence[Event], triggered: Sequence[bool], rates: Sequence[Formula]
) -> tuple[Memory, ...]:
    """For these `events`. In a cell they follow the variables that have `rates`.

    No step would end just where a moving value equals another. So such an equality also holds at
    the instant at which one value is found to have passed the other.
    """
    moving = {TIME, *(variable(place) for place, rate in enumerate(rates) if rate is not ZERO)}
    found, met = list[Memory](), dict[Formula, Formula]()
    for number, event in (each for each in enumerate(events) if each[1].of_the_state):
        name = f"trigger of event {event.name}"
        for equality in _moving_equalities(event.trigger, moving, met, event.name):
            a, b = equality.arguments
            was_below, was_above = (variable(len(rates) + len(found) + i) for i in range(2))
            met[equality] = where(a < b, was_above, where(a > b, was_below, equality))
            found += [Memory(f"{name} (below)", a < b, False, None)]
            found += [Memory(f"{name} (above)", a > b, False, None)]
        found.append(Memory(name, substituted([event.trigger], met)[0], triggered[number], number))
    return tuple(found)


def _moving_equalities(
    trigger: Formula, moving: set[Formula], known: Mapping[Formula, Formula], name: str
) -> Iterator[Formula]:
    """Those that read the state and are not yet `known`, if the `moving` leaves can close them."""
    for part in parts([trigger]):
        if part.operation != "equal" or "variable" not in part.reads or part in known:
            continue
        if all(moving.isdisjoint(slopes) for slopes in gradients(part.arguments)):
            continue
        switches = (each for each in parts(part.arguments) if each.operation in SWITCHES)
        if not moving.isdisjoint(parts(switches)):
            raise InputError(
                f"event {name}: an equality in a trigger is not supported for a value that both "
                "moves and jumps, as a remainder does; use >= or <= instead"
            )
        yield part
