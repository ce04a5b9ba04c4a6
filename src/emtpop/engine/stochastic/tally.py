"""Counting random cells into bins at each output, and the solution that this makes."""

from collections.abc import Sequence

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.histogram import measure
from emtpop.engine.mesh import Mesh
from emtpop.engine.model import MESHED_AXES, Model
from emtpop.engine.solution import Solution
from emtpop.engine.solver import check_storage
from emtpop.engine.stochastic.weights import count_cells

Counts = tuple[Array, Array, Array, Array]

_GUESSES = 4096


class Tally:
    """Beyond the plane of the first two axes it keeps marginals, so its size is linear in them."""

    def __init__(self, model: Model, bins: Sequence[int], times: Array, replicates: int) -> None:
        self._model, self._times, self._replicates = model, times, replicates
        self._edges = tuple(Mesh([model], along, n).edges() for along, n in enumerate(bins))
        self._shape = shape = [len(e) - 1 for e in self._edges]
        for stored in (shape[:MESHED_AXES], (replicates, shape[0]), (len(shape), max(shape))):
            check_storage("solver.bins", len(times), *stored)
        self._outputs = iter(range(len(times)))
        self._across = shape[1] if len(shape) > 1 else 1
        self._plane = np.empty((len(times), shape[0], self._across))
        self._first = np.empty((len(times), replicates, shape[0]))
        self._marginals = np.empty((len(times), len(shape), max(shape)))
        self._products = np.empty((len(times), len(shape) + 1, len(shape) + 1))
        self._padded = np.full((len(shape), max(shape) + 1), np.inf)
        self._guesses = np.empty((len(shape), _GUESSES + 1))
        for padded, guesses, edges in zip(self._padded, self._guesses, self._edges, strict=True):
            padded[: len(edges) - 1] = edges[:-1]
            # From a little below each part, lest rounding start the search above a cell.
            parts = edges[0] + (np.arange(_GUESSES) - 0.01) * np.ptp(edges) / _GUESSES
            guesses[:] = [*edges[1:-1].searchsorted(parts), _GUESSES / np.ptp(edges)]

    def count(self, states: Array, weights: Array) -> Counts:
        return count_cells(states, weights, self._padded, self._guesses, self._across)

    def record(self, batches: Sequence[Counts]) -> None:
        """The next output."""
        output = next(self._outputs)
        planes, firsts, marginals, products = zip(*batches, strict=True)
        self._plane[output] = sum(planes)[: self._shape[0]] / self._replicates  # type: ignore[index]
        self._first[output] = np.concatenate(firsts)[:, : self._shape[0]]
        self._marginals[output] = sum(marginals) / self._replicates
        self._products[output] = sum(products)

    def solution(self) -> Solution:
        model, shape = self._model, self._shape
        masses = self._plane.reshape(-1, *shape[:MESHED_AXES])
        further = tuple(self._marginals[:, i, : shape[i]] for i in range(MESHED_AXES, len(shape)))
        solution = Solution(self._times, self._edges, masses, further=further)
        measured = measure(self._first, self._edges[0], model.axes[0].name, model.regions)
        solution.errors = {
            name: values.std(axis=1, ddof=1) / np.sqrt(self._replicates)
            for name, values in measured.items()
        }
        if further:
            moments = self._products / self._products[:, :1, :1]
            means = moments[:, 0, 1:]
            covariances = moments[:, 1:, 1:] - means[:, :, None] * means[:, None, :]
            solution.moments = means + self._padded[:, 0], covariances
        return solution
