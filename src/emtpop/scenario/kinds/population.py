"""`model: population`: the paper's population, with one variable for the gene network."""

from typing import Literal

from emtpop.biology.axes import snail_axis, x_axis
from emtpop.biology.reduced_drift import ReducedDrift, branches
from emtpop.common.params import Params
from emtpop.common.settings import NonNegative
from emtpop.engine.model.definition import Model
from emtpop.engine.model.schedule import Schedule
from emtpop.engine.solvers.choose import choose_solver
from emtpop.scenario.base import Kind
from emtpop.scenario.kinds.cultures import (
    LONG_FORMS,
    SIGNAL_KEYS,
    CultureScenario,
    long_start,
    signal_of,
    solve_culture,
    starts_of,
)
from emtpop.scenario.kinds.short_forms import listed


class PopulationScenario(CultureScenario):
    model: Literal["population"]
    relaxation_rate: NonNegative


def population_model(scenario: PopulationScenario) -> Model:
    """Advection, growth and mutation in (x, S)."""
    domain = scenario.domain
    levels = branches(scenario.network, domain.snail)
    target = Schedule.through(signal_of(scenario))
    return Model(
        axes=(
            x_axis(domain.x, ReducedDrift(levels, scenario.relaxation_rate), scenario.noise_x),
            snail_axis(
                domain.snail, target, scenario.snail_half_life, scenario.noise_snail, levels.folds
            ),
        ),
        initial=starts_of(scenario, lambda box: (box.x, box.snail)),
        initial_cells=scenario.initial_cells,
        division_rate=scenario.growth.field(scenario.phenotypes),
        death_rate=scenario.death.field(scenario.phenotypes),
        regions=scenario.phenotypes.regions,
    )


def _complete(full: Params, params: Params) -> Params:
    return {
        "initial": [long_start(each, full["domain"], params) for each in listed(full["initial"])],
        "solver": choose_solver(full["solver"], 2, params),
    }


KIND = Kind(
    "population",
    PopulationScenario,
    shared=("domain", "relaxation_rate", "solver"),
    defaults=lambda params: params["population"],
    long_forms=LONG_FORMS,
    complete=_complete,
    run=solve_culture,
    build=population_model,
    rivals=SIGNAL_KEYS,
)
