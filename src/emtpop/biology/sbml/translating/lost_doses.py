"""Warnings of events that, by the standard's rules, do less than their writer may have meant."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from emtpop.biology.sbml.translating.reaction_network import ReactionNetwork
from emtpop.common.arrays import Array
from emtpop.engine.equations.dynamics import Dynamics
from emtpop.engine.equations.symbolic.formulas import evaluate


def missed_at_start(network: ReactionNetwork, changed: Mapping[str, float]) -> Iterator[str]:
    """A warning for each event whose trigger holds from the start, so that it does not fire.

    First values that the user has `changed` are taken to allow for it.
    """
    first, parameters = network.start(changed)
    holds = evaluate(network.triggers, (), parameters, 0.0)
    for place in np.flatnonzero(np.logical_and(holds, network.triggered)).tolist():
        event = network.events[place]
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


def overwritten(network: ReactionNetwork, dynamics: Dynamics, hours: float) -> list[str]:
    """A warning for each dose that, within these `hours`, replaces one of a higher priority."""
    found: dict[tuple[str, str], str] = {}
    ranked = {i: each for i, each in enumerate(network.events) if each.priority and each.increments}

    def note(due: Sequence[int], states: Array, parameters: Array, time: float) -> None:
        for a, b in permutations((ranked[i] for i in due if i in ranked), 2):
            shared = a.increments.keys() & b.increments.keys()
            if shared and b.from_trigger_time and np.any(a.precedes(b, states, parameters, time)):
                found[a.name, b.name] = network.variables[min(shared)]

    if len(ranked) > 1:
        watched = replace(dynamics, events=dynamics.events._replace(fire=note))
        for time in dynamics.origin, *dynamics.stops(hours):
            watched.fire(np.ones((len(network.variables), 1)), time)
    return [
        f"events {a} and {b} add to {name} at one time, but by the rules of SBML {b} starts from "
        f"the earlier level, so the dose of {a} is lost; to give both, remove their priorities"
        for (a, b), name in found.items()
    ]
