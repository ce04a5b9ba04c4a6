"""Starts from the stationary culture of cells that no mesh can hold, and whether it was found.

Each replicate searches alone, so the standard errors include the search. Every other one begins
with a very different composition. The two halves must agree, and must have stopped changing.
"""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.stats import t as student

from emtpop.common.arrays import Array
from emtpop.common.cores.threads import in_threads
from emtpop.common.errors import InputError
from emtpop.common.progress import progress
from emtpop.engine.model.cell import Cell
from emtpop.engine.model.culture import Culture, starts, stationary_starts
from emtpop.engine.model.starts import AGREEING, unsettled
from emtpop.engine.output.histogram import TINY
from emtpop.engine.solvers.stochastic.cells import Cells, first_cells, joined
from emtpop.engine.solvers.stochastic.motion.mover import Mover
from emtpop.engine.solvers.stochastic.population.depth import DEEPEST
from emtpop.engine.solvers.stochastic.population.resampling import resampled
from emtpop.engine.solvers.stochastic.starts.ensemble import KEPT_ROUNDS, Ensemble
from emtpop.engine.solvers.stochastic.starts.pieces import PiecewiseStart

# In each replicate.
_FEWEST_CELLS = 250
# The rounds of exploring, and then those before each reweighting but the last.
_EXPLORING, _EARLY = 8, (6, 8, 12)
# The rounds before the last reweighting at most. Cells with a short memory need fewer.
_LATE = 64
# The least length of a round in each attempt, and the most in any, in the fastest cell's divisions.
_ATTEMPTS, _LONGEST_ROUND = (1, 3, 9), 20
# A round lasts for this part of the time in which the slowest variable relaxes.
_RELAXED = 1 / 4
# No search can wait for a variable that moves by less than this part of its spread in a division.
_FROZEN = 1e-3
# The logarithm of how much more a starting cell weighs in one corner than in the opposite one.
_TILT = 20
# A level that has decayed to this part of its highest mean has settled at zero.
_GONE = 1e-3
# How often chance may part two sets of replicates in one quantity.
_FALSE_ALARM = 1e-5

_MORE_NOISE = "raise the noise or solver.samples, or shorten a half-life or rise time"


class _Found(NamedTuple):
    """A replicate's `population`, and what `_summary` said of it at first, early and late."""

    population: Cells
    summaries: Array


def draw_settled(
    movers: Sequence[Mover],
    replicates: int,
    size: int,
    depths: Sequence[float],
    random: np.random.Generator,
) -> tuple[list[list[Cells]], list[str]]:
    """For each mover's model the first cells of each replicate, and any warning about them.

    The models differ only in their starts, and in the `depths` of the tails that matter to them.
    The weights of each replicate add up to one.
    """
    if size < _FEWEST_CELLS:
        raise InputError(
            f"solver.samples: a start from a culture needs {_FEWEST_CELLS} for each replicate"
        )
    randoms = random.spawn(replicates)
    populations, warnings = _settle(movers[0], size, randoms)
    # With the same random numbers, so that a start does not depend on the others.
    return [
        _starts_from(mover.model, populations, size, depth, deepcopy(randoms))
        for mover, depth in zip(movers, depths, strict=True)
    ], warnings


def _settle(
    mover: Mover, size: int, randoms: Sequence[np.random.Generator]
) -> tuple[list[Cells], list[str]]:
    """The stationary population of each replicate, and any warning about them."""
    if not (division := mover.rates.fastest_division):
        raise unsettled("its cells do not divide")
    cell = mover.model.cell
    if cell.at_rest is not None:
        cell = replace(cell, equations=mover.dynamics.timeless())
    mover = Mover(replace(mover.model, cell=cell), _LATE / division, mover.fraction)
    ensembles = [
        Ensemble(mover, _first(mover.model, size, (-1) ** number, random), random)
        for number, random in enumerate(randoms)
    ]
    needed = _needed_divisions(cell, ensembles[0], division)
    for attempt in _ATTEMPTS:
        span, found = min(attempt * needed, _LONGEST_ROUND) / division, []
        search = partial(_search, cell, span, size)
        # Cells that all began at rest differ only in the weights of the states that they find.
        levelled = [
            attempt == 1 and cell.at_rest is not None and i % 2 for i in range(len(randoms))
        ]
        with progress(len(ensembles), "replicates", "settling") as advanced:
            for each in in_threads(
                search, [*zip(ensembles, levelled, strict=True)], mover.threaded
            ):
                found.append(each)
                advanced(1)
        # A lone replicate that saw no switch only widens the spread.
        if np.isinf(np.median([each.memory for each in ensembles])):
            raise unsettled(f"too few cells switch to show it; {_MORE_NOISE}")
        summaries = np.array([each.summaries for each in found])
        cause = _unsettled(cell, summaries)
        if not cause:
            shares = summaries[:, -1, : cell.subpopulations]
            return [each.population for each in found], _warnings(shares)
    raise unsettled(
        cause + ", or weaken their competition or paracrine signal" * mover.subpopulations.interact
    )


def _first(model: Culture, size: int, side: int, random: np.random.Generator) -> Cells:
    """At rest, or else anywhere, with the weight at the lower or the upper `side` of the walls."""
    if model.cell.at_rest is not None:
        states, weights = np.tile(model.cell.at_rest[:, None], size), np.ones(size)
    else:
        (lower, upper), places = model.cell.walls, random.random((len(model.cell.axes), size))
        states, weights = lower + places * (upper - lower), np.exp(side * _TILT * places.mean(0))
    return first_cells(model, states, weights / weights.sum(), 0)


def _needed_divisions(cell: Cell, ensemble: Ensemble, division: float) -> float:
    """In a round, by how much of their spread the first cells keep for one division."""
    ensemble.explore(1 / division)
    before, needed = ensemble.before, 1.0
    for name, old, change in zip(
        cell.variables, before, ensemble.cells.states - before, strict=True
    ):
        if np.ptp(old):
            if np.sqrt(np.mean(change**2)) < _FROZEN * old.std():
                raise unsettled(f"its cells keep their start along {name}; {_MORE_NOISE}")
            lost = -np.cov(old, change)[0, 1] / old.var()
            needed = max(needed, _RELAXED / max(lost, _FROZEN))
    return needed


def _search(cell: Cell, span: float, size: int, replicate: tuple[Ensemble, bool]) -> _Found:
    ensemble, levelled = replicate
    summaries = [_summary(cell, ensemble.cells)]
    for _ in range(_EXPLORING):
        ensemble.explore(span)
    if levelled:
        ensemble.level_out()
    for rounds in _EARLY:
        early = ensemble.run(rounds, span)
    late = ensemble.run(int(np.clip(ensemble.memory, KEPT_ROUNDS, _LATE)), span)
    summaries += [_summary(cell, early), _summary(cell, late)]
    # Any subpopulation may be sorted. In the order of the strata, thinning keeps their shares.
    late = late.take(np.argsort(late.origins.astype(np.uint16), kind="stable"))
    late = late._replace(origins=np.zeros_like(late.origins))
    parts = [
        late.take(np.flatnonzero((late.subpopulations == each) & (late.weights > 0)))
        for each in np.unique(late.subpopulations[late.weights > 0])
    ]
    population = joined(resampled(part, size, DEEPEST, ensemble.random) for part in parts)
    return _Found(population, np.array(summaries))


def _summary(cell: Cell, cells: Cells) -> Array:
    """The share of each subpopulation, and the mean and then the spread of each level."""
    levels = cell.levels(cells.states, 0.0) if cell.reported else cells.states
    means = np.average(levels, axis=1, weights=cells.weights)
    spreads = np.average(np.abs(levels - means[:, None]), axis=1, weights=cells.weights)
    return np.r_[
        np.bincount(cells.subpopulations, cells.weights, cell.subpopulations), means, spreads
    ]


def _unsettled(cell: Cell, summaries: Array) -> str:
    """Why the culture has not settled, if it has not, from an array (replicate, time, quantity)."""
    levels = list(cell.reported or cell.variables)
    names = ["its composition"] * cell.subpopulations + levels
    names += [f"the spread of {name}" for name in levels]
    sizes = np.abs(summaries[..., cell.subpopulations :]).mean(axis=0)
    sizes = sizes[:, : len(levels)] + sizes[:, len(levels) :]
    scales = sizes[-1] + _GONE * sizes.max(axis=0) + TINY
    _, early, late = np.moveaxis(
        summaries / np.r_[np.ones(cell.subpopulations), scales, scales], 1, 0
    )
    apart = _beyond_chance(late[1::2] - late[::2][: len(late) // 2])
    moved = _beyond_chance(late - early)
    if apart.max() > AGREEING:
        return (
            f"{names[apart.argmax()]} still depends on how its cells began; they switch too rarely "
            f"or relax too slowly, so {_MORE_NOISE}"
        )
    if moved.max() > AGREEING:
        return (
            f"{names[moved.argmax()]} still changes, and may oscillate or grow without end; if it "
            f"only relaxes slowly, {_MORE_NOISE}"
        )
    return ""


def _beyond_chance(differences: Array) -> Array:
    """How far the mean over the replicates is from zero, less what their spread explains."""
    count = len(differences)
    if count < 2:  # the standard error then shows all that can be known
        return np.zeros(differences.shape[1:])
    error = differences.std(axis=0, ddof=1) / np.sqrt(count)
    return np.abs(differences.mean(axis=0)) - student.isf(_FALSE_ALARM, count - 1) * error


def _warnings(shares: Array) -> list[str]:
    """A replicate errs in the logarithm of the odds, so a wide spread shifts the mean share."""
    mean, spread = shares.mean(axis=0), shares.std(axis=0, ddof=1)
    lopsided = np.maximum(np.abs(0.5 - mean), spread) / np.maximum(mean * (1 - mean), AGREEING)
    if (spread**2 * lopsided).max() <= AGREEING:
        return []
    return [
        "the stationary culture was not found reliably: cells switch so rarely that a share of it "
        f"differs by {np.ptp(shares, axis=0).max():.2g} between replicates, and their mean may be "
        "off by more than its error; raise the noise or solver.samples"
    ]


def _starts_from(
    model: Culture,
    populations: Sequence[Cells],
    size: int,
    depth: float,
    randoms: Sequence[np.random.Generator],
) -> list[Cells]:
    """The first cells of each replicate, given its stationary population."""
    cell, settled, drawn = model.cell, stationary_starts(model), []
    others = starts(model)[: -len(settled)]
    pieces = PiecewiseStart(model)
    for population, random in zip(populations, randoms, strict=True):
        states, parts = population.states.copy(), []
        if cell.equations:
            cell.equations.fire(states, 0.0)
        for number, start in enumerate(settled, len(others)):
            cells = first_cells(model, states, population.weights, number)
            weights = start.sort(cells.weights, cells.subpopulations, cell.phenotypes)
            parts.append(
                cells._replace(weights=weights * start.share).take(np.flatnonzero(weights))
            )
        if others:
            cells = pieces.draw(random, size, depth)
            parts.append(cells._replace(weights=cells.weights * sum(s.share for s in others)))
        cells = resampled(joined(parts), size, depth, random)
        drawn.append(cells._replace(weights=cells.weights / cells.weights.sum()))
    return drawn
