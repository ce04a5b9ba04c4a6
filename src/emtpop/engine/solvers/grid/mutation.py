"""Gaussian jumps on a mesh."""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from math import ceil

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ive

from emtpop.common.arrays import Array, open_grid, outer
from emtpop.common.compiling.compiled import compiled
from emtpop.common.errors import InputError
from emtpop.engine.model import fields
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.projection import ProjectedAxis
from emtpop.engine.output.histogram import centres
from emtpop.engine.solvers.grid.landing import along_axis, in_bands

# A series is cut off at terms of this weight.
_LEAST_WEIGHT = 1e-12
# Its last term may still hold this part of the cells, or else the step is halved.
_MOST_REMAINING = 1e-8
# With more jumps than this in one step, rounding would make or lose cells.
_MOST_JUMPS = 1e7

# From (parents, masses, duration) to the masses plus the parents' net flux in that time.
Euler = Callable[[Array, Array, float], Array]


class Mutation:
    """u' = int P(y - z) j(z) u(z) dz - j u int P(z - y) dz, both over the domain.

    It takes and gives masses with the axes in reverse order. Jumps that come with divisions are few
    in any step. Those at a rate of their own may be countless, so they get matched moments and the
    exact exponential.
    """

    def __init__(self, model: Culture, edges: Sequence[Array]) -> None:
        first, noises = model.cell.axes[0], [axis.noise for axis in model.cell.axes]
        self._jumping, self._own_rate = any(noises), model.jump_rate is not None
        self._bands: list[tuple[slice, Array]] = []
        if isinstance(first, ProjectedAxis) and first.noise:
            self._bands, noises[0] = in_bands(first, edges[0], edges[1], self._own_rate), 0.0
        jumps = [along_axis(*each, self._own_rate) for each in zip(edges, noises, strict=True)]
        self._right = [factor.T.copy() for factor in jumps[0]]
        self._left = [factor for jump in jumps[1:] for factor in jump]
        if len(edges) == 1 and any(map(_is_thin, jumps[0])):
            self._right, self._left = [], [csr_array(factor) for factor in jumps[0]]
        self._staying, returning = (each.T.copy() for each in self._chances(jumps, edges))
        self._moving = self._staying - returning

        rate = fields.jump(model, open_grid([centres(e) for e in edges]))
        self._rate = np.broadcast_to(rate.T, self._staying.shape).copy()
        self._leaving, self._fastest = self._staying * self._rate, float(self._rate.max())
        self._by_laws = fields.DrugTerms(model).jump[model.cell.subpopulation_at(centres(edges[0]))]
        # A rate of the first axis alone joins that axis's factor, which saves a pass over the mesh.
        lines = self._rate.T.reshape(len(edges[0]) - 1, -1)
        self._joined = self._right and (lines == lines[:, :1]).all() and not self._by_laws.any()
        if self._joined:
            self._right[0] *= lines[:, :1]

    def _chances(self, jumps: list[list[Array]], edges: Sequence[Array]) -> tuple[Array, Array]:
        """That a jump stays within the walls, and at least that it stays in its own mesh cell."""
        both = [(jump, np.ones(len(e) - 1)) for jump, e in zip(jumps, edges, strict=True)]
        staying = outer([reduce(np.matmul, jump[::-1], ones) for jump, ones in both])
        returning = outer(
            [
                np.diagonal(jump[0]).copy() if len(jump) == 1 else ones * (not jump)
                for jump, ones in both
            ]
        )
        for band, landing in self._bands:
            staying[:, band] *= landing.sum(axis=1, keepdims=True)
            returning[:, band] *= np.diagonal(landing)[:, None]
        return staying, returning

    def __call__(self, masses: Array, duration: float, laws: Array | None = None) -> Array:
        """After that `duration`, in which the model's `laws` have these values."""
        if not self._jumping:
            return masses
        rate, leaving, fastest = self._rate, self._leaving, self._fastest
        if laws is not None and self._by_laws.any():
            rate = rate + self._by_laws @ laws
            leaving, fastest = self._staying * rate, float(rate.max())
        euler = partial(self._euler, rate, leaving)
        if not self._own_rate:
            return _taylor(euler, masses, duration, fastest)
        if fastest * duration > _MOST_JUMPS:
            raise InputError(
                f"jump_rate: reaches {fastest:.3g}, which is too fast to follow; a hundredth of it "
                "with ten times the noise gives the same diffusion"
            )
        return _chebyshev(euler, masses, duration, float((self._moving * rate).max()))

    def _euler(
        self, rate: Array, leaving: Array, parents: Array, masses: Array, duration: float
    ) -> Array:
        landed = self._land(parents if self._joined else rate * parents)
        _settle(landed, parents, leaving, masses, duration)
        return landed

    def _land(self, jumping: Array) -> Array:
        if self._bands:
            jumping = np.vstack([jumping[band] @ landing for band, landing in self._bands])
        # One factor of the second axis goes first, since it may shrink the array.
        for factor in self._left[:1]:
            jumping = factor @ jumping
        jumping = reduce(np.matmul, self._right, jumping)
        for factor in self._left[1:]:
            jumping = factor @ jumping
        return jumping


def _taylor(euler: Euler, masses: Array, duration: float, fastest: float) -> Array:
    """The quadratic Taylor polynomial of the exponential, non-negative while j h <= 1."""
    substeps = ceil(fastest * duration)
    for _ in range(substeps):
        result = masses
        for order in (2, 1):
            result = euler(result, masses, duration / substeps / order)
        masses = result
    return masses


def _chebyshev(euler: Euler, masses: Array, duration: float, fastest: float) -> Array:
    """The Chebyshev series of the exponential, if cells leave no mesh cell faster than `fastest`.

    Its terms grow in number only as the square root of the moves that a cell makes.
    """
    moves = fastest * duration
    if not moves > _LEAST_WEIGHT:
        return masses
    weights = ive(np.arange(series_length(moves)), moves)
    weights = weights[: max(2, np.count_nonzero(weights > _LEAST_WEIGHT))]
    weights[1:] *= 2
    weights /= weights.sum()
    before, term = masses, euler(masses, masses, 1 / fastest)
    result = weights[0] * before + weights[1] * term
    for weight in weights[2:]:
        before, term = term, euler(term, 2 * term - before, 2 / fastest)
        result += weight * term
    # Where jumps lean to one side, the terms grow.
    if _LEAST_WEIGHT * np.abs(term).sum() > _MOST_REMAINING * masses.sum():
        halfway = _chebyshev(euler, masses, duration / 2, fastest)
        return _chebyshev(euler, halfway, duration / 2, fastest)
    return np.maximum(result, 0, out=result)


def series_length(moves: float) -> int:
    """A bound on the terms that a step takes, if a cell `moves` to other mesh cells so often."""
    return ceil(8 + 7.5 * np.sqrt(moves))


@compiled()
def _settle(landed: Array, parents: Array, leaving: Array, masses: Array, step: float) -> None:
    """Turns `landed` into `masses` plus `step` times the net flux."""
    out, present, rate, start = landed.ravel(), parents.ravel(), leaving.ravel(), masses.ravel()
    for i in range(len(out)):
        out[i] = start[i] + step * (out[i] - rate[i] * present[i])


def _is_thin(matrix: Array) -> bool:
    """A sparse product costs 8 times as much per entry, and its call as much as 10,000 entries."""
    return bool(8 * (np.count_nonzero(matrix) + 10_000) < matrix.size)
