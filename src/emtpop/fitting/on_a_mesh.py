"""The course of a fit without random cells, which ends with a check at a finer resolution."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from emtpop.common.arrays import Array
from emtpop.fitting.estimate import Estimate, Population, optimise, polish_at, profiled, tested
from emtpop.fitting.objective import FINER, USUAL, Point
from emtpop.fitting.predict import Series, solve_all
from emtpop.fitting.problem import Problem
from emtpop.fitting.tasks import Tasks

# A finer mesh matters if its optimum is better by this part of the threshold, which is a move of
# about half a standard error, or if it changes chi-square by the threshold.
_MOVED = 0.07
_OF_A_MESH = "the mesh is too coarse", "raise solver.refine"
_OF_STEPS = "the steps are too long", "lower solver.step_fraction"


@dataclass(frozen=True)
class FinerMesh:
    """The `same` place as the best at twice the resolution, and the optimum once it has `moved`."""

    problem: Problem
    same: Point
    moved: Point

    def series(self, times: Sequence[Array]) -> list[Series]:
        return solve_all(self.problem.scenarios(self.same.place), times, USUAL)

    def summary(self) -> dict[str, Any]:
        finer = {"chi_square": self.same.chi_square, "optimum": self.problem.described(self.moved)}
        return {"finer": finer if self.same.residuals else None}

    def warnings(self, found: Estimate) -> Iterator[str]:
        same, moved, threshold = self.same, self.moved, min(found.thresholds)
        if not same.residuals:
            yield f"the optimum is unchecked: the model fails at twice the resolution: {same.cause}"
            return
        shifted = same.chi_square - moved.chi_square > _MOVED * threshold
        change = abs(same.chi_square - found.best.chi_square)
        if shifted or change > max(threshold, found.best.chi_square / 20):
            on_a_grid = all(
                e.settings["solver"]["name"] == "grid" for e in self.problem.experiments
            )
            cause, cure = _OF_A_MESH if on_a_grid else _OF_STEPS
            yield (
                f"{cause} for these data: at twice the resolution chi-square is "
                f"{same.chi_square:.4g}, and {moved.chi_square:.4g} at its own optimum; {cure}"
            )


def estimate(objective: Population, tasks: Tasks) -> Estimate:
    """The optimum of the `objective` with its intervals and checks, searched for by the `tasks`."""
    problem = objective.problem
    objective.weights.check_enough(len(problem.parameters))
    found = profiled(*optimise(objective, len(problem.parameters), problem, tasks), tasks)
    objective, best = found.objective, found.best
    (finer,) = tasks.run("finer", polish_at, objective, [(best.place, FINER, 1)])
    return Estimate(*found, best, tested(objective, best), FinerMesh(problem, *finer))
