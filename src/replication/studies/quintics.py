"""The paper's polynomial fits of the five branches."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from emtpop.biology.emt.reduced_drift import ABSENT
from emtpop.common.arrays import Array

BRANCHES = ("mes", "u1", "hyb", "u2", "ep")
# The branches that exist in each of the paper's five intervals, in rising order of miR-200.
REGIMES = (("ep",), ("mes", "u1", "ep"), BRANCHES, ("mes", "u1", "hyb"), ("mes",))


@dataclass(frozen=True)
class Quintics:
    """Stands in for `Branches` in a `ReducedDrift`."""

    coefficients: Mapping[str, Sequence[float]]
    interval_ends: Sequence[float]

    def __call__(self, snail: Array) -> Array:
        levels = np.full((len(BRANCHES), *snail.shape), ABSENT)
        regime = np.searchsorted(self.interval_ends, snail)
        for number, present in enumerate(REGIMES):
            here = regime == number
            for row, name in enumerate(present):
                levels[row, here] = np.polyval(self.coefficients[name], snail[here])
        return levels
