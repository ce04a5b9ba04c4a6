"""The paper's two population equations as `Model`s."""

from itertools import pairwise

import numpy as np

from emtpop.biology.axes import snail_axis, x_axis
from emtpop.biology.reduced_drift import ABSENT, ReducedDrift, branches, zigzag
from emtpop.common.errors import InputError
from emtpop.engine.model import Box, Model
from emtpop.engine.schedule import Schedule
from emtpop.scenario.defaults import BASINS
from emtpop.scenario.schema import EntropyScenario, LineBox, PopulationScenario, ReducedScenario


def model_for(scenario: ReducedScenario) -> Model:
    if isinstance(scenario, EntropyScenario):
        return entropy_model(scenario)
    assert isinstance(scenario, PopulationScenario)
    return population_model(scenario)


def population_model(scenario: PopulationScenario) -> Model:
    """Advection, growth and mutation in (x, S)."""
    domain = scenario.domain
    levels = branches(scenario.network, domain.snail)
    target = Schedule.through(scenario._signal())
    return Model(
        axes=(
            x_axis(domain.x, ReducedDrift(levels, scenario.relaxation_rate), scenario.noise_x),
            snail_axis(
                domain.snail, target, scenario.snail_half_life, scenario.noise_snail, levels.folds
            ),
        ),
        initial=[Box((box.x, box.snail), box.share) for box in scenario.initial],
        initial_cells=scenario.initial_cells,
        division_rate=scenario.growth.field(scenario.phenotypes),
        death_rate=scenario.death.field(scenario.phenotypes),
        regions=scenario.phenotypes.regions,
    )


def entropy_model(scenario: EntropyScenario) -> Model:
    """One variable at a fixed SNAIL level; division, death and jumps all scale with r(E)."""
    levels = branches(scenario.network, scenario.domain.snail)(np.array(scenario.snail_mean))
    levels = levels[levels < ABSENT / 2]
    rate = scenario.relaxation_rate
    return Model(
        axes=(x_axis(scenario.domain.x, lambda x: rate * zigzag(x, levels), scenario.noise_x),),
        initial=[
            box for start in scenario.initial for box in _boxes(start, levels.tolist(), scenario)
        ],
        initial_cells=scenario.initial_cells,
        division_rate=1.0,
        death_rate=1 / scenario.capacity,
        regions=scenario.phenotypes.regions,
        pace=scenario.growth,
    )


def _boxes(start: str | LineBox, levels: list[float], scenario: EntropyScenario) -> list[Box]:
    """A named start is uniform on the basins of attraction of its phenotypes."""
    if isinstance(start, LineBox):
        return [Box((start.x,), start.share)]
    if not BASINS[start]:
        return [Box((scenario.domain.x,))]
    borders = np.clip([-np.inf, *levels[1::2], np.inf], *scenario.domain.x).tolist()
    chosen = []
    for phenotype in BASINS[start]:
        found = [
            (lower, upper)
            for state, (lower, upper) in zip(levels[::2], pairwise(borders), strict=True)
            if scenario.phenotypes.of(state) == phenotype and lower < upper
        ]
        if not found:
            raise InputError(
                f"initial: {start} needs a stable {phenotype} state, and there is none at "
                f"snail_mean = {scenario.snail_mean:g}; give a box such as {{x: [0, 5000]}}"
            )
        chosen += found
    length = sum(upper - lower for lower, upper in chosen)
    return [Box((basin,), (basin[1] - basin[0]) / length) for basin in chosen]
