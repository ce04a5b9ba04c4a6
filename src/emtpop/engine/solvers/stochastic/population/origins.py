"""Keeping enough cells of every origin, however little they weigh.

A cell's origin is the start from which it descends, and the region in which it began. Each origin
keeps its exact weight when cells are drawn or resampled, so a clone of one in a million is never
lost, and is well sampled before it takes over.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.compiling.compiled import compiled
from emtpop.engine.model.definition import Model, labels, starts
from emtpop.engine.solvers.stochastic.population.weights import systematic

# This part of the cells is dealt evenly to the origins, and the rest by their weight.
_DEALT_EVENLY = 0.3
# Dividing by less could overflow.
_EXTINCT = 1e-290


class Sample(NamedTuple):
    """States as an array (axis, cell), and each cell's weight and the number of its origin."""

    states: Array
    weights: Array
    origins: Array


def joined(samples: Iterable[Sample]) -> Sample:
    return Sample(*map(np.hstack, zip(*samples, strict=True)))


def cuts(model: Model) -> Array:
    """The places on the first axis that divide a start into origins, with the walls."""
    axis = model.axes[0]
    ends = [end for region in model.regions.values() for end in region]
    return np.unique(axis.clip(np.array([*axis.bounds, *axis.breaks, *ends], float)))


def origins_of(start: int | Array, first: Array, cuts: Array) -> Array:
    """Of cells from the start with that number, at these places on the first axis."""
    return start * (len(cuts) - 1) + cuts[1:-1].searchsorted(first, "right")


def groups_of(model: Model) -> Array:
    """For each origin, the place of its label among the model's, from one; or 0 for none."""
    places = [None, *labels(model)]
    return np.repeat([places.index(each.label) for each in starts(model)], len(cuts(model)) - 1)


def dealt_evenly(model: Model) -> float:
    """With a pace, the estimate of the entropy needs cells of equal weight."""
    return _DEALT_EVENLY if model.pace is None else 0.0


def allot(totals: Array, size: int, even: float, offset: float) -> tuple[Array, Array]:
    """The number of cells for origins of these weights, and the weight of each such cell.

    If the origins outnumber the cells, the uniform `offset` decides which get one.
    """
    alive = totals > _EXTINCT
    wanted = np.where(alive, (1 - even) * totals / totals.sum() + even / alive.sum(), 0)
    passed = np.r_[0, np.cumsum(wanted)]
    passed /= passed[-1]
    if alive.sum() <= size:
        counts = alive + np.diff(np.round(passed * (size - alive.sum()))).astype(int)
        return counts, totals / np.maximum(counts, 1)
    counts = np.diff(np.floor(passed * size + offset)).astype(int)
    each = totals / np.where(alive, wanted, 1)
    return counts, each * totals.sum() / (each @ counts)


def resample(
    weights: Array, origins: Array, size: int, even: float, random: np.random.Generator
) -> tuple[Array, Array]:
    """The parents of `size` new cells, and their weights, which are equal within an origin."""
    totals = np.bincount(origins, weights)
    counts, each = allot(totals, size, even, random.random())
    order = np.argsort(origins, kind="stable")
    groups = np.split(order, np.cumsum(np.bincount(origins))[:-1])
    parents = [
        cells[systematic(weights[cells], count, random.random())]
        for cells, count in zip(groups, counts.tolist(), strict=True)
        if count
    ]
    return np.concatenate(parents), np.repeat(each, counts)


def thinned(pool: Sample, size: int, even: float, random: np.random.Generator) -> Sample:
    parents, weights = resample(pool.weights, pool.origins, size, even, random)
    return Sample(pool.states.take(parents, axis=1), weights, pool.origins[parents])


def some_of(pool: Sample, size: int, model: Model, random: np.random.Generator) -> Sample:
    """As `thinned`, with weights that add up to one."""
    found = thinned(pool, size, dealt_evenly(model), random)
    return found._replace(weights=found.weights / found.weights.sum())


@compiled(nogil=True)
def evenness(weights: Array, origins: Array, even: float) -> Array:
    """Each replicate's effective number of cells, as a fraction of what resampling would give.

    Both arrays are (replicate, cell within it).
    """
    replicates, size = weights.shape
    found, totals = np.empty(replicates), np.empty(origins.max() + 1)
    for replicate in range(replicates):
        totals[:] = 0
        for i in range(size):
            totals[origins[replicate, i]] += weights[replicate, i]
        alive = totals > _EXTINCT
        scales = alive * ((1 - even) / totals.sum() + even / alive.sum() / (totals + _EXTINCT))
        squares = 0.0
        for i in range(size):
            squares += (weights[replicate, i] * scales[origins[replicate, i]]) ** 2
        found[replicate] = 1 / (squares * size)
    return found
