"""Starts from the stationary culture of cells that no mesh can hold."""

from collections.abc import Sequence

import numpy as np

from emtpop.engine.solvers.stochastic.cells import Cells
from emtpop.engine.solvers.stochastic.motion.mover import Mover


def draw_settled(
    movers: Sequence[Mover], replicates: int, size: int, depth: float, random: np.random.Generator
) -> tuple[list[list[Cells]], list[str]]:
    """For each mover's model the first cells of each replicate, and any warning about them.

    The models differ only in their starts. The weights of each replicate add up to one.
    """
    raise NotImplementedError
