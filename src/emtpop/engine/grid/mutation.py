"""Gaussian jumps on a mesh."""

from collections.abc import Sequence
from functools import reduce
from math import ceil

import numpy as np
from scipy.special import ndtr

from emtpop.common.arrays import Array
from emtpop.engine.gaussian import gaussian, lattice, lattice_size
from emtpop.engine.histogram import centres
from emtpop.engine.model import Model, division, open_grid, outer

# Smaller probabilities are dropped: their products would be subnormal numbers, which are slow.
_NEGLIGIBLE = 1e-30


class Mutation:
    """u' = int P(y - z) r(z) u(z) dz - r u int P(z - y) dz, both over the domain."""

    def __init__(self, model: Model, edges: Sequence[Array]) -> None:
        jumps = [_jump(e, axis.noise) for e, axis in zip(edges, model.axes, strict=True)]
        self._rows, self._columns = jumps[0], [f.T.copy() for jump in jumps[1:] for f in jump]
        self._division = division(model, open_grid([centres(e) for e in edges]))
        staying = [
            reduce(np.matmul, jump[::-1], np.ones(len(e) - 1))
            for jump, e in zip(jumps, edges, strict=True)
        ]
        self._leaving = self._division * outer(staying)
        noisy = any(axis.noise for axis in model.axes)
        self._fastest = float(self._division.max()) if noisy else 0.0

    def flux(self, masses: Array) -> Array:
        # The first factor of the columns goes first, since it may shrink the array.
        arriving = reduce(np.matmul, self._columns[:1], self._division * masses)
        for factor in self._rows:
            arriving = factor @ arriving
        arriving = reduce(np.matmul, self._columns[1:], arriving)
        arriving -= self._leaving * masses
        return arriving

    def __call__(self, masses: Array, duration: float) -> Array:
        """The quadratic Taylor polynomial of the exponential, non-negative while r h <= 1."""
        masses = np.ascontiguousarray(masses)
        substeps = ceil(self._fastest * duration)
        for _ in range(substeps):
            result = masses
            for order in (2, 1):
                result = self.flux(result)
                result *= duration / substeps / order
                result += masses
            masses = result
        return masses


def _jump(edges: Array, noise: float) -> list[Array]:
    """Matrices that, applied in turn, give the probability of landing in cell i from cell j."""
    if not noise:
        return []
    # Sheppard's correction: assigning to cells adds a variance of width^2 / 12 to each jump.
    binning = np.diff(edges) ** 2 / 12
    wide = 2 * lattice_size(edges[-1] - edges[0], noise) < len(edges)
    if not (wide and binning.max() < noise**2 / 10):
        spread = np.sqrt(np.maximum(noise**2 - binning, noise**2 / 4))
        return [_landing(edges, centres(edges), spread)]
    # A wide jump is cheaper as two of half the variance, by way of a coarse lattice.
    nodes = lattice(edges[0], edges[-1], noise)
    leaving = gaussian(nodes[:, None] - centres(edges), np.sqrt(noise**2 / 2 - binning))
    return [leaving / leaving.sum(axis=0), _landing(edges, nodes, np.sqrt(noise**2 / 2))]


def _landing(edges: Array, origins: Array, spread: Array) -> Array:
    landing = np.diff(ndtr((edges[:, None] - origins) / spread), axis=0)
    return np.where(landing < _NEGLIGIBLE, 0, landing)
