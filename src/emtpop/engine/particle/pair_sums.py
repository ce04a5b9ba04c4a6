"""Gaussian sums over all pairs of particles, without a matrix of pairs."""

from collections.abc import Sequence

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.gaussian import SPACING, gaussian, lattice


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
            * np.sqrt(SPACING / (np.pi * noise))
            for y, noise in zip(positions, noises, strict=True)
        ]

    def __call__(self, values: Array) -> Array:
        return gather(self.factors, scatter(self.factors, values))
