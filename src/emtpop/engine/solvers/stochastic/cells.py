"""A batch of random cells, and one step of their lives."""

from collections.abc import Iterable, Mapping
from math import ceil
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.culture import Culture, labels, starts
from emtpop.engine.model.drugs.laws import Law, values_of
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
    before the step. Where the groups have media of their own, `media` holds the levels at the start
    of the period, as an array (drug, group).
    """

    period: Period
    start: float
    end: float
    crowd: float
    shares: Array | None = None
    paces: Array | None = None
    kept: Array | None = None
    media: Array | None = None

    def drugs(self, time: float | Array, groups: Array | int = 0) -> Array:
        """Their levels at a `time` of the period in these `groups`, as an array (drug, ...).

        If both are arrays, they must have as many dimensions, and broadcast against each other.
        """
        period, dimensions = self.period, max(np.ndim(time), np.ndim(groups))
        first = period.medium.levels(period.start)[:, None] if self.media is None else self.media
        elapsed = np.array(time - period.start, ndmin=dimensions)
        left = np.exp(np.multiply.outer([-drug.decay for drug in period.model.drugs], elapsed))
        return first.take(np.array(groups, ndmin=dimensions), axis=1, mode="clip") * left


def end_of_step(start: float, until: float, longest: float) -> float:
    """That of the first of the fewest equal steps from `start` to `until`."""
    count = ceil((until - start) / longest - 1e-9)
    return start + (until - start) / count if count > 1 else until


def responses_to(responses: Mapping[str, Law], drugs: Array) -> dict[str, Array]:
    """By how much the `drugs`, an array of levels (drug, ...), raise each of these inputs."""
    if not responses:
        return {}
    return dict(zip(responses, values_of(list(responses.values()), drugs), strict=True))


def first_cells(model: Culture, states: Array, weights: Array, start: Array | int) -> Cells:
    """At time zero and in group zero, from the start with that number."""
    states, count = np.ascontiguousarray(states), len(weights)
    rises = responses_to(model.responses, np.array([drug.level for drug in model.drugs]))
    subpopulations = model.cell.classify(states, 0.0, rises)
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
