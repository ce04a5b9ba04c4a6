"""Runs of a fit's scenarios on random cells, each with random numbers of its own."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.progress import showing_progress
from emtpop.fitting.problem.definition import Problem
from emtpop.fitting.problem.objective import USUAL
from emtpop.fitting.problem.predict import Series, solve_all
from emtpop.scenario.culture.keys import CultureScenario

# What a run is for. No two purposes share random numbers.
LOCATING, EMULATING, CONFIRMING, COMPARING = range(4)
# A run has this part of the scenario's replicates. They keep their size, on which the accuracy of
# a stationary start depends.
_PARTS = {LOCATING: 16, EMULATING: 4, CONFIRMING: 4, COMPARING: 4}


def run_sample(
    problem: Problem, place: Sequence[float], times: Sequence[Array], purpose: int, number: int
) -> list[Series]:
    """Each experiment at its `times`, on the random cells of this `purpose` and `number`."""
    scenarios = [
        each.model_copy(update={"solver": solver_of_a_run(each, problem.seed, purpose, number)})
        for each in problem.scenarios(place)
    ]
    with showing_progress(False):
        return solve_all(scenarios, times, USUAL)


def cells_in_a_run(problem: Problem, purpose: int) -> int:
    """The fewest that any experiment has."""
    middle = [0.5] * len(problem.parameters)
    return min(solver_of_a_run(each, 0, purpose, 0).samples for each in problem.scenarios(middle))


def solver_of_a_run(scenario: CultureScenario, seed: int, purpose: int, number: int) -> Any:
    """The `scenario`'s own, with the random cells of that `seed`, `purpose` and `number`."""
    solver: Any = scenario.solver
    replicates = max(2, solver.replicates // _PARTS[purpose])
    entropy = solver.seed, seed, purpose, number
    (own,) = np.random.SeedSequence(entropy).generate_state(1, np.uint64)
    samples = solver.samples // solver.replicates * replicates
    return solver.model_copy(
        update={"replicates": replicates, "samples": samples, "seed": int(own)}
    )
