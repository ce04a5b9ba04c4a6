"""Drawing the candidates for jumps: a Poisson process in time, with normal deviates as marks."""

from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.equations.dynamics import Dynamics
from emtpop.engine.equations.integrator.jump_law import Jumps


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


def kicks_and_factors(dynamics: Dynamics, deviates: Array, jumping: Array) -> tuple[Array, Array]:
    """As `Jumps` holds them. A relative kick is a log-normal factor whose mean is one.

    A daughter that is not `jumping` gets only its share of the molecules.
    """
    noise, partition = dynamics.noise, dynamics.partition
    relative, rows = dynamics.limits.jump_law.relative, iter(deviates)
    kicks = np.repeat(1.0 * relative[:, None], len(jumping), axis=1)
    for i in np.flatnonzero(noise):
        kick = (noise[i] * next(rows) - relative[i] * noise[i] ** 2 / 2) * jumping
        kicks[i] = np.exp(kick) if relative[i] else kick
    factors = np.ones((len(partition), len(jumping)))
    for i in np.flatnonzero(partition):
        factors[i] += np.clip(partition[i] * next(rows), -1, 1)
    return kicks, factors


def changed_daughters(dynamics: Dynamics) -> int:
    """Of the two from a division. So many times the division rate is the rate along a lineage."""
    return 2 if dynamics.partition.any() else 1


def as_jumps(
    candidates: Candidates,
    cells: int,
    dynamics: Dynamics,
    span: tuple[float, float],
    fastest: float,
    random: np.random.Generator,
) -> Jumps:
    """Of lineages, within a `span` of hours in which no cell divides faster than `fastest`."""
    count, (start, end) = len(candidates.cells), span
    jumping = np.ones(count) if changed_daughters(dynamics) == 1 else random.random(count) < 0.5
    return Jumps(
        np.r_[0, np.bincount(candidates.cells, minlength=cells).cumsum()],
        start + candidates.parts * (end - start),
        random.uniform(0, fastest, count),
        *kicks_and_factors(dynamics, candidates.deviates, jumping),
    )
