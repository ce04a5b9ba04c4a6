"""Meshes with an edge on every discontinuity, and enough cells in every narrow zone."""

from bisect import insort
from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import ceil

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError, SolverError
from emtpop.engine.accuracy.scan import Scan
from emtpop.engine.model.axis import Axis
from emtpop.engine.model.culture import Culture, landmarks
from emtpop.engine.model.fields import evaluate
from emtpop.engine.output.histogram import centres

_CELLS_PER_WIDTH, _MOST_CELLS_PER_ZONE = 8, 64


class Mesh:
    """About `cells` cells along one axis, which can be refined or coarsened alike everywhere.

    `models` share their walls, and it is fine wherever one of them asks. What the `scans` found
    adds cells.
    """

    def __init__(
        self, models: Sequence[Culture], along: int, cells: int, scans: Iterable[Scan] = ()
    ) -> None:
        axis, scans = models[0].cell.axes[along], dict.fromkeys(scans)
        self._places, self._counted = _graded([model.cell.axes[along] for model in models], cells)
        zones = [
            zone
            for found in scans
            for zone in found.zones[along]
            if self._between(zone.lower, zone.upper)
            < _CELLS_PER_WIDTH * (zone.upper - zone.lower) / zone.width
        ]
        stops = _distinct(axis, {place for model in models for place in landmarks(model, along)})
        stops = _distinct(axis, {place for found in scans for place in found.jumps[along]}, stops)
        for zone in zones:
            ends = [zone.lower, zone.upper]
            stops = _distinct(axis, ends, stops, zone.width / _CELLS_PER_WIDTH)
        self._segments = []
        for a, b in pairwise(stops):
            # At least two, so that a coarsened mesh differs from this one everywhere.
            count = max(2, round(self._between(a, b)))
            for zone in (z for z in zones if z.lower < (a + b) / 2 < z.upper):
                needed = ceil(_CELLS_PER_WIDTH * (b - a) / zone.width - 1e-6)
                count = max(count, min(needed, _MOST_CELLS_PER_ZONE))
            self._segments.append((a, b, count))

    def edges(self, refine: float = 1) -> Array:
        edges = [np.array(self._segments[0][:1], float)]
        for a, b, count in self._segments:
            first, last = np.interp([a, b], self._places, self._counted)
            inner = np.linspace(first, last, max(1, int(refine * count + 1e-9)) + 1)[1:-1]
            edges.append(np.append(np.interp(inner, self._counted, self._places), b))
        return np.concatenate(edges)

    def _between(self, lower: float, upper: float) -> float:
        return float(np.ptp(np.interp([lower, upper], self._places, self._counted)))


def _graded(axes: Sequence[Axis], cells: int) -> tuple[Array, Array]:
    """Positions, and the number of cells below each."""
    places = np.linspace(*axes[0].bounds, 10_001)
    distinct = {id(axis.cell_density): axis for axis in axes}.values()
    weight = np.max([_cell_density(axis, places) for axis in distinct], axis=0)
    return places, np.concatenate([[0], np.cumsum(weight)]) * (cells / weight.sum())


def _cell_density(axis: Axis, places: Array) -> Array:
    weight = np.ones(len(places) - 1)
    if axis.cell_density is not None:
        name = f"{axis.name}.cell_density"
        try:
            weight *= evaluate(axis.cell_density, [centres(places)], name)
        except SolverError:
            weight *= 0
        if weight.min() <= 0:
            raise InputError(f"{name}: must be positive and finite")
    return weight


def _distinct(
    axis: Axis, places: Iterable[float], known: Sequence[float] = (), apart: float = 0.0
) -> list[float]:
    """`known` and the walls, with the places that are not within rounding of another."""
    stops = list(known or map(float, axis.bounds))
    apart = max(apart, 1e-9 * axis.length)
    for place in sorted(places):
        if stops[0] < place < stops[-1] and np.abs(np.subtract(stops, place)).min() > apart:
            insort(stops, place)
    return stops
