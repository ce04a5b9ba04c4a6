"""Counting random cells at each output, and the solution that this makes."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.culture import Culture, labels
from emtpop.engine.model.snapshot import Binned, Sampled, Snapshot
from emtpop.engine.output.histogram import measure
from emtpop.engine.output.jackknife import leaving_one_out, standard_error
from emtpop.engine.output.solution import MEAN, Percentiles, Solution
from emtpop.engine.solvers.interface import check_storage
from emtpop.engine.solvers.stochastic.bins import Bins
from emtpop.engine.solvers.stochastic.cells import Cells, label_numbers
from emtpop.engine.solvers.stochastic.population.resampling import resampled

# The cells from which percentiles are taken, since sorting all would cost more than moving them.
_RANKED = 4000
# About so many cells at most are kept in a result, for a run to go on from.
_MOST_LAST = 100_000


class Counts(NamedTuple):
    """Of a batch, with its weights as shares of the culture.

    Attributes:
        sums: An array (group, quantity). It holds the weight in each subpopulation, the weighted
            sum of each reported level, and then the weight in each bin of the first axis.
        binned: What `Bins.count` gives, if there are axes.
        some: The reported levels (formula, cell) of some cells, which are picked by their weight.
    """

    sums: Array
    binned: Sequence[Array]
    some: Array


class Observation(NamedTuple):
    """The `counts` of all batches, and the factor that turns each estimate's shares into cells."""

    counts: Sequence[Counts]
    scales: Array


class Tally:
    """For so many `outputs` and `groups`. `bins` has the number along each axis, or for a cell
    with no axes the number of percentiles."""

    def __init__(self, model: Culture, bins: Sequence[int], outputs: int, groups: int) -> None:
        self._model, self._groups, reported = model, groups, len(model.cell.reported)
        self._bins = Bins(model, bins, outputs) if model.cell.axes else None
        self._ranks = 100 * np.arange(1, bins[0] + 1) / (bins[0] + 1)
        check_storage("solver.bins", outputs, reported, bins[0])

    def count(self, cells: Cells, levels: Array, total: float) -> Counts:
        """Of `cells` with these reported `levels` (formula, cell), in a culture of that `total`."""
        # As shares, lest the sums of a vast population overflow.
        shares, groups, cell = cells.weights / total, self._groups, self._model.cell
        members = cells.subpopulations == np.arange(cell.subpopulations)[:, None]
        sums = [_sums_by_group(each * shares, cells.groups, groups) for each in (members, levels)]
        binned: list[Array] = []
        if self._bins:
            first, *binned = self._bins.count(cells.states, shares, cells.groups, groups)
            sums.append(first)
        passed = _RANKED * np.cumsum(shares if len(levels) else [0])
        picked = passed.searchsorted(np.arange(0.5, passed[-1]))
        return Counts(np.hstack(sums), binned, levels[:, picked])

    def solution(self, times: Array, outputs: Iterable[Observation]) -> Solution:
        """From the observation at each of the `times`."""
        rows, errors, binned, ranked = [], [], [], []
        for counts, scales in outputs:
            sums, parts, some = zip(*counts, strict=True)
            series = self._series(leaving_one_out(np.sum(sums, axis=0)), scales)
            rows.append([each[0] for each in series.values()])
            errors.append([standard_error(each) for each in series.values()])
            binned.append([np.sum(each, axis=0) for each in zip(*parts, strict=True)])
            ordered = np.sort(np.hstack(some), axis=1)
            if len(ordered):
                ranked.append(ordered[:, (self._ranks / 100 * ordered.shape[1]).astype(int)])
        found = dict(zip(series, np.transpose(rows), strict=True))
        means = {MEAN + name: found.pop(MEAN + name) for name in self._model.cell.reported}
        if self._bins:
            solution = self._bins.solution(times, found["cells"], binned)
        else:
            solution = Solution(times, (), found["cells"], counted=found)
        solution.marginals.means = means
        solution.errors = dict(zip(series, np.transpose(errors), strict=True))
        solution.percentiles = Percentiles(self._ranks, np.array(ranked)) if ranked else None
        return solution

    def _series(self, sums: Array, scales: Array) -> dict[str, Array]:
        """Each quantity by each of the jackknife's estimates."""
        cell = self._model.cell
        ends = np.cumsum([cell.subpopulations, len(cell.reported)])
        counted, levels, first = np.split(sums, ends, axis=1)
        whole = counted.sum(axis=1)
        with np.errstate(invalid="ignore", divide="ignore"):  # one replicate may hold all cells
            found = {"cells": whole} | {n: counted @ m / whole for n, m in cell.phenotypes.items()}
            if self._bins:
                found = measure(first, self._bins.edges[0], cell.axes[0].name, cell.regions)
            names = (MEAN + name for name in cell.reported)
            return found | dict(zip(names, levels.T / whole, strict=True), cells=whole * scales)

    def last(self, cells: Cells) -> list[Snapshot]:
        """Those without a label and then those of each, for a run to go on from.

        Where the density holds every axis, only labelled cells need more than it.
        """
        model = self._model
        if not (self._bins and model.cell.meshed):
            return [*by_label(model, thinned(cells))]
        edges, (_, *labelled) = self._bins.edges, by_label(model, cells)
        return [Binned(edges=edges, masses=each.on(edges), label=each.label) for each in labelled]


def _sums_by_group(values: Array, groups: Array, count: int) -> Array:
    """Of `values` (quantity, cell), as an array (group, quantity) for so many groups.

    The cells of a group mostly lie together, and such runs are added up far faster than by bins.
    """
    sums, firsts = np.zeros((count, len(values))), np.flatnonzero(np.diff(groups, prepend=-1))
    np.add.at(sums, groups[firsts], np.add.reduceat(values, firsts, axis=1).T)
    return sums


def pooled(one: Counts, other: Counts, share: float) -> Counts:
    """Of two cultures together, where the `other` has that `share` of the cells."""

    def mean(first: Array, second: Array) -> Array:
        return (1 - share) * first + share * second

    size = one.some.shape[1]
    count = round(share * size)
    some = np.hstack([evenly(one.some, size - count), evenly(other.some, count)])
    return Counts(mean(one.sums, other.sums), list(map(mean, one.binned, other.binned)), some)


def evenly(some: Array, count: int) -> Array:
    """So many of these columns, at even distances."""
    return some[:, ((np.arange(count) + 0.5) * some.shape[1] / count).astype(np.intp)]


def thinned(cells: Cells) -> Cells:
    """Few enough to be kept in a result."""
    if len(cells.weights) <= _MOST_LAST:
        return cells
    together = cells._replace(groups=np.zeros_like(cells.groups))
    return resampled(together, _MOST_LAST, 0, np.random.default_rng(0))


def by_label(model: Culture, cells: Cells, with_dishes: bool = False) -> list[Sampled]:
    """Those without a label, and then those of each. Their groups may be their dishes."""
    numbers = label_numbers(model, cells)
    return [
        Sampled(
            states=cells.states[:, numbers == i],
            masses=cells.weights[numbers == i],
            dishes=cells.groups[numbers == i] if with_dishes else None,
            label=label,
        )
        for i, label in enumerate([None, *labels(model)])
    ]
