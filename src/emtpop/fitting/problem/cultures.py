"""What a fit needs to know of a scenario, whichever model it has."""

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.errors import InputError
from emtpop.common.params import Params
from emtpop.scenario.base import Scenario, kind_of
from emtpop.scenario.kinds.cultures import CultureScenario
from emtpop.scenario.kinds.network.schema import (
    LevelBox,
    NetworkScenario,
    network_of,
    regions_of,
    relative_noise_of,
)
from emtpop.scenario.kinds.starts import labels_in
from emtpop.scenario.kinds.treatments import plan_of
from emtpop.scenario.migration import scenario_of
from emtpop.tables.vocabulary import Vocabulary

Culture = CultureScenario | NetworkScenario


def culture_from(settings: Params, params: Params) -> Culture:
    """The scenario of these `settings`. Raises `InputError` if it cannot be fitted."""
    if not issubclass((kind := kind_of(settings)).schema, Culture):
        raise InputError(
            f"model: {kind.name} cannot be fitted, only population, full_population and network can"
        )
    scenario = scenario_of(settings, params)
    assert isinstance(scenario, Culture)
    solver = scenario.solver.model_dump()
    if kind.name == "population" and solver["name"] != "grid":
        raise InputError(f"solver: {solver['name']} is too rough or inexact to fit with; use grid")
    if solver.get("accuracy") is not None:
        raise InputError(
            "solver.accuracy: a fit needs one resolution; set solver.refine or solver.samples"
        )
    return scenario


def vocabulary_of(scenario: Scenario) -> Vocabulary:
    """Its labels, phenotypes and species."""
    if not isinstance(scenario, NetworkScenario):
        return Vocabulary(labels_in(scenario), PHENOTYPES, not_markers=PHENOTYPES)
    phenotypes = tuple(regions_of(scenario))
    return Vocabulary(labels_in(scenario), phenotypes, network_of(scenario).species, PHENOTYPES)


def is_random(scenario: Culture) -> bool:
    """Whether its result depends on the random cells that are drawn."""
    if not isinstance(scenario, NetworkScenario):
        return scenario.solver.supports.random
    for start in scenario.initial:
        if not isinstance(start, LevelBox) or any(a != b for a, b in start.levels.values()):
            return True
    steps = scenario.protocol or ()
    later = plan_of(scenario, steps, tuple(regions_of(scenario))).variants if steps else ()
    return any(_is_noisy(each) for each in (scenario, *later))


def _is_noisy(scenario: Scenario) -> bool:
    assert isinstance(scenario, NetworkScenario)
    return any(scenario.noise.values()) or any(relative_noise_of(scenario).values())
