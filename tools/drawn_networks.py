"""Seeded models on three to eight axes whose answers do not come from emtpop.

Each kind gives the few axes that matter. Their cohorts follow closed forms or SciPy's integrator.
Further axes relax and jump on their own, which cuts the cells' steps and changes no answer.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.random import Generator
from scipy.integrate import cumulative_trapezoid, solve_ivp
from scipy.linalg import expm
from scipy.stats import qmc

from emtpop import Axis, Box, Model
from emtpop.common.arrays import Array

# times -> each cohort's place on the first axis and its size without deaths, both (time, cohort).
Cohorts = Callable[[Array], tuple[Array, Array]]
Rate = Callable[..., Array]


@dataclass(frozen=True)
class Network:
    """The region `beyond` lies above the `cut`. All cells have the same `death` rate."""

    walls: Sequence[tuple[float, float]]
    drifts: Sequence[Rate | float]
    starts: Sequence[tuple[Array, float]]
    division: Rate | float
    until: float
    cut: float
    cohorts: Cohorts
    death: float = 0.0

    def model(self, count: int, random: Generator) -> Model:
        """On `count` axes, of which all but the first are shuffled."""
        order = [0, *1 + random.permutation(count - 1)]
        places = np.argsort(order)[: len(self.walls)]

        def field(function: Rate | float) -> Rate | float:
            return (
                (lambda *y: function(*(y[i] for i in places))) if callable(function) else function
            )

        def axis(place: int, own: int) -> Axis:
            if own < len(self.walls):
                return Axis(f"y{place}", self.walls[own], drift=field(self.drifts[own]))
            rate, noise = random.uniform(1, 10) / self.until, random.choice([0, 0.03])
            return Axis(f"y{place}", (0, 1), drift=lambda *y: rate * (0.5 - y[place]), noise=noise)

        return Model(
            axes=[axis(place, own) for place, own in enumerate(order)],
            initial=[
                Box([box[own] if own < len(box) else (0.3, 0.6) for own in order], share)
                for box, share in self.starts
            ],
            initial_cells=1,
            division_rate=field(self.division),
            death_rate=self.death,
            regions={"beyond": (self.cut, self.walls[0][1])},
        )

    def oracle(self, times: Array) -> tuple[Array, Array, Array]:
        """The total, the share beyond the cut and the mean of the first axis, over time."""
        t = np.union1d(times, np.linspace(0, self.until, 2000 if self.death else 0))
        places, sizes = self.cohorts(t)
        total = sizes.sum(axis=1)
        cells = total / (1 + self.death * cumulative_trapezoid(total, t, initial=0))
        found = cells, *((each * sizes).sum(axis=1) / total for each in (places > self.cut, places))
        return tuple(each[t.searchsorted(times)] for each in found)


def _filling(box: Array) -> Array:
    """Even points as an array (axis, cohort)."""
    return qmc.scale(qmc.Sobol(len(box), seed=0).random_base2(11), *box.T).T


def _followed(change: Callable[[float, Array], Array], start: Array, times: Array) -> Array:
    """An array (variable, time, cohort)."""

    def flat(time: float, values: Array) -> Array:
        return np.ravel(change(time, values.reshape(start.shape)))

    found = solve_ivp(flat, (0, times[-1]), start.ravel(), "DOP853", times, rtol=1e-10, atol=1e-10)
    return found.y.reshape(*start.shape, -1).swapaxes(1, 2)


def rare_start(random: Generator) -> Network:
    """Clones of one in 1e3 to 1e12 divide faster than the bulk, and overtake it."""
    count, slope, smooth = random.integers(2, 5), random.uniform(0.02, 0.1), random.random() < 0.5
    boxes = [np.array([(0.1 + 0.2 * i, 0.12 + 0.2 * i)]) for i in range(count)]
    shares = np.r_[1, np.sort(10 ** -random.uniform(3, 12, count - 1))[::-1]]
    until = -np.log(shares[-1]) / (slope * 0.2 * (count - 1)) * random.uniform(0.95, 1.1)
    speed = random.choice([0, 0.03]) / until

    def division(y: Array) -> Array:
        return slope * (y if smooth else np.floor(5 * y) / 5)

    def cohorts(times: Array) -> tuple[Array, Array]:
        y, t = np.hstack([_filling(box)[0] for box in boxes]), times[:, None]
        sizes = np.repeat(shares / shares.sum(), len(y) // count) * count / len(y)
        return y + speed * t, sizes * np.exp(division(y + speed * t / 2) * t)

    starts, death = list(zip(boxes, shares, strict=True)), random.choice([0, 1e-4])
    return Network([(0, 1)], [speed], starts, division, until, 0.2 * count - 0.2, cohorts, death)


def oscillation(random: Generator) -> Network:
    """A clock, with or without a limit cycle, gates division smoothly or by a switch."""
    turn, pull = 2 * np.pi / 24, random.choice([0, random.uniform(0.02, 0.5)])
    until, wall = 24 * random.uniform(3, 25), random.uniform(1.5, 6)
    highest, opens, sharp = random.uniform(5, 20) / until, random.uniform(0, 0.8), random.random()
    box = np.array([(0.9, 0.9), (0, 0)]) + 10 ** random.uniform(-3, -0.7) * np.array([-1, 1])

    def division(a: Array, b: Array) -> Array:
        return highest * (a > opens if sharp < 0.5 else a**4 / (1 + a**4))

    def cohorts(times: Array) -> tuple[Array, Array]:
        a, b = _filling(box)

        def first(time: float) -> Array:
            radius = (1 + (1 / (a**2 + b**2) - 1) * np.exp(-2 * pull * time)) ** -0.5
            return radius * np.cos(np.arctan2(b, a) + turn * time)

        gains, rows = np.zeros(len(a)), [(first(0), np.ones(len(a)))]
        for start, end in pairwise(times):
            moments = np.linspace(start, end, 2 * int(41 * (end - start) + 1) + 1)[1::2]
            gains += sum(division(first(t), b) for t in moments) * (end - start) / len(moments)
            rows.append((first(end), np.exp(gains)))
        places, sizes = np.swapaxes(rows, 0, 1)
        return places, sizes / len(a)

    drifts = [
        lambda a, b: pull * a * (1 - a**2 - b**2) - turn * b,
        lambda a, b: pull * b * (1 - a**2 - b**2) + turn * a,
    ]
    cut = random.uniform(-0.7, 0.7)
    return Network([(-wall, wall)] * 2, drifts, [(box, 1)], division, until, cut, cohorts)


def rebound(random: Generator) -> Network:
    """A decaying drug takes a self-activating protein down to 1e-3 to 1e-60 of its level. The run
    ends while the cells come back. The protein's axis may start from zero or from elsewhere."""
    dose, depth = random.uniform(2, 4), random.choice([8, 60])
    clearance = (dose - 1 - np.log(dose)) / (np.log(10) * random.uniform(3, depth))
    zero, sign = random.choice([0, 3]) if depth < 10 else 0, random.choice([-1, 1])
    box = np.array([(0.5, 1), dose * (1 + clearance / 4 * np.array([-1, 1]))])
    t = np.linspace(np.log(dose), 2 * dose, 10_000) / clearance
    until = t[np.argmax(t + dose / clearance * np.expm1(-clearance * t) > 1)]
    benefit = random.choice([0, 3 / until])

    def cohorts(times: Array) -> tuple[Array, Array]:
        p, drug = _filling(box)

        def change(time: float, state: Array) -> Array:
            level = np.exp(np.minimum(state[0], 5))
            return np.array([1 - level - drug * np.exp(-clearance * time), benefit * level])

        logs, gains = _followed(change, np.array([np.log(p), 0 * p]), times)
        return zero + sign * np.exp(logs), np.exp(gains) / len(p)

    def division(y: Array, drug: Array) -> Array:
        return benefit * np.abs(y - zero)

    walls = [tuple(sorted(zero + sign * np.array([-1.0, 2]))), (-1, 6)]
    drifts = [lambda y, d: (y - zero) * (1 - sign * (y - zero) - d), lambda y, d: -clearance * d]
    start = np.array([sorted(zero + sign * box[0]), box[1]])
    return Network(walls, drifts, [(start, 1)], division, until, zero + sign * 0.4, cohorts)


def stiffness(random: Generator) -> Network:
    """A damped linear oscillator acts through a variable that is 30 to 3000 times as fast. The
    division rate is linear too, so a matrix exponential gives all."""
    fast, damping = 10 ** random.uniform(1.5, 3.5), random.uniform(0, 0.2)
    until, gain = random.uniform(3, 15), random.uniform(0, 0.1)
    matrix = np.array(
        [[-damping, 0, -1, 0], [1, -damping, 0, 0], [0, fast, -fast, 0], [gain, 0, 0, 0]]
    )
    box = np.array([(0.6, 1), (-0.2, 0.2), (-1, 1)])

    def cohorts(times: Array) -> tuple[Array, Array]:
        start = _filling(box)
        states = np.array([expm(matrix * time)[:, :3] @ start for time in times])
        return states[:, 0], np.exp(states[:, 3] + 2 * gain * times[:, None]) / start.shape[1]

    def division(a: Array, b: Array, c: Array) -> Array:
        return gain * (2 + a)

    drifts = [
        lambda *y, row=row: row[0] * y[0] + row[1] * y[1] + row[2] * y[2] for row in matrix[:3]
    ]
    cut = np.median(cohorts(np.array([until]))[0])
    return Network([(-2, 2)] * 3, drifts, [(box, 1)], division, until, cut, cohorts)


KINDS = rare_start, oscillation, rebound, stiffness
