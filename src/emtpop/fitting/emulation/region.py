"""The region around an optimum in which runs on random cells are worth their cost."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.fitting.statistics.weights import Weights

# In standard errors. It reaches beyond the intervals, so that the runs show slopes above noise.
_REACH = 3.0
# Of the unit cube, along a direction that the data hardly limit.
_LONGEST = 0.2


class Region(NamedTuple):
    """An ellipsoid, whose half `axes` are the rows of an array."""

    centre: Array
    axes: Array

    def holds(self, place: Sequence[float]) -> bool:
        return bool(np.linalg.norm(np.linalg.solve(self.axes.T, place - self.centre)) < 1)

    def places(self) -> list[list[float]]:
        """Its centre and the ends of its axes, within the unit cube."""
        steps = np.vstack([np.zeros_like(self.centre), self.axes, -self.axes])
        return np.clip(self.centre + steps, 0, 1).tolist()


def region_around(place: Sequence[float], slopes: Array, weights: Weights, cells: int) -> Region:
    """Given the `slopes` of the residuals. It is wider where runs of so many `cells` are less
    precise than the data."""
    noise = np.where(weights.counted & ~weights.relative, abs(weights.observed), 1) / np.sqrt(cells)
    seen = slopes * (weights.sd / np.hypot(weights.sd, noise))[:, None]
    curvatures, directions = np.linalg.eigh(seen.T @ seen)
    lengths = _REACH / np.sqrt(np.maximum(curvatures, (_REACH / _LONGEST) ** 2))
    return Region(np.array(place), (directions * lengths).T)
