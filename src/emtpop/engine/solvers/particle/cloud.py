"""The particles between two regriddings, and the regridding itself."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from emtpop.common.arrays import Array, open_grid
from emtpop.common.ode import integrate
from emtpop.engine.accuracy.time_scales import TimeScales
from emtpop.engine.model import fields
from emtpop.engine.model.axis import Axis
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.schedule import Segment
from emtpop.engine.model.timeline import forcing_segments
from emtpop.engine.output.histogram import centres, entropy
from emtpop.engine.solvers.particle.pair_sums import LinedPairSum, PairSum, scatter
from emtpop.engine.solvers.particle.paths import Paths
from emtpop.engine.solvers.particle.settings import ParticleSettings
from emtpop.engine.solvers.shared.gaussian import gaussian, lattice_size

_CACHE_BYTES, _CACHE_ENTRIES = 400e6, 300
# The fastest rate times the step. It keeps RK45's error in the total below 1e-6 at any tolerance.
LONGEST_STEP = 0.2


def lattice_nodes(axis: Axis) -> float:
    return lattice_size(axis.length, axis.noise)


@dataclass(frozen=True)
class Instant:
    """All that the mass equation needs to know of the particles at one time."""

    volumes: Array
    division: Array
    death: Array
    pairs: Callable[[Array], Array] | None
    leaving: Array

    def mutation(self, masses: Array) -> Array:
        if self.pairs is None:
            return np.zeros_like(masses)
        return self.volumes * self.pairs(self.division * masses) - self.leaving * masses


@dataclass(frozen=True)
class Stretch:
    """One segment of a regridding interval, as functions of the time since the segment began."""

    segment: Segment
    instant: Callable[[float], Instant]
    regrid: Callable[[float], Callable[[Array], Array]]


class Cloud:
    """Particles that start every interval on the same grid.

    While the forcing is constant they follow the same paths each time, and RK45 mostly asks for
    the same instants, so these are remembered as far as a fixed amount of memory allows.
    """

    def __init__(self, model: Culture, settings: ParticleSettings, scales: TimeScales) -> None:
        self._model, self._settings, self._scales = model, settings, scales
        self.edges = tuple(np.linspace(*axis.bounds, settings.n + 1) for axis in model.cell.axes)
        self._lines = [centres(e) for e in self.edges]
        self._start = np.reshape(np.meshgrid(*self._lines, indexing="ij"), (len(self.edges), -1))
        self._volume = float(np.prod([axis.length / settings.n for axis in model.cell.axes]))
        self._noises = [axis.noise for axis in model.cell.axes if axis.noise]
        last_drift = fields.steady_drift(model.cell.axes[-1], open_grid(self._lines))
        self._pair_sum = LinedPairSum if last_drift.shape[:-1] == (1,) else PairSum
        self._stretches = lru_cache(maxsize=1)(self._follow)

    def stretches(self, begin: float, duration: float) -> list[Stretch]:
        return self._stretches(tuple(forcing_segments(self._model, 0.0, duration, begin)))

    def history(self, masses: Array, begin: float, duration: float) -> Callable[[float], Array]:
        """The masses on the grid, as a function of the time since they stood there at `begin`."""
        stretches, carried, integrated = self.stretches(begin, duration), masses.ravel(), []
        for stretch in stretches:
            integrated.append(self._integrate(stretch, carried))
            carried = integrated[-1](stretch.segment.end - stretch.segment.start)

        def regridded(elapsed: float) -> Array:
            i = bisect_left(stretches, elapsed, key=lambda stretch: stretch.segment.end)
            time = elapsed - stretches[i].segment.start
            return stretches[i].regrid(time)(integrated[i](time)).reshape(masses.shape)

        return regridded

    def _integrate(self, stretch: Stretch, start: Array) -> Callable[[float], Array]:
        def rates(elapsed: float, v: Array) -> Array:
            now = stretch.instant(elapsed)
            change = (now.division - now.death * v.sum()) * v + now.mutation(v)
            if self._model.pace is None:
                return change
            return change * fields.pace(self._model, float(entropy(v, now.volumes)))

        first, duration = stretch.instant(0.0), stretch.segment.end - stretch.segment.start
        crossing = self._scales.zone_rate(stretch.segment)
        fastest = max(self._scales.fastest_division, crossing)
        step = duration / (np.ceil(duration * fastest / LONGEST_STEP) or 1)
        # A population above its capacity collapses faster than the longest step allows for.
        crowded = (first.death * start).sum() > 1.1 * first.division.max()
        # RK45 judges the mean error, in which the few particles inside a zone hardly count.
        tolerance = min(self._settings.tolerance, 1e-8 if crowded else 1e-6 if crossing else 1)
        # The printed loss term takes the masses far below any absolute tolerance.
        typical = 0 if self._settings.loses_volume else start.mean()
        with np.errstate(over="ignore", invalid="ignore"):  # `integrate` raises instead
            return integrate(
                rates,
                (0, duration),
                start,
                dense_output=True,
                first_step=None if crowded else step,
                max_step=step * (1 + 1e-12),
                rtol=tolerance,
                atol=1e-3 * tolerance * typical + 1e-300,
            ).sol

    def _follow(self, segments: tuple[Segment, ...]) -> list[Stretch]:
        positions, volumes = self._start, np.full(self._start.shape[1], self._volume)
        nodes = sum(lattice_nodes(axis) for axis in self._model.cell.axes if axis.noise)
        # How many numbers each particle may have remembered.
        room = _CACHE_BYTES / (8 * self._start.shape[1] * len(segments))
        found = []
        for segment in segments:
            paths = Paths(self._model, positions, segment, self._scales)
            instant = _remembering(partial(self._instant, paths, volumes), room / (nodes + 4))
            regrid = _remembering(
                partial(self._regridder, paths), room / (2 * self._settings.n + 4)
            )
            found.append(Stretch(segment, instant, regrid))
            duration = segment.end - segment.start
            positions, volumes = paths.positions(duration), volumes * paths.expansion(duration)
        return found

    def _instant(self, paths: Paths, start: Array, elapsed: float) -> Instant:
        positions = paths.positions(elapsed)
        volumes = start * paths.expansion(elapsed)
        division = fields.division(self._model, tuple(positions))
        death = fields.death(self._model, tuple(positions))
        if not self._noises:
            return Instant(volumes, division, death, None, np.zeros(1))
        pairs = self._pair_sum(positions, self._noises)
        weights = volumes
        if self._settings.loses_volume:
            # The text works on the unit square, so its missing weight is the whole domain.
            weights = np.full_like(volumes, self._volume * len(volumes))
        return Instant(volumes, division, death, pairs, division * pairs(weights))

    def _regridder(self, paths: Paths, elapsed: float) -> Callable[[Array], Array]:
        settings, positions = self._settings, paths.positions(elapsed)
        factors = []
        for axis, line, y in zip(self._model.cell.axes, self._lines, positions, strict=True):
            eps = settings.width(len(positions)) * axis.length
            distance = np.abs(y[:, None] - line)
            if settings.variant in ("printed_regrid", "printed"):
                scale = axis.length / settings.n / (np.sqrt(2 * np.pi) * eps)
                factors.append(scale * gaussian(distance, eps))
            else:
                # Measured from the nearest node, so that a narrow kernel cannot underflow.
                squared = distance**2 - distance.min(axis=1, keepdims=True) ** 2
                kernel = gaussian(np.sqrt(squared), eps)
                factors.append(kernel / kernel.sum(axis=1, keepdims=True))
        return lambda masses: scatter(factors, masses)


def _remembering(function: Callable[[float], Any], entries: float) -> Callable[[float], Any]:
    """First come, first kept: times recur in a cycle, which defeats an LRU cache."""
    known: dict[float, Any] = {}

    def recall(elapsed: float) -> Any:
        if elapsed not in known:
            if len(known) >= min(entries, _CACHE_ENTRIES):
                return function(elapsed)
            known[elapsed] = function(elapsed)
        return known[elapsed]

    return recall
