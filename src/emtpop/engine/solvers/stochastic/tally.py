"""Counting random cells into bins at each output, and the solution that this makes."""

from collections.abc import Iterable, Sequence

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.compiled import meshed
from emtpop.engine.model.definition import MESHED_AXES, Model, labels
from emtpop.engine.model.snapshot import Binned, Sampled, Snapshot
from emtpop.engine.output.histogram import measure
from emtpop.engine.output.solution import Solution
from emtpop.engine.solvers.interface import check_storage
from emtpop.engine.solvers.shared.mesh import Mesh
from emtpop.engine.solvers.stochastic.population.origins import (
    Sample,
    dealt_evenly,
    groups_of,
    joined,
    thinned,
)
from emtpop.engine.solvers.stochastic.population.weights import count_cells

Counts = tuple[Array, Array, Array, Array]

_GUESSES = 4096
# Of the cells that a result holds.
_MOST_LAST = 100_000


class Tally:
    """Beyond the plane of the first two axes it keeps marginals, so its size is linear in them."""

    def __init__(self, model: Model, bins: Sequence[int], outputs: int, replicates: int) -> None:
        self._model, self._replicates = model, replicates
        self._edges = tuple(Mesh([model], along, n).edges() for along, n in enumerate(bins))
        self._shape = shape = [len(e) - 1 for e in self._edges]
        for stored in (shape[:MESHED_AXES], (replicates, shape[0]), (len(shape), max(shape))):
            check_storage("solver.bins", outputs, *stored)
        self._across = shape[1] if len(shape) > 1 else 1
        self._padded = np.full((len(shape), max(shape) + 1), np.inf)
        self._guesses = np.empty((len(shape), _GUESSES + 1))
        for padded, guesses, edges in zip(self._padded, self._guesses, self._edges, strict=True):
            padded[: len(edges) - 1] = edges[:-1]
            # From a little below each part, lest rounding start the search above a cell.
            parts = edges[0] + (np.arange(_GUESSES) - 0.01) * np.ptp(edges) / _GUESSES
            guesses[:] = [*edges[1:-1].searchsorted(parts), _GUESSES / np.ptp(edges)]

    def count(self, states: Array, weights: Array, model: Model, time: float) -> Counts:
        """The bins are the same under every `model` and at every `time`."""
        return count_cells(states, weights, self._padded, self._guesses, self._across)

    def solution(self, times: Array, outputs: Iterable[Sequence[Counts]]) -> Solution:
        """From the counts of all batches at each output."""
        model, shape, replicates = self._model, self._shape, self._replicates
        plane = np.empty((len(times), shape[0], self._across))
        first = np.empty((len(times), replicates, shape[0]))
        marginals = np.empty((len(times), len(shape), max(shape)))
        products = np.empty((len(times), len(shape) + 1, len(shape) + 1))
        for output, batches in enumerate(outputs):
            planes, firsts, lines, sums = zip(*batches, strict=True)
            plane[output] = sum(each[: shape[0]] for each in planes) / replicates
            first[output] = np.concatenate(firsts)[:, : shape[0]]
            marginals[output], products[output] = sum(lines) / replicates, sum(sums)

        further = tuple(marginals[:, i, : shape[i]] for i in range(MESHED_AXES, len(shape)))
        masses = plane.reshape(-1, *shape[:MESHED_AXES])
        solution = Solution(times, self._edges, masses, further=further)
        measured = measure(first, self._edges[0], model.axes[0].name, model.regions)
        solution.errors = {
            name: values.std(axis=1, ddof=1) / np.sqrt(replicates)
            for name, values in measured.items()
        }
        if further:
            moments = products / products[:, :1, :1]
            means = moments[:, 0, 1:]
            covariances = moments[:, 1:, 1:] - means[:, :, None] * means[:, None, :]
            solution.moments = means + self._padded[:, 0], covariances
        return solution

    def last(self, batches: Iterable[Sample]) -> list[Snapshot]:
        """The cells of these `batches` by their label, for a run to go on from.

        Where the density holds every axis, only labelled cells need more than it.
        """
        if not meshed(self._model):
            return list(sampled_last(self._model, batches, self._replicates))
        labelled = (
            sampled_last(self._model, batches, self._replicates)[1:] if labels(self._model) else []
        )
        return [
            Binned(edges=self._edges, masses=s.on(self._edges), label=s.label) for s in labelled
        ]


def sampled_last(model: Model, batches: Iterable[Sample], replicates: int) -> list[Sampled]:
    """The cells without a label, and then those of each; as many as a result may hold."""
    names, pool = labels(model), joined(batches)
    if len(pool.weights) > _MOST_LAST and not meshed(model):
        pool = thinned(pool, _MOST_LAST, dealt_evenly(model), np.random.default_rng(0))
    groups = groups_of(model)[pool.origins] if names else np.zeros_like(pool.origins)
    states, masses = pool.states, pool.weights / replicates
    return [
        Sampled(states=states[:, groups == i], masses=masses[groups == i], label=name)
        for i, name in enumerate([None, *names])
    ]
