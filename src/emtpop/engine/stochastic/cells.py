"""A sample of weighted cells, and one step of their lives."""

import numpy as np
from scipy.special import digamma, exprel

from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError
from emtpop.engine import fields
from emtpop.engine.model import Model
from emtpop.engine.schedule import Leg
from emtpop.engine.start import Start

# Resample when the effective number of cells has fallen to this fraction.
_EVEN_ENOUGH = 0.85


class Cells:
    """States as an array (axis, cell), and weights as an array (replicate, cell within it)."""

    def __init__(
        self, model: Model, samples: int, replicates: int, seed: int, division_bound: float
    ) -> None:
        self._model = model
        self._random = np.random.default_rng(seed)
        self._lower, self._upper = np.array([axis.bounds for axis in model.axes]).T[..., None]
        self._noise = np.array([[axis.noise] for axis in model.axes])
        size = samples // replicates
        self._states = self._draw(replicates * size)
        self._weights = np.full((replicates, size), model.initial_cells / size)
        self._division_bound = division_bound
        self._last_pace: tuple[Array, float] | None = None

    def _draw(self, count: int) -> Array:
        initial, random = self._model.initial, self._random
        if not callable(initial):
            shares = np.array([box.share for box in initial])
            chosen = random.choice(len(initial), count, p=shares / shares.sum())
            lower, upper = np.array([box.bounds for box in initial])[chosen].T
            return np.ascontiguousarray(random.uniform(lower, upper))
        start = Start(self._model)
        masses = start.masses(start.edges)
        chosen = random.choice(masses.size, count, p=masses.ravel() / masses.sum())
        cells = zip(start.edges, np.unravel_index(chosen, masses.shape), strict=True)
        return np.array([random.uniform(edges[i], edges[i + 1]) for edges, i in cells])

    def advance(self, leg: Leg, start: float, end: float) -> None:
        pace = self._pace(end - start)
        births, deaths = self._move(leg, start, end, np.repeat(pace, self._weights.shape[1]))
        self._grow(births.reshape(self._weights.shape), deaths.reshape(self._weights.shape))
        self._resample()

    def _pace(self, duration: float) -> Array:
        """Each replicate's pace in the middle of the coming step, by linear extrapolation."""
        if self._model.pace is None:
            return np.ones(len(self._weights))
        entropies = _spacing_entropy(self._states.reshape(self._weights.shape))
        now = np.array([fields.pace(self._model, value) for value in entropies])
        before, elapsed = self._last_pace or (now, duration)
        self._last_pace = now, duration
        return np.maximum(now + (now - before) * min(duration / elapsed, 2) / 2, 0)

    def _move(self, leg: Leg, start: float, end: float, pace: Array) -> tuple[Array, Array]:
        """Drift and jump until `end`; returns the integrals of r and d along each path."""
        model, random = self._model, self._random
        births, deaths = np.zeros((2, len(pace)))
        # Candidate jumps come at a rate above every cell's own, and are thinned to it.
        candidates = 1.05 * self._division_bound if self._noise.any() else 0.0
        active, clock = np.arange(len(pace)), np.full(len(pace), start)
        while len(active):
            with np.errstate(divide="ignore"):
                wait = random.standard_exponential(len(active)) / (candidates * pace[active])
            step = np.minimum(wait, end - clock)
            before = self._states[:, active]
            after = self._flow(leg, before, clock, step)
            # One random point of the path: unbiased even where a rate is discontinuous.
            somewhere = tuple(before + random.random(len(active)) * (after - before))
            births[active] += pace[active] * step * fields.division(model, somewhere)
            deaths[active] += pace[active] * step * fields.death(model, somewhere)
            self._states[:, active] = after
            early = wait < end - clock
            active, clock = active[early], (clock + step)[early]
            if len(active):
                self._jump(active, candidates)
        return births, deaths

    def _jump(self, cells: Array, candidates: float) -> None:
        states = self._states[:, cells]
        rate = fields.division(self._model, tuple(states))
        if rate.max() > candidates:
            raise SolverError("division_rate has a peak too narrow for the stochastic solver")
        landed = states + self._noise * self._random.standard_normal(states.shape)
        inside = ((self._lower <= landed) & (landed <= self._upper)).all(axis=0)
        happens = inside & (self._random.random(len(cells)) * candidates < rate)
        self._states[:, cells[happens]] = landed[:, happens]

    def _flow(self, leg: Leg, states: Array, clock: Array, step: Array) -> Array:
        """Kutta's third-order method, with a step of its own for each cell."""

        def slope(time: Array, at: Array) -> Array:
            points = tuple(self._clip(at))
            speeds = [
                fields.steady_drift(axis, points) + leg.value(along, time)
                for along, axis in enumerate(self._model.axes)
            ]
            return np.array([np.broadcast_to(speed, step.shape) for speed in speeds])

        first = slope(clock, states)
        middle = slope(clock + step / 2, states + step / 2 * first)
        last = slope(clock + step, states + step * (2 * middle - first))
        return self._clip(states + step / 6 * (first + 4 * middle + last))

    def _clip(self, states: Array) -> Array:
        return np.minimum(np.maximum(states, self._lower), self._upper)

    def _grow(self, births: Array, deaths: Array) -> None:
        """Exact if all cells have one death rate, and otherwise of second order in the step."""
        remaining = 1.0
        while remaining > 0:
            weights = self._weights
            mean = np.average(deaths, axis=1, weights=weights, keepdims=True)
            # Unequal death rates sort the cells, which the formula below must see in small parts.
            sorting = (weights * np.abs(deaths - mean)).sum(axis=1).max()
            part = remaining / max(1.0, np.ceil(20 * sorting * remaining))
            unchecked = weights * exprel(part * births)
            load = part * (unchecked * deaths).sum(axis=1, keepdims=True)
            mean_total = unchecked.sum(axis=1, keepdims=True) / exprel(np.log1p(load))
            self._weights = weights * np.exp(part * (births - deaths * mean_total))
            remaining -= part
            if not self._weights.max() < 1e250:  # leaves room for the sums above
                raise SolverError("the number of cells overflowed")

    def _resample(self) -> None:
        """Systematic resampling of each replicate whose weights have become uneven."""
        size = self._weights.shape[1]
        states = self._states.reshape(len(self._states), -1, size)
        for replicate, weights in enumerate(self._weights):
            shares = weights / weights.sum()
            if 1 / (shares @ shares) < _EVEN_ENOUGH * size:
                picks = (self._random.random() + np.arange(size)) / size
                parents = np.minimum(np.cumsum(shares).searchsorted(picks), size - 1)
                states[:, replicate] = states[:, replicate, parents]
                weights[:] = weights.mean()

    def histograms(self, edges: tuple[Array, ...]) -> tuple[Array, Array]:
        """The pooled histogram, and each replicate's along the first axis."""
        replicates, size = self._weights.shape
        weights = self._weights.ravel()
        bins = [e[1:-1].searchsorted(y, "right") for e, y in zip(edges, self._states, strict=True)]
        shape = [len(e) - 1 for e in edges]

        def count(indices: list[Array], sizes: list[int]) -> Array:
            flat = np.ravel_multi_index(tuple(indices), sizes)
            return np.bincount(flat, weights, int(np.prod(sizes))).reshape(sizes)

        owner = np.repeat(np.arange(replicates), size)
        return count(bins, shape) / replicates, count([owner, bins[0]], [replicates, shape[0]])


def _spacing_entropy(samples: Array) -> Array:
    """Entropy of each row from the gaps between neighbouring samples, which needs no bins."""
    gaps = np.maximum(np.diff(np.sort(samples, axis=1)), np.spacing(np.abs(samples).max()))
    return np.log(gaps).mean(axis=1) + digamma(samples.shape[1] + 1) - digamma(1)
