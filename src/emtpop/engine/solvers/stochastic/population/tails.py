"""Strata that reach into the tails of a population, with no coordinate of progress given.

A cell's stratum is its subpopulation, the variable and the side on which it lies farthest out
within that, and the decade of the share of the subpopulation that lies as far out.
"""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.compiling.compiled import compiled
from emtpop.engine.solvers.stochastic.cells import Cells

# Nearer decades have enough cells by their weight, and farther ones share the last stratum.
_FIRST_DECADE, _LAST_DECADE = 2, 20


def tail_strata(cells: Cells) -> Array:
    """The number of each cell's stratum."""
    return _strata(cells.states, np.argsort(cells.states), cells.weights, cells.subpopulations)


@compiled(nogil=True)
def _strata(states: Array, orders: Array, weights: Array, subpopulations: Array) -> Array:
    variables, count = states.shape
    least, directions = np.full(count, np.inf), np.zeros(count, np.intp)
    passed = np.zeros(subpopulations.max() + 1)
    for direction in range(2 * variables):
        levels, order = states[direction // 2], orders[direction // 2]
        order = order[::-1] if direction % 2 else order[::1]
        passed[:], first = 0, 0
        for place in range(count):
            passed[subpopulations[order[place]]] += weights[order[place]]
            # Cells at one level lie equally far out.
            if place == count - 1 or levels[order[place + 1]] != levels[order[place]]:
                for tied in range(first, place + 1):
                    cell = order[tied]
                    if passed[subpopulations[cell]] < least[cell]:
                        least[cell], directions[cell] = passed[subpopulations[cell]], direction
                first = place + 1
    strata = subpopulations * (2 * variables * (_LAST_DECADE + 1))
    for cell in range(count):
        share = least[cell] / passed[subpopulations[cell]]
        if share < 10.0**-_FIRST_DECADE:
            decade = int(min(-np.log10(share), _LAST_DECADE))
            strata[cell] += directions[cell] * (_LAST_DECADE + 1) + decade
    return strata
