"""Starts from a stationary culture on more than two axes, and whether it was really found.

Each replicate settles alone, so the standard errors include the search. Half of them start from
each end of the slow axes. The halves must agree on every axis, and must have stopped moving.
"""

from collections.abc import Sequence
from copy import deepcopy
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.stats import t as student

from emtpop.common.arrays import Array
from emtpop.common.cores.threads import in_threads
from emtpop.common.errors import InputError
from emtpop.common.progress import progress
from emtpop.engine.model.definition import Model, boxes, snapshots, starts, stationary_starts
from emtpop.engine.model.stationary import AGREEING, unsettled
from emtpop.engine.solvers.stochastic.ensemble import Ensemble, Strata
from emtpop.engine.solvers.stochastic.plan import Batch, Plan
from emtpop.engine.solvers.stochastic.population.origins import (
    Sample,
    cuts,
    joined,
    origins_of,
    some_of,
)

# The rounds between reweightings, and whether the flows seen until then are forgotten first.
_EARLY, _LATE = ((8, True), (8, True), (16, True), (16, True)), ((40, False), (16, False))
# If the replicates do not agree, the search is made again with so many times the epochs.
_ATTEMPTS = 1, 3
_FEWEST_CELLS, _PLACES = 250, 32
# How often chance may part two sets of replicates at one place.
_FALSE_ALARM = 1e-5


class _Found(NamedTuple):
    """Each run's start, and the culture's share below some places (axis, place), early and late."""

    starts: list[Sample]
    early: Array
    late: Array
    disagreement: float


def draw_settled(
    plans: Sequence[Plan], batches: Sequence[Batch]
) -> tuple[list[list[Sample]], list[str]]:
    """For each plan the start of each replicate, and any warning about them.

    The models of the plans differ only in their starts.
    """
    plan, size, sources = plans[0], batches[0][1][1], sources_for(batches)
    strata = Strata(plan)
    for repeats in _ATTEMPTS:
        search, found = partial(_search, plans, strata, size, repeats), []
        with progress(len(sources), "replicates", "settling") as advanced:
            for each in in_threads(search, list(enumerate(sources)), plan.threaded):
                found.append(each)
                advanced(1)
        # A lone replicate that saw no switch only widens the spread.
        if np.median([each.disagreement for each in found]) > AGREEING:
            raise unsettled(
                "too few cells switch to show it; raise the noise or solver.samples, or shorten a "
                "half-life or rise time"
            )
        early, late = np.array([f.early for f in found]), np.array([f.late for f in found])
        pairs = len(found) // 2
        gaps = np.maximum(
            beyond_chance(late - early), beyond_chance(late[1::2] - late[::2][:pairs])
        )
        if gaps.max() <= AGREEING:
            return [[each.starts[i] for each in found] for i in range(len(plans))], _warnings(late)
    axis = plan.model.axes[gaps.max(axis=1).argmax()].name
    raise unsettled(
        f"its cells have not forgotten their start along {axis}; they switch too rarely or relax "
        "too slowly, so raise the noise, or shorten a half-life or rise time"
        + ", or weaken their competition or paracrine signal"
        * plan.subpopulations.interact
    )


def sources_for(batches: Sequence[Batch]) -> list[np.random.Generator]:
    """The random numbers of each replicate, unless it has too few cells to settle."""
    if batches[0][1][1] < _FEWEST_CELLS:
        raise InputError(
            f"solver.samples: a start from a culture needs {_FEWEST_CELLS} for each replicate"
        )
    return [source for random, (count, _) in batches for source in random.spawn(count)]


def _search(
    plans: Sequence[Plan],
    strata: Strata,
    size: int,
    repeats: int,
    replicate: tuple[int, np.random.Generator],
) -> _Found:
    plan, (number, random) = plans[0], replicate
    ensemble, shares = Ensemble(plan, strata, random, size, side=(-1) ** number), []
    for epochs in (_EARLY, _LATE):
        for epoch in repeats * epochs:
            ensemble.run(*epoch)
        shares.append(_shares_below(plan.model, ensemble))
    early, late = shares
    # A start does not depend on which others are drawn beside it.
    pool = ensemble.states, ensemble.weights
    drawn = [start_from(each, *pool, size, deepcopy(random)) for each in plans]
    return _Found(drawn, early, late, ensemble.disagreement)


def _shares_below(model: Model, ensemble: Ensemble) -> Array:
    masses = [
        np.histogram(places, _PLACES, axis.bounds, weights=ensemble.weights)[0]
        for places, axis in zip(ensemble.states, model.axes, strict=True)
    ]
    return np.cumsum(masses, axis=1)[:, :-1]


def beyond_chance(differences: Array) -> Array:
    """How far the mean over the replicates is from zero, less what their spread explains."""
    count = len(differences)
    if count < 2:  # the standard error then shows all that can be known
        return np.zeros(differences.shape[1:])
    error = differences.std(axis=0, ddof=1) / np.sqrt(count)
    return np.abs(differences.mean(axis=0)) - student.isf(_FALSE_ALARM, count - 1) * error


def _warnings(shares: Array) -> list[str]:
    """A replicate errs in the logarithm of the odds, so a wide spread shifts the mean share."""
    mean, variance = shares.mean(axis=0), shares.var(axis=0, ddof=1)
    shift = variance * np.abs(0.5 - mean) / np.maximum(mean * (1 - mean), AGREEING)
    if shift.max() <= AGREEING:
        return []
    return [
        "the stationary culture was not found reliably: cells switch so rarely that a share of it "
        f"differs by {np.ptp(shares, axis=0).max():.2g} between replicates, and their mean may be "
        "off by more than its error; raise the noise or solver.samples"
    ]


def start_from(
    plan: Plan, states: Array, weights: Array, size: int, random: np.random.Generator
) -> Sample:
    """The first cells of a replicate, given these weighted cells of its stationary culture."""
    model, places = plan.model, cuts(plan.model)
    # In the order of the first axis, so that resampling spreads the cells evenly along it.
    order = np.argsort(states[0])
    states, weights = states[:, order], weights[order]
    numbered, parts = starts(model), []
    # Cultures with one label are one origin, under the number of the first.
    for label in dict.fromkeys(each.label for each in stationary_starts(model)):
        own = [each for each in stationary_starts(model) if each.label == label]
        shares = np.sum([c.share * c.sort(weights, states[0]) for c in own], axis=0)
        number = next(i for i, each in enumerate(numbered) if each is own[0])
        parts.append(Sample(states, shares, origins_of(number, states[0], places)))
    if others := [*boxes(model), *snapshots(model)]:
        drawn = plan.start.draw(random, size)
        parts.append(drawn._replace(weights=drawn.weights * sum(each.share for each in others)))
    return some_of(joined(parts), size, model, random)
