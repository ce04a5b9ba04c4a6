"""Transport along one axis of a mesh: conservative, non-negative, with no limit on the step."""

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.grid.edge_paths import trace
from emtpop.engine.grid.remap import remap
from emtpop.engine.histogram import centres
from emtpop.engine.model import Model, forcing, open_grid, steady_drift

_STENCIL = 4

Triple = tuple[float, ...]


class Transport:
    """The mass below an edge is the mass that was below the start of its characteristic."""

    def __init__(self, model: Model, edges: Sequence[Array], along: int) -> None:
        self._model, self._along, self._edges = model, along, edges[along]
        self._points = open_grid([e if i == along else centres(e) for i, e in enumerate(edges)])
        self._slopes = _slope_stencils(self._edges, model.axes[along].breaks)
        self._moving = [along]
        # A second axis that moves regardless of the first is followed instead of frozen. That
        # removes the splitting error, which is large where cells cross a jump of the drift.
        if along == 0 and len(edges) == 2 and len(steady_drift(model.axes[1], self._points)) == 1:
            self._moving.append(1)
        self._departures = lru_cache(maxsize=8)(self._trace)

    def __call__(self, masses: Array, start: float, anchor: float, end: float) -> Array:
        """Move from `start` to `end`, while the other axis stands at the time `anchor`."""
        departures = self._departures(
            # Rounded, so that steps that differ only by rounding share their characteristics.
            (float(f"{start - anchor:.11e}"), 0.0, float(f"{end - anchor:.11e}")),
            tuple(forcing(self._model.axes[i], (start, anchor, end)) for i in self._moving),
        )
        lines = np.ascontiguousarray(masses.T if self._along else masses)
        moved = remap(lines.reshape(len(lines), -1), *self._slopes, *departures)
        return moved.T if self._along else moved.reshape(masses.shape)

    def _trace(self, times: Triple, pushes: tuple[Triple, ...]) -> tuple[Array, Array]:
        """The cell, and the fraction of it, from which each edge set out; see `remap`."""
        along, axis, edges = self._along, self._model.axes[self._along], self._edges
        start, anchor, end = times
        moving = {
            i: partial(np.interp, xp=times, fp=push)
            for i, push in zip(self._moving, pushes, strict=True)
        }
        followed = {i: push for i, push in moving.items() if i != along}
        points = trace(self._model, self._points, followed, anchor, end)
        points = trace(self._model, points, moving, end, anchor)
        points = trace(self._model, points, moving, anchor, start)
        starts = np.moveaxis(axis.clip(points[along]), along, 0).reshape(len(edges), -1)
        starts[0], starts[-1] = axis.bounds  # nothing crosses a wall
        starts = np.ascontiguousarray(np.maximum.accumulate(starts, axis=0))
        cells = edges[1:-1].searchsorted(starts, side="right")
        return cells.astype(np.uint32), (starts - edges[cells]) / np.diff(edges)[cells]


def _slope_stencils(edges: Array, breaks: Sequence[float]) -> tuple[Array, Array]:
    """Cells and weights, (side, cell, 4), that give a cell's width times its density at an edge.

    A density is the slope of the polynomial through up to five cumulative masses, so of fourth
    order. It may jump at a break, so no stencil reaches across one.
    """
    cells = len(edges) - 1
    walls = np.unique([0, cells, *(np.abs(edges - b).argmin() for b in breaks)])
    cell = np.tile(np.arange(cells), (2, 1))
    edge = cell + np.c_[:2]
    segment = walls.searchsorted(cell, side="right")
    lowest, highest = walls[segment - 1], walls[segment]
    reach = np.minimum(highest - lowest, _STENCIL)
    first = np.clip(edge - _STENCIL // 2, lowest, highest - reach)

    weights = np.zeros((2, cells, _STENCIL))
    for size in np.unique(reach):
        rows = reach == size
        nodes = edges[first[rows, None] + np.arange(size + 1)]
        span = nodes[:, -1:] - nodes[:, :1]
        powers = ((nodes - edges[edge[rows], None]) / span)[:, None, :] ** np.c_[: size + 1]
        on_cumulative = np.linalg.inv(powers)[:, :, 1] / span
        weights[rows, :size] = np.cumsum(on_cumulative[:, :0:-1], axis=1)[:, ::-1]
    stencils = np.minimum(first[..., None] + np.arange(_STENCIL), cells - 1)
    return stencils.astype(np.uint32), weights * np.diff(edges)[:, None]
