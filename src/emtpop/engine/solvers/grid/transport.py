"""Transport along one axis of a mesh: conservative, non-negative, with no limit on the step."""

from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from math import ceil, floor

import numpy as np

from emtpop.common.arrays import Array, open_grid
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.fields import steady_drift
from emtpop.engine.model.schedule import Segment
from emtpop.engine.output.histogram import centres
from emtpop.engine.solvers.grid.edge_paths import trace
from emtpop.engine.solvers.grid.remap import locate, remap, remap_each

_STENCIL = 4
# Where a forcing or a push changes, the paths are traced whenever that has come to move a cell by
# this many cell widths in a step, and interpolated in between. The error is of second order.
_RETRACE = 0.5
# So many sets of paths are kept for a steady forcing, and three times as many for a changing one.
# Drugs bring steps of more lengths.
_KEPT_PATHS, _KEPT_WITH_DRUGS = 8, 32

Floats = tuple[float, ...]


class Transport:
    """The mass below an edge is the mass that was below the start of its characteristic.

    It takes and gives masses with its own axis first. See `remap_each` for `tails`.
    """

    def __init__(self, model: Culture, edges: Sequence[Array], along: int, tails: bool) -> None:
        self._model, self._along, self._edges, self._tails = model, along, edges[along], tails
        self._points = open_grid([e if i == along else centres(e) for i, e in enumerate(edges)])
        self._slopes = _slope_stencils(self._edges, model.cell.axes[along].breaks)
        self._widths = [np.diff(e).mean() for e in edges]
        self._drifts = callable(model.cell.axes[along].drift) or bool(model.cell.axes[along].drift)
        self._moving = [along]
        # A second axis that moves regardless of the first is followed instead of frozen. That
        # removes the splitting error, which is large where cells cross a jump of the drift.
        if (
            along == 0
            and len(edges) == 2
            and len(steady_drift(model.cell.axes[1], self._points)) == 1
        ):
            self._moving.append(1)
        kept = _KEPT_WITH_DRUGS if model.drugs else _KEPT_PATHS
        self._starts = lru_cache(maxsize=3 * kept)(self._trace)
        self._steady = lru_cache(maxsize=kept)(self._locate)

    def __call__(
        self,
        groups: list[Array],
        segment: Segment,
        start: float,
        anchor: float,
        end: float,
        pushes: Mapping[int, float] | None = None,
    ) -> list[Array]:
        """Move each group's masses from `start` to `end`, while the other axis stands at the time
        `anchor`. `pushes` are what a paracrine signal and drugs add to some of the drifts."""
        along = self._along
        pushes = {i: push for i, push in (pushes or {}).items() if i in self._moving}
        forced = segment.levels[along] or segment.slopes[along] or along in pushes
        if not (self._drifts or forced):
            return groups
        times = _rounded(start - anchor), _rounded(end - anchor)
        if pushes and start < end:
            departures = self._pushed(segment, times, anchor, pushes)
        elif segment.slopes[self._along] or segment.slopes[self._moving[-1]]:
            departures = self._on_ramp(segment, times, anchor)
        else:
            departures = self._steady(times, segment.levels, segment.slopes)
        return [self._remap(masses, departures) for masses in groups]

    def _remap(self, masses: Array, departures: tuple[Array, Array]) -> Array:
        lines = masses.reshape(len(masses), -1)
        if self._tails or masses.ndim == 1:
            moved = remap_each(lines, *self._slopes, *departures, self._edges, self._tails)
        else:
            moved = remap(lines, *self._slopes, *departures)
        return moved.reshape(masses.shape)

    def _locate(self, times: Floats, levels: Floats, slopes: Floats) -> tuple[Array, Array]:
        starts = self._trace(times, levels, slopes)
        return locate(starts, starts, 0.0, self._edges)

    def _on_ramp(self, segment: Segment, times: Floats, anchor: float) -> tuple[Array, Array]:
        def levels(time: float) -> Floats:
            return tuple(segment.value(i, time) for i in range(len(segment.levels)))

        step, span = times[1] - times[0], segment.end - segment.start
        sweep = max(abs(segment.slopes[i]) * span * step / self._widths[i] for i in self._moving)
        parts = max(1, ceil(sweep / _RETRACE))
        if 4 * (parts + 1) * step > span:  # too few steps to save anything
            return self._locate(times, levels(anchor), segment.slopes)
        place = (anchor - segment.start) / span * parts
        node = min(int(place), parts - 1)
        before, after = (
            self._starts(times, levels(segment.start + span * n / parts), segment.slopes)
            for n in (node, node + 1)
        )
        return locate(before, after, place - node, self._edges)

    def _pushed(
        self, segment: Segment, times: Floats, anchor: float, pushes: Mapping[int, float]
    ) -> tuple[Array, Array]:
        """Between the paths of two fixed pushes, which later steps can use again."""
        levels = [segment.value(i, anchor) + pushes.get(i, 0.0) for i in range(len(self._widths))]
        varying = {*pushes, *(i for i in self._moving if segment.slopes[i])}
        if len(varying) > 1:
            return self._locate(times, tuple(levels), segment.slopes)
        (which,) = varying
        spacing = _RETRACE * self._widths[which] / (times[1] - times[0])
        origin, paths = segment.levels[which], []
        place = (levels[which] - origin) / spacing
        for node in (floor(place), floor(place) + 1):
            at = [origin + node * spacing if i == which else v for i, v in enumerate(levels)]
            own = tuple(v if i in self._moving else 0.0 for i, v in enumerate(at))
            paths.append(self._starts(times, own, segment.slopes))
        return locate(*paths, place - floor(place), self._edges)

    def _trace(self, times: Floats, levels: Floats, slopes: Floats) -> Array:
        """Where each edge set out, as an array (edge, line). Times count from the anchor."""
        along, (start, end) = self._along, times
        moving = {i: partial(Segment(0.0, 0.0, levels, slopes).value, i) for i in self._moving}
        followed = {i: push for i, push in moving.items() if i != along}
        points = trace(self._model, self._points, followed, 0.0, end)
        points = trace(self._model, points, moving, end, 0.0)
        points = trace(self._model, points, moving, 0.0, start)
        starts = np.moveaxis(points[along], along, 0).reshape(len(self._edges), -1)
        return np.ascontiguousarray(starts)


@lru_cache(maxsize=64)
def _rounded(duration: float) -> float:
    """So that steps that differ only by rounding share their characteristics."""
    return float(f"{duration:.11e}")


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
