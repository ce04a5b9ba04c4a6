"""The steps that all fits take: screen, descend, polish and profile."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from scipy.stats import qmc

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.fitting.problem.definition import Problem
from emtpop.fitting.problem.objective import COARSE, USUAL, Objective, Point, by_fit
from emtpop.fitting.problem.predict import Design, Series, solve_all
from emtpop.fitting.search.least_squares import descend, polish
from emtpop.fitting.search.tasks import Tasks
from emtpop.fitting.statistics.inference import LackOfFit, lack_of_fit, thresholds
from emtpop.fitting.statistics.intervals import Interval, explore, with_other_bounds

_SCREENED_FOR_EACH_START = 8
# Places nearer than this in every coordinate are one optimum, and make one start.
_SAME_OPTIMUM, _SAME_START = 0.02, 0.15
# Optima within this many thresholds of the best on the coarse mesh may prove as good.
_HOPEFUL = 3
_MOST_OPTIMA, _MOST_ROUNDS = 4, 4
# A profile that finds a chi-square lower by this part of the threshold is drawn again.
_BETTER = 0.1

Model = TypeVar("Model", bound=Objective)


@dataclass(frozen=True)
class Population(Objective):
    """The network's population model, for each experiment of the `problem`."""

    problem: Problem

    @property
    def identity(self) -> list[Any]:
        """A fit may solve its problem again on another mesh, or with other walls."""
        settings = [each.settings for each in self.problem.experiments]
        return [*super().identity, [[each["solver"], each.get("domain")] for each in settings]]

    @cached_property
    def design(self) -> Design:
        return Design(self.problem.observations)

    def predict(self, place: Sequence[float], scale: float) -> Array:
        return self.design.pick(solve_all(self.problem.scenarios(place), self.design.times, scale))


Fitted = TypeVar("Fitted", bound=Population)


class Check(Protocol):
    """A second look at an optimum, by a computation that the search did not use."""

    def series(self, times: Sequence[Array]) -> list[Series]:
        """The fitted course of each experiment, at its measured times or those of its curve."""

    @property
    def residual_error(self) -> float:
        """How far, in sds, numerical error alone may part the residuals of two computations."""

    def point_in(self, other: Problem, tasks: Tasks) -> Point:
        """The optimum's place in an `other` problem on the same data, computed as `best` was."""

    def summary(self) -> dict[str, Any]:
        """Its part of fit.json."""

    def warnings(self, found: "Estimate") -> Iterator[str]:
        """Each reason that it gives to doubt the estimate."""


class Profiled(NamedTuple, Generic[Fitted]):
    """`others` are optima as good as the `best`, beyond a ridge."""

    objective: Fitted
    best: Point
    others: list[Point]
    intervals: list[Interval]


@dataclass(frozen=True)
class Estimate:
    """It begins as `Profiled` does. The optimum is `searched` as the search saw it, and `best` as
    it is reported; the two differ for random cells."""

    objective: Population
    searched: Point
    others: list[Point]
    intervals: list[Interval]
    best: Point
    test: LackOfFit | None
    check: Check

    @property
    def thresholds(self) -> list[float]:
        return [each.profile.threshold for each in self.intervals]


def profiled(objective: Fitted, optima: list[Point], tasks: Tasks) -> Profiled[Fitted]:
    """The intervals around the best of these `optima`, or around a better one that they show."""
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        intervals, others = explore(objective, optima, tasks)
        best = min((point for each in intervals for point in each.points), key=by_fit)
        gain = optima[0].chi_square - best.chi_square
        if gain < _BETTER * min(each.profile.threshold for each in intervals) or not rounds_left:
            break
        objective, optima = polished(objective, [best, *optima], tasks)
    parameters = objective.problem.parameters
    intervals = [with_other_bounds(objective, parameters, each) for each in intervals]
    return Profiled(objective, best, others, intervals)


def tested(objective: Objective, best: Point) -> LackOfFit | None:
    """The test of fit at the `best` point, if the data allow one."""
    return lack_of_fit(objective.weights, np.array(best.residuals), objective.slopes(best.place))


def optimise(
    objective: Model, count: int, problem: Problem, tasks: Tasks
) -> tuple[Model, list[Point]]:
    """The objective with any sd that its residuals give, and its distinct optima, best first.

    It has `count` parameters, and the `problem` gives the number of starts and their seed.
    """
    places = screening_places(count, problem)
    chunks = [
        (each.tolist(), COARSE)
        for each in np.split(places, len(places) // _SCREENED_FOR_EACH_START)
    ]
    screened = [
        point for each in tasks.run("screening", points_at, objective, chunks) for point in each
    ]
    starts = [*(each.place for each in promising(screened, problem.starts)), *objective.guesses()]
    found = tasks.run("descending", _descend, objective, [(each,) for each in starts])
    return polished(objective, [point for (point,) in found], tasks)


def screening_places(count: int, problem: Problem, least: int = 0) -> Array:
    """At `least` so many places, which fill the unit cube of `count` parameters evenly."""
    sobol = qmc.Sobol(count, seed=problem.seed)
    wanted = max(least, _SCREENED_FOR_EACH_START * problem.starts)
    return sobol.random_base2(int(np.ceil(np.log2(wanted))))


def promising(points: Sequence[Point], most: int) -> list[Point]:
    """The best points that lie far enough apart for a search to start from each."""
    if not (found := _distinct(points, _SAME_START * min(len(points[0].place), 4) / 4)[:most]):
        raise InputError(f"fit: the model runs nowhere within the bounds: {points[0].cause}")
    return found


def points_at(objective: Objective, places: list[list[float]], scale: float) -> list[Point]:
    """The point at each of the `places`, at the resolution `scale`."""
    return [objective.at(place, scale) for place in places]


def _descend(objective: Objective, start: list[float]) -> list[Point]:
    return [descend(objective, start)]


def polish_at(objective: Objective, place: list[float], scale: float, rounds: int) -> list[Point]:
    """The place at this resolution, and then the optimum near it."""
    there = objective.at(place, scale)
    return [there, polish(objective, there, None, scale, rounds)]


def _distinct(points: Sequence[Point], apart: float) -> list[Point]:
    kept: list[Point] = []
    for point in sorted((each for each in points if each.residuals), key=by_fit):
        if all(np.abs(np.subtract(point.place, each.place)).max() > apart for each in kept):
            kept.append(point)
    return kept


def polished(objective: Model, points: Sequence[Point], tasks: Tasks) -> tuple[Model, list[Point]]:
    """The distinct optima near these `points`, best first, and the objective that they belong to.

    An sd that comes from the residuals changes the weights, so the two are found in turn.
    """
    optima = _distinct(points, _SAME_OPTIMUM)
    for done in range(2 * _MOST_ROUNDS):
        before, best = objective.weights, optima[0]
        slopes = objective.slopes(best.place)
        weights = before.refitted(np.array(best.residuals), slopes)
        change = before.sd / weights.sd
        if done and np.abs(change - 1).max() < 0.002:
            return replace(objective, weights=replace(weights, sd=before.sd)), optima
        objective = replace(objective, weights=weights)
        optima = [p._replace(residuals=(p.residuals * change).tolist()) for p in optima]
        threshold = max(thresholds(weights, slopes * change[:, None]))
        hope = optima[0].chi_square * 1.1 + _HOPEFUL * threshold
        places = [
            (p.place, USUAL, _MOST_ROUNDS) for p in optima[:_MOST_OPTIMA] if p.chi_square < hope
        ]
        found = [point for _, point in tasks.run("polishing", polish_at, objective, places)]
        if not (optima := _distinct(found, _SAME_OPTIMUM)):
            raise InputError(f"fit: the model fails at its own optimum: {found[0].cause}")
    return objective, optima
