"""One replicate's search for a stationary culture: a weighted ensemble with reweighting.

Cells may switch once in ages, so a plain run would neither forget its start nor find a rare state.
Here every stratum keeps some cells, however little they weigh, and bursts of jumps carry cells over
barriers. The weight that flows between strata in a round makes a matrix, whose leading eigenvector
sets the strata's weights (Bhatt, Zhang and Zuckerman, 2010).
"""

from math import ceil

import numpy as np
from scipy.spatial.distance import cdist

from emtpop.common.arrays import Array
from emtpop.engine.accuracy.time_scales import check_steps
from emtpop.engine.model.cell import Cell
from emtpop.engine.model.starts import AGREEING
from emtpop.engine.model.timeline import first_period
from emtpop.engine.output.histogram import TINY
from emtpop.engine.solvers.stochastic.cells import Cells, Step, first_cells, joined
from emtpop.engine.solvers.stochastic.motion.mover import Moved, Mover
from emtpop.engine.solvers.stochastic.population.depth import DEEPEST
from emtpop.engine.solvers.stochastic.population.outlook import Outlook
from emtpop.engine.solvers.stochastic.population.resampling import (
    resample,
    resampled,
    shares_within,
)
from emtpop.engine.solvers.stochastic.population.sample import draw_jumps
from emtpop.engine.solvers.stochastic.starts.strata import Strata

# The logarithm of how much more a first cell weighs in one corner than in the opposite one.
_TILT = 20
# The rounds in each run, from exploring to the last run but one.
_EARLY = 1, 1, 1, 1, 1, 5, 5, 6
# The rounds of the last run, and those where cells forget their past within these.
_LATE, _BRIEF = 32, 16
# The rounds in which a stratum must have held cells for its flows to count.
_FEWEST_VISITS = 4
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
# The parts of the cells that go by weight, by what strata feed, and by their influence.
_PARTS = 0.15, 0.05, 0.8
# A round with many jumps has several parts. Each holds those of so many steps of a whole sample.
_STEPS_IN_ONE = 5
# About the rounds of all replicates together.
_ROUNDS_OF_A_SEARCH = 2000


class Ensemble:
    """About `size` cells, whose origins are their strata. They begin at rest, or else anywhere.

    Unless it is `upper`, their weight begins at rest too, or in the lower corner of the walls.
    `memory` is the number of rounds, if any, after which the descendants of all strata look alike.
    """

    def __init__(self, mover: Mover, size: int, random: np.random.Generator, upper: bool) -> None:
        self._mover, self._random, self._size, cell = mover, random, size, mover.model.cell
        if cell.at_rest is not None:
            states, weights = np.tile(cell.at_rest[:, None], size), np.ones(size)
        else:
            (lowest, highest), places = cell.walls, random.random((len(cell.axes), size))
            states = lowest + places * (highest - lowest)
            weights = np.exp((_TILT if upper else -_TILT) * places.mean(axis=0))
        self.cells = first_cells(mover.model, states, weights / weights.sum(), 0)
        self.before, self.memory = states, np.inf
        self._influence: Array = np.zeros(cell.subpopulations)
        self._spreads_weight = upper and cell.at_rest is not None

    def search(self, span: float) -> tuple[Cells, list[Array]]:
        """With rounds of a `span` of hours: the population, and the `_summary` of each run."""
        cell, summaries, parts = self._mover.model.cell, [], []
        for rounds in _EARLY:
            if self._spreads_weight and rounds > 1:
                self.cells = _reweighted(self.cells, np.ones(len(self._influence)))
                self._spreads_weight = False
            summaries.append(_summary(cell, self.run(rounds, span)))
        late = self.run(_LATE if self.memory > _BRIEF else _BRIEF, span)
        # Any subpopulation may be sorted, so each keeps enough cells.
        for each in np.unique(late.subpopulations[late.weights > 0]):
            own = late.take(np.flatnonzero(late.weights * (late.subpopulations == each)))
            own.origins[:] = 0
            parts.append(resampled(own, self._size, DEEPEST, self._random))
        return joined(parts), [*summaries, _summary(cell, late)]

    def run(self, rounds: int, span: float) -> Cells:
        """So many `rounds` in new strata, and if they suffice a reweighting: the population."""
        strata, seen = self._new_strata(), []
        flows, (held, visits) = np.zeros((strata.count, strata.count)), np.zeros((2, strata.count))
        for left in reversed(range(rounds)):
            totals = self._round(self._resampled(flows), span)
            after, weights = strata(self.cells), self.cells.weights
            np.add.at(flows, (self.cells.origins, after), weights)
            held, visits = held + totals, visits + (totals > 0)
            self.cells = self.cells._replace(origins=after)
            if left % max(rounds // _BRIEF, 1) == 0:
                seen.append(self.cells)
        shares: Array = np.bincount(after, weights, strata.count)
        if (familiar := visits >= _FEWEST_VISITS).any():
            rates, least = flows[familiar] / held[familiar, None], _LEAST_KEPT * shares
            # A stratum that was barely visited would pass for a trap, and flow to it for death.
            matrix = rates[:, familiar] + np.diag(rates[:, ~familiar].sum(axis=1))
            limit, self.memory, self._influence[familiar] = _stationary(matrix, shares[familiar])
            shares = limit @ rates
            shares[familiar] = limit
            self.cells = _reweighted(self.cells, np.maximum(shares, least))
        return _reweighted(joined(seen), shares)

    def _new_strata(self) -> Strata:
        cells, relative = self.cells, self._mover.dynamics.limits.jump_law.relative
        strata = Strata(cells, self.before, relative, self._size)
        self.cells = cells._replace(origins=strata(cells))
        influence = self._influence[cells.origins] * shares_within(cells.origins, cells.weights)
        self._influence = np.bincount(self.cells.origins, influence, strata.count)
        return strata

    def _resampled(self, flows: Array) -> Cells:
        """Some cells go to all strata alike. More go to the bulk of each subpopulation, to the
        strata that feed others, however rare, and to those whose flows decide the shares."""
        cells = self.cells.take(np.flatnonzero(self.cells.weights > _LEAST_SHARE))
        strata, count = cells.origins, len(flows)
        bulk = np.bincount(strata, shares_within(cells.subpopulations, cells.weights), count)
        feeding = (flows / (flows.sum(axis=0) + TINY)).sum(axis=1)
        claims = np.array([bulk, feeding, self._influence])
        allotted = np.dot(_PARTS, claims / (claims.sum(axis=1, keepdims=True) + TINY))
        parents, weights = resample(_reweighted(cells, allotted), self._size, 0.0, self._random)
        totals = np.bincount(strata, cells.weights)
        return _reweighted(cells.take(parents)._replace(weights=weights), totals)

    def _round(self, cells: Cells, span: float) -> Array:
        """Moves the `cells`, and gives the weight that each stratum had."""
        mover = self._mover
        counted = np.bincount(cells.subpopulations, cells.weights, mover.subpopulations.count)
        shares = counted[None] if mover.subpopulations.interact else None
        step = Step(first_period(mover.model), 0.0, span, mover.model.initial_cells, shares)
        density = Outlook(mover, step.period, 0.0, span).least_density
        count = max(ceil(span * density / _STEPS_IN_ONE), 1)
        check_steps(count * _ROUNDS_OF_A_SEARCH)
        # The cells' equations know no time, so one step serves for each part of the round.
        step = step._replace(end=span / count)
        cells, jumps = draw_jumps(cells, mover, step, DEEPEST, self._random)
        moved = mover.move(cells, step, jumps)
        for _ in range(count - 1):
            jumps = draw_jumps(moved.cells, mover, step, 0.0, self._random)[1]
            on = mover.move(moved.cells, step, jumps)
            moved = on._replace(gains=moved.gains + on.gains, deaths=moved.deaths + on.deaths)
        self.before, self.cells = cells.states, moved.cells._replace(weights=_at_saturation(moved))
        return np.bincount(cells.origins, cells.weights, len(self._influence))


def _summary(cell: Cell, cells: Cells) -> Array:
    """The share of each subpopulation, and the mean and then the spread of each level."""
    shares = np.bincount(cells.subpopulations, cells.weights, cell.subpopulations)
    levels = cell.levels(cells.states, 0.0) if cell.reported else cells.states
    means = (levels * cells.weights).sum(axis=1)
    return np.r_[shares, means, (np.abs(levels - means[:, None]) * cells.weights).sum(axis=1)]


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


def _stationary(matrix: Array, now: Array) -> tuple[Array, float, Array]:
    """The strata's shares in the end, given those `now`; the rounds of memory; their influence.

    The `matrix` (from, to) is squared until its rows, the fates of all starts, are alike. Unlike an
    eigensolver, that keeps the digits of tiny shares. A stratum's influence is its share times the
    spread of its cells' fates, with every time scale counting alike.
    """
    power, remembered = matrix, []
    for _ in range(_MOST_SQUARINGS):
        power = power @ power
        power /= power.max()
        power[power < _UNDERFLOW] = 0
        limit, growth = (now + _LEAST_SHARE) @ power, power.sum(axis=1, keepdims=True)
        limit /= limit.sum()
        disagreement = (np.abs(power - growth * limit) / (growth + TINY)).sum(axis=1).max() / 2
        if disagreement > AGREEING:
            remembered.append(power)
        elif disagreement < _ALIKE:
            break
    influence, onward = np.zeros(len(now)), matrix / matrix.sum(axis=1, keepdims=True)
    for power in remembered[2::3]:
        fates = power / np.sqrt(limit + _LEAST_SHARE)
        spreads = (onward * cdist(onward @ fates, fates)).sum(axis=1)
        influence += limit * spreads / (limit @ spreads + TINY)
    return limit, 2 * 2 ** len(remembered) if disagreement <= AGREEING else np.inf, influence
