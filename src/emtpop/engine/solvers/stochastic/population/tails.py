"""How far out in the tails of a population each cell lies, with no coordinate of progress given."""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.compiling.compiled import compiled
from emtpop.engine.solvers.stochastic.cells import Cells


def tail_weights(cells: Cells) -> Array:
    """For each cell, the weight of those in its subpopulation that lie as far out as it does, in
    the variable and on the side where that is least."""
    return _least(cells.states, np.argsort(cells.states), cells.weights, cells.subpopulations)


@compiled(nogil=True)
def _least(states: Array, orders: Array, weights: Array, subpopulations: Array) -> Array:
    count = len(weights)
    least, passed = np.full(count, np.inf), np.empty(subpopulations.max() + 1)
    for direction in range(2 * len(states)):
        levels, order = states[direction // 2], orders[direction // 2]
        order = order[::-1] if direction % 2 else order[::1]
        passed[:], first = 0, 0
        for place in range(count):
            passed[subpopulations[order[place]]] += weights[order[place]]
            # Cells at one level lie equally far out.
            if place == count - 1 or levels[order[place + 1]] != levels[order[place]]:
                for tied in range(first, place + 1):
                    cell = order[tied]
                    least[cell] = min(least[cell], passed[subpopulations[cell]])
                first = place + 1
    return least
