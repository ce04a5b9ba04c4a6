"""A batch of random cells, and one step of their lives."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.culture import Culture, labels, starts
from emtpop.engine.model.timeline import Period


class Cells(NamedTuple):
    """Each array has the cells along its last axis.

    Attributes:
        states: An array (variable, cell).
        subpopulations: The one that each is in.
        steps: The length of the integrator's next step.
        groups: The replicate or the dish of each.
        origins: The number of the start from which it descends, times the number of
            subpopulations, plus the subpopulation in which its ancestor began.
        weights: The number of real cells that it stands for.
    """

    states: Array
    subpopulations: Array
    steps: Array
    groups: Array
    origins: Array
    weights: Array

    def take(self, chosen: Array) -> "Cells":
        """Copies of those with the `chosen` numbers."""
        return Cells(*(each.take(chosen, axis=-1) for each in self))


class Step(NamedTuple):
    """From `start` to `end` within a period, among about `crowd` cells.

    Where cells act on each other, `shares` holds the mean share of each subpopulation during it, as
    an array (group, subpopulation), and where the model has a pace, `paces` holds that of each
    group. One row serves all groups. `kept` is the fraction of each subpopulation that stayed just
    before the step.
    """

    period: Period
    start: float
    end: float
    crowd: float
    shares: Array | None = None
    paces: Array | None = None
    kept: Array | None = None


def first_cells(model: Culture, states: Array, weights: Array, start: Array | int) -> Cells:
    """At time zero and in group zero, from the start with that number."""
    states, count = np.ascontiguousarray(states), len(weights)
    subpopulations = model.cell.classify(states, 0.0)
    origins = start * model.cell.subpopulations + subpopulations
    groups = np.zeros(count, np.intp)
    return Cells(states, subpopulations, np.full(count, np.inf), groups, origins, weights)


def joined(batches: Iterable[Cells]) -> Cells:
    """All in one batch."""
    return Cells(*(np.concatenate(each, axis=-1) for each in zip(*batches, strict=True)))


def in_groups(batches: Iterable[Cells], first: int = 0) -> Cells:
    """All in one batch, in which each is a group; they are numbered from `first`."""
    return joined(
        each._replace(groups=np.full(len(each.weights), group))
        for group, each in enumerate(batches, first)
    )


def label_numbers(model: Culture, cells: Cells) -> Array:
    """For each cell, the place of its label among the model's, from one; or 0 for none."""
    places = [None, *labels(model)]
    if len(places) == 1:
        return np.zeros_like(cells.origins)
    by_start = np.array([places.index(each.label) for each in starts(model)])
    return by_start[cells.origins // model.cell.subpopulations]


def census_of(model: Culture, cells: Cells, groups: int) -> Array:
    """The census of each of so many `groups`, as `Subpopulations` describes it."""
    shape = groups, 1 + len(labels(model)), model.cell.subpopulations
    bins = (cells.groups * shape[1] + label_numbers(model, cells)) * shape[2] + cells.subpopulations
    counted = np.bincount(bins, cells.weights, int(np.prod(shape))).reshape(shape)
    # Not as the sum of the labels, whose rounding would make a run depend on them.
    if shape[1] > 1:
        bins = cells.groups * shape[2] + cells.subpopulations
        counted[:, 0] = np.bincount(bins, cells.weights, groups * shape[2]).reshape(groups, -1)
    return counted
