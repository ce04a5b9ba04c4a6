"""Multistart optimisation: screen Sobol points, descend from the best, and polish the optima."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Protocol, TypeVar

import numpy as np
from scipy.stats import qmc

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.fitting.problem.objective import COARSE, USUAL, Objective, Point, by_fit
from emtpop.fitting.search.least_squares import descend, polish
from emtpop.fitting.search.tasks import Tasks
from emtpop.fitting.statistics.inference import thresholds

_SCREENED_FOR_EACH_START = 8
# Places nearer than this in every coordinate are one optimum.
_SAME_OPTIMUM = 0.02
# Places nearer than this in every coordinate make one start, given four or more parameters.
_SAME_START = 0.15
# Optima within this many thresholds of the best on the coarse mesh may prove as good.
_HOPEFUL = 3
# The most optima that are polished.
_MOST_OPTIMA = 4
# The most defect corrections in one polish, which ends sooner once they gain nothing.
_MOST_CORRECTIONS = 8
# The most times that an sd is estimated again from the residuals.
_MOST_REWEIGHTINGS = 8
# Such an sd has settled once it changes by less than this part of itself.
_SETTLED = 0.002


class Placed(Protocol):
    """What was found at a `place` in the unit cube."""

    @property
    def place(self) -> list[float]: ...


class Multistart(Protocol):
    """A problem that asks for so many `starts`, whose places follow from a `seed`."""

    @property
    def starts(self) -> int: ...

    @property
    def seed(self) -> int: ...


Model = TypeVar("Model", bound=Objective)
Found = TypeVar("Found", bound=Placed)


def optimise(
    objective: Model, count: int, problem: Multistart, tasks: Tasks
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
    found = tasks.collect("descending", "searches", descend, objective, [(s,) for s in starts])
    return polished(objective, [Point(*point) for point in found], tasks)


def screening_places(count: int, problem: Multistart, least: int = 0) -> Array:
    """At `least` so many places, which fill the unit cube of `count` parameters evenly."""
    sobol = qmc.Sobol(count, seed=problem.seed)
    wanted = max(least, _SCREENED_FOR_EACH_START * problem.starts)
    return sobol.random_base2(int(np.ceil(np.log2(wanted))))


def promising(points: Sequence[Point], most: int) -> list[Point]:
    """As `starts_among`, by chi-square. Raises `InputError` if the model fails at all `points`."""
    if not (found := starts_among(_ranked(points), most)):
        raise InputError(f"fit: the model runs nowhere within the bounds: {points[0].cause}")
    return found


def points_at(objective: Objective, places: list[list[float]], scale: float) -> list[Point]:
    """The point at each of the `places`, at the resolution `scale`."""
    return [objective.at(place, scale) for place in places]


def polish_at(objective: Objective, place: list[float], scale: float, rounds: int) -> list[Point]:
    """The place at this resolution, and then the optimum near it."""
    there = objective.at(place, scale)
    return [there, polish(objective, there, None, scale, rounds)]


def starts_among(ranked: Sequence[Found], most: int) -> list[Found]:
    """The first `ranked` points that lie far enough apart for a search to start from each."""
    count = len(ranked[0].place) if ranked else 0
    return distinct(ranked, _SAME_START * min(count, 4) / 4)[:most]


def _ranked(points: Iterable[Point]) -> list[Point]:
    return sorted((each for each in points if each.residuals), key=by_fit)


def distinct(ranked: Iterable[Found], apart: float = _SAME_OPTIMUM) -> list[Found]:
    """Those of the `ranked` points that lie so far `apart` from all that are kept before them."""
    kept: list[Found] = []
    for point in ranked:
        if all(np.abs(np.subtract(point.place, each.place)).max() > apart for each in kept):
            kept.append(point)
    return kept


def polished(objective: Model, points: Sequence[Point], tasks: Tasks) -> tuple[Model, list[Point]]:
    """The distinct optima near these `points`, best first, and the objective that they belong to.

    An sd that comes from the residuals changes the weights, so the two are found in turn.
    """
    optima = distinct(_ranked(points))
    for done in range(_MOST_REWEIGHTINGS):
        before, best = objective.weights, optima[0]
        slopes = objective.slopes(best.place)
        weights = before.refitted(np.array(best.residuals), slopes)
        change = before.sd / weights.sd
        if done and np.abs(change - 1).max() < _SETTLED:
            return replace(objective, weights=replace(weights, sd=before.sd)), optima
        objective = replace(objective, weights=weights)
        optima = [p._replace(residuals=(p.residuals * change).tolist()) for p in optima]
        threshold = max(thresholds(weights, slopes * change[:, None]))
        hope = optima[0].chi_square * 1.1 + _HOPEFUL * threshold
        hopeful = [p for p in optima[:_MOST_OPTIMA] if p.chi_square < hope]
        places = [(p.place, USUAL, _MOST_CORRECTIONS) for p in hopeful]
        found = [point for _, point in tasks.run("polishing", polish_at, objective, places)]
        if not (optima := distinct(_ranked(found))):
            raise InputError(f"fit: the model fails at its own optimum: {found[0].cause}")
    return objective, optima
