"""What is counted of the cells of a model whose variables have no walls, and so no bins."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.compiled import UnboundedModel
from emtpop.engine.model.definition import Model
from emtpop.engine.model.snapshot import Snapshot
from emtpop.engine.output.solution import MEAN, Percentiles, Solution
from emtpop.engine.solvers.interface import check_storage
from emtpop.engine.solvers.stochastic.population.origins import Sample
from emtpop.engine.solvers.stochastic.population.weights import systematic
from emtpop.engine.solvers.stochastic.tally import sampled_last

# Sorting all cells at each output would cost more than moving them.
_RANKED = 4000


class Levels(NamedTuple):
    """Of a batch: the `cells` (replicate, region), the weighted `sums` (replicate, formula), and
    the levels (formula, cell) of `some` cells, which are picked by their weight."""

    cells: Array
    sums: Array
    some: Array


class LevelTally:
    """It gives the mean of each reported formula, and so many of its `percentiles`."""

    def __init__(
        self, model: UnboundedModel, percentiles: int, outputs: int, replicates: int
    ) -> None:
        self._model, self._replicates, self._regions = model, replicates, len(model.regions)
        self._ranks = 100 * np.arange(1, percentiles + 1) / (percentiles + 1)
        check_storage("solver.bins", outputs, len(model.reported), max(percentiles, replicates))

    def count(self, states: Array, weights: Array, model: Model, time: float) -> Levels:
        """Under the `model` that is in force at that `time`."""
        assert isinstance(model, UnboundedModel)
        levels, (replicates, size) = model.levels(states, time), weights.shape
        regions = states[0].astype(np.intp).reshape(weights.shape)
        cells = [np.bincount(*each, self._regions) for each in zip(regions, weights, strict=True)]
        # Over the total, lest the sums of a vast population overflow.
        shares = weights / weights.sum(axis=1, keepdims=True)
        sums = np.einsum("frc,rc->rf", levels.reshape(-1, replicates, size), shares)
        picked = systematic(weights.ravel(), -(-_RANKED * replicates // self._replicates), 0.5)
        return Levels(np.array(cells), sums, levels[:, picked])

    def solution(self, times: Array, outputs: Iterable[Sequence[Levels]]) -> Solution:
        """From the counts of all batches at each output."""
        counted, averaged, ranked = [], [], []
        for batches in outputs:
            counts, sums, some = zip(*batches, strict=True)
            counted.append(np.concatenate(counts))
            averaged.append(np.concatenate(sums))
            ordered = np.sort(np.hstack(some), axis=1)
            ranked.append(ordered[:, (self._ranks / 100 * ordered.shape[1]).astype(int)])
        # By (quantity, time, replicate).
        cells, means = (np.transpose(each, (2, 0, 1)) for each in (counted, averaged))
        totals, names = cells.sum(axis=0), [MEAN + name for name in self._model.reported]
        solution = Solution(times, (np.arange(self._regions + 1.0),), cells.mean(axis=2).T)
        pooled = (means * (totals / totals.sum(axis=1, keepdims=True))).sum(axis=2)
        solution.marginals.means = dict(zip(names, pooled, strict=True))
        series = zip(
            ["cells", *self._model.regions, *names], [totals, *cells / totals, *means], strict=True
        )
        solution.errors = {name: _standard_error(each) for name, each in series}
        solution.percentiles = Percentiles(self._ranks, np.array(ranked))
        return solution

    def last(self, batches: Iterable[Sample]) -> list[Snapshot]:
        """The variables of these cells by their label, for a run to go on from."""
        found = sampled_last(self._model, batches, self._replicates)
        return [replace(each, states=each.states[1:]) for each in found]


def _standard_error(values: Array) -> Array:
    """Over the last axis, and scaled first, since the squares of levels may overflow."""
    scale = np.abs(values).max(axis=-1, keepdims=True) + np.finfo(float).tiny
    return scale[..., 0] * (values / scale).std(axis=-1, ddof=1) / np.sqrt(values.shape[-1])
