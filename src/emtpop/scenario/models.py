"""The population equations of the scenarios as `Model`s."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from emtpop.biology.axes import MOLECULES, snail_axis, x_axis, zeb_axis
from emtpop.biology.network_paths import NetworkPaths, most_zeb
from emtpop.biology.reduced_drift import ABSENT, ReducedDrift, branches, zigzag
from emtpop.common.errors import InputError
from emtpop.engine.culture import Culture
from emtpop.engine.model import Axis, Box, Model
from emtpop.engine.schedule import Schedule
from emtpop.engine.stochastic.compiled_steps import CompiledModel
from emtpop.scenario.defaults import BASINS
from emtpop.scenario.schema import (
    CultureScenario,
    EntropyScenario,
    FullBox,
    FullScenario,
    LineBox,
    PlaneBox,
    PopulationScenario,
    SolvedScenario,
    Sorted,
)


def model_for(scenario: SolvedScenario) -> Model:
    if isinstance(scenario, EntropyScenario):
        return entropy_model(scenario)
    if isinstance(scenario, FullScenario):
        return full_model(scenario)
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
        initial=_starts(scenario, lambda box: (box.x, box.snail)),
        initial_cells=scenario.initial_cells,
        division_rate=scenario.growth.field(scenario.phenotypes),
        death_rate=scenario.death.field(scenario.phenotypes),
        regions=scenario.phenotypes.regions,
    )


def full_model(scenario: FullScenario) -> Model:
    """Growth and mutation in (miR-200, ZEB, S), and with epigenetics in the threshold too."""
    domain, network, phenotypes = scenario.domain, scenario.network, scenario.phenotypes
    rate, rest = np.log(2) / scenario.snail_half_life, network.zeb_on_mir.threshold
    tops = [start.zeb[1] for start in scenario.initial if isinstance(start, FullBox)]
    highest = max([most_zeb(network, domain.x, domain.snail), *tops])
    axes = [
        x_axis(domain.x, 0.0, scenario.noise_x),
        zeb_axis(highest, network.zeb_on_mrna.threshold, scenario.noise_zeb),
        Axis(
            "snail",
            domain.snail,
            noise=scenario.noise_snail,
            units=MOLECULES,
            forcing=[(time, rate * level) for time, level in scenario._signal()],
        ),
    ]
    at_rest, lags = [], [1 / rate, 1 / network.mir_decay, 1 / network.zeb_decay]
    if scenario.epigenetics:
        # It never rises above its rest; the room beyond keeps that from looking like a wall.
        axes.append(Axis("threshold", (0, 1.1 * rest), units=MOLECULES))
        at_rest.append((np.nextafter(rest, 0), rest))
        lags.append(scenario.epigenetics.rise_time)
    rates = scenario.growth, scenario.death
    return CompiledModel(
        axes=axes,
        initial=_starts(scenario, lambda box: (box.x, box.zeb, box.snail, *at_rest), max(lags)),
        initial_cells=scenario.initial_cells,
        division_rate=scenario.growth.field(phenotypes),
        death_rate=scenario.death.field(phenotypes),
        regions=phenotypes.regions,
        kernel=NetworkPaths(
            network, scenario.epigenetics, rate, domain.x, domain.snail, phenotypes, *rates
        ),
    )


def _starts(
    scenario: CultureScenario, bounds: Callable[[Any], Any], lag: float = 0.0
) -> list[Box | Culture]:
    def converted(start: str | Sorted | PlaneBox) -> Box | Culture:
        if isinstance(start, Sorted):
            gates = {name: scenario.phenotypes.regions[name] for name in start.sorted}
            return Culture(gates, start.purity, start.share, lag)
        return Culture(lag=lag) if isinstance(start, str) else Box(bounds(start), start.share)

    return list(map(converted, scenario.initial))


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
