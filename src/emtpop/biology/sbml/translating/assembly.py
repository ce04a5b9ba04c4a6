"""From a file's description to its equations: what each cell holds, and how that changes."""

from dataclasses import replace
from types import MappingProxyType

from emtpop.biology.sbml import limits
from emtpop.biology.sbml.description import Description
from emtpop.biology.sbml.operators import truth
from emtpop.biology.sbml.translating import consistency
from emtpop.biology.sbml.translating.events import Event
from emtpop.biology.sbml.translating.expansion import Expansion
from emtpop.biology.sbml.translating.reaction_network import ReactionNetwork
from emtpop.biology.sbml.translating.start import Start
from emtpop.biology.sbml.translating.triggers import memories_of
from emtpop.engine.equations.symbolic.formulas import Formula, parameter, parts, variable


def assembled(found: Description) -> ReactionNetwork:
    consistency.check(found)
    limits.check(len(found.events), limits.EVENTS, "events")
    moving = {*found.changes, *found.rate_rules}
    changing = moving.union(*(event.assignments for event in found.events))
    limits.check(len(changing), limits.VARIABLES, f"variables, with {len(changing):,}")
    ids = list(dict.fromkeys([*found.species, *found.values]))
    variables = [name for name in ids if name in changing]
    parameters = [n for n in ids if n not in changing and n not in found.assignment_rules]
    held = {name: variable(place) for place, name in enumerate(variables)}
    held |= {name: parameter(place) for place, name in enumerate(parameters)}

    expansion = Expansion(found, held)
    quantities = {name: expansion.of(expansion.value, name) for name in (*ids, *found.kinetic_laws)}
    sizes = {
        name: quantities[species.compartment]
        for name, species in found.species.items()
        if species.concentration and name in held and not quantities[species.compartment].constant
    }
    amounts = [name for name in sizes if name not in found.rate_rules]
    rates = [expansion.of(expansion.flux if n in amounts else expansion.rate, n) for n in variables]
    events = _events(expansion, sizes)
    triggers, triggered = [each.trigger for each in events], [e.triggered for e in found.events]

    used = [*rates, *triggers, *(quantities[name] for name in found.assignment_rules)]
    for event in events:
        used += [*event.assignments.values(), *filter(None, [event.priority])]
    leaves = {*parts(used), *(held[name] for name in variables)}
    start = Start(expansion, amounts, [name for name, leaf in held.items() if leaf in leaves])
    count = len(parts([*used, *quantities.values(), *start.formulas]))
    limits.check(count, limits.PARTS, "distinct parts in its formulas")

    ruled = [n for n in variables if n in found.rate_rules and n not in found.species]
    ruled = [name for name in ruled if name not in found.compartments]
    computed = {**found.initial_assignments, **found.assignment_rules}
    # Files name such species as water only to balance a reaction, and give them no level.
    unused = {name for name in parameters if held[name] not in leaves and name not in computed}
    species = [n for n in found.species if n not in unused or found.values[n] is not None]
    return ReactionNetwork(
        variables=tuple(variables),
        amounts=frozenset(changing.intersection(amounts)),
        rates=tuple(rates),
        balances=_balances(expansion, variables, amounts),
        parameters=tuple(parameters),
        quantities=MappingProxyType(quantities),
        names=MappingProxyType(found.names),
        species=(*species, *ruled) or tuple(variables),
        reacting=tuple([name for name in found.species if name in moving] or ruled),
        compartments=frozenset(found.compartments),
        derived=frozenset(
            name
            for name, math in computed.items()
            if name not in held or any(term.kind in ("name", "rateOf") for term in math.terms)
        ),
        triggered=tuple(triggered),
        per_hour=found.per_hour,
        start=start,
        events=events,
        memories=memories_of(events, triggered, rates),
    )


def _balances(
    expansion: Expansion, variables: list[str], amounts: list[str]
) -> tuple[Formula, ...]:
    found = expansion.found
    flows = enumerate([*found.kinetic_laws, *found.rate_rules], len(variables))
    unknown = {name: variable(place) for place, name in flows}
    lawless = replace(
        found, kinetic_laws={}, values=found.values | dict.fromkeys(found.kinetic_laws)
    )
    bare = Expansion(lawless, unknown | dict(expansion.held))
    return tuple(
        unknown.get(name) or bare.of(bare.flux if name in amounts else bare.rate, name)
        for name in variables
    )


def _events(expansion: Expansion, sizes: dict[str, Formula]) -> tuple[Event, ...]:
    held, ruled = expansion.held, expansion.found.rate_rules
    amounts = {held[n].value: sizes[n] for n in sizes if n not in ruled and not held[n].constant}
    concentrations = {held[name].value: sizes[name] for name in sizes if name in ruled}
    return tuple(
        Event(
            each.name,
            truth(expansion.formula(each.trigger)),
            each.persistent,
            expansion.formula(each.priority) if each.priority else None,
            each.from_trigger_time,
            {held[name].value: expansion.formula(math) for name, math in each.assignments.items()},
            amounts,
            concentrations,
        )
        for each in expansion.found.events
    )
