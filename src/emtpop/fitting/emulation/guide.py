"""The slow manifold on a coarse mesh, as a smooth and quick guide to a fit of the network."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.fitting.problem.definition import Problem
from emtpop.fitting.problem.free_keys import Experiment
from emtpop.fitting.problem.objective import USUAL
from emtpop.fitting.problem.predict import Simulation
from emtpop.scenario.kinds.population import SLOW_MANIFOLD
from emtpop.scenario.kinds.solved_culture import timeline_for

# The reduction knows nothing of these keys.
_UNREDUCED = "epigenetics", "noise_zeb"


@dataclass(frozen=True)
class Guide(Simulation):
    """It has one resolution, since runs of the network correct its error along with its gap."""

    step = 5e-3

    def predict(self, place: Sequence[float], scale: float) -> Array:
        return super().predict(place, USUAL)


def guide_for(network: Simulation) -> Guide:
    """The same fit, on the slow manifold."""
    experiments = tuple(map(_reduced, network.problem.experiments))
    return Guide(network.weights, replace(network.problem, experiments=experiments))


def has_a_guide(network: Simulation) -> bool:
    """Whether the reduction exists for every experiment, and at each key's bounds."""
    experiments = network.problem.experiments
    if experiments[0].settings["model"] != "full_population":
        return False
    if any(e.settings.get(key) or key in e.free for e in experiments for key in _UNREDUCED):
        return False
    return _exists(guide_for(network).problem)


def _reduced(experiment: Experiment) -> Experiment:
    settings = {key: value for key, value in experiment.settings.items() if key not in _UNREDUCED}
    solver = {"name": "grid", **experiment.params["solvers"]["guide"]}
    changes = {"model": "population", "reduction": SLOW_MANIFOLD, "solver": solver}
    return replace(experiment, settings=settings | changes)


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
