"""A model's starting population on a mesh."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from emtpop.common.arrays import Array, open_grid, outer
from emtpop.common.errors import InputError
from emtpop.engine.accuracy.scan import Scan, scan
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.definition import Box, Model, boxes, cultures
from emtpop.engine.model.fields import non_negative
from emtpop.engine.model.projection import ProjectedBox
from emtpop.engine.output.histogram import centres, overlap
from emtpop.engine.solvers.shared.mesh import Mesh

# Cells along each axis of the mesh on which a function is integrated, by the number of axes.
_QUADRATURE_CELLS = {1: 4000, 2: 250}


class Start:
    """Exact for boxes. A function is integrated on a mesh of its own, which sees its peaks."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.scans: list[Scan] = []
        if callable(model.initial):
            self.scans.append(scan(model, self._density))

    @cached_property
    def edges(self) -> list[Array]:
        """A mesh on which the density is nearly constant in each cell."""
        model, count = self._model, len(self._model.axes)
        if known := cultures(model):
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
        if callable(self._model.initial):
            masses = self._integrals(edges)
        else:
            parts = [_box_masses(b, edges) * b.share for b in boxes(self._model)]
            parts += [_sorted(c, edges, settled) * c.share for c in cultures(self._model)]
            masses = np.sum(parts, axis=0)
        return masses * (self._model.initial_cells / masses.sum())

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


def _sorted(culture: Culture, edges: Sequence[Array], settled: Array | None) -> Array:
    if settled is not None:
        return culture.sort(settled, open_grid([centres(e) for e in edges])[0])
    masses = _sorted(culture, culture.edges, np.asarray(culture.masses))
    for along, (old, new) in enumerate(zip(culture.edges, edges, strict=True)):
        spread = np.array([overlap(new, cell) for cell in pairwise(old)]) / np.diff(old)[:, None]
        masses = np.moveaxis(np.tensordot(masses, spread, (along, 0)), -1, along)
    return masses
