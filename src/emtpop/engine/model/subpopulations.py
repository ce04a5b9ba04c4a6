"""The disjoint sets into which the phenotypes divide a culture, and how they act on each other."""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.culture import Culture, labels, starts


class Subpopulations:
    """A census counts their cells, as an array (..., group, subpopulation).

    Its first group is all cells, and the others are those of each of the `labels`. `crowding` says
    how much a cell in one subpopulation (column) counts for a cell in another (row), and `pushes`
    what the share of each adds to each of the cell's inputs (row). Either is None if it makes no
    difference.
    """

    def __init__(self, model: Culture) -> None:
        cell = model.cell
        self.count, self.members, self.labels = cell.subpopulations, cell.phenotypes, labels(model)
        self._all_labelled = bool(self.labels) and all(each.label for each in starts(model))
        crowding = np.ones((self.count, self.count))
        for name, weights in (model.competition or {}).items():
            for other, weight in weights.items():
                crowding[np.ix_(self.members[name], self.members[other])] = weight
        pushes = np.array([cell.by_subpopulation(model.paracrine.get(n, 0)) for n in cell.inputs])
        self.crowding = crowding if (crowding != 1).any() else None
        self.pushes = pushes if pushes.any() else None

    @property
    def interact(self) -> bool:
        """Whether a cell's fate depends on the composition, and not only on the total."""
        return self.crowding is not None or self.pushes is not None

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
