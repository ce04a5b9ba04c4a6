"""From the keys of `model: network` to its cell."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from emtpop.biology.sbml.translating.conservation import remainders
from emtpop.biology.sbml.translating.dynamics import dynamics_of
from emtpop.biology.sbml.translating.reaction_network import ReactionNetwork
from emtpop.common.arrays import Array
from emtpop.common.errors import InputError, blaming
from emtpop.engine.equations.symbolic.formulas import parameter, parts
from emtpop.engine.equations.symbolic.switches import switches_of_time
from emtpop.engine.model.cell import Cell, cell_without_walls
from emtpop.engine.model.starts import Box
from emtpop.results.labelling import NETWORK_TIME
from emtpop.scenario.culture.starts import Saved
from emtpop.scenario.kinds.network.schema import LevelBox, NetworkKeys, network_of
from emtpop.scenario.protocol.events import Planned

_TIMES_AN_EVENT = "it decides when an event of the file fires"


def network_cells(plan: Planned[Any]) -> list[Cell]:
    """The cell of each variant in the `plan`."""
    first = plan.variants[0]
    with blaming("parameters"):
        at_rest, parameters = network_of(first).start(first.given)
    return plan.built(partial(_cell, first, at_rest, parameters))


def _cell(first: NetworkKeys, at_rest: Array, earlier: Array, variant: NetworkKeys) -> Cell:
    """For a `variant` of the `first` scenario, which has the `earlier` values of the parameters."""
    network = network_of(first)
    parameters = network.start(variant.given)[1]
    if variant.given != first.given:
        moved = ~np.isclose(parameters, earlier, rtol=0, atol=0, equal_nan=True)
        _check_step(first, variant, [network.parameters[i] for i in np.flatnonzero(moved)])
    levels = _least_levels(first, at_rest)
    if variant.has_noise:
        _check_raised_totals(variant, levels, parameters)
    equations = dynamics_of(
        network,
        levels,
        parameters,
        list(first.phenotypes.values()),
        variant.noise,
        variant.relative_noise,
        variant.partition,
        origin=_first_time(first),
        speed=first.speed,
    )
    state = network.first_state(at_rest)
    return cell_without_walls(equations, first.phenotype_names, state, first.cell_names)


def _check_step(first: NetworkKeys, variant: NetworkKeys, moved: list[str]) -> None:
    """The constants that the file computes from a parameter follow it, and so are `moved` too."""
    network, before, after = network_of(first), first.given, variant.given
    changed = [name for name in before | after if before.get(name) != after.get(name)]
    for name in [*changed, *moved]:
        if cause := _why_fixed(name, network):
            key = f"parameters.{name}" if name in changed else f"{name}, which the file computes"
            raise InputError(f"{key}: cannot change during a run, since {cause}")
    seen = {*network.species, *(name for gate in first.phenotypes.values() for name in gate)}
    acting = *network.rates, *network.triggers, *network.in_events
    used = set(parts([*acting, *(network.quantities[name] for name in seen)]))
    for name in changed:
        following = network.start.computed_from(name, after) | {name}
        places = (place for place, each in enumerate(network.parameters) if each in following)
        if used.isdisjoint(map(parameter, places)):
            raise InputError(
                f"parameters.{name}: cannot change during a run, since no rate depends on it, so "
                "it can matter only at the start"
            )


def _why_fixed(name: str, network: ReactionNetwork) -> str | None:
    if name in network.variables:
        return "the network itself changes it; name a parameter of its production or decay instead"
    if name in network.compartments:
        return "it is the size of a compartment"
    # Such a trigger has no memory, so no cell could tell that a step has turned it true.
    of_time = (each.trigger for each in network.events if not each.of_the_state)
    return _TIMES_AN_EVENT if parameter(network.parameters.index(name)) in parts(of_time) else None


def why_not_raised(
    name: str, network: ReactionNetwork, given: Mapping[str, float], smoothly: bool
) -> str | None:
    """Why no signal or drug can raise that constant, if the `given` ones have own values.

    A drug does so `smoothly`. A signal rises in steps, which could fire an event twice.
    """
    if cause := _why_fixed(name, network):
        return cause
    own = parameter(network.parameters.index(name))
    equalities = (each for each in parts(network.triggers) if each.operation == "equal")
    exact = [*switches_of_time(network.triggers), *equalities]
    if own in parts(exact if smoothly else network.triggers):
        return _TIMES_AN_EVENT
    if own in parts(network.in_events):
        return "an event of the file uses it"
    if own in parts(switches_of_time(network.rates)):
        return "it decides when an input of the file switches"
    if network.quantities[name] is not own:
        return "its compartment changes in size"
    if others := sorted(network.start.computed_from(name, given) & {*network.parameters} - {name}):
        return f"the file computes the constant {others[0]} from it; raise that instead"
    return None if own in parts([*network.rates, *network.triggers]) else "no rate depends on it"


def _check_raised_totals(scenario: NetworkKeys, levels: Array, parameters: Array) -> None:
    """A jump keeps within each total as `parameters` gives it, so no signal may move a total."""
    network = network_of(scenario)
    keys = dict.fromkeys(scenario.responses, "parameters")
    for name, key in (keys | dict.fromkeys(scenario.paracrine, "paracrine")).items():
        raised = np.where(np.isin(network.parameters, name), 1 + 2 * abs(parameters), parameters)
        before, after = (remainders(network, levels, each) for each in (parameters, raised))
        if not np.array_equal(before, after):
            raise InputError(
                f"{key}.{name}: cannot be raised in a network with noise, since it is a "
                "total within which jumps must stay"
            )


def level_box(scenario: NetworkKeys, start: LevelBox, cell: Cell) -> Box:
    """The variables that the `start` does not name are at rest."""
    network, ends = network_of(scenario), []
    own = [name in start.levels for name in network.held]
    assert cell.at_rest is not None
    for side in range(2):
        levels = {name: span[side] for name, span in start.levels.items()}
        state = network.first_state(network.start(scenario.given | levels)[0])
        ends.append(np.where(own, state, cell.at_rest))
    return Box(np.transpose(ends).tolist())


def _least_levels(scenario: NetworkKeys, at_rest: Array) -> Array:
    """Of each variable, the smallest first value other than zero that the file or a box names."""
    least = np.where(at_rest, np.abs(at_rest), np.inf)
    for start in (each for each in scenario.initial if isinstance(each, LevelBox)):
        for name, span in start.levels.items():
            place = network_of(scenario).variables.index(name)
            least[place] = min(least[place], np.abs(span).max() or np.inf)
    return np.nan_to_num(least, posinf=0)


def _first_time(scenario: NetworkKeys) -> float:
    """The file's own clock goes on from that of a saved run, lest its inputs be given twice."""
    network = network_of(scenario)
    formulas = *network.rates, *network.quantities.values(), *network.triggers, *network.in_events
    if not any("time" in each.reads for each in formulas):
        return 0.0
    times = {
        float(each.result.attrs.get(NETWORK_TIME, 0)) if isinstance(each, Saved) else 0.0
        for each in scenario.initial
    }
    if len(times) > 1:
        raise InputError(
            "initial: this network depends on time, so a saved run can be mixed only with saved "
            "runs that lasted as long"
        )
    return times.pop()
