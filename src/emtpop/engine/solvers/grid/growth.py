"""Division and death on a mesh."""

from collections.abc import Sequence

import numpy as np
from numba import njit

from emtpop.common.arrays import Array, open_grid
from emtpop.common.compiled import compiled
from emtpop.engine.model.definition import Model
from emtpop.engine.model.fields import death, division
from emtpop.engine.output.histogram import centres

_MOST_SUBSTEPS = 10_000


class Growth:
    """u' = (r - d rho) u, whose solution is u exp(r t - d D) with D' = rho.

    It works in place, on masses with the axes in reverse order.
    """

    def __init__(self, model: Model, edges: Sequence[Array]) -> None:
        points = open_grid([centres(e) for e in edges])
        rates = np.broadcast_arrays(division(model, points), death(model, points))
        self._division, self._death = (np.atleast_2d(rate.T).copy() for rate in rates)

    def __call__(self, masses: Array, duration: float) -> None:
        _grow(masses.reshape(-1, masses.shape[-1]), self._division, self._death, duration)


# Loops throughout: array expressions take Numba several times as long to compile.
@compiled()
def _grow(masses: Array, division: Array, death: Array, duration: float) -> None:
    """Along an axis on which the rates do not depend, cells grow as one class."""
    rows, columns = masses.shape
    kinds, width = division.shape
    sums = np.zeros((kinds, columns))
    for i in range(rows):
        kind = i if kinds > 1 else 0
        for j in range(columns):
            sums[kind, j] += masses[i, j]
    classes = np.zeros(kinds * width)
    for kind in range(kinds):
        for j in range(columns):
            classes[kind * width + (j if width > 1 else 0)] += sums[kind, j]
    factors = _factors(classes, division.ravel(), death.ravel(), duration)
    for i in range(rows):
        own = factors[(i if kinds > 1 else 0) * width :]
        if width > 1:
            for j in range(columns):
                masses[i, j] *= own[j]
        else:
            factor = own[0]
            for j in range(columns):
                masses[i, j] *= factor


@njit(error_model="numpy")
def _factors(masses: Array, division: Array, death: Array, duration: float) -> Array:
    """RK4 on q = exp(d D) with d the mean death rate, which is smooth however crowded they are."""
    count = len(masses)
    factors, half, spared = np.ones(count), np.empty(count), np.empty(count)
    midway, late = np.empty(count), np.empty(count)
    remaining, uneven = duration, False
    for i in range(count):
        uneven |= death[i] != death[0]
    for _ in range(_MOST_SUBSTEPS):
        total = dying = sorting = 0.0
        for i in range(count):
            total += masses[i] * factors[i]
            dying += masses[i] * factors[i] * death[i]
        mean = dying / total if uneven else death[0]
        if mean == 0:
            for i in range(count):
                factors[i] *= np.exp(division[i] * remaining)
            return factors
        for i in range(count):
            spared[i] = 1 - death[i] / mean
            sorting += masses[i] * factors[i] * abs(death[i] - mean)
        # Unequal death rates change the mean as they sort the cells, so the step shrinks.
        h = remaining / max(1.0, np.ceil(20 * sorting * remaining))
        for i in range(count):
            half[i] = np.exp(division[i] * (h / 2))
            midway[i] = masses[i] * factors[i] * half[i]
            late[i] = midway[i] * half[i]
        k1 = mean * total
        k2 = mean * _surviving(midway, spared, 1 + h / 2 * k1)
        k3 = mean * _surviving(midway, spared, 1 + h / 2 * k2)
        k4 = mean * _surviving(late, spared, 1 + h * k3)
        q = 1 + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        for i in range(count):
            factors[i] *= half[i] * half[i] * (q ** spared[i] if spared[i] else 1.0) / q
        remaining -= h
        if not remaining > 0:
            return factors
    for i in range(count):
        factors[i] = np.nan
    return factors


@njit
def _surviving(masses: Array, spared: Array, q: float) -> float:
    total = 0.0
    for i in range(len(masses)):
        total += masses[i] * (q ** spared[i] if spared[i] else 1.0)
    return total
