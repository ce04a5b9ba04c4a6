"""Gaussian sums over all pairs of points, without a matrix of pairs.

A Gaussian is the convolution of two with half its variance, and the trapezoidal rule takes that
integral almost exactly on a coarse lattice.
"""

from collections.abc import Sequence

import numpy as np

from emtpop.common.arrays import Array

# In standard deviations of the jump. The trapezoidal rule's relative error is then
# 2 exp(-pi^2 / (2 spacing^2)) = 2e-6, and the tails beyond the reach are smaller still.
_SPACING = 0.6
_REACH = 3.5


def lattice_size(length: float, noise: float) -> float:
    return (length / noise + 2 * _REACH) / _SPACING + 1


def lattice(lower: float, upper: float, noise: float) -> Array:
    nodes = np.arange(np.ceil(lattice_size(upper - lower, noise)))
    return lower + noise * (_SPACING * nodes - _REACH)


def gaussian(distance: Array, spread: float | Array) -> Array:
    """exp(-distance^2 / (2 spread^2)), with a floor that keeps products from turning subnormal."""
    exponent = distance * (1 / spread)
    exponent *= -0.5 * exponent
    return np.exp(np.maximum(exponent, -100, out=exponent), out=exponent)


def scatter(factors: Sequence[Array], values: Array) -> Array:
    """Sum values times the product of their factors, each an array (particle, node)."""
    if len(factors) == 1:
        return values @ factors[0]
    return factors[0].T @ (values[:, None] * factors[1])


def gather(factors: Sequence[Array], on_nodes: Array) -> Array:
    """The transpose of `scatter`."""
    if len(factors) == 1:
        return factors[0] @ on_nodes
    return np.einsum("ij,ij->i", factors[0] @ on_nodes, factors[1])


class PairSum:
    """q -> sum_j P(y_i - y_j) q_j. It is exactly symmetric, so mutation conserves mass."""

    def __init__(self, positions: Array, noises: Sequence[float]) -> None:
        self.factors = [
            gaussian(y[:, None] - lattice(y.min(), y.max(), noise), noise / np.sqrt(2))
            * np.sqrt(_SPACING / (np.pi * noise))
            for y, noise in zip(positions, noises, strict=True)
        ]

    def __call__(self, values: Array) -> Array:
        return gather(self.factors, scatter(self.factors, values))
