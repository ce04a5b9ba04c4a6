"""What random cells feel of the composition of their replicate, and the steps that this needs."""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.subpopulations import Subpopulations

# A share may miss its forecast by this times the square of the step fraction, or by chance.
_TOLERANCE, _CHANCE = 1 / 60, 3
# The shortest step, over the longest. A share that jumps could not be followed by any.
_SHORTEST = 1 / 64


class Neighbours:
    """For a batch of that `shape`, during a step in which the subpopulations have these `shares`.

    The shares are an array (replicate, subpopulation), and one row serves all replicates.
    """

    def __init__(
        self, subpopulations: Subpopulations, shares: Array | None, shape: tuple[int, int]
    ) -> None:
        self._subpopulations, self._size = subpopulations, shape[1]
        self._pushes = self._felt = None
        if shares is not None:
            shares = np.broadcast_to(shares, (shape[0], subpopulations.count))
            if subpopulations.pushes is not None:
                self._pushes = subpopulations.pushes @ shares.T
            if subpopulations.crowding is not None:
                self._felt = subpopulations.felt(shares)

    @property
    def compete(self) -> bool:
        return self._felt is not None

    def pushes(self, cells: Array) -> Array | None:
        """What their signal adds to the drifts of these cells, as an array (axis, cell)."""
        return None if self._pushes is None else self._pushes[:, cells // self._size]

    def crowding(self, cells: Array, first: Array) -> Array | float:
        """The crowd that these cells feel over the total, at these places on the first axis."""
        if self._felt is None:
            return 1.0
        return self._felt[cells // self._size, self._subpopulations.of(first)]


class Forecast:
    """The mean shares during a coming step, by their last slope, and the step that this allows.

    Each replicate feels its own shares. So they stay independent, and their spread shows how the
    feedback magnifies chance.
    """

    def __init__(self, fraction: float) -> None:
        self._tolerance, self.step = _TOLERANCE * fraction**2, np.inf
        self._slope: Array | float = 0.0

    def mean(self, shares: Array, duration: float) -> Array:
        ahead = np.maximum(shares + self._slope * duration / 2, 0)
        return ahead / ahead.sum(axis=1, keepdims=True)

    def held(self, before: Array, after: Array, duration: float, longest: float) -> bool:
        """Whether the forecast was good for a step from the shares `before` to those `after`.

        It sets the next `step`, which is at most the `longest`, or the step to try instead.
        """
        miss = (before + after) / 2 - self.mean(before, duration)
        chance = _CHANCE * miss.std(axis=0, ddof=1) / np.sqrt(len(miss))
        excess = (np.abs(miss.mean(axis=0)) / (self._tolerance + chance)).max()
        shortest = _SHORTEST * longest
        good = bool(excess <= 1 or duration <= 1.001 * shortest)
        wanted = duration * np.clip(0.8 / np.sqrt(excess + 1e-9), 0.2, 2)
        # A step that an output cut short says little of how long the next may be.
        cut_short = good and duration < self.step / 2
        self.step = float(np.clip(self.step if cut_short else wanted, shortest, longest))
        # All replicates share the slope, since that of one alone is mostly chance.
        self._slope = (after - before).mean(axis=0) / duration
        return good

    def forget(self) -> None:
        """After a sort, the last slope is that of other cells."""
        self._slope = 0.0
