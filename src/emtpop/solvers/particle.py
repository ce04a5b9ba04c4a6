"""The paper's particle method, after Alvarez and Guilberteau (arXiv:2304.14210)."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from emtpop.common.arrays import Array
from emtpop.common.errors import AccuracyWarning, InputError
from emtpop.common.ode import integrate
from emtpop.common.settings import Count, Named, Positive
from emtpop.population import model as equation
from emtpop.population import timescales
from emtpop.population.model import Model
from emtpop.population.observables import centres, entropy
from emtpop.solvers.base import Solution, Solver, check_steps, check_storage
from emtpop.solvers.characteristics import Paths
from emtpop.solvers.kernel import PairSum, gaussian, lattice_size, scatter
from emtpop.solvers.mesh import initial_masses

MAX_N = {1: 4000, 2: 320}
MAX_KERNEL_VALUES = 50_000_000
_CACHE_BYTES, _CACHE_ENTRIES = 400e6, 300
# Division rate times step. It keeps RK45's error in the total below 1e-6 at any tolerance.
_LONGEST_STEP = 0.2


class Particle(Solver):
    """N particles along each axis with positions y, volumes w and masses v, put back on their
    grid by a Gaussian of width eps after every `regrid_every`:

        v_i' = (r_i - d_i sum_j v_j) v_i + w_i sum_j M(y_i, y_j) v_j - v_i sum_j M(y_j, y_i) w_j

    The variant `printed_loss` drops the last w_j and `printed_regrid` samples the Gaussian without
    normalising it, as the text does; `printed` does both. `eps` is a fraction of each axis; by
    default it follows from `gamma` and `eps_rule`.
    """

    name: Literal["particle"] = "particle"
    n: Annotated[Count, Field(ge=4)]
    gamma: Annotated[Positive, Field(le=2)]
    eps_rule: Annotated[Literal["count", "spacing"], Named]
    eps: Annotated[Positive, Field(ge=1e-12, le=1)] | None = None
    regrid_every: Positive
    variant: Annotated[Literal["repaired", "printed_loss", "printed_regrid", "printed"], Named]
    tolerance: Annotated[Positive, Field(ge=1e-12, le=0.1)]

    @property
    def loses_volume(self) -> bool:
        return self.variant in ("printed_loss", "printed")

    def width(self, dimensions: int) -> float:
        return self.eps or self.n ** (-self.gamma * (dimensions if self.eps_rule == "count" else 1))

    def refined(self) -> "Particle":
        changes = {"n": 2 * self.n, "regrid_every": self.regrid_every / 2}
        return self.model_copy(update=changes | {"eps": self.eps and self.eps / 2})

    def solve(self, model: Model, times: Array) -> Solution:
        self._check(model, times)
        cloud = Cloud(model, self)
        masses = np.empty((len(times), *[self.n] * len(model.axes)))
        masses[0] = current = initial_masses(model, cloud.edges)
        intervals = np.ceil(times / self.regrid_every - 1e-9).astype(int) - 1
        for interval in range(max(intervals[-1], 0) + 1):
            begin = interval * self.regrid_every
            duration = min(self.regrid_every, times[-1])
            outputs = np.flatnonzero(intervals == interval)
            elapsed = np.minimum(times[outputs] - begin, duration).tolist()
            *seen, current = cloud.advance(current, begin, duration, elapsed)
            for output, density in zip(outputs, seen, strict=True):
                masses[output] = density
        return Solution(times, cloud.edges, masses)

    def _check(self, model: Model, times: Array) -> None:
        dimensions = len(model.axes)
        if self.n > MAX_N[dimensions]:
            raise InputError(f"solver.n: the limit is {MAX_N[dimensions]} for this model")
        check_storage("solver.n", len(times), *[self.n] * dimensions)
        check_steps(times[-1] / self.regrid_every)
        check_steps(times[-1] * timescales.fastest_rate(model) / _LONGEST_STEP)
        if not any(axis.noise for axis in model.axes):
            return
        for axis in model.axes:
            if not axis.noise or _nodes(axis) * self.n**dimensions > MAX_KERNEL_VALUES:
                raise InputError(
                    f"solver: the noise in {axis.name} ({axis.noise:g}) is too narrow for "
                    "particles to exchange mass; use the grid solver"
                )
            # Below half the spacing, the particles' sum no longer approximates the integral.
            if axis.noise < axis.length / self.n / 2:
                warnings.warn(
                    f"the noise in {axis.name} ({axis.noise:g}) is narrower than half the "
                    f"particle spacing ({axis.length / self.n:g}); raise solver.n",
                    AccuracyWarning,
                    stacklevel=2,
                )


def _nodes(axis: equation.Axis) -> float:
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

    def __init__(self, model: Model, settings: Particle) -> None:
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
        step = duration / (np.ceil(duration * self._division / _LONGEST_STEP) or 1)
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
        nodes = sum(_nodes(axis) for axis in self._model.axes if axis.noise)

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
