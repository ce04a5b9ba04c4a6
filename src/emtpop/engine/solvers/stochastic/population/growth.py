"""The growth of the weights in one crowd, over one step."""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.compiling.compiled import compiled

# Unequal death rates sort the cells, and may change the logarithms of the weights by one over this
# in each part of a step.
_PARTS = 20


@compiled(nogil=True)
def grow(weights: Array, gains: Array, deaths: Array) -> float:
    """Applies the integrals that a `Mover` gives, in place. Returns the mean total during the step.

    It is the logistic law, which is exact if all cells have one death rate, and otherwise of second
    order in the step.
    """
    size, mean_crowd, remaining = len(weights), 0.0, 1.0
    factors = np.empty(size)
    while remaining > 0:
        total = weighted = sorting = 0.0
        for i in range(size):
            total += weights[i]
            weighted += weights[i] * deaths[i]
        for i in range(size):
            sorting += weights[i] * abs(deaths[i] - weighted / total)
        part = remaining / max(1.0, np.ceil(_PARTS * sorting * remaining))
        # Neighbours often share their rates, and then their exponentials.
        last, factor, mean_factor, unchecked, load = 0.0, 1.0, 1.0, 0.0, 0.0
        for i in range(size):
            if gains[i] != last:
                last, rise = gains[i], np.expm1(part * gains[i])
                factor, mean_factor = 1 + rise, rise / (part * gains[i]) if rise else 1.0
            factors[i] = factor
            unchecked += weights[i] * mean_factor
            load += weights[i] * mean_factor * deaths[i] * part
        crowd = unchecked * (np.log1p(load) / load if load else 1.0)
        last, survival = 0.0, 1.0
        for i in range(size):
            if deaths[i] != last:
                last, survival = deaths[i], np.exp(-part * deaths[i] * crowd)
            weights[i] *= factors[i] * survival
        mean_crowd += part * crowd
        remaining -= part
    return mean_crowd
