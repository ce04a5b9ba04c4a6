"""Division and death on a mesh."""

from collections.abc import Sequence

import numpy as np
from numba import njit

from emtpop.common.arrays import Array
from emtpop.engine.grid.compiled import compiled
from emtpop.engine.histogram import centres
from emtpop.engine.model import Model, death, division, open_grid

_MOST_SUBSTEPS = 10_000


class Growth:
    """u' = (r - d rho) u, whose solution is u exp(r t - d D) with D' = rho."""

    def __init__(self, model: Model, edges: Sequence[Array]) -> None:
        points = open_grid([centres(e) for e in edges])
        rates = np.broadcast_arrays(division(model, points), death(model, points))
        self._division, self._death = (np.array(rate).ravel() for rate in rates)
        # Cells that share their rates grow as one.
        self._alike = tuple(i for i, n in enumerate(rates[0].shape) if n == 1)

    def __call__(self, masses: Array, duration: float) -> Array:
        classes = masses.sum(axis=self._alike, keepdims=True)
        factors = _factors(classes.ravel(), self._division, self._death, duration)
        return masses * factors.reshape(classes.shape)


@compiled()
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
