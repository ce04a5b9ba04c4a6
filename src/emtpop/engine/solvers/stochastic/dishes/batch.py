"""Some dishes that are stepped together, with random numbers of their own.

All dishes are batch 1. Whenever batch k holds too many cells, its halves go on as batches 2k and
2k + 1. That depends on its own cells alone, and so no result depends on who runs which batch.
"""

from copy import copy
from typing import Self

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.solvers.stochastic.cells import Cells
from emtpop.engine.solvers.stochastic.dishes.media import Media
from emtpop.engine.solvers.stochastic.motion.axis_dynamics import CoveredRange

# Enough cells to outweigh Python's own work on a batch. One of a single dish may hold more.
MOST_CELLS = 30_000


def stream(seed: int, batch: int) -> np.random.Generator:
    """The random numbers of the batch with that number."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(batch,)))


class Batch:
    """All that changes while its `dishes` live.

    Attributes:
        number: Its place in the tree of batches.
        cells: Their groups are the dishes, counted from the batch's first. All weights are one.
        media: The drugs in its dishes.
        time: That of the cells.
        begun: Whether the events and any output at that time are past.
        stages: The stage of the protocol that each dish is in.
        trend: The change per hour in the shares (dish, subpopulation) during the last step.
        next_step: The longest that its paracrine signal now allows.
        covered: The range that its cells have covered, once they have moved.
    """

    def __init__(
        self,
        number: int,
        dishes: range,
        cells: Cells,
        media: Media,
        subpopulations: int,
        random: np.random.Generator,
    ) -> None:
        self.number, self.dishes, self.cells, self.random = number, dishes, cells, random
        self.media, self.time, self.begun, self.next_step = media, 0.0, False, 0.0
        self.covered: CoveredRange | None = None
        self.stages = np.zeros(len(dishes), np.intp)
        self.trend = np.zeros((len(dishes), subpopulations))

    @property
    def sizes(self) -> Array:
        """The number of cells in each dish."""
        return np.bincount(self.cells.groups, minlength=len(self.dishes))

    @property
    def too_large(self) -> bool:
        """Whether it should go on in `halves`."""
        return len(self.cells.groups) > MOST_CELLS and bool(np.ptp(self.cells.groups))

    def halves(self, seed: int) -> list[Self]:
        """Its first dishes and its last, with about half of its cells each."""
        groups, found = self.cells.groups, []
        cut = max(int(np.median(groups)), int(groups.min()) + 1)
        for number, part in enumerate(
            [slice(0, cut), slice(cut, len(self.dishes))], 2 * self.number
        ):
            cells = self.cells.take(np.flatnonzero((part.start <= groups) & (groups < part.stop)))
            cells = cells._replace(groups=cells.groups - part.start)
            media, random = self.media.part(part), stream(seed, number)
            half = type(self)(number, self.dishes[part], cells, media, 0, random)
            half.time, half.begun, half.next_step = self.time, self.begun, self.next_step
            half.stages, half.trend = self.stages[part].copy(), self.trend[part].copy()
            half.covered = copy(self.covered)
            found.append(half)
        return found
