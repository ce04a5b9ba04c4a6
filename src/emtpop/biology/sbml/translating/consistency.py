"""Refuses a description that contradicts itself, so that no part of it is quietly overruled."""

from graphlib import CycleError, TopologicalSorter

from emtpop.biology.sbml.description import Description
from emtpop.biology.sbml.wording import excerpt
from emtpop.common.errors import InputError


def check(found: Description) -> None:
    if not found.values and not found.kinetic_laws:
        raise InputError("defines no species and no parameters")
    rules = [*found.assignment_rules.items(), *found.rate_rules.items()]
    by_events = [pair for event in found.events for pair in event.assignments.items()]
    for target, math in rules + by_events:
        if target in found.constant:
            raise InputError(f"{math.owner}: {target} is declared constant")
    for target, math in rules:
        if target in found.changes:
            raise InputError(f"{math.owner}: reactions change {target} too")
    for target, math in (*found.rate_rules.items(), *found.initial_assignments.items(), *by_events):
        if target in found.assignment_rules:
            raise InputError(f"{math.owner}: {target} has an assignment rule too")
    calls = {
        name: [term.name for term in body.terms if term.kind == "call"]
        for name, (_, body) in found.functions.items()
        if body
    }
    try:
        TopologicalSorter(calls).prepare()
    except CycleError as error:
        circle = excerpt(" -> ".join(error.args[1][::-1]), 200)
        raise InputError(f"recursive functions are not supported: {circle}") from None
