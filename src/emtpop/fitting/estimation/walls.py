"""Whether a fit rests on the walls of its `domain`, which no cell has."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import ceil
from typing import Any

import numpy as np

from emtpop.fitting.estimation.estimate import Estimate, differ_much
from emtpop.fitting.problem.definition import Problem
from emtpop.fitting.problem.free_keys import Experiment
from emtpop.fitting.problem.objective import Point
from emtpop.fitting.search.least_squares import gain_nearby
from emtpop.fitting.search.tasks import Tasks
from emtpop.fitting.statistics.inference import ONE_STANDARD_ERROR
from emtpop.fitting.statistics.misfit import in_words

# Each wall moves out by this part of its axis, but not below zero molecules.
_MOVE = 0.5
# The walls are blamed only for a change of the residuals of so many times their numerical error.
_BEYOND_ERROR = 2


@dataclass(frozen=True)
class FarWalls:
    """The estimate that was `found`, and its best `point` with the walls moved out to `domain`."""

    found: Estimate
    domain: dict[str, list[float]]
    point: Point

    @property
    def matter(self) -> bool:
        """Whether the move shifts the optimum by a standard error, or changes chi-square much."""
        near, far, threshold = self.found.best, self.point, min(self.found.thresholds)
        change = np.linalg.norm(np.subtract(far.residuals, near.residuals))
        if change <= _BEYOND_ERROR * self.found.check.residual_error:
            return False
        slopes = self.found.objective.slopes(near.place)
        if gain_nearby(slopes, far) - gain_nearby(slopes, near) > ONE_STANDARD_ERROR * threshold:
            return True
        return differ_much(near, far, threshold)

    def summary(self) -> dict[str, Any] | None:
        """Its part of fit.json, unless the model fails with these walls."""
        if not self.point.residuals:
            return None
        return {"domain": self.domain, "chi_square": self.point.chi_square, "matter": self.matter}

    def warnings(self) -> Iterator[str]:
        """That the estimate depends on the walls, or that this is not known."""
        if not self.point.residuals:
            yield f"the effect of the walls is unchecked: further out, {self.point.cause}"
        elif self.matter:
            weights = self.found.objective.weights
            near, far = (
                in_words(weights, each.residuals) for each in (self.found.best, self.point)
            )
            axes = ", ".join(f"{axis}: [{a:g}, {b:g}]" for axis, (a, b) in self.domain.items())
            yield (
                f"the fit depends on the walls, which real cells do not have: the best values give "
                f"{near}, but {far} with the walls far out; fit again with `domain: {{{axes}}}`"
            )


def far_walls(found: Estimate, tasks: Tasks) -> FarWalls | None:
    """The best place of an estimate, solved with far walls; or None if its model has no walls."""
    problem = found.objective.problem
    if "domain" not in problem.experiments[0].settings:
        return None
    moved = with_far_walls(problem)
    point = found.check.point_in(moved, tasks)
    return FarWalls(found, moved.experiments[0].settings["domain"], point)


def with_far_walls(problem: Problem) -> Problem:
    """The `problem` with each experiment's walls moved out, and its starts where they were."""
    return replace(problem, experiments=tuple(map(_moved_out, problem.experiments)))


def _moved_out(experiment: Experiment) -> Experiment:
    """A mesh gains cells in proportion, so that they keep their size."""
    settings, domain, growth = experiment.settings, {}, []
    for axis, (lower, upper) in settings["domain"].items():
        move = _MOVE * (upper - lower)
        domain[axis] = [max(lower - move, min(lower, 0)), upper + move]
        growth.append(np.ptp(domain[axis]) / (upper - lower))
    solver = dict(settings["solver"])
    if "cells" in solver:
        solver["cells"] = [ceil(each) for each in np.multiply(solver["cells"], growth)]
    return replace(experiment, settings=settings | {"domain": domain, "solver": solver})
