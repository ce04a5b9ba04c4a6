"""The particles between two regriddings, and the regridding itself."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine import model as equation
from emtpop.engine import timescales
from emtpop.engine.gaussian import gaussian, lattice_size
from emtpop.engine.histogram import centres, entropy
from emtpop.engine.model import Model
from emtpop.engine.ode import integrate
from emtpop.engine.particle.pair_sums import PairSum, scatter
from emtpop.engine.particle.paths import Paths

if TYPE_CHECKING:
    from emtpop.engine.particle.solver import Particle

_CACHE_BYTES, _CACHE_ENTRIES = 400e6, 300
# Division rate times step. It keeps RK45's error in the total below 1e-6 at any tolerance.
LONGEST_STEP = 0.2


def lattice_nodes(axis: equation.Axis) -> float:
    return lattice_size(axis.length, axis.noise)


@dataclass(frozen=True)
class Instant:
    """All that the mass equation needs to know of the particles at one time."""

    volumes: Array
    division: Array
    death: Array
    pairs: PairSum | None
    leaving: Array

    def mutation(self, masses: Array) -> Array:
        if self.pairs is None:
            return np.zeros_like(masses)
        return self.volumes * self.pairs(self.division * masses) - self.leaving * masses


@dataclass(frozen=True)
class Leg:
    """One regridding interval, as functions of the time since it began."""

    instant: Callable[[float], Instant]
    regrid: Callable[[float], Callable[[Array], Array]]


class Cloud:
    """Particles that start every interval on the same grid.

    Once the forcing is constant they follow the same paths each time, and RK45 mostly asks for
    the same instants, so these are remembered as far as a fixed amount of memory allows.
    """

    def __init__(self, model: Model, settings: "Particle") -> None:
        self._model, self._settings = model, settings
        self.edges = tuple(np.linspace(*axis.bounds, settings.n + 1) for axis in model.axes)
        self._lines = [centres(e) for e in self.edges]
        self._start = np.reshape(np.meshgrid(*self._lines, indexing="ij"), (len(self.edges), -1))
        self._volume = float(np.prod([axis.length / settings.n for axis in model.axes]))
        self._noises = [axis.noise for axis in model.axes if axis.noise]
        self._rate = timescales.fastest_rate(model)
        self._division = timescales.fastest_division(model)
        self._steady_from = max(equation.knots(model), default=0.0)
        self.leg = lru_cache(maxsize=1)(self._leg)

    def advance(
        self, masses: Array, begin: float, duration: float, outputs: list[float]
    ) -> list[Array]:
        """The masses on the grid at each of the elapsed times `outputs`, then at the end."""
        leg = self.leg(min(begin, max(self._steady_from, 0.0)), duration)

        def rates(elapsed: float, v: Array) -> Array:
            now = leg.instant(elapsed)
            change = (now.division - now.death * v.sum()) * v + now.mutation(v)
            if self._model.pace is None:
                return change
            return change * equation.pace(self._model, float(entropy(v, now.volumes)))

        start, first = masses.ravel(), leg.instant(0.0)
        step = duration / (np.ceil(duration * self._division / LONGEST_STEP) or 1)
        # A population above its capacity collapses faster than the longest step allows for.
        crowded = (first.death * start).sum() > 1.1 * first.division.max()
        tolerance = min(self._settings.tolerance, 1e-8 if crowded else 1)
        # The printed loss term takes the masses far below any absolute tolerance.
        typical = 0 if self._settings.loses_volume else start.mean()
        with np.errstate(over="ignore", invalid="ignore"):  # `integrate` raises instead
            solution = integrate(
                rates,
                (0, duration),
                start,
                dense_output=True,
                first_step=None if crowded else step,
                max_step=step * (1 + 1e-12),
                rtol=tolerance,
                atol=1e-3 * tolerance * typical + 1e-300,
            )
        return [leg.regrid(t)(solution.sol(t)).reshape(masses.shape) for t in (*outputs, duration)]

    def _leg(self, begin: float, duration: float) -> Leg:
        paths = Paths(self._model, self._start, begin, duration, self._rate)
        nodes = sum(lattice_nodes(axis) for axis in self._model.axes if axis.noise)

        def remember(function: Callable[[float], Any], columns: float) -> Callable[[float], Any]:
            # First come, first kept: times recur in a cycle, which defeats an LRU cache.
            room = min(_CACHE_BYTES / (8 * self._start.shape[1] * (columns + 4)), _CACHE_ENTRIES)
            known: dict[float, Any] = {}

            def recall(elapsed: float) -> Any:
                if elapsed not in known:
                    if len(known) >= room:
                        return function(elapsed)
                    known[elapsed] = function(elapsed)
                return known[elapsed]

            return recall

        return Leg(
            remember(lambda t: self._instant(paths, t), nodes),
            remember(lambda t: self._regridder(paths.positions(t)), 2 * self._settings.n),
        )

    def _instant(self, paths: Paths, elapsed: float) -> Instant:
        positions = paths.positions(elapsed)
        volumes = self._volume * paths.expansion(elapsed)
        division = equation.division(self._model, tuple(positions))
        death = equation.death(self._model, tuple(positions))
        if not self._noises:
            return Instant(volumes, division, death, None, np.zeros(1))
        pairs = PairSum(positions, self._noises)
        weights = volumes
        if self._settings.loses_volume:
            # The text works on the unit square, so its missing weight is the whole domain.
            weights = np.full_like(volumes, self._volume * len(volumes))
        return Instant(volumes, division, death, pairs, division * pairs(weights))

    def _regridder(self, positions: Array) -> Callable[[Array], Array]:
        settings = self._settings
        factors = []
        for axis, line, y in zip(self._model.axes, self._lines, positions, strict=True):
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
