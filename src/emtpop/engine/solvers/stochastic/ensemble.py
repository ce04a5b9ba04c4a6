"""One replicate's search for the stationary population of a model with too many axes for a mesh.

Cells may switch once in years, so a plain run would not forget its start. Here every stratum keeps
about the same number of cells, however little they weigh. The weight that flows between strata in
a round makes a matrix, whose leading eigenvector sets the strata's weights. This is a weighted
ensemble with steady-state reweighting.
"""

from math import prod

import numpy as np
from scipy.sparse import coo_array

from emtpop.common.arrays import Array
from emtpop.engine.model import fields
from emtpop.engine.model.definition import stationary_starts
from emtpop.engine.model.stationary import unsettled
from emtpop.engine.model.timeline import first_period
from emtpop.engine.solvers.shared.mesh import Mesh
from emtpop.engine.solvers.stochastic.plan import Plan
from emtpop.engine.solvers.stochastic.population.cells import Step
from emtpop.engine.solvers.stochastic.population.weights import systematic
from emtpop.engine.solvers.stochastic.starts.draw import anywhere, walls

# Along the first axis, the one on which jumps reach farthest, and any other that is slow.
_FIRST_STRATA, _MOST_NOISY_STRATA, _SLOW_STRATA = 10, 24, 8
# In a round. Slower axes are left to the flows between their strata.
_MOST_DIVISIONS = 20
# The logarithm of how much more a starting cell weighs at one end of the axes than at the other.
_TILT = 20
# The rounds in which a stratum must have held cells to count, and those that give the population.
_FEWEST_VISITS, _KEPT_ROUNDS = 4, 16
_LEAST_WEIGHT = 1e-60
_MOST_SQUARINGS = 24


def at_saturation(plan: Plan, states: Array, weights: Array, span: float) -> tuple[Step, float]:
    """A step in the crowd at which these cells' deaths balance their births, or in none if there is
    no such crowd; and their net births."""
    model, subpopulations = plan.model, plan.subpopulations
    points, parts = tuple(states[: len(model.axes)]), subpopulations.of(states[0])
    shares = np.bincount(parts, weights, subpopulations.count) / weights.sum()
    born = (weights * (fields.division(model, points) - fields.kill(model, points))).sum()
    dying = (weights * fields.death(model, points) * subpopulations.felt(shares)[parts]).sum()
    crowd = born / dying if born > 0 and dying > 0 else 0.0
    felt = shares[None] if subpopulations.interact else None
    return Step(first_period(model), 0.0, span, crowd, felt), born


class Strata:
    """They divide every axis that remembers a cell's past. A round lasts for the time `span`."""

    def __init__(self, plan: Plan) -> None:
        model, division = plan.model, plan.scales.fastest_division
        if not division:
            raise unsettled("its cells do not divide")
        lags = np.array([stationary_starts(model)[0].lags.get(axis.name, 0) for axis in model.axes])
        self.span = float(np.clip(lags.max() / 4, 1 / division, _MOST_DIVISIONS / division))
        counts = dict.fromkeys(np.flatnonzero(lags * division > 1).tolist(), _SLOW_STRATA)
        reach = [axis.noise / axis.length for axis in model.axes]
        noisy = 1 + int(np.argmax(reach[1:]))
        if reach[noisy]:
            counts[noisy] = int(np.clip(1 / reach[noisy], 1, _MOST_NOISY_STRATA))
        self.cuts = {i: np.linspace(*model.axes[i].bounds, n + 1)[1:-1] for i, n in counts.items()}
        self.cuts[0] = Mesh([model], 0, _FIRST_STRATA).edges()[1:-1]
        self.count = prod(len(cuts) + 1 for cuts in self.cuts.values())

    def __call__(self, states: Array) -> Array:
        """The number of each cell's stratum."""
        found = np.zeros(states.shape[1], np.intp)
        for along, cuts in sorted(self.cuts.items()):
            found = found * (len(cuts) + 1) + cuts.searchsorted(states[along], "right")
        return found


class Ensemble:
    """Its weight starts at the lower end of every stratified axis if `side` is -1, and at the
    upper end if it is 1.

    After each `run`, `states` and `weights` hold the population, and `disagreement` says how far
    the fates of cells in different strata differ.
    """

    def __init__(
        self, plan: Plan, strata: Strata, random: np.random.Generator, size: int, side: int
    ) -> None:
        self._plan, self._strata, self._random = plan, strata, random
        self._move, self._cells = plan.mover(random, (1, size)), anywhere(plan.model, random, size)
        lower, upper = walls(plan.model)
        places = ((self._cells - lower) / (upper - lower))[list(strata.cuts)]
        self._shares = np.exp(side * _TILT * places.mean(axis=0))
        self._shares /= self._shares.sum()
        self.states, self.weights, self.disagreement = self._cells, self._shares, 1.0
        self._flows: list[tuple[Array, Array, Array]] = []
        self._visits = np.zeros(strata.count)

    def run(self, rounds: int, afresh: bool) -> None:
        """Reweights after so many rounds, by their flows, and unless `afresh` by earlier ones."""
        if afresh:
            self._flows, self._visits[:] = [], 0
        seen = [self._round() for _ in range(rounds)]
        stationary = self._eigenvector()
        self._shares = self._reweighted(self._cells, self._shares, stationary)
        self.states, weights = map(np.hstack, zip(*seen[-_KEPT_ROUNDS:], strict=True))
        self.weights = self._reweighted(self.states, weights, stationary)

    def _totals(self, strata: Array, weights: Array) -> Array:
        return np.bincount(strata, weights, self._strata.count)

    def _round(self) -> tuple[Array, Array]:
        strata, span = self._strata(self._cells), self._strata.span
        totals = self._totals(strata, self._shares)
        order = np.argsort(strata.astype(np.uint16), kind="stable")
        within = (self._shares / totals[strata])[order]
        picks = order[systematic(within, len(order), self._random.random())]
        states, before = self._cells.take(picks, axis=1), strata[picks]
        weights = totals[before] / np.bincount(before)[before]

        step, born = at_saturation(self._plan, states, weights, span)
        births, deaths = self._move(states, step)
        losses = deaths * step.crowd if step.crowd else span * born
        weights *= np.exp(np.maximum(births - losses, -50))
        self._flows.append((before, self._strata(states), weights))
        self._visits += totals
        shares = np.maximum(weights, _LEAST_WEIGHT)
        self._cells, self._shares = states, shares / shares.sum()
        return states, self._shares

    def _eigenvector(self) -> Array:
        """By squaring the matrix until its rows, the fates of all starts, are alike."""
        count = self._strata.count
        visited = np.sum([np.bincount(each[0], minlength=count) > 0 for each in self._flows], 0)
        familiar = visited >= _FEWEST_VISITS
        before, after, weights = map(np.hstack, zip(*self._flows, strict=True))
        # A stratum that was barely visited would pass for a trap, and flow lost to it for death.
        after, known = np.where(familiar[after], after, before), np.flatnonzero(familiar)
        flows = coo_array((weights, (before, after)), (count, count)).tocsr()
        power = flows[known][:, known].toarray() / self._visits[known, None]
        now = self._totals(self._strata(self._cells), self._shares)[known]
        for _ in range(_MOST_SQUARINGS):
            power = power @ power
            power /= power.max()
            power[power < _LEAST_WEIGHT] = 0
            limit, growth = now @ power, power.sum(axis=1)
            limit /= limit.sum()
            fates = power[growth > 0] / growth[growth > 0, None]
            self.disagreement = np.abs(fates - limit).sum(axis=1).max() / 2
            if self.disagreement < 1e-9:
                break
        return np.bincount(known, limit, count)

    def _reweighted(self, states: Array, weights: Array, stationary: Array) -> Array:
        strata = self._strata(states)
        weights = weights / self._totals(strata, weights)[strata] * stationary[strata]
        return np.maximum(weights / weights.sum(), _LEAST_WEIGHT)
