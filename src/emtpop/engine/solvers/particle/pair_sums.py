"""Gaussian sums over all pairs of particles, without a matrix of pairs."""

from collections.abc import Sequence
from math import isqrt

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.solvers.shared.gaussian import SPACING, gaussian, lattice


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


class LinedPairSum:
    """The same for a square of particles whose columns share their second coordinate.

    That is so if the second axis moves regardless of the first, and saves most of the work.
    """

    def __init__(self, positions: Array, noises: Sequence[float]) -> None:
        first, second = positions.reshape(2, isqrt(positions.shape[1]), -1)
        (factor,) = PairSum(first.T.reshape(1, -1), noises[:1]).factors
        self._within = factor.reshape(*first.shape, -1)
        self._between = gaussian(second[0, :, None] - second[0], noises[1])
        self._between /= np.sqrt(2 * np.pi) * noises[1]

    def __call__(self, values: Array) -> Array:
        by_line = np.ascontiguousarray(values.reshape(len(self._between), -1).T)
        on_nodes = self._between @ (by_line[:, None] @ self._within)[:, 0]
        return (self._within @ on_nodes[..., None])[..., 0].T.ravel()
