"""A Gaussian jump as two, by way of a lattice.

A Gaussian is the convolution of two with half its variance, and the trapezoidal rule takes that
integral almost exactly on a coarse lattice.
"""

import numpy as np

from emtpop.common.arrays import Array

# In standard deviations of the jump. The trapezoidal rule's relative error is then
# 2 exp(-pi^2 / (2 spacing^2)) = 2e-6, and the tails beyond the reach are smaller still.
SPACING = 0.6
_REACH = 3.5


def lattice_size(length: float, noise: float) -> float:
    return (length / noise + 2 * _REACH) / SPACING + 1


def lattice(lower: float, upper: float, noise: float) -> Array:
    nodes = np.arange(np.ceil(lattice_size(upper - lower, noise)))
    return (lower + upper) / 2 + noise * SPACING * (nodes - nodes.mean())


def gaussian(distance: Array, spread: float | Array) -> Array:
    """exp(-distance^2 / (2 spread^2)), cut to zero before products of it can turn subnormal."""
    exponent = distance * (1 / spread)
    exponent *= -0.5 * exponent
    near = exponent > -100
    return np.multiply(
        np.exp(np.maximum(exponent, -100, out=exponent), out=exponent), near, out=exponent
    )
