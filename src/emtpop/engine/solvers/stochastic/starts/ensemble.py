"""One replicate's search for a stationary culture: a weighted ensemble with reweighting.

Cells may switch once in ages, so a plain run would neither forget its start nor find a rare state.
Here every stratum keeps some cells, however little they weigh, and bursts of jumps carry cells over
barriers. The weight that flows between strata in a round makes a matrix, whose leading eigenvector
sets the strata's weights (Bhatt, Zhang and Zuckerman, 2010).
"""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.starts import AGREEING
from emtpop.engine.model.timeline import first_period
from emtpop.engine.solvers.stochastic.cells import Cells, Step, joined
from emtpop.engine.solvers.stochastic.motion.mover import Moved, Mover
from emtpop.engine.solvers.stochastic.population.depth import DEEPEST
from emtpop.engine.solvers.stochastic.population.resampling import resample, shares_within
from emtpop.engine.solvers.stochastic.population.sample import draw_jumps
from emtpop.engine.solvers.stochastic.starts.strata import Strata

# The cells for each stratum on average, and the strata at most.
_PER_STRATUM, _MOST_STRATA = 16, 200
# The rounds in which a stratum must have held cells for its flows to count.
FEWEST_VISITS = 4
# The rounds whose cells make up the population.
KEPT_ROUNDS = 16
# A cell with a smaller share is dropped, which bounds the search.
_LEAST_SHARE = 10.0 ** -(DEEPEST + 2)
# One reweighting leaves a stratum this part of its weight, so that a wrong one can be undone.
_LEAST_KEPT = 1e-6
# Over more than two to this power of rounds, rounding would pass for selection.
_MOST_SQUARINGS = 36
# Fates that differ by less are alike, and a smaller entry of the matrix is zero.
_ALIKE, _UNDERFLOW = 1e-12, 1e-100
# The logarithm of the most by which a round changes a weight.
_MOST_GROWTH = 50
# The part of the unequally dealt cells that goes by weight; the rest goes to the strata that feed.
_BY_WEIGHT = 0.3


class Ensemble:
    """It begins with these `cells`, and keeps about as many. A cell's origin is its stratum.

    `memory` is the number of rounds after which the descendants of all strata look alike, as the
    last run measured it. It is infinite if they never do.
    """

    def __init__(self, mover: Mover, cells: Cells, random: np.random.Generator) -> None:
        self._mover, self.random, self._size = mover, random, len(cells.weights)
        self.cells, self.before, self.memory = cells, cells.states, np.inf

    def explore(self, span: float) -> None:
        """One round of so many hours in new strata, which spreads the cells farther out."""
        strata = self._new_strata()
        self._round(span, np.zeros(strata.count))

    def level_out(self) -> None:
        """Gives all strata the same weight."""
        self._new_strata()
        weights = shares_within(self.cells.origins, self.cells.weights)
        self.cells = self.cells._replace(weights=weights / weights.sum())

    def run(self, rounds: int, span: float) -> Cells:
        """So many `rounds` in new strata, and a reweighting. It gives the population."""
        strata, seen = self._new_strata(), []
        count = strata.count
        flows, (held, visits, feeding) = np.zeros((count, count)), np.zeros((3, count))
        for left in reversed(range(rounds)):
            totals = self._round(span, feeding)
            before, after, weights = self.cells.origins, strata(self.cells), self.cells.weights
            np.add.at(flows, (before, after), weights)
            held += totals
            visits += totals > 0
            feeding = (flows / np.maximum(flows.sum(axis=0), _UNDERFLOW)).sum(axis=1)
            self.cells = self.cells._replace(origins=after)
            if left % max(rounds // KEPT_ROUNDS, 1) == 0:
                seen.append(self.cells)
        now = np.bincount(after, weights, count)
        stationary, self.memory = _stationary(flows, held, visits >= FEWEST_VISITS, now)
        self.cells = _reweighted(self.cells, np.maximum(stationary, _LEAST_KEPT * now))
        return _reweighted(joined(seen), stationary)

    def _new_strata(self) -> Strata:
        most = min(self._size // _PER_STRATUM, _MOST_STRATA)
        strata = Strata(
            self.cells, self.before, self._mover.dynamics.limits.jump_law.relative, most
        )
        self.cells = self.cells._replace(origins=strata(self.cells))
        return strata

    def _round(self, span: float, feeding: Array) -> Array:
        """Resamples and moves the cells. It gives the weight that each stratum had."""
        mover, cells = self._mover, self._resampled(feeding)
        counted = np.bincount(cells.subpopulations, cells.weights, mover.subpopulations.count)
        shares = counted[None] / counted.sum() if mover.subpopulations.interact else None
        step = Step(first_period(mover.model), 0.0, span, 0.0, shares)
        cells, jumps = draw_jumps(cells, mover, step, DEEPEST, self.random)
        moved = mover.move(cells, step, jumps)
        self.before, self.cells = cells.states, moved.cells._replace(weights=_at_saturation(moved))
        return np.bincount(cells.origins, cells.weights, len(feeding))

    def _resampled(self, feeding: Array) -> Cells:
        """Cells go to all strata, to the bulk of each subpopulation, and to the strata that are
        `feeding` others, since what arrives in a rare stratum depends on these."""
        cells = self.cells.take(np.flatnonzero(self.cells.weights > _LEAST_SHARE))
        strata, count = cells.origins, len(feeding)
        totals = np.bincount(strata, cells.weights, count)
        bulk = np.bincount(strata, shares_within(cells.subpopulations, cells.weights), count)
        allotted = (
            _BY_WEIGHT * bulk / bulk.sum()
            + (1 - _BY_WEIGHT) * (feeding + 0.01) / (feeding + 0.01).sum()
        )
        wanted = cells._replace(weights=cells.weights * allotted[strata] / totals[strata])
        parents, weights = resample(wanted, self._size, 0.0, self.random)
        return _reweighted(cells.take(parents)._replace(weights=weights), totals)


def _reweighted(cells: Cells, totals: Array) -> Cells:
    """With weights that add up to one, and are in the proportions of the strata's `totals`."""
    weights = shares_within(cells.origins, cells.weights) * totals[cells.origins]
    return cells._replace(weights=weights / weights.sum())


def _at_saturation(moved: Moved) -> Array:
    """The shares after a round in the crowd at which deaths balance births, if there is one."""
    weights, growth = moved.cells.weights, np.zeros(1)
    # The second pass finds the crowd from the weights in the middle of the round.
    for _ in range(2):
        midway = weights * np.exp(growth / 2)
        born, dying = (midway * moved.gains).sum(), (midway * moved.deaths).sum()
        growth = moved.gains - moved.deaths * (born / dying if born > 0 and dying > 0 else 0.0)
        growth = np.clip(growth - np.average(growth, weights=midway), -_MOST_GROWTH, _MOST_GROWTH)
    weights = weights * np.exp(growth)
    return weights / weights.sum()


def _stationary(flows: Array, held: Array, familiar: Array, now: Array) -> tuple[Array, float]:
    """The share of each stratum in the end, given those `now`, and the rounds of memory.

    The `flows` (from, to) came from the weights `held`. Their matrix is squared until its rows, the
    fates of all starts, are alike. Unlike an eigensolver, that keeps the digits of tiny shares.
    """
    if not now[familiar].any():
        return now, 0.0
    rates, memory = flows[familiar] / held[familiar, None], np.inf
    # A stratum that was barely visited would pass for a trap, and flow lost to it for death.
    power = rates[:, familiar] + np.diag(rates[:, ~familiar].sum(axis=1))
    for squarings in range(1, _MOST_SQUARINGS + 1):
        power = power @ power
        power /= power.max()
        power[power < _UNDERFLOW] = 0
        limit, growth = (now[familiar] + _LEAST_SHARE) @ power, power.sum(axis=1)
        limit /= limit.sum()
        fates = power[growth > 0] / growth[growth > 0, None]
        disagreement = np.abs(fates - limit).sum(axis=1).max() / 2
        if disagreement < AGREEING:
            memory = min(memory, 2.0**squarings)
        if disagreement < _ALIKE:
            break
    shares = limit @ rates
    return np.where(
        familiar, np.bincount(np.flatnonzero(familiar), limit, len(now)), shares
    ), memory
