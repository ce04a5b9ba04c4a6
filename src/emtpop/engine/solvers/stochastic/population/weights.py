"""The compiled loops over weighted cells: growth, resampling and counting.

Weights are arrays (replicate, cell within it), and states arrays (axis, cell).
"""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.compiling.compiled import compiled


@compiled(nogil=True)
def grow(weights: Array, births: Array, deaths: Array) -> Array:
    """Apply the integrals that a `Mover` gives. Returns each replicate's mean total during the
    step.

    It is exact if all cells have one death rate, and otherwise of second order in the step.
    """
    replicates, size = weights.shape
    crowds, gains = np.zeros(replicates), np.empty(size)
    for replicate in range(replicates):
        weight, born, dying = weights[replicate], births[replicate], deaths[replicate]
        remaining = 1.0
        while remaining > 0:
            total = weighted = sorting = 0.0
            for i in range(size):
                total += weight[i]
                weighted += weight[i] * dying[i]
            for i in range(size):
                sorting += weight[i] * abs(dying[i] - weighted / total)
            # Unequal death rates sort the cells, which the formula below must see in small parts.
            part = remaining / max(1.0, np.ceil(20 * sorting * remaining))
            # Neighbours often share their rates, and then their exponentials.
            last, gain, mean_gain, unchecked, load = 0.0, 1.0, 1.0, 0.0, 0.0
            for i in range(size):
                if born[i] != last:
                    last, rise = born[i], np.expm1(part * born[i])
                    gain, mean_gain = 1 + rise, rise / (part * born[i]) if rise else 1.0
                gains[i] = gain
                unchecked += weight[i] * mean_gain
                load += weight[i] * mean_gain * dying[i] * part
            crowd = unchecked * (np.log1p(load) / load if load else 1.0)
            last, survival = 0.0, 1.0
            for i in range(size):
                if dying[i] != last:
                    last, survival = dying[i], np.exp(-part * dying[i] * crowd)
                weight[i] *= gains[i] * survival
            crowds[replicate] += part * crowd
            remaining -= part
    return crowds


@compiled(nogil=True)
def systematic(weights: Array, count: int, offset: float) -> Array:
    """The cells on which `count` even picks along the summed weights fall."""
    parents, spacing = np.empty(count, np.intp), weights.sum() / count
    parent, reached = 0, weights[0]
    for pick in range(count):
        while reached < (offset + pick) * spacing and parent < len(weights) - 1:
            parent += 1
            reached += weights[parent]
        parents[pick] = parent
    return parents


@compiled(nogil=True, fastmath={"reassoc", "contract"})
def count_cells(
    states: Array, weights: Array, edges: Array, guesses: Array, across: int
) -> tuple[Array, Array, Array, Array]:
    """The weight in each bin: of the first two axes together, of the first by replicate, and of
    each axis. Last come the weighted sums of the products of 1 and the coordinates, which count
    from the lower walls.

    `edges` is an array (axis, edge) with infinity for the upper wall and beyond it. `guesses`
    gives the lowest bin that each of some even parts of an axis reaches, and then its scale.
    """
    axes, cells = states.shape
    replicates, size = weights.shape
    flat, most, parts = weights.ravel(), edges.shape[1] - 1, guesses.shape[1] - 1
    bins, marginals = np.zeros((max(axes, 2), cells), np.uint32), np.zeros((axes, most))
    for axis in range(axes):
        for i in range(cells):
            part = (states[axis, i] - edges[axis, 0]) * guesses[axis, parts]
            found = np.uint32(guesses[axis, np.uint32(min(max(part, 0.0), parts - 1))])
            while edges[axis, found + 1] <= states[axis, i]:
                found = np.uint32(found + 1)
            bins[axis, i] = found
            marginals[axis, found] += flat[i]
    plane, first = np.zeros((most, across)), np.zeros((replicates, most))
    for replicate in range(replicates):
        for i in range(replicate * size, (replicate + 1) * size):
            plane[bins[0, i], bins[1, i]] += flat[i]
            first[replicate, bins[0, i]] += flat[i]
    products = np.empty((axes + 1, axes + 1))
    products[0, 0] = flat.sum()
    for a in range(axes):
        for b in range(-1, a + 1):
            one, other, total = states[a], states[max(b, 0)], 0.0
            wall, other_wall = edges[a, 0], edges[max(b, 0), 0]
            for i in range(cells):
                total += flat[i] * (one[i] - wall) * (other[i] - other_wall if b >= 0 else 1.0)
            products[a + 1, b + 1] = products[b + 1, a + 1] = total
    return plane, first, marginals, products
