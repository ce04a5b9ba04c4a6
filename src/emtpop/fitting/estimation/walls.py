"""Whether a fit rests on the walls of its `domain`, which no cell has."""

from dataclasses import replace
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


def far_walls(found: Estimate, tasks: Tasks) -> tuple[dict[str, Any] | None, list[str]]:
    """The best place of an estimate, solved with far walls: its part of fit.json, and any warning.

    That part is None if the model has no walls, or fails with these.
    """
    if "domain" not in found.objective.problem.experiments[0].settings:
        return None, []
    moved = with_far_walls(found.objective.problem)
    point, domain = found.check.point_in(moved, tasks), moved.experiments[0].settings["domain"]
    if not point.residuals:
        return None, [f"the effect of the walls is unchecked: further out, {point.cause}"]
    summary = {"domain": domain, "chi_square": point.chi_square, "matter": _matters(found, point)}
    near, far = (in_words(found.objective.weights, each.residuals) for each in (found.best, point))
    axes = ", ".join(f"{axis}: [{a:g}, {b:g}]" for axis, (a, b) in domain.items())
    warning = (
        f"the fit depends on the walls, which real cells do not have: the best values give "
        f"{near}, but {far} with the walls far out; fit again with `domain: {{{axes}}}`"
    )
    return summary, [warning] if summary["matter"] else []


def _matters(found: Estimate, far: Point) -> bool:
    """Whether the move shifts the optimum by a standard error, or changes chi-square much."""
    near, threshold = found.best, min(found.thresholds)
    change = np.linalg.norm(np.subtract(far.residuals, near.residuals))
    if change <= _BEYOND_ERROR * found.check.residual_error:
        return False
    slopes = found.objective.slopes(near.place)
    if gain_nearby(slopes, far) - gain_nearby(slopes, near) > ONE_STANDARD_ERROR * threshold:
        return True
    return differ_much(near, far, threshold)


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
