"""Seeded problems on the unit interval whose answers do not come from emtpop.

Each kind gives a `Problem`, with an oracle that is a closed form or plain NumPy with no remapping.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.random import Generator
from scipy.integrate import cumulative_trapezoid
from scipy.special import ndtr

from emtpop.common.arrays import Array

Profile = Callable[[Array], Array]
# (times, fineness) -> the total, the share above the cut and the mean position, each over time.
Oracle = Callable[[Array, int], tuple[Array, Array, Array]]


@dataclass(frozen=True)
class Problem:
    """`start` is a density, or the ends of a box."""

    start: Profile | tuple[float, float]
    until: float
    cut: float
    oracle: Oracle
    cells: float = 1.0
    drift: Profile | float = 0.0
    division: Profile | float = 0.0
    death: Profile | float = 0.0
    noise: float = 0.0
    forcing: Sequence[tuple[float, float]] = ()
    breaks: Sequence[float] = ()


def _between(random: Generator, lower: float, upper: float) -> float:
    """Even in the logarithm."""
    return float(lower * (upper / lower) ** random.random())


def _bell(mean: float, spread: float) -> Profile:
    return lambda y: np.exp(-0.5 * ((y - mean) / spread) ** 2) / spread


def rare_tail(random: Generator) -> Problem:
    """Under the division rate y, a Gaussian's tail overtakes it: its mean gains s^2 t."""
    mean, spread, death = random.uniform(0.2, 0.3), random.uniform(0.015, 0.03), 1e-3
    until = random.uniform(0.1, 0.35) / spread**2
    speed = random.choice([0, 1]) * random.uniform(-0.1, 0.15) / until
    cut = mean + (speed + spread**2) * until + spread * random.uniform(-1.5, 1.5)

    def oracle(times: Array, fineness: int) -> tuple[Array, Array, Array]:
        t = np.union1d(np.linspace(0, until, 200_000 * fineness), times)
        unchecked = np.exp(mean * t + (speed + spread**2) * t**2 / 2)
        cells = unchecked / (1 + death * cumulative_trapezoid(unchecked, t, initial=0))
        centre = mean + (speed + spread**2) * times
        return cells[t.searchsorted(times)], ndtr((centre - cut) / spread), centre

    start = _bell(mean, spread)
    return Problem(start, until, cut, oracle, drift=speed, division=lambda y: y, death=death)


def jumping_schedule(random: Generator) -> Problem:
    """A linear drift with a step and a brief pulse of forcing moves a box by an affine map."""
    until, relaxation = 100.0, random.choice([0, 0.005])
    step, pulse = random.choice([20.0, random.uniform(10, 40)]), random.uniform(50, 90)
    gap, brief = random.choice([0, 1e-9, 1e-6, 0.5]), _between(random, 1e-6, 1)
    level, area = random.uniform(-0.001, 0.003), random.uniform(0.05, 0.25)
    peak = (pulse + brief, level + area / brief)
    forcing = [(step, 0), (step + gap, level), (pulse, level), peak, (pulse + 2 * brief, level)]
    lower = random.uniform(0.15, 0.25)
    upper = lower + random.uniform(0.05, 0.15)

    def moved(y: float, time: float) -> float:
        nodes, weights = np.polynomial.legendre.leggauss(8)
        total = 0.3 + (y - 0.3) * np.exp(-relaxation * time)
        for (t0, v0), (t1, v1) in pairwise([*forcing, (2 * until, level)]):
            if t0 < min(t1, time):
                span = min(t1, time) - t0
                s = span * (nodes + 1) / 2
                push = (v0 + (v1 - v0) * s / (t1 - t0)) * np.exp(-relaxation * (time - t0 - s))
                total += span / 2 * weights @ push
        return total

    cut = moved(random.uniform(lower, upper), until)

    def oracle(times: Array, _: int) -> tuple[Array, Array, Array]:
        a, b = (np.array([moved(y, time) for time in times]) for y in (lower, upper))
        return np.exp(0.01 * times), np.clip((b - cut) / (b - a), 0, 1), (a + b) / 2

    def drift(y: Array) -> Array:
        return relaxation * (0.3 - y)

    return Problem((lower, upper), until, cut, oracle, drift=drift, division=0.01, forcing=forcing)


def _report(edges: Array, masses: Array, cut: float) -> tuple[float, float, float]:
    """Of cohorts that lie between these edges."""
    below, total = np.interp(cut, edges, np.r_[0, np.cumsum(masses)]), masses.sum()
    return total, 1 - below / total, masses @ (edges[1:] + edges[:-1]) / 2 / total


def narrow_zone(random: Generator) -> Problem:
    """Cohorts cross a zone of division or death, flat or bell-shaped, in `breaks` or not."""
    width, place = _between(random, 1e-3, 0.04), random.uniform(0.45, 0.55)
    flat, deadly, declared = random.random(3) < 0.5
    strength, cells, until = random.uniform(0.3, 2), 1000.0, 0.6
    lower = random.uniform(0.1, 0.15)
    upper = lower + _between(random, 0.01, 0.15)
    cut, spread = random.uniform(lower, upper) + until, width / np.sqrt(2 * np.pi)

    def rate(y: Array) -> Array:
        shape = np.abs(y - place) < width / 2 if flat else spread * _bell(place, spread)(y)
        return shape * strength / width / (cells if deadly else 1)

    def passed(y: Array) -> Array:
        part = np.clip((y - place) / width + 0.5, 0, 1) if flat else ndtr((y - place) / spread)
        return strength * part

    def oracle(times: Array, fineness: int) -> tuple[Array, Array, Array]:
        edges = np.linspace(lower, upper, 1000 * fineness + 1)
        y = (edges[1:] + edges[:-1]) / 2
        crossing = np.linspace(place - upper - 3 * width, place - lower + 3 * width, 400 * fineness)
        masses, before, rows = np.full(len(y), cells / len(y)), passed(y), []
        for time in np.union1d(times, np.clip(crossing, 0, until)):
            now = passed(y + time)
            if deadly:
                halfway = masses * np.exp((before - now) * masses.sum() / cells / 2)
                masses = masses * np.exp((before - now) * halfway.sum() / cells)
            else:
                masses = masses * np.exp(now - before)
            before = now
            rows += [_report(edges + time, masses, cut)] if time in times else []
        return tuple(np.array(rows).T)

    breaks = [place - width / 2, place + width / 2] if flat and declared else []
    rates = {"death" if deadly else "division": rate}
    return Problem((lower, upper), until, cut, oracle, cells, drift=1.0, breaks=breaks, **rates)


def narrow_start(random: Generator) -> Problem:
    """A broad and a very narrow Gaussian drift and grow at the rate y, each staying Gaussian."""
    means = np.array([0.3, random.uniform(0.55, 0.7)])
    spreads = np.array([0.04, _between(random, 2e-5, 3e-3)])
    shares = np.array([1, _between(random, 0.05, 5)])
    speed, until, cut = random.choice([0, 1]) * random.uniform(-0.02, 0.05), 2.0, 0.45

    def start(y: Array) -> Array:
        return sum(a * _bell(m, s)(y) for a, m, s in zip(shares, means, spreads, strict=True))

    def oracle(times: Array, _: int) -> tuple[Array, Array, Array]:
        t = times[:, None]
        masses = shares / shares.sum() * np.exp(means * t + (speed + spreads**2) * t**2 / 2)
        centre, cells = means + (speed + spreads**2) * t, masses.sum(axis=1)
        above = (masses * ndtr((centre - cut) / spreads)).sum(axis=1)
        return cells, above / cells, (masses * centre).sum(axis=1) / cells

    return Problem(start, until, cut, oracle, drift=speed, division=lambda y: y)


def bistable(random: Generator) -> Problem:
    """Cohorts follow a cubic drift by RK4, under uneven division and death."""
    saddle, slope, phase = random.uniform(0.4, 0.6), random.uniform(2, 10), random.uniform(0, 6)
    mean, spread, until = (
        random.uniform(0.35, 0.65),
        random.uniform(0.03, 0.06),
        random.uniform(2, 8),
    )
    cut, uneven = random.uniform(0.3, 0.7), random.uniform(0, 2)

    def drift(y: Array) -> Array:
        return slope * (y - 0.2) * (y - saddle) * (0.8 - y)

    def division(y: Array) -> Array:
        return 1 + 0.5 * np.sin(6 * y + phase)

    def death(y: Array) -> Array:
        return 0.01 * (1 + uneven * y)

    def oracle(times: Array, fineness: int) -> tuple[Array, Array, Array]:
        edges = np.linspace(0, 1, 2000 * fineness + 1)
        masses = np.append(np.diff(ndtr((edges - mean) / spread)), 0)

        def change(state: Array) -> Array:
            y, u = state
            middle = np.append((y[1:] + y[:-1]) / 2, 0)
            return np.array([drift(y), (division(middle) - death(middle) * u.sum()) * u])

        state = np.array([edges, masses / masses.sum()])
        states = _rk4(change, state, times, 0.1 / fineness)
        return tuple(np.array([_report(y, u[:-1], cut) for y, u in states]).T)

    start = _bell(mean, spread)
    return Problem(start, until, cut, oracle, drift=drift, division=division, death=death)


def _rk4(change: Profile, state: Array, times: Array, step: float) -> list[Array]:
    states = [state]
    for span in np.diff(times):
        count = int(np.ceil(span / step))
        for h in [span / count] * count:
            a = change(state)
            b = change(state + h / 2 * a)
            c = change(state + h / 2 * b)
            state = state + h / 6 * (a + 2 * b + 2 * c + change(state + h * c))
        states.append(state)
    return states


def evolving_front(random: Generator) -> Problem:
    """Jumps and selection with no drift, by a direct convolution on a fine, even grid."""
    noise, spread, death = _between(random, 0.003, 0.03), 0.03, 1e-3
    until, cut = 0.35 / (noise + 0.002) ** 0.9, random.uniform(0.25, 0.45)

    def oracle(times: Array, fineness: int) -> tuple[Array, Array, Array]:
        count = 800 * fineness
        edges, reach = np.linspace(0, 1, count + 1), int(9 * noise * count)
        y, kernel = (
            (edges[1:] + edges[:-1]) / 2,
            _bell(0, noise)(np.arange(-reach, reach + 1) / count),
        )
        kernel /= kernel.sum()
        inside = np.convolve(np.ones(count), kernel, "same")

        def change(u: Array) -> Array:
            return (y - death * u.sum()) * u + np.convolve(y * u, kernel, "same") - y * u * inside

        start = _bell(0.2, spread)(y)
        states = _rk4(change, start / start.sum(), times, 0.4 / fineness)
        return tuple(np.array([_report(edges, u, cut) for u in states]).T)

    start = _bell(0.2, spread)
    return Problem(start, until, cut, oracle, division=lambda y: y, death=death, noise=noise)


def noisy_well(random: Generator) -> Problem:
    """A linear drift with jumps, by inverting its characteristic function."""
    relaxation, noise = random.uniform(0.2, 1.5), random.uniform(0.015, 0.03)
    mean, spread = random.uniform(0.4, 0.6), random.uniform(0.02, 0.04)
    until, cut = random.uniform(1, 2) / relaxation, random.uniform(0.45, 0.55)

    def oracle(times: Array, fineness: int) -> tuple[Array, Array, Array]:
        k = np.pi * np.arange(1, 1500, 2)  # the modes of a step function of period 2
        nodes, weights = np.polynomial.legendre.leggauss(30 * fineness)
        centre, above = 0.5 + (mean - 0.5) * np.exp(-relaxation * times), []
        for time, middle in zip(times, centre, strict=True):
            shrunk = noise * k[:, None] * np.exp(-relaxation * time * (nodes + 1) / 2)
            exponent = time / 2 * np.expm1(-(shrunk**2) / 2) @ weights
            exponent -= (spread * k * np.exp(-relaxation * time)) ** 2 / 2
            above.append(0.5 + 2 * (np.exp(exponent) * np.sin(k * (middle - cut)) / k).sum())
        return 50 / (1 + 49 * np.exp(-times)), np.array(above), centre

    def drift(y: Array) -> Array:
        return relaxation * (0.5 - y)

    start = _bell(mean, spread)
    return Problem(start, until, cut, oracle, drift=drift, division=1.0, death=0.02, noise=noise)


KINDS = rare_tail, jumping_schedule, narrow_zone, narrow_start, bistable, evolving_front, noisy_well
