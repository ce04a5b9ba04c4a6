"""Starts from the cells that an earlier run left behind."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array, open_grid


class SavedErrors(NamedTuple):
    """What their run stated of some cells: relative in their number, in the share of each region
    among them, and in the entropy of the first axis."""

    cells: float
    shares: Mapping[str, float]
    entropy: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Binned:
    """So many `masses` of cells lie between the `edges` of each axis."""

    edges: tuple[Array, ...]
    masses: Array
    share: float = 1.0
    label: str | None = None
    errors: SavedErrors | None = None

    def on(self, edges: Sequence[Array]) -> Array:
        """The masses between other edges, if each of its own is evenly filled."""
        masses = self.masses
        for along, (old, new) in enumerate(zip(self.edges, edges, strict=True)):
            spread = np.array([np.diff(np.clip(new, a, b)) / (b - a) for a, b in pairwise(old)])
            masses = np.moveaxis(np.tensordot(masses, spread, (along, 0)), -1, along)
        return masses

    def pieces(self) -> tuple[Array, Array, Array]:
        """The lower and upper corners of its bins, as arrays (axis, bin), and their masses."""
        lower, upper = (
            np.reshape(
                np.broadcast_arrays(*open_grid([e[side] for e in self.edges])),
                (-1, self.masses.size),
            )
            for side in (slice(None, -1), slice(1, None))
        )
        return lower, upper, self.masses.ravel()


@dataclass(frozen=True, eq=False, kw_only=True)
class Sampled:
    """Random cells in these `states`, an array (axis, cell), each for so many `masses` of cells.

    If they are all the whole cells of some dishes, `dishes` has that of each, counted from zero.
    """

    states: Array
    masses: Array
    dishes: Array | None = None
    share: float = 1.0
    label: str | None = None
    errors: SavedErrors | None = None

    def on(self, edges: Sequence[Array]) -> Array:
        """The masses between these edges."""
        return np.histogramdd(self.states.T, edges, weights=self.masses)[0]

    def pieces(self) -> tuple[Array, Array, Array]:
        """As `Binned.pieces`, with bins of no width."""
        return self.states, self.states, self.masses


Snapshot = Binned | Sampled
