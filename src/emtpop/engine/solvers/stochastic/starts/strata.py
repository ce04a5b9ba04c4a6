"""Strata that cover whatever some cells have reached: the Voronoi cells of far-apart centres.

Distances count in the changes that cells make in one round. So the strata are narrow along the
variables that remember the past, and no coordinate of progress need be given.
"""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.compiling.compiled import compiled
from emtpop.engine.output.histogram import TINY
from emtpop.engine.solvers.stochastic.cells import Cells

# A level that jumps by factors counts by its logarithm, down to this part of its highest value.
_LOWEST_LEVEL = 1e-3
# A relative change below this may be the integrator's error.
_LEAST_CHANGE = 3e-3
# No centre is nearer to another than this.
_LEAST_DISTANCE = 0.25
# The distance between subpopulations, which keeps them in separate strata.
_APART = 1e6


class Strata:
    """At `most` so many, for `cells` that were in the states `before` a round ago.

    `relative` tells of each variable whether its jumps are factors.
    """

    def __init__(self, cells: Cells, before: Array, relative: Array, most: int) -> None:
        highest = np.abs(cells.states).max(axis=1, keepdims=True) + TINY
        self._relative, self._lowest = relative, _LOWEST_LEVEL * highest[relative]
        changes = self._levels(cells.states) - self._levels(before)
        least = _LEAST_CHANGE * np.where(relative[:, None], 1, highest)
        self._units = np.maximum(np.sqrt(np.mean(changes**2, axis=1, keepdims=True)), least)
        self._centres = _far_apart(self._places(cells), int(cells.weights.argmax()), most)
        self.count = len(self._centres)

    def __call__(self, cells: Cells) -> Array:
        """The number of each cell's stratum."""
        return _nearest(self._places(cells), self._centres)

    def _levels(self, states: Array) -> Array:
        levels = states.copy()
        levels[self._relative] = np.arcsinh(states[self._relative] / self._lowest)
        return levels

    def _places(self, cells: Cells) -> Array:
        return np.vstack([self._levels(cells.states) / self._units, _APART * cells.subpopulations])


@compiled(nogil=True)
def _far_apart(places: Array, first: int, most: int) -> Array:
    """Farthest-first traversal (Gonzalez, 1985). It gives an array (centre, variable)."""
    centres, count, chosen = np.empty((most, len(places))), 0, first
    least, squares = np.full(places.shape[1], np.inf), np.empty(places.shape[1])
    while count < most and least[chosen] > _LEAST_DISTANCE**2:
        for i in range(len(places)):
            centres[count, i] = places[i, chosen]
        _squared_distances(places, centres[count], squares)
        for cell in range(len(least)):
            least[cell] = min(least[cell], squares[cell])
        count, chosen = count + 1, least.argmax()
    return centres[:count]


@compiled(nogil=True)
def _nearest(places: Array, centres: Array) -> Array:
    count = places.shape[1]
    found, least, squares = np.zeros(count, np.intp), np.full(count, np.inf), np.empty(count)
    for number in range(len(centres)):
        _squared_distances(places, centres[number], squares)
        for cell in range(count):
            found[cell] = number if squares[cell] < least[cell] else found[cell]
            least[cell] = min(least[cell], squares[cell])
    return found


@compiled(nogil=True)
def _squared_distances(places: Array, centre: Array, squares: Array) -> None:
    squares[:] = 0
    for i in range(len(centre)):
        row, level = places[i], centre[i]
        for cell in range(len(squares)):
            squares[cell] += (row[cell] - level) ** 2
