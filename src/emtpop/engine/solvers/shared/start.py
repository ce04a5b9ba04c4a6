"""A model's starting population on a mesh."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from emtpop.common.arrays import Array, open_grid, outer
from emtpop.common.errors import InputError
from emtpop.engine.accuracy.scan import Scan, scan
from emtpop.engine.model.cell import Cell
from emtpop.engine.model.culture import Culture, boxes, labels, starts, stationary_starts
from emtpop.engine.model.fields import non_negative
from emtpop.engine.model.projection import ProjectedBox
from emtpop.engine.model.snapshot import Binned, Snapshot
from emtpop.engine.model.starts import Box, Stationary
from emtpop.engine.output.histogram import centres, overlap
from emtpop.engine.solvers.shared.mesh import Mesh

# Cells along each axis of the mesh on which a function is integrated, by the number of axes.
_QUADRATURE_CELLS = {1: 4000, 2: 250}


class Start:
    """Exact for boxes. A function is integrated on a mesh of its own, which sees its peaks."""

    def __init__(self, model: Culture) -> None:
        self._model = model
        self.scans: list[Scan] = []
        if callable(model.initial):
            self.scans.append(scan(model, self._density))

    @cached_property
    def edges(self) -> list[Array]:
        """A mesh on which the density is nearly constant in each cell."""
        model, count = self._model, len(self._model.cell.axes)
        if known := stationary_starts(model):
            return list(known[0].edges)
        cells = _QUADRATURE_CELLS[count]
        return [Mesh([model], along, cells, self.scans).edges() for along in range(count)]

    def narrowest(self, along: int) -> float:
        """The width of the narrowest box or peak."""
        if callable(self._model.initial):
            return min((zone.width for zone in self.scans[0].zones[along]), default=np.inf)
        return min((np.ptp(box.bounds[along]) for box in boxes(self._model)), default=np.inf)

    def masses(self, edges: Sequence[Array], settled: Array | None = None) -> Array:
        """`settled` is the stationary population on this mesh, from a scheme that can find it."""
        return self.groups(edges, settled)[0]

    def groups(self, edges: Sequence[Array], settled: Array | None = None) -> list[Array]:
        """As `masses`, and then the masses of each label."""
        model = self._model
        if callable(model.initial):
            found = [self._integrals(edges)]
        else:
            parts = [
                (s.label, _shares(model.cell, s, edges, settled) * s.share) for s in starts(model)
            ]
            found = [
                np.sum([part for label, part in parts if wanted in (None, label)], axis=0)
                for wanted in (None, *labels(model))
            ]
        return [masses * (model.initial_cells / found[0].sum()) for masses in found]

    def _density(self, points: Sequence[Array]) -> Array:
        return non_negative(self._model.initial, points, "initial")  # type: ignore[arg-type]

    def _integrals(self, edges: Sequence[Array]) -> Array:
        """By Gauss-Legendre quadrature in each cell of both meshes."""
        nodes, weights = np.polynomial.legendre.leggauss(3)
        parts = [np.union1d(a, b) for a, b in zip(edges, self.edges, strict=True)]
        at = [(centres(e)[:, None] + np.outer(np.diff(e), nodes / 2)).ravel() for e in parts]
        masses = self._density(open_grid(at)) * outer(
            [np.outer(np.diff(e), weights).ravel() for e in parts]
        )
        for along, (coarse, fine) in enumerate(zip(edges, parts, strict=True)):
            masses = np.add.reduceat(masses, len(nodes) * fine.searchsorted(coarse[:-1]), along)
        if not masses.any():
            raise InputError(
                "initial: the density is zero wherever it was probed; give a very narrow start "
                "as a Box, or put breaks on both sides of it"
            )
        return masses


def _box_masses(box: Box, edges: Sequence[Array]) -> Array:
    parts = [overlap(e, (a, b)) / (b - a) for e, (a, b) in zip(edges, box.bounds, strict=True)]
    if not isinstance(box, ProjectedBox):
        return outer(parts)
    below = np.maximum.accumulate(box.below(edges[0][1:-1, None], centres(edges[1])), axis=0)
    return np.diff(below, axis=0, prepend=0, append=1) * parts[1]


def _shares(
    cell: Cell, start: Box | Snapshot | Stationary, edges: Sequence[Array], settled: Array | None
) -> Array:
    if isinstance(start, Box):
        return _box_masses(start, edges)
    if isinstance(start, Snapshot):
        return start.on(edges) / start.masses.sum()
    if settled is not None:
        first = open_grid([centres(e) for e in edges])[0]
        return start.sort(settled, cell.subpopulation_at(first), cell.phenotypes)
    masses = _shares(cell, start, start.edges, np.asarray(start.masses))
    return Binned(edges=start.edges, masses=masses).on(edges)
