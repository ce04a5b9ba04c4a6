"""The starts of a culture: boxes, and cells taken from its own stationary population."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError

# Below this share of a culture, no sorter would find the cells of a phenotype.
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
class Box:
    """Starting cells that are spread evenly over an interval of each axis.

    The `Model` that is given a box checks it, and raises `InputError` if it is malformed or
    reaches beyond a wall.

    Args:
        bounds: A list with one (lower, upper) for each axis, even if there is only one axis.
        share: Its weight among the model's boxes. The shares need not add up to one.
        label: A name that its cells and their descendants carry, and which changes nothing. The
            result then reports their number and their shares, as in `venus_cells`.

    Example:
        >>> from emtpop import Axis, Box, Model, solve
        >>> boxes = [Box([(1, 2)], share=3), Box([(7, 9)], share=1)]
        >>> model = Model(axes=[Axis("size", (0, 10))], initial=boxes, regions={"large": (5, 10)})
        >>> print(f"{solve(model, until=1, output_every=1).large[0]:.2f}")
        0.25
    """

    bounds: Sequence[tuple[float, float]]
    share: float = 1.0
    label: str | None = None


@dataclass(frozen=True)
class Stationary:
    """The cells of some `phenotypes`, or without any all cells, of a culture that has settled
    under the first values of its forcing.

    Others make up all but the `purity`. A scheme that cannot settle a model is given its `masses`.
    """

    phenotypes: tuple[str, ...] = ()
    purity: float = 1.0
    share: float = 1.0
    edges: tuple[Array, ...] = ()
    masses: Array | None = None
    label: str | None = None

    def sort(self, weights: Array, subpopulations: Array, members: Mapping[str, Array]) -> Array:
        """The sorted `weights` of cells in these `subpopulations`, with a sum of one.

        `members` tells of each subpopulation whether it has a phenotype, as `Cell.phenotypes` does.
        """
        if not self.phenotypes:
            return weights / weights.sum()
        inside = np.any([members[name] for name in self.phenotypes], axis=0)[subpopulations]
        names, found = " or ".join(self.phenotypes), np.zeros_like(weights)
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
