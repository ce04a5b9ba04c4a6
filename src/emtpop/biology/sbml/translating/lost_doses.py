"""Warnings of events that, by the standard's rules, do less than their writer may have meant."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np

from emtpop.biology.sbml.translating.reaction_network import ReactionNetwork
from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.engine.equations.dynamics import Dynamics
from emtpop.engine.equations.events import keeps_a_schedule
from emtpop.engine.equations.symbolic.formulas import evaluate
from emtpop.engine.model.starts import Box

# The states that are tried within a box, beside its lowest and its highest corner.
_TRIED = 256


def missed_at_start(network: ReactionNetwork, changed: Mapping[str, float]) -> Iterator[str]:
    """A warning for each event whose trigger holds from the start, so that it does not fire.

    First values that the user has `changed` are taken to allow for it. A trigger of moving levels
    is left out, since a file may well begin just after such an event.
    """
    first, parameters = network.start(changed)
    holds = evaluate(network.triggers, first, parameters, 0.0)
    for place in np.flatnonzero(np.logical_and(holds, network.triggered)).tolist():
        event = network.events[place]
        if event.of_the_state and not keeps_a_schedule(event.trigger, network.rates):
            continue
        names = [network.variables[each] for each in event.assignments]
        old = evaluate([network.quantities[name] for name in names], first, parameters)
        new = evaluate(list(event.assignments.values()), first, parameters)
        lost = [
            f"{name}: {after:g}"
            for name, before, after in zip(names, old, new, strict=True)
            if name not in changed and not np.isclose(before, after, rtol=1e-12, atol=0)
        ]
        if lost:
            yield (
                f"event {event.name} does not fire at time 0, since by the rules of SBML its "
                "trigger already holds before the start; if it should, write "
                f"`parameters: {{{', '.join(lost)}}}`"
            )


def begun_beyond(
    network: ReactionNetwork, parameters: Array, boxes: Sequence[Box]
) -> Iterator[str]:
    """A warning for each event that lies ahead of the file's own cell, but that cells from these
    `boxes` miss, since they begin where its trigger holds."""
    if not (boxes and network.memories):
        return
    try:
        held = evaluate(network.triggers, *network.start({}))
    except InputError:  # the file has no start of its own
        held = [False] * len(network.events)
    size = len(network.held)
    places = np.c_[np.random.default_rng(0).random((size, _TRIED)), np.zeros(size), np.ones(size)]
    corners = (np.transpose(box.bounds)[..., None] for box in boxes)
    states = np.hstack([lower + places * (upper - lower) for lower, upper in corners])
    holds = evaluate(network.triggers, states, parameters)
    for event, triggered, then, now in zip(
        network.events, network.triggered, held, holds, strict=True
    ):
        if event.of_the_state and triggered and not then and now.any():
            yield (
                f"some cells begin where the trigger of event {event.name} already holds, so by "
                "the rules of SBML it does not fire in them until it has been false; start them "
                'before it, or give it initialValue="false" (in Antimony, t0=false)'
            )


def overwritten(network: ReactionNetwork, dynamics: Dynamics, hours: float) -> list[str]:
    """A warning for each dose that, within these `hours`, replaces one of a higher priority."""
    found: dict[tuple[str, str], str] = {}
    ranked = {i: each for i, each in enumerate(network.events) if each.priority and each.increments}

    def note(due: Sequence[int], states: Array, parameters: Array, time: Array, *_: Any) -> None:
        for a, b in permutations((ranked[i] for i in due if i in ranked), 2):
            shared = a.increments.keys() & b.increments.keys()
            if shared and b.from_trigger_time and np.any(a.precedes(b, states, parameters, time)):
                found[a.name, b.name] = network.variables[min(shared)]

    if len(ranked) > 1:
        watched = replace(dynamics, events=dynamics.events._replace(fire=note))
        states = np.ones((len(network.held), 1))
        for time in dynamics.origin, *dynamics.stops(hours):
            watched.fire(states, time)
        for event in (each for each in ranked.values() if each.of_the_state):
            together = [i for i, other in ranked.items() if other.trigger is event.trigger]
            note(together, states, dynamics.parameters, np.zeros(1))
    return [
        f"events {a} and {b} add to {name} at one time, but by the rules of SBML {b} starts from "
        f"the earlier level, so the dose of {a} is lost; to give both, remove their priorities"
        for (a, b), name in found.items()
    ]
