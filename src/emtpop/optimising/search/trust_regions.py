"""The search on random cells and dishes: a trust-region method on response surfaces.

Each round scatters runs over a region, fits a surface to all the runs near it, and moves to that
surface's optimum. The region's radii follow the noise: they are as long as a quadratic can serve.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.fitting.search.multistart import distinct, starts_among
from emtpop.fitting.search.tasks import Tasks
from emtpop.optimising.problem.definition import Problem
from emtpop.optimising.search.descent import descend, within_exact_limits
from emtpop.optimising.search.multistart import (
    Found,
    is_flat,
    runs_at,
    screening,
    screening_of,
    search,
)
from emtpop.optimising.search.surface import BENDING, REACH, Surface, surface
from emtpop.optimising.search.trials import Trial, errors_in, ranked

# In the unit cube, a region's first radius, and the least and the greatest.
_FIRST_RADIUS, _LEAST_RADIUS, _GREATEST_RADIUS = 0.12, 1e-3, 0.25
# The factors by which a round changes a radius at most.
_SHRINKING, _GROWING = 0.5, 1.5
# That by which it grows where nothing bends, unless the search has reached its edge.
_WIDENING = 1.15
# A move that is no better than luck goes at most this part of the radii.
_LEAST_MOVE = 0.2
# Luck gains this times the standard error of a move's gain and the root of the coordinates.
_LUCK = 0.7
# A round is calm only if it leaves each radius at least this part.
_STEADY = 0.6
# A move of this part of a radius reaches the region's edge.
_EDGE = 0.95
# A search ends after so many calm rounds.
_CALM_ROUNDS = 3
# The most rounds.
_MOST_ROUNDS = 20
# A search is given up if it trails the best by more than it would gain in so many like rounds.
_CATCHING_UP = 3
# The fewest runs in a round, which otherwise has two for each coordinate and three more.
_FEWEST_RUNS = 7


class _Region(NamedTuple):
    """A search stands at its `best` trial by a `surface`, after so many `calm` rounds.

    Its last round brought that `gain` in the goal, of which one run has that `noise`.
    """

    best: Trial
    radii: Array
    calm: int = 0
    surface: Surface | None = None
    gain: float = np.inf
    noise: float = 0.0

    @property
    def place(self) -> list[float]:
        return self.best.place


def search_through_noise(problem: Problem, guess: list[float] | None, tasks: Tasks) -> Found:
    """As `search`, for random cells. Searches that meet go on as one."""
    starts, runs = _starts(problem, guess, tasks)
    radii, random = (
        np.full(len(problem.parameters), _FIRST_RADIUS),
        np.random.default_rng(problem.seed),
    )
    regions = [_Region(each, radii) for each in starts]
    for number in range(1, _MOST_ROUNDS + 1):
        if not (moving := [each for each in regions if each.calm < _CALM_ROUNDS]):
            break
        places = [place for each in moving for place in _scatter(each, random)]
        runs += runs_at(problem, places, tasks, f"round {number}")
        regions = [_moved(problem, r, runs) if r.calm < _CALM_ROUNDS else r for r in regions]
        regions = _worth_following(problem, regions)
    (best, *_), ends = regions, [each.best for each in regions]
    if best.calm < _CALM_ROUNDS:
        ends[0] = best.best._replace(cause="it was still moving after its last round")
    assert best.surface
    return Found(best.surface, ends, is_flat(problem, runs))


def _starts(
    problem: Problem, guess: list[float] | None, tasks: Tasks
) -> tuple[list[Trial], list[Trial]]:
    """The runs from which to search, and all runs so far.

    They lie at the optima of any guide, or else at the `guess` and the best of a screening.
    """
    with suppress(InputError):  # the model may run where its guide does not
        if guide := problem.guide():
            optima = starts_among(search(guide, guess, tasks).ends, problem.starts)
            runs = screening(problem, [each.place for each in optima], tasks)
            return runs, runs.copy()
    places = [within_exact_limits(problem, p) for p in [guess, *screening_of(problem)] if p]
    runs = screening(
        problem, [each.place for each in distinct(Trial(p, {}) for p in places)], tasks
    )
    return starts_among([each for each in runs if each.place == guess] + runs, problem.starts), runs


def _scatter(region: _Region, random: np.random.Generator) -> list[list[float]]:
    """Its centre, and a Latin hypercube that favours its faces, where slopes show best."""
    count = len(region.place)
    unit = qmc.LatinHypercube(count, rng=random).random(max(2 * count + 3, _FEWEST_RUNS) - 1)
    scattered = np.clip(region.place + region.radii * np.cos(np.pi * unit), 0, 1)
    return [region.place, *scattered.tolist()]


def _moved(problem: Problem, region: _Region, runs: Sequence[Trial]) -> _Region:
    """After one round. That is calm if the radii hold, unless it gains clearly up to an edge."""

    def distance(run: Trial, place: list[float]) -> float:
        return float((abs(np.subtract(run.place, place)) / region.radii).max())

    near = [run for run in runs if distance(run, region.place) <= REACH]
    usable = ranked(problem, near) or [region.best]
    model = surface(problem, usable, region.place, region.radii)
    before, after = model.at(region.place), descend(model, region.place, region.radii)
    nearest = min(near, key=lambda run: distance(run, after.place))
    if len(usable) <= len(near) / 2 or not (before.outputs and after.outputs and nearest.outputs):
        radii = np.maximum(_SHRINKING * region.radii, _LEAST_RADIUS)
        return _Region(usable[0], radii, region.calm + 1, model)
    (broken, old), (still, new) = problem.rank(before.outputs), problem.rank(after.outputs)
    noise = float(problem.goal.error(after.outputs, errors_in(after.outputs)))
    # The best of all moves gains about this much by the noise in the surface alone.
    luck = _LUCK * np.sqrt(len(after.place)) * model.doubt(after.place) * noise
    clear = still < broken or old - new > max(2 * luck, noise)
    at_an_edge = clear & (abs(np.subtract(after.place, region.place)) > _EDGE * region.radii)
    if not (clear or broken) and luck:
        part = max(1 - luck / max(old - new, luck), _LEAST_MOVE)
        after = descend(model, region.place, part * region.radii)
    factors = np.sqrt(BENDING / np.maximum(model.bends, BENDING / _WIDENING**2))
    # Far from its optimum, a search needs no precise surface.
    factors = np.where(at_an_edge, np.minimum(factors / _SHRINKING, _GROWING), factors)
    radii = np.clip(region.radii * np.maximum(factors, _SHRINKING), _LEAST_RADIUS, _GREATEST_RADIUS)
    calm = not at_an_edge.any() and (radii >= _STEADY * region.radii).all()
    gain = np.inf if still < broken else old - new
    return _Region(after._replace(cause=""), radii, region.calm + int(calm), model, gain, noise)


def _worth_following(problem: Problem, regions: Sequence[_Region]) -> list[_Region]:
    """Best first, less those that have met a better one or are too slow to catch up."""
    best, *others = sorted(regions, key=lambda each: problem.rank(each.best.outputs))
    kept = [best]
    for each in others:
        met = any(
            (abs(np.subtract(each.place, k.place)) < k.radii + each.radii).all() for k in kept
        )
        behind = problem.rank(each.best.outputs)[1] - problem.rank(best.best.outputs)[1]
        if not met and (each.calm or behind < _CATCHING_UP * each.gain + each.noise):
            kept.append(each)
    return kept
