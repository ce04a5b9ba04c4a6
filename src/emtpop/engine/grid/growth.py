"""Division and death on a mesh."""

from collections.abc import Sequence

import numpy as np
from numba import njit

from emtpop.common.arrays import Array
from emtpop.common.compiled import compiled
from emtpop.engine.fields import death, division
from emtpop.engine.histogram import centres
from emtpop.engine.model import Model, open_grid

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


@compiled()
def _grow(masses: Array, division: Array, death: Array, duration: float) -> None:
    """Along an axis on which the rates do not depend, cells grow as one class."""
    rows, columns = masses.shape
    sums = np.zeros((len(division), columns))
    for i in range(rows):
        kind = i if len(division) > 1 else 0
        for j in range(columns):
            sums[kind, j] += masses[i, j]
    classes = sums.ravel() if division.shape[1] > 1 else sums.sum(axis=1)
    factors = _factors(classes, division.ravel(), death.ravel(), duration).reshape(division.shape)
    for i in range(rows):
        kind = i if len(division) > 1 else 0
        if division.shape[1] > 1:
            for j in range(columns):
                masses[i, j] *= factors[kind, j]
        else:
            factor = factors[kind, 0]
            for j in range(columns):
                masses[i, j] *= factor


@njit(error_model="numpy")
def _factors(masses: Array, division: Array, death: Array, duration: float) -> Array:
    """RK4 on q = exp(d D) with d the mean death rate, which is smooth however crowded they are."""
    factors = np.ones(len(masses))
    remaining = duration
    uneven = death.max() > death.min()
    for _ in range(_MOST_SUBSTEPS):
        now = masses * factors
        mean = (now * death).sum() / now.sum() if uneven else death[0]
        if mean == 0:
            return factors * np.exp(division * remaining)
        spared = 1 - death / mean
        # Unequal death rates change the mean as they sort the cells, so the step shrinks.
        sorting = (now * np.abs(death - mean)).sum()
        h = remaining / max(1.0, np.ceil(20 * sorting * remaining))
        half = np.exp(division * (h / 2))
        k1 = mean * now.sum()
        k2 = mean * _surviving(now * half, spared, 1 + h / 2 * k1)
        k3 = mean * _surviving(now * half, spared, 1 + h / 2 * k2)
        k4 = mean * _surviving(now * half * half, spared, 1 + h * k3)
        q = 1 + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        for i in range(len(masses)):
            factors[i] *= half[i] * half[i] * (q ** spared[i] if spared[i] else 1.0) / q
        remaining -= h
        if not remaining > 0:
            return factors
    return factors * np.nan


@njit(inline="always")
def _surviving(masses: Array, spared: Array, q: float) -> float:
    total = 0.0
    for i in range(len(masses)):
        total += masses[i] * (q ** spared[i] if spared[i] else 1.0)
    return total
