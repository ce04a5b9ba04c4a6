"""Starts taken from a population that has settled under the first values of its forcing."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError

# Below this share of a culture, no sorter would find a kind of cell.
ABSENT = 1e-6
# Two starts have settled to one composition if no share differs by more than this.
AGREEING = 0.005
_DWINDLING = 1e-9


def unsettled(cause: str) -> InputError:
    return InputError(f"initial: the scenario settles to no one stationary composition: {cause}")


def saturation(births: float, deaths: float) -> float:
    """The total at which a culture stops growing, given its net births and its crowding per cell.

    One that is killed faster than it divides has its composition while crowding is negligible.
    """
    if births < 0:
        return _DWINDLING
    return births / deaths if births and deaths > 0 else 1.0


@dataclass(frozen=True)
class Stationary:
    """The cells in the `gates`, named intervals of the first axis, or without any all cells.

    Others make up all but the `purity`. Random cells must wait out the `lags`, the times in which
    a single cell relaxes along the named axes. A scheme that cannot settle a model is given its
    `masses`.
    """

    gates: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    purity: float = 1.0
    share: float = 1.0
    lags: Mapping[str, float] = field(default_factory=dict)
    edges: tuple[Array, ...] = ()
    masses: Array | None = None
    label: str | None = None

    def sort(self, weights: Array, first: Array) -> Array:
        """The sorted weights, with a sum of one. `first` is their place on the first axis."""
        if not self.gates:
            return weights / weights.sum()
        inside = np.any([(a <= first) & (first < b) for a, b in self.gates.values()], axis=0)
        names, found = " or ".join(self.gates), np.zeros_like(weights)
        for chosen, part, cause in (
            (inside, self.purity, f"{names} cells are absent, and cannot be sorted"),
            (~inside, 1 - self.purity, f"all but {names} cells are absent, so purity must be 1"),
        ):
            if part:
                share = (weights * chosen).sum() / weights.sum()
                if not share >= ABSENT:
                    raise InputError(
                        f"initial: {cause}: they are {share:.1g} of the stationary culture, "
                        f"and under {ABSENT:g} counts as absent"
                    )
                found += weights * chosen * (part / share / weights.sum())
        return found
