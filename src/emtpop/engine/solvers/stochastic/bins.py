"""Histograms of random cells that have axes."""

from collections.abc import Sequence

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.compiling.compiled import compiled
from emtpop.engine.model.axis import MESHED_AXES
from emtpop.engine.model.culture import Culture
from emtpop.engine.output.solution import Solution
from emtpop.engine.solvers.interface import check_storage
from emtpop.engine.solvers.shared.mesh import Mesh

# The even parts of an axis, for each of which the first bin to try is looked up.
_GUESSES = 4096


class Bins:
    """Beyond the plane of the first two axes it keeps marginals, so its size is linear in them."""

    def __init__(self, model: Culture, bins: Sequence[int], outputs: int) -> None:
        self.edges = tuple(Mesh([model], along, n).edges() for along, n in enumerate(bins))
        self._shape = shape = [len(e) - 1 for e in self.edges]
        for stored in (shape[:MESHED_AXES], (len(shape), max(shape))):
            check_storage("solver.bins", outputs, *stored)
        self._padded = np.full((len(shape), max(shape) + 1), np.inf)
        self._guesses = np.empty((len(shape), _GUESSES + 1))
        for padded, guesses, edges in zip(self._padded, self._guesses, self.edges, strict=True):
            padded[: len(edges) - 1] = edges[:-1]
            # From a little below each part, lest rounding start the search above a cell.
            parts = edges[0] + (np.arange(_GUESSES) - 0.01) * np.ptp(edges) / _GUESSES
            guesses[:] = [*edges[1:-1].searchsorted(parts), _GUESSES / np.ptp(edges)]

    def count(self, states: Array, weights: Array, groups: Array, count: int) -> Sequence[Array]:
        """The weight in each bin: of the first axis in each of `count` groups, of the first two
        axes together, and of each axis. Last come the weighted sums of the products of 1 and the
        coordinates, which count from the lower walls."""
        shape = count, self._shape[0], [*self._shape, 1][1]
        return _count(states, weights, groups, self._padded, self._guesses, shape)

    def solution(self, times: Array, cells: Array, outputs: Sequence[Sequence[Array]]) -> Solution:
        """From the last three counts at each output, as shares of so many `cells`."""
        plane, marginals, products = map(np.array, zip(*outputs, strict=True))
        shape, totals = self._shape, cells[:, None]
        further = tuple(
            marginals[:, i, : shape[i]] * totals for i in range(MESHED_AXES, len(shape))
        )
        plane *= totals[..., None]
        masses = plane.reshape(-1, *shape[:MESHED_AXES])
        solution = Solution(times, self.edges, masses, further=further)
        if further:
            moments = products / products[:, :1, :1]
            means = moments[:, 0, 1:]
            covariances = moments[:, 1:, 1:] - means[:, :, None] * means[:, None, :]
            solution.moments = means + self._padded[:, 0], covariances
        return solution


@compiled(nogil=True, fastmath={"reassoc", "contract"})
def _count(
    states: Array,
    weights: Array,
    groups: Array,
    edges: Array,
    guesses: Array,
    shape: tuple[int, int, int],
) -> tuple[Array, Array, Array, Array]:
    """`edges` is an array (axis, edge) with infinity for the upper wall and beyond it. `guesses`
    gives the lowest bin that each of some even parts of an axis reaches, and then its scale."""
    axes, cells = states.shape
    most, parts = edges.shape[1] - 1, guesses.shape[1] - 1
    bins, marginals = np.zeros((max(axes, 2), cells), np.uint32), np.zeros((axes, most))
    for axis in range(axes):
        for i in range(cells):
            part = (states[axis, i] - edges[axis, 0]) * guesses[axis, parts]
            found = np.uint32(guesses[axis, np.uint32(min(max(part, 0.0), parts - 1))])
            while edges[axis, found + 1] <= states[axis, i]:
                found = np.uint32(found + 1)
            bins[axis, i] = found
            marginals[axis, found] += weights[i]
    first, plane = np.zeros(shape[:2]), np.zeros(shape[1:])
    for i in range(cells):
        first[groups[i], bins[0, i]] += weights[i]
        plane[bins[0, i], bins[1, i]] += weights[i]
    products = np.empty((axes + 1, axes + 1))
    products[0, 0] = weights.sum()
    for a in range(axes):
        for b in range(-1, a + 1):
            one, other, total = states[a], states[max(b, 0)], 0.0
            wall, other_wall = edges[a, 0], edges[max(b, 0), 0]
            for i in range(cells):
                total += weights[i] * (one[i] - wall) * (other[i] - other_wall if b >= 0 else 1.0)
            products[a + 1, b + 1] = products[b + 1, a + 1] = total
    return first, plane, marginals, products
