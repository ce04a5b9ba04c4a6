"""The probabilities with which a Gaussian jump from one mesh cell lands in another.

Where they are `matched`, each jump has its true mean and variance however wide the cells are. Very
many narrow jumps then give the right diffusion, as central differences would.
"""

from math import ceil

import numpy as np
from scipy.special import ndtr

from emtpop.common.arrays import Array
from emtpop.engine.model.projection import ProjectedAxis
from emtpop.engine.output.histogram import centres
from emtpop.engine.solvers.shared.gaussian import gaussian, lattice, lattice_size

# Smaller probabilities are dropped: their products would be subnormal numbers, which are slow.
_NEGLIGIBLE = 1e-30
# A jump may go by way of a lattice if its variance is so many times that within any mesh cell.
_WIDE, _WIDE_IF_MATCHED = 10, 200


def along_axis(edges: Array, noise: float, matched: bool) -> list[Array]:
    """Matrices that, applied in turn, give the probability of landing in cell i from cell j."""
    if not noise:
        return []
    origins, binning = centres(edges), np.diff(edges) ** 2 / 12
    wide = 2 * lattice_size(edges[-1] - edges[0], noise) < len(edges)
    if not (wide and binning.max() < noise**2 / (_WIDE_IF_MATCHED if matched else _WIDE)):
        landing = _landing(edges, origins, _spread(noise, np.diff(edges)))
        if matched:
            _match_moments(landing, edges[:, None] - origins, edges, noise)
        return [landing]
    # A wide jump is cheaper as two of half the variance, by way of a coarse lattice.
    nodes = lattice(edges[0], edges[-1], noise)
    leaving = gaussian(nodes[:, None] - origins, np.sqrt(noise**2 / 2 - binning))
    return [leaving / leaving.sum(axis=0), _landing(edges, nodes, np.sqrt(noise**2 / 2))]


def in_bands(
    axis: ProjectedAxis, edges: Array, across: Array, matched: bool
) -> list[tuple[slice, Array]]:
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
        landing = _between(np.clip(kicks, edges[0] - origins, edges[-1] - origins) / spread)
        if matched:
            _match_moments(landing, kicks, edges, axis.noise)
        bands.append((lines, landing.T.copy()))
    return bands


def _match_moments(landing: Array, kicks: Array, edges: Array, noise: float) -> None:
    """Shifts probability between each origin and its two neighbours, as far as none turns negative.

    `kicks` are the jumps from each origin (column) that reach each of the `edges`.
    """
    walls = (edges[[0, -1], None] - centres(edges)) / noise
    lowest = np.maximum(walls[0], kicks[0] / noise)
    highest = np.minimum(walls[1], kicks[-1] / noise)
    low, high = np.exp(-np.square([lowest, highest]) / 2) / np.sqrt(2 * np.pi)
    mean, square = low - high, ndtr(highest) - ndtr(lowest) + lowest * low - highest * high

    jumps = (kicks[:-1] + kicks[1:]) / (2 * noise)
    jumps -= np.diagonal(jumps).copy()
    lacking_mean = mean - (landing * jumps).sum(axis=0)
    lacking_square = square - (landing * jumps**2).sum(axis=0)
    # A cell at a wall has its mirror image for a neighbour, and a jump to that does not happen.
    widths = np.diagonal(np.diff(kicks, axis=0)) / noise
    up, down = np.r_[np.diagonal(jumps, -1), widths[-1]], np.r_[widths[0], -np.diagonal(jumps, 1)]
    with np.errstate(divide="ignore", invalid="ignore"):
        upwards = np.nan_to_num((lacking_square + lacking_mean * down) / (up * (up + down)))
        downwards = np.nan_to_num((lacking_square - lacking_mean * up) / (down * (up + down)))

    cells, spare = np.arange(len(landing)), np.diagonal(landing) / 2
    for origin, neighbour, wanted in (
        (cells[:-1], cells[1:], upwards),
        (cells[1:], cells[:-1], downwards),
    ):
        shifted = np.clip(wanted[origin], -landing[neighbour, origin], spare[origin])
        landing[neighbour, origin] += shifted
        landing[origin, origin] -= shifted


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
