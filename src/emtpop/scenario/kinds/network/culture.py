"""From a scenario of `model: network` to its population equation under its protocol."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from emtpop.biology.sbml.translating.dynamics import dynamics_of
from emtpop.biology.sbml.translating.reaction_network import ReactionNetwork
from emtpop.common.arrays import Array
from emtpop.common.errors import InputError, blaming
from emtpop.engine.equations.symbolic.formulas import Formula, parameter, parts
from emtpop.engine.model.cell import cell_without_walls
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.starts import Box
from emtpop.engine.model.timeline import Timeline
from emtpop.results.labelling import NETWORK_TIME
from emtpop.scenario.kinds.network.schema import (
    LevelBox,
    NetworkScenario,
    network_of,
    regions_of,
    relative_noise_of,
    speed_of,
)
from emtpop.scenario.kinds.starts import Saved, converted, starting_cells
from emtpop.scenario.kinds.treatments import plan_of


def network_timeline(scenario: NetworkScenario, times: Array) -> Timeline:
    """With outputs at these `times`."""
    first = network_model(scenario)
    if not scenario.protocol:
        return Timeline(first, times)
    plan = plan_of(scenario, scenario.protocol, tuple(regions_of(scenario)))
    return plan.timeline(plan.models(partial(_later_model, scenario, first)), times)


def network_model(scenario: NetworkScenario) -> Culture:
    """Its population equation without the protocol."""
    network = network_of(scenario)
    with blaming("parameters"):
        at_rest, parameters = network.start(scenario.parameters)
    terms = _terms(scenario, at_rest, parameters)
    no_walls = dict.fromkeys(network.variables, (-np.inf, np.inf))
    box = partial(_box, scenario, at_rest)
    return Culture(
        **terms,
        initial=converted(scenario.initial, no_walls, box, {}),
        initial_cells=starting_cells(scenario),
    )


def _later_model(scenario: NetworkScenario, first: Culture, variant: NetworkScenario) -> Culture:
    """The constants that the file computes from a parameter follow it."""
    network, before, after = network_of(scenario), scenario.parameters, variant.parameters
    equations, at_rest = first.cell.equations, first.cell.at_rest
    assert equations and at_rest is not None
    earlier, parameters = equations.parameters, network.start(after)[1]
    moved = ~np.isclose(parameters, earlier[: len(parameters)], rtol=0, atol=0, equal_nan=True)
    following = [network.parameters[place] for place in np.flatnonzero(moved)]
    changed = [name for name in before | after if before.get(name) != after.get(name)]
    for name in [*changed, *following]:
        if cause := _why_fixed(name, network):
            key = f"parameters.{name}" if name in changed else f"{name}, which the file computes"
            raise InputError(f"{key}: cannot change during a run, since {cause}")
    formulas = *network.rates, *network.in_events, *first.cell.reported.values()
    used = set(parts([*formulas, equations.system.kind]))
    for name in changed:
        if not used & _following(name, network, after):
            raise InputError(
                f"parameters.{name}: cannot change during a run, since no rate depends on it, so "
                "it can matter only at the start"
            )
    return replace(first, **_terms(variant, at_rest, parameters))


def _why_fixed(name: str, network: ReactionNetwork) -> str | None:
    if name in network.variables:
        return "the network itself changes it; set a parameter of its production or decay instead"
    if name in network.compartments:
        return "it is the size of a compartment"
    if parameter(network.parameters.index(name)) in parts(network.triggers):
        return "it decides when an event of the file fires"
    return None


def _following(name: str, network: ReactionNetwork, given: Mapping[str, float]) -> set[Formula]:
    """That parameter, and the constants that the file computes from it unless they are `given`."""
    names = network.computed_from(name, given) | {name}
    return {parameter(place) for place, each in enumerate(network.parameters) if each in names}


def _terms(scenario: NetworkScenario, at_rest: Array, parameters: Array) -> dict[str, Any]:
    """Those arguments of its model that a protocol may change."""
    network, regions = network_of(scenario), regions_of(scenario)
    dynamics = dynamics_of(
        network,
        _least_levels(scenario, at_rest),
        parameters,
        list(scenario.phenotypes.values()),
        scenario.noise,
        relative_noise_of(scenario),
        origin=_first_time(scenario),
        speed=speed_of(scenario),
    )
    reported = {name: network.quantities[name] for name in network.species}
    return {
        "cell": cell_without_walls(dynamics, regions, at_rest, reported),
        "division_rate": scenario.growth,
        "death_rate": scenario.death,
        "kill_rate": scenario.kill or 0.0,
        "competition": scenario.competition,
    }


def _box(scenario: NetworkScenario, at_rest: Array, box: LevelBox) -> Box:
    network, ends = network_of(scenario), []
    own = [name in box.levels for name in network.variables]
    for side in range(2):
        levels = {name: span[side] for name, span in box.levels.items()}
        ends.append(np.where(own, network.start(scenario.parameters | levels)[0], at_rest))
    return Box(np.transpose(ends).tolist(), box.share)


def _least_levels(scenario: NetworkScenario, at_rest: Array) -> Array:
    """Of each variable, the smallest first value other than zero that the file or a box names."""
    least = np.where(at_rest, np.abs(at_rest), np.inf)
    for start in (each for each in scenario.initial if isinstance(each, LevelBox)):
        for name, span in start.levels.items():
            place = network_of(scenario).variables.index(name)
            least[place] = min(least[place], np.abs(span).max() or np.inf)
    return np.nan_to_num(least, posinf=0)


def _first_time(scenario: NetworkScenario) -> float:
    """The file's own clock goes on from that of a saved run, lest its inputs be given twice."""
    network = network_of(scenario)
    formulas = *network.rates, *network.quantities.values(), *network.triggers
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
