"""The shares that random cells feel during a step, and the steps that their forecast allows."""

import numpy as np

from emtpop.common.arrays import Array

# A share may miss its forecast by this times the square of the step fraction.
_TOLERANCE = 1 / 60
# It may also miss it by so many standard errors.
_CHANCE = 3
# The shortest step, over the longest. A share that jumps could not be followed by any.
_SHORTEST = 1 / 64
# The most by which a share that a replicate feels may differ from that of the whole sample.
_MOST_DEVIATION = 0.05


def felt_shares(counted: Array) -> Array:
    """For replicates that hold the cells `counted`, an array (replicate, subpopulation).

    Each feels the shares of the whole sample, and its own deviation from them as far as that is
    small. So their spread shows how a feedback magnifies chance, and yet a replicate in which rare
    cells arose early does not live among these alone.
    """
    parts = counted / counted.sum()
    shares = parts.sum(axis=0)
    deviations = len(parts) * (parts - np.outer(parts.sum(axis=1), shares))
    return shares + deviations * _MOST_DEVIATION / max(np.abs(deviations).max(), _MOST_DEVIATION)


class Forecast:
    """The mean shares during a coming step, by their last slope, and the step that this allows."""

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
