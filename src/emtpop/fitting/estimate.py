"""The course of a fit: screen, descend, polish, profile, and check at a finer resolution."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import TypeVar

import numpy as np
from scipy.stats import qmc

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.fitting.predict import Design, solve_all
from emtpop.fitting.problem import Problem
from emtpop.fitting.profiles import interval, walk
from emtpop.fitting.search import COARSE, FINER, USUAL, Objective, Point, descend, polish
from emtpop.fitting.tasks import Tasks

_SCREENED_FOR_EACH_START = 8
# Places nearer than this in every coordinate are one optimum, and make one start.
_SAME_OPTIMUM, _SAME_START = 0.02, 0.15
# Optima within this many thresholds of the best on the coarse mesh may prove as good.
_HOPEFUL = 3
_MOST_OPTIMA, _MOST_ROUNDS = 4, 4
# A profile that finds a chi-square lower by this part of the threshold is drawn again.
_BETTER = 0.1

Model = TypeVar("Model", bound=Objective)
by_fit = attrgetter("chi_square")


@dataclass(frozen=True)
class Population(Objective):
    problem: Problem

    @cached_property
    def design(self) -> Design:
        return Design(self.problem.observations)

    def predict(self, place: Sequence[float], scale: float) -> Array:
        return self.design.pick(solve_all(self.problem.scenarios(place), self.design.times, scale))


@dataclass(frozen=True)
class Estimate:
    """`others` are optima as good as the `best`, beyond a ridge. `profiles` has the points for each
    parameter. `finer` is the best place at twice the resolution, and then the optimum there."""

    objective: Population
    best: Point
    others: list[Point]
    profiles: list[list[Point]]
    finer: tuple[Point, Point]


def estimate(objective: Population, tasks: Tasks) -> Estimate:
    count = len(objective.problem.parameters)
    objective, optima = optimise(objective, count, objective.problem, tasks)
    for _ in range(_MOST_ROUNDS):
        explored, profiles = _explore(objective, optima, tasks)
        best = min((point for each in profiles for point in each), key=by_fit)
        if best.chi_square > optima[0].chi_square - _BETTER * objective.weights.threshold:
            break
        objective, optima = _polished(objective, count, [best, *optima], tasks)
    ((same, moved),) = tasks.run("finer", _polish, objective, [(best.place, FINER, 1)])
    return Estimate(objective, best, explored[1:], profiles, (same, moved))


def optimise(
    objective: Model, count: int, problem: Problem, tasks: Tasks
) -> tuple[Model, list[Point]]:
    """The distinct optima, best first, and the objective with any sd that their residuals give."""
    objective.weights.check_enough(count)
    sobol = qmc.Sobol(count, seed=problem.seed)
    places = sobol.random_base2(int(np.ceil(np.log2(_SCREENED_FOR_EACH_START * problem.starts))))
    chunks = [
        (each.tolist(),) for each in np.split(places, len(places) // _SCREENED_FOR_EACH_START)
    ]
    screened = [
        point for each in tasks.run("screening", _screen, objective, chunks) for point in each
    ]
    starts = _distinct(screened, _SAME_START * min(count, 4) / 4)[: problem.starts]
    if not starts:
        raise InputError(f"fit: the model runs nowhere within the bounds: {screened[0].cause}")
    found = tasks.run("descending", descend, objective, [(each.place,) for each in starts])
    return _polished(objective, count, [point for (point,) in found], tasks)


def _screen(objective: Objective, places: list[list[float]]) -> list[Point]:
    return [objective.at(place, COARSE) for place in places]


def _polish(objective: Objective, place: list[float], scale: float, rounds: int) -> list[Point]:
    """The place at this resolution, and then the optimum near it."""
    there = objective.at(place, scale)
    return [there, polish(objective, there, None, scale, rounds)]


def _distinct(points: Sequence[Point], apart: float) -> list[Point]:
    kept: list[Point] = []
    for point in sorted((each for each in points if each.residuals), key=by_fit):
        if all(np.abs(np.subtract(point.place, each.place)).max() > apart for each in kept):
            kept.append(point)
    return kept


def _polished(
    objective: Model, count: int, points: Sequence[Point], tasks: Tasks
) -> tuple[Model, list[Point]]:
    """An sd that comes from the residuals changes the weights, so the two are found in turn."""
    optima = _distinct(points, _SAME_OPTIMUM)
    for _ in range(2 * _MOST_ROUNDS):
        before = objective.weights
        weights = before.refitted(np.array(optima[0].residuals), count)
        objective = replace(objective, weights=weights)
        optima = [
            p._replace(residuals=(p.residuals * before.sd / weights.sd).tolist()) for p in optima
        ]
        hope = optima[0].chi_square * 1.1 + _HOPEFUL * weights.threshold
        places = [
            (p.place, USUAL, _MOST_ROUNDS) for p in optima[:_MOST_OPTIMA] if p.chi_square < hope
        ]
        found = [point for _, point in tasks.run("polishing", _polish, objective, places)]
        if not (optima := _distinct(found, _SAME_OPTIMUM)):
            raise InputError(f"fit: the model fails at its own optimum: {found[0].cause}")
        settled = weights.refitted(np.array(optima[0].residuals), count).sd / weights.sd
        if np.abs(settled - 1).max() < 0.002:
            break
    return objective, optima


def _explore(
    objective: Objective, optima: list[Point], tasks: Tasks
) -> tuple[list[Point], list[list[Point]]]:
    """Profiles from the best optimum, and from each as good that they do not reach."""
    threshold, count = objective.weights.threshold, len(optima[0].place)
    explored: list[Point] = []
    profiles: list[list[Point]] = [[] for _ in range(count)]
    reached: list[Array] = []
    for optimum in (p for p in optima if p.chi_square < optima[0].chi_square + threshold):
        place = np.array(optimum.place)
        if any(
            ((lower - 1e-3 <= place) & (place <= upper + 1e-3)).all() for lower, upper in reached
        ):
            continue
        least = optima[0].chi_square
        sides = [(optimum, held, side, least) for held in range(count) for side in (-1, 1)]
        walks = tasks.run("profiles", walk, objective, sides)
        own = [[optimum, *down, *up] for down, up in zip(walks[::2], walks[1::2], strict=True)]
        reached.append(np.array([interval(own[i], i, least, threshold)[0] for i in range(count)]).T)
        explored.append(optimum)
        profiles = [old + new for old, new in zip(profiles, own, strict=True)]
    return explored, profiles
