"""Strata that cover whatever some cells have reached: the Voronoi cells of far-apart centres.

Distances count in the changes that cells make in one round. So the strata are narrow along the
variables that remember the past, and no coordinate of progress need be given.
"""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.compiling.compiled import compiled
from emtpop.engine.solvers.stochastic.cells import Cells

# The cells for each stratum on average, and the strata at most.
_PER_STRATUM, _MOST_STRATA = 24, 200
# A level that jumps by factors counts by its logarithm, down to this part of its highest value.
_LOWEST_LEVEL = 1e-3
# A relative change below this may be the integrator's error.
_LEAST_CHANGE = 3e-3
# A lower level counts as zero.
_VANISHED = 1e-100
# No centre is nearer to another than this.
_LEAST_DISTANCE = 0.25
# The distance between subpopulations, which keeps them in separate strata.
_APART = 1e6


class Strata:
    """For so many cells as `size`, by farthest-first traversal of `cells` whose states were those
    `before` a round ago. `relative` tells of each variable whether its jumps are factors."""

    def __init__(self, cells: Cells, before: Array, relative: Array, size: int) -> None:
        highest = np.abs(np.c_[before, cells.states]).max(axis=1, keepdims=True) + _VANISHED
        self._relative, self._lowest = relative, _LOWEST_LEVEL * highest[relative]
        changes = self._levels(cells.states) - self._levels(before)
        least = _LEAST_CHANGE * np.where(relative[:, None], 1, highest)
        self._units = np.maximum(np.sqrt(np.mean(changes**2, axis=1, keepdims=True)), least)
        places, squares = self._places(cells), np.full(len(cells.weights), np.inf)
        chosen, most = list[np.intp](), min(size // _PER_STRATUM, _MOST_STRATA)
        while len(chosen) < most and squares.max() > _LEAST_DISTANCE**2:
            chosen.append(squares.argmax())
            _nearest(places, places.take(chosen[-1:], axis=1), squares)
        self._centres, self.count = places.take(chosen, axis=1), len(chosen)

    def __call__(self, cells: Cells) -> Array:
        """The number of each cell's stratum."""
        return _nearest(self._places(cells), self._centres, np.full(len(cells.weights), np.inf))

    def _levels(self, states: Array) -> Array:
        levels = states.copy()
        levels[self._relative] = np.arcsinh(states[self._relative] / self._lowest)
        return levels

    def _places(self, cells: Cells) -> Array:
        return np.vstack([self._levels(cells.states) / self._units, _APART * cells.subpopulations])


@compiled(nogil=True)
def _nearest(places: Array, centres: Array, least: Array) -> Array:
    """The centre of each place, if it is nearer than the `least` squared distance, which falls."""
    found, squares = np.zeros(len(least), np.intp), np.empty(len(least))
    for number in range(centres.shape[1]):
        squares[:] = 0
        for i in range(len(places)):
            row, level = places[i], centres[i, number]
            for cell in range(len(least)):
                squares[cell] += (row[cell] - level) ** 2
        for cell in range(len(least)):
            found[cell] = number if squares[cell] < least[cell] else found[cell]
            least[cell] = min(least[cell], squares[cell])
    return found
