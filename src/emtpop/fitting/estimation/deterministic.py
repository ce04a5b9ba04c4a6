"""A fit without random cells, which ends with a check at a finer resolution."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from emtpop.common.arrays import Array
from emtpop.fitting.estimation.estimate import Estimate, differ_much, profiled, tested
from emtpop.fitting.problem.definition import Problem
from emtpop.fitting.problem.objective import FINER, USUAL, Point
from emtpop.fitting.problem.predict import Series, Simulation, solve_all
from emtpop.fitting.search.multistart import optimise, points_at, polish_at, polished
from emtpop.fitting.search.tasks import Tasks
from emtpop.fitting.statistics.misfit import in_words

# A finer mesh matters if its optimum is better by this part of the threshold, which is a move of
# about half a standard error, or if it changes chi-square by the threshold.
_MOVED = 0.07
# The cause of such a change, and its cure.
_OF_A_MESH = "the mesh is too coarse", "raise solver.refine"
_OF_STEPS = "the steps are too long", "lower solver.step_fraction"


@dataclass(frozen=True)
class FinerMesh:
    """The `best` point of an `objective`, the `same` place at twice the resolution, and the
    optimum there once it has `moved`."""

    objective: Simulation
    best: Point
    same: Point
    moved: Point

    @property
    def residual_error(self) -> float:
        finer = self.same.residuals or self.best.residuals
        return float(np.linalg.norm(np.subtract(finer, self.best.residuals)))

    def point_in(self, other: Problem, tasks: Tasks) -> Point:
        objective = replace(self.objective, problem=other)
        return tasks.run("checking", points_at, objective, [([self.best.place], USUAL)])[0][0]

    def series(self, times: Sequence[Array]) -> list[Series]:
        return solve_all(self.objective.problem.scenarios(self.best.place), times, USUAL)

    def summary(self) -> dict[str, Any]:
        optimum = self.objective.problem.described(self.moved)
        finer = {"chi_square": self.same.chi_square, "optimum": optimum}
        return {"finer": finer if self.same.residuals else None}

    def matters(self, threshold: float) -> bool:
        """Whether the finer resolution gives another fit, judged by an interval's `threshold`."""
        moved = self.same.chi_square - self.moved.chi_square > _MOVED * threshold
        return bool(self.same.residuals) and (moved or differ_much(self.best, self.same, threshold))

    def warnings(self, found: Estimate) -> Iterator[str]:
        if not self.same.residuals:
            cause = self.same.cause
            yield f"the optimum is unchecked: the model fails at twice the resolution: {cause}"
        elif self.matters(min(found.thresholds)):
            experiments, weights = self.objective.problem.experiments, self.objective.weights
            on_a_grid = all(each.settings["solver"]["name"] == "grid" for each in experiments)
            cause, cure = _OF_A_MESH if on_a_grid else _OF_STEPS
            same, moved = (in_words(weights, each.residuals) for each in (self.same, self.moved))
            yield (
                f"{cause} for these data: at twice the resolution the best values give {same}, "
                f"and its own optimum {moved}; {cure}"
            )


def estimate(objective: Simulation, tasks: Tasks) -> Estimate:
    """The optimum of the `objective` with its intervals and checks, searched for by the `tasks`.

    A default resolution that proves too low is doubled, once, since that takes up to eight times
    as long. The estimate's own objective has the resolution that it ended with.
    """
    problem = objective.problem
    objective.weights.check_enough(len(problem.parameters))
    found, finer = _checked(*optimise(objective, len(problem.parameters), problem, tasks), tasks)
    if problem.default_mesh and finer.matters(min(found.thresholds)):
        refined = replace(found.objective, problem=problem.refined())
        found, _ = _checked(*polished(refined, [finer.moved, *found.others], tasks), tasks)
    return found


def _checked(
    objective: Simulation, optima: list[Point], tasks: Tasks
) -> tuple[Estimate, FinerMesh]:
    found = profiled(objective, optima, tasks)
    objective, best = found.objective, found.best
    (points,) = tasks.run("finer", polish_at, objective, [(best.place, FINER, 1)])
    finer = FinerMesh(objective, best, *points)
    return Estimate(*found, best, tested(objective, best), finer), finer
