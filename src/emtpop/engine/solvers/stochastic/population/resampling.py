"""Splitting and Russian roulette, which keep each cell's weight within a window around its target.

Each replicate has a number of cells for the bulk of its population. Most are dealt by weight, and
the rest evenly to the origins, so that a clone of one in a million is well sampled before it takes
over. Where selection can magnify rare cells, further ones are dealt evenly to the decades of the
tails, as in a weighted ensemble. Each origin keeps its exact weight in each replicate.
"""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.solvers.stochastic.cells import Cells
from emtpop.engine.solvers.stochastic.population.tails import tail_weights

# This part of the bulk's cells is dealt evenly to the origins.
EQUAL_ALLOCATION = 0.3
# A cell plays roulette below the first multiple of its target weight, and splits above the second.
_LIGHTEST, _HEAVIEST = 0.55, 1.5
# For each cell of the bulk: those for each decade of the tails, and those for all decades at most.
_PER_DECADE, _IN_THE_TAILS = 0.06, 0.5
# A tail begins where this share of the cells lies farther out.
_FIRST_TAIL = 0.02
# A tail claims one part of the spare cells for each factor of e by which it thins out.
_FEWEST_CLAIMS = 10
# An origin with less weight has died out, and dividing by it could overflow.
_EXTINCT = 1e-290


def families(cells: Cells) -> Array:
    """The cells of one origin in one replicate have one number."""
    return (cells.groups - cells.groups.min()) * (cells.origins.max() + 1) + cells.origins


def shares_within(sets: Array, weights: Array) -> Array:
    """Each weight over the total of the set with its number."""
    totals = np.bincount(sets, weights)
    return weights / np.where(totals > _EXTINCT, totals, np.inf)[sets]


def resampled(cells: Cells, size: int, depth: float, random: np.random.Generator) -> Cells:
    """About `size` cells for each replicate, and more for so many decades of `depth`."""
    parents, weights = resample(cells, size, depth, random)
    return cells.take(parents)._replace(weights=weights)


def resample(
    cells: Cells, size: int, depth: float, random: np.random.Generator
) -> tuple[Array, Array]:
    """As `resampled`, but it gives the parent and the weight of each new cell."""
    family = families(cells)
    # In the order of the families, so that the comb of the roulette leaves each a cell.
    order = np.argsort(family.astype(np.min_scalar_type(family.max())), kind="stable")
    wanted = _wanted(cells, family, size, depth)[order]
    light = wanted < _LIGHTEST
    survives = np.diff(np.floor(np.cumsum(wanted * light) + random.random()), prepend=0)
    counts = np.where(light, survives, np.where(wanted > _HEAVIEST, np.rint(wanted), 1))
    places = np.repeat(np.arange(len(order)), counts.astype(np.intp))
    parents = order[places]
    weights = cells.weights[parents] / np.where(light, wanted, counts)[places]
    totals = np.bincount(family, cells.weights)
    return parents, shares_within(family[parents], weights) * totals[family[parents]]


def _wanted(cells: Cells, family: Array, size: int, depth: float) -> Array:
    """Each cell's weight over its target."""
    within = shares_within(family, cells.weights)
    origins = np.maximum(np.bincount(cells.groups, within), 1)
    each_origin = np.maximum(EQUAL_ALLOCATION * size / origins, 1.01)[cells.groups]
    by_weight = (1 - EQUAL_ALLOCATION) * size * shares_within(cells.groups, cells.weights)
    bulk = by_weight + each_origin * within
    if not depth:
        return bulk
    total, spare = cells.weights.sum(), min(_PER_DECADE * depth, _IN_THE_TAILS)
    beyond = np.maximum(tail_weights(cells), total * 10.0**-depth)
    claims = cells.weights / beyond * (beyond < _FIRST_TAIL * total)
    # Most of the spare cells stay unused while there are hardly any tails.
    per_claim = spare * size * (np.ptp(cells.groups) + 1) / (claims.sum() + _FEWEST_CLAIMS)
    return np.maximum(bulk, per_claim * claims)
