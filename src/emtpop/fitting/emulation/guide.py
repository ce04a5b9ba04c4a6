"""A quick deterministic model, such as the slow manifold, as a guide to a fit on random cells.

The slow manifold is no guide with epigenetics or noise in ZEB, or if the network lacks a fast
direction at a bound. A network from a file has none.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.common.params import Params
from emtpop.fitting.problem.definition import Problem
from emtpop.fitting.problem.free_keys import Experiment
from emtpop.fitting.problem.objective import USUAL
from emtpop.fitting.problem.predict import Simulation
from emtpop.scenario.culture.equation import timeline_for


@dataclass(frozen=True)
class Guide(Simulation):
    """It has one resolution, since runs on random cells correct its error along with its gap."""

    step = 5e-3

    def predict(self, place: Sequence[float], scale: float) -> Array:
        return super().predict(place, USUAL)


def guide_for(simulation: Simulation) -> Guide:
    """The same fit, of the model that each scenario names as its guide."""
    problem = simulation.problem
    experiments = tuple(map(reduced, problem.experiments, _changes(problem)))
    return Guide(simulation.weights, replace(problem, experiments=experiments))


def has_a_guide(simulation: Simulation) -> bool:
    """Whether a guide exists for every experiment, and at each key's bounds."""
    return all(_changes(simulation.problem)) and _exists(guide_for(simulation).problem)


def _changes(problem: Problem) -> list[Params]:
    middle, params = [0.5] * len(problem.parameters), problem.experiments[0].params
    return [each.guide(params) for each in problem.scenarios(middle)]


def reduced(experiment: Experiment, changes: Params) -> Experiment:
    """The `experiment` with the `changes` that its scenario's `guide` gives."""
    settings = {**experiment.settings, **changes}
    return replace(experiment, settings={k: v for k, v in settings.items() if v is not None})


def _exists(problem: Problem) -> bool:
    count = len(problem.parameters)
    try:
        for held in range(count):
            for bound in (0.0, 1.0):
                for each in problem.scenarios([bound if i == held else 0.5 for i in range(count)]):
                    timeline_for(each, np.array([0, each.hours]))
    except InputError:
        return False
    return True
