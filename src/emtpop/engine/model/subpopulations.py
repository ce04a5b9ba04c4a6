"""The stretches into which the regions cut the first axis, and how their cells act on others."""

from collections.abc import Mapping

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.definition import Model, labels, starts


class Subpopulations:
    """In rising order. A census counts their cells, as an array (..., group, subpopulation).

    Its first group is all cells, and the others are those of each of the `labels`. `crowding` says
    how much a cell in one subpopulation (column) counts for a cell in another (row), and `pushes`
    what the share of each subpopulation adds to the drift of each axis (row). Either is None if it
    makes no difference.
    """

    def __init__(self, model: Model) -> None:
        ends = np.unique(np.array([*model.regions.values()], float))
        self._cuts = ends[np.isfinite(ends)]
        self._top = np.nextafter(float(model.axes[0].bounds[1]), -np.inf)
        self.count, self.labels = len(self._cuts) + 1, labels(model)
        self._all_labelled = bool(self.labels) and all(each.label for each in starts(model))
        lowers, uppers = np.r_[-np.inf, self._cuts], np.r_[self._cuts, np.inf]
        self.members = {
            name: (float(a) <= lowers) & (uppers <= float(b))
            for name, (a, b) in model.regions.items()
        }
        crowding = np.ones((self.count, self.count))
        for name, weights in (model.competition or {}).items():
            for other, weight in weights.items():
                crowding[np.ix_(self.members[name], self.members[other])] = weight
        pushes = np.array([self._summed(axis.paracrine or {}) for axis in model.axes])
        self.crowding = crowding if (crowding != 1).any() else None
        self.pushes = pushes if pushes.any() else None

    @property
    def interact(self) -> bool:
        """Whether a cell's fate depends on the composition, and not only on the total."""
        return self.crowding is not None or self.pushes is not None

    def of(self, first: Array) -> Array:
        """The subpopulation at each place on the first axis. A wall holds its cells inside."""
        return self._cuts.searchsorted(np.minimum(first, self._top), side="right")

    def felt(self, shares: Array) -> Array:
        """The crowd that each subpopulation feels over the total, at these shares (last axis)."""
        return np.ones_like(shares) if self.crowding is None else shares @ self.crowding.T

    def measure(self, census: Array) -> dict[str, Array]:
        """`cells` and each region's share, and the same among the cells of each label.

        The shares among no cells are NaN.
        """
        found = {}
        with np.errstate(invalid="ignore", divide="ignore"):
            for group, prefix in enumerate(["", *(f"{label}_" for label in self.labels)]):
                counted = census[..., group, :]
                found[f"{prefix}cells"] = cells = counted.sum(axis=-1)
                found |= {prefix + name: counted @ m / cells for name, m in self.members.items()}
        return found

    def reconciled(self, census: Array) -> Array:
        """With labelled cells that add up to all cells, or to no more if some have no label.

        A scheme that follows each group on its own misses that by its error.
        """
        whole, labelled = census[..., :1, :], census[..., 1:, :]
        summed = labelled.sum(axis=-2, keepdims=True)
        factor = np.divide(whole, summed, np.ones_like(whole), where=summed > 0)
        factor = factor if self._all_labelled else np.minimum(factor, 1)
        return np.concatenate([whole, labelled * factor], axis=-2)

    def _summed(self, by_region: Mapping[str, float]) -> Array:
        parts = (float(value) * self.members[name] for name, value in by_region.items())
        return sum(parts, np.zeros(self.count))
