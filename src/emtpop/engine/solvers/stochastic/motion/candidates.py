"""Drawing the candidates for jumps: a Poisson process in time, with normal deviates as marks."""

from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.equations.dynamics import Dynamics
from emtpop.engine.equations.integrator.arguments import Thinning
from emtpop.engine.equations.integrator.jump_law import Jumps
from emtpop.engine.solvers.stochastic.motion.cell_rates import DIVISION, JUMP


class Candidates(NamedTuple):
    """Of each: its cell, the part of the step that has passed, and its `deviates`, as an array
    (source of noise, candidate). They are in the order of the cells, and then of time."""

    cells: Array
    parts: Array
    deviates: Array


def sources_of_noise(dynamics: Dynamics) -> int:
    """One for each variable that jumps, and one for each that is shared unequally."""
    return int(np.count_nonzero(dynamics.noise) + np.count_nonzero(dynamics.partition))


def draw_candidates(
    random: np.random.Generator, cells: int, expected: float, sources: int
) -> Candidates:
    """For so many `cells`, with so many `expected` for each."""
    count = random.poisson(expected * cells) if sources else 0
    # Sorted uniform numbers, without sorting.
    places = random.standard_exponential(count + 1).cumsum()
    places = places[:-1] * np.nextafter(cells / places[-1], 0)
    owners = places.astype(np.intp)
    return Candidates(owners, places - owners, random.standard_normal((sources, count)))


def kicks_and_factors(
    dynamics: Dynamics, deviates: Array, jumping: Array, dividing: Array | bool = True
) -> tuple[Array, Array]:
    """As `Jumps` holds them. A relative kick is a log-normal factor whose mean is one.

    Only a cell that is `jumping` gets a kick, and only one that is `dividing` a share.
    """
    noise, partition = dynamics.noise, dynamics.partition
    relative, rows = dynamics.limits.jump_law.relative, iter(deviates)
    kicks = np.repeat(1.0 * relative[:, None], len(jumping), axis=1)
    for i in np.flatnonzero(noise):
        kick = (noise[i] * next(rows) - relative[i] * noise[i] ** 2 / 2) * jumping
        kicks[i] = np.exp(kick) if relative[i] else kick
    factors = np.ones((len(partition), len(jumping)))
    for i in np.flatnonzero(partition):
        factors[i] += np.clip(partition[i] * next(rows), -1, 1) * dividing
    return kicks, factors


class Channels:
    """The ways in which the state changes along a lineage, each at a multiple of one of the rates.

    The subpopulations that are marked in `by_dividing` have no jump rate of their own. One daughter
    of each of their divisions jumps. A partition changes both daughters, in every subpopulation.

    Attributes:
        rows: That of each channel's rate, which is `DIVISION` or `JUMP`.
    """

    def __init__(self, dynamics: Dynamics, by_dividing: Array) -> None:
        self._dynamics = dynamics
        # The row, the multiple in each subpopulation, and whether the cell makes a jump.
        ways = [
            (DIVISION, 1.0 * by_dividing, True),
            (DIVISION, (2.0 - by_dividing) * dynamics.partition.any(), False),
            (JUMP, 1.0 - by_dividing, True),
        ]
        used = (way for way in ways if way[1].any())
        self.rows, self._multiples, self._jumping = map(np.array, zip(*used, strict=True))

    def bounds(self, fastest: Array) -> Array:
        """On the rate of each, from the `fastest` rate in each row."""
        return self._multiples.max(axis=1) * fastest[self.rows]

    def thinning(self, rates: Array, variables: Array) -> Thinning:
        """For `rates` (row, subpopulation), and the `variables` that add to each row."""
        return Thinning(self._multiples * rates[self.rows], variables[self.rows], self._multiples)

    def jumps(
        self,
        candidates: Candidates,
        cells: int,
        span: tuple[float, float],
        bounds: Array,
        random: np.random.Generator,
    ) -> Jumps:
        """Of so many `cells`, within a `span` of hours in which each channel keeps its bound."""
        count, (start, end) = len(candidates.cells), span
        channels = np.zeros(count, np.intp)
        if len(bounds) > 1:
            marks = bounds.sum() * random.random(count)
            channels = bounds.cumsum()[:-1].searchsorted(marks, "right")
        jumping, dividing = self._jumping[channels], (self.rows == DIVISION)[channels]
        return Jumps(
            np.r_[0, np.bincount(candidates.cells, minlength=cells).cumsum()],
            start + candidates.parts * (end - start),
            bounds[channels] * random.random(count),
            *kicks_and_factors(self._dynamics, candidates.deviates, jumping, dividing),
            channels,
        )
