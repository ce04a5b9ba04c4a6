"""Gaussian jumps on a mesh."""

from collections.abc import Sequence
from functools import reduce
from math import ceil

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtr

from emtpop.common.arrays import Array, open_grid, outer
from emtpop.common.compiling.compiled import compiled
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.fields import division
from emtpop.engine.model.projection import ProjectedAxis
from emtpop.engine.output.histogram import centres
from emtpop.engine.solvers.shared.gaussian import gaussian, lattice, lattice_size

# Smaller probabilities are dropped: their products would be subnormal numbers, which are slow.
_NEGLIGIBLE = 1e-30


class Mutation:
    """u' = int P(y - z) r(z) u(z) dz - r u int P(z - y) dz, both over the domain.

    It takes and gives masses with the axes in reverse order.
    """

    def __init__(self, model: Culture, edges: Sequence[Array]) -> None:
        first, noises = model.cell.axes[0], [axis.noise for axis in model.cell.axes]
        self._bands: list[tuple[slice, Array]] = []
        if isinstance(first, ProjectedAxis) and first.noise:
            self._bands, noises[0] = _bands(first, *edges), 0.0
        jumps = [_jump(e, noise) for e, noise in zip(edges, noises, strict=True)]
        self._right = [factor.T.copy() for factor in jumps[0]]
        self._left = [factor for jump in jumps[1:] for factor in jump]
        if len(edges) == 1 and any(map(_is_thin, jumps[0])):
            self._right, self._left = [], [csr_array(factor) for factor in jumps[0]]
        rate = division(model, open_grid([centres(e) for e in edges]))
        staying = outer(
            [
                reduce(np.matmul, jump[::-1], np.ones(len(e) - 1))
                for jump, e in zip(jumps, edges, strict=True)
            ]
        )
        for band, landing in self._bands:
            staying[:, band] *= landing.sum(axis=1, keepdims=True)
        rate = np.broadcast_to(rate, staying.shape)
        self._leaving = (staying * rate).T.copy()
        self._fastest = float(rate.max()) if any(jumps) or self._bands else 0.0
        self._division: Array | None = rate.T.copy()
        # A rate of the first axis alone joins that axis's factor, which saves a pass over the mesh.
        lines = rate.reshape(len(rate), -1)
        if self._right and (lines == lines[:, :1]).all():
            self._right[0] *= lines[:, :1]
            self._division = None

    def __call__(self, masses: Array, duration: float) -> Array:
        """The quadratic Taylor polynomial of the exponential, non-negative while r h <= 1."""
        substeps = ceil(self._fastest * duration)
        for _ in range(substeps):
            result = masses
            for order in (2, 1):
                parents, result = result, self._land(result)
                _settle(result, parents, self._leaving, masses, duration / substeps / order)
            masses = result
        return masses

    def _land(self, parents: Array) -> Array:
        dividing = parents if self._division is None else self._division * parents
        if self._bands:
            dividing = np.vstack([dividing[band] @ landing for band, landing in self._bands])
        # One factor of the second axis goes first, since it may shrink the array.
        for factor in self._left[:1]:
            dividing = factor @ dividing
        dividing = reduce(np.matmul, self._right, dividing)
        for factor in self._left[1:]:
            dividing = factor @ dividing
        return dividing


@compiled()
def _settle(landed: Array, parents: Array, leaving: Array, masses: Array, step: float) -> None:
    """Turns `landed` into `masses` plus `step` times the net flux."""
    out, present, rate, start = landed.ravel(), parents.ravel(), leaving.ravel(), masses.ravel()
    for i in range(len(out)):
        out[i] = start[i] + step * (out[i] - rate[i] * present[i])


def _is_thin(matrix: Array) -> bool:
    """A sparse product costs 8 times as much per entry, and its call as much as 10,000 entries."""
    return bool(8 * (np.count_nonzero(matrix) + 10_000) < matrix.size)


def _jump(edges: Array, noise: float) -> list[Array]:
    """Matrices that, applied in turn, give the probability of landing in cell i from cell j."""
    if not noise:
        return []
    binning = np.diff(edges) ** 2 / 12
    wide = 2 * lattice_size(edges[-1] - edges[0], noise) < len(edges)
    if not (wide and binning.max() < noise**2 / 10):
        return [_landing(edges, centres(edges), _spread(noise, np.diff(edges)))]
    # A wide jump is cheaper as two of half the variance, by way of a coarse lattice.
    nodes = lattice(edges[0], edges[-1], noise)
    leaving = gaussian(nodes[:, None] - centres(edges), np.sqrt(noise**2 / 2 - binning))
    return [leaving / leaving.sum(axis=0), _landing(edges, nodes, np.sqrt(noise**2 / 2))]


def _bands(axis: ProjectedAxis, edges: Array, across: Array) -> list[tuple[slice, Array]]:
    """Bands of lines along the axis, each with the probability of landing (from, in) a cell.

    A matrix for every line would not fit in memory on a fine mesh.
    """
    levels, origins, bands = centres(across), centres(edges), []
    width, above = ceil(np.sqrt(len(levels))), edges[:, None] > origins
    for start in range(0, len(levels), width):
        lines = slice(start, start + width)
        kicks = axis.kick(edges[:, None], origins, levels[lines].mean())
        # Far from the origin a longer jump may seem to land nearer; the nearest landing counts.
        upwards = np.maximum.accumulate(np.where(above, kicks, 0), axis=0)
        kicks = upwards + np.minimum.accumulate(np.where(above, 0, kicks)[::-1], axis=0)[::-1]
        spread = _spread(axis.noise, np.diagonal(np.diff(kicks, axis=0)))
        kicks = np.clip(kicks, edges[0] - origins, edges[-1] - origins)
        bands.append((lines, _between(kicks / spread).T.copy()))
    return bands


def _spread(noise: float, widths: Array) -> Array:
    """Sheppard's correction: assigning to cells adds a variance of width^2 / 12 to each jump."""
    return np.sqrt(np.maximum(noise**2 - widths**2 / 12, noise**2 / 4))


def _landing(edges: Array, origins: Array, spread: Array) -> Array:
    return _between((edges[:, None] - origins) / spread)


def _between(scores: Array) -> Array:
    """The normal probability between each two rows."""
    # From the nearer tail, lest rounding erase the long jumps upwards.
    landing = np.where(
        scores[:-1] > 0, -np.diff(ndtr(-scores), axis=0), np.diff(ndtr(scores), axis=0)
    )
    return np.where(landing < _NEGLIGIBLE, 0, landing)
