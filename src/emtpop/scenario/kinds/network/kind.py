"""Running `model: network`, with warnings of keys that seem to be misread."""

from collections.abc import Iterator, Mapping

import numpy as np

from emtpop.biology.sbml.time_units import unit_named
from emtpop.biology.sbml.translating.lost_doses import missed_at_start, overwritten
from emtpop.common.params import default_params
from emtpop.results.result import Result
from emtpop.results.views import add_warnings
from emtpop.scenario.base import Kind
from emtpop.scenario.kinds.network import long_forms
from emtpop.scenario.kinds.network.culture import network_model, network_timeline
from emtpop.scenario.kinds.network.schema import (
    OTHER,
    NetworkScenario,
    by_name,
    network_of,
    regions_of,
    speed_of,
)
from emtpop.scenario.kinds.short_forms import long_solver
from emtpop.scenario.kinds.solved_culture import solve_culture

# A smaller share of the cells hardly bears on the result.
_NOTABLE = 0.01


def _run(scenario: NetworkScenario) -> Result:
    rates = (by_name(each, regions_of(scenario)) for each in (scenario.growth, scenario.death))
    result = solve_culture(scenario, *rates)
    add_warnings(result, [*_pitfalls(scenario, result), *_lost_doses(scenario)])
    return result


def _pitfalls(scenario: NetworkScenario, result: Result) -> Iterator[str]:
    declared, unit, growth = network_of(scenario).per_hour, scenario.time_unit, scenario.growth
    if declared and unit and not np.isclose(declared, speed_of(scenario), atol=0):
        yield (
            f"time_unit is {unit}, but the file declares a unit of {3600 / declared:g} seconds; "
            f"time_unit was used, so change it to {unit_named(declared)} if the file is right"
        )
    usual, share = default_params()["growth"]["rate"], float(result[OTHER].max())
    unset = isinstance(growth, Mapping) and [n for n in growth if growth[n] == usual] == [OTHER]
    if unset and share > _NOTABLE:
        yield (
            f"up to {share:.0%} of the cells are in no phenotype, and divide at the default rate "
            f"of {usual:g}; give growth.{OTHER} a rate of your own, or widen the phenotypes"
        )


def _lost_doses(scenario: NetworkScenario) -> Iterator[str]:
    if (network := network_of(scenario)).events:
        dynamics = network_model(scenario).cell.equations
        assert dynamics
        yield from () if dynamics.origin else missed_at_start(network, scenario.parameters)
        yield from overwritten(network, dynamics, scenario.hours)


KIND = Kind(
    "network",
    NetworkScenario,
    shared=(),
    defaults=long_forms.defaults,
    long_forms={"solver": long_solver},
    complete=long_forms.complete,
    run=_run,
    timeline=network_timeline,
    before_overrides=long_forms.before_overrides,
)
