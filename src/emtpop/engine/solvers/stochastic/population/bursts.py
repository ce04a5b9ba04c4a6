"""Importance sampling of the jumps that carry a cell over a barrier before it can relax.

Some cells get a copy, whose candidates include a burst: one or more wide jumps in one direction,
at intervals of any order of magnitude. Cells and copies are weighted by the balance heuristic of
Veach and Guibas (1995), so the mean stays exact, and a cell with ordinary jumps keeps its weight.
"""

import numpy as np
from scipy.special import beta

from emtpop.common.arrays import Array
from emtpop.common.compiling.compiled import compiled
from emtpop.engine.solvers.stochastic.motion.candidates import Candidates, draw_candidates

# The copies for each candidate that a cell expects in a step, and for each cell at most.
_PER_CANDIDATE, _MOST_COPIES = 0.4, 0.2
# A wide deviate has a beta distribution with these parameters, stretched from 0 to the widest.
_A, _B, _WIDEST = 3, 4, 8.0
# The chance that a burst goes on after each of its jumps.
_GOING_ON = 0.55
# The logarithm of an interval is uniform, from this part of what is left of the step to all of it.
_SHORTEST = 1e-4
_SCALE = np.sqrt(2 * np.pi) / (beta(_A, _B) * _WIDEST)


def with_bursts(
    random: np.random.Generator, cells: int, expected: float, sources: int, least: float = 0.0
) -> tuple[Array, Array, Candidates]:
    """As `draw_candidates`, for these cells and their copies.

    Before the candidates come the original of each, and the factor for its weight. There are
    as many copies as if each cell expected the `least` number of candidates, or more.
    """
    copies = round(cells * min(_PER_CANDIDATE * max(expected, least), _MOST_COPIES))
    drawn = [draw_candidates(random, cells + copies, expected, sources)]
    bursting, parts = cells + np.arange(copies), random.random(copies)
    source, side = random.integers(sources, size=copies), random.choice([-1, 1], copies)
    while count := len(bursting):
        deviates = random.standard_normal((sources, count))
        deviates[source, np.arange(count)] = side * _WIDEST * random.beta(_A, _B, count)
        drawn.append(Candidates(bursting, parts, deviates))
        parts = parts + (1 - parts) * _SHORTEST ** random.random(count)
        going_on = random.random(count) < _GOING_ON
        bursting, parts = bursting[going_on], parts[going_on]
        source, side = source[going_on], side[going_on]
    mixed = Candidates(*map(np.hstack, zip(*drawn, strict=True)))
    order = np.argsort(mixed.cells + mixed.parts / 2, kind="stable")
    candidates = Candidates(*(each.take(order, axis=-1) for each in mixed))
    ratios = _likelihood_ratios(candidates, cells + copies, expected)
    originals = np.r_[np.arange(cells), random.integers(cells, size=copies)]
    return originals, 1 / (1 + copies / cells * ratios), candidates


@compiled(nogil=True)
def _likelihood_ratios(candidates: Candidates, cells: int, expected: float) -> Array:
    """For each cell, the density of its candidates with a burst over that without one.

    It is a sum over all bursts that they could hold, by a recursion over the last jump of each.
    """
    owners, parts, deviates = candidates
    ratios, ending = np.zeros(cells), np.empty(len(owners))
    for row in deviates:
        for last in range(len(owners)):
            reaching, earlier = 1.0, last - 1
            while earlier >= 0 and owners[earlier] == owners[last]:
                interval = parts[last] - parts[earlier]
                if row[earlier] * row[last] > 0 and interval > _SHORTEST * (1 - parts[earlier]):
                    reaching += ending[earlier] * _GOING_ON / (-np.log(_SHORTEST) * interval)
                earlier -= 1
            width = min(abs(row[last]) / _WIDEST, 1.0)
            tilt = _SCALE * width ** (_A - 1) * (1 - width) ** (_B - 1) * np.exp(row[last] ** 2 / 2)
            ending[last] = reaching * tilt / expected
            ratios[owners[last]] += ending[last] * (1 - _GOING_ON) / (2 * len(deviates))
    return ratios
