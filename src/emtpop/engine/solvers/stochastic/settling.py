"""The stationary population of a model with too many axes for a mesh.

Cells may switch once in years, so a plain run would not forget its start. Here every stratum of
two axes keeps about the same number of cells, however little they weigh. The weight that flows
between strata in a round makes a matrix, whose leading eigenvector sets the strata's weights. This
is a weighted ensemble with steady-state reweighting. Each replicate does all of it alone, so the
standard errors include it.
"""

from collections.abc import Sequence

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.common.progress import progress
from emtpop.common.threads import in_threads
from emtpop.engine.model import fields
from emtpop.engine.model.culture import AGREEING, unsettled
from emtpop.engine.model.definition import boxes, cultures
from emtpop.engine.model.timeline import first_period
from emtpop.engine.solvers.shared.mesh import Mesh
from emtpop.engine.solvers.stochastic.draw import anywhere, from_boxes
from emtpop.engine.solvers.stochastic.plan import Batch, Plan
from emtpop.engine.solvers.stochastic.weights import systematic

# The rounds between reweightings, and whether the flows seen until then are forgotten first.
_EPOCHS = (8, True), (8, True), (16, True), (16, True), (40, False), (16, False)
_FIRST_STRATA, _MOST_SECOND_STRATA, _FEWEST_CELLS = 10, 24, 250
_LEAST_WEIGHT = 1e-60
_MOST_SQUARINGS = 24


def draw_settled(plan: Plan, batches: Sequence[Batch]) -> list[Array]:
    """The states of each batch."""
    size, starts = batches[0][1][1], []
    sources = [source for random, (count, _) in batches for source in random.spawn(count)]

    def settled(random: np.random.Generator) -> Array:
        replicate = _Replicate(plan, random, size)
        for epoch in _EPOCHS:
            replicate.run(*epoch)
        return replicate.draw()

    with progress(len(sources), "replicates", "settling") as advanced:
        for states in in_threads(settled, sources, plan.threaded):
            starts.append(states)
            advanced(1)
    ends = np.cumsum([count * size for _, (count, _) in batches])
    return [part.copy() for part in np.split(np.hstack(starts), ends[:-1], axis=1)]


class _Replicate:
    def __init__(self, plan: Plan, random: np.random.Generator, size: int) -> None:
        if size < _FEWEST_CELLS:
            raise InputError(
                f"solver.samples: a start from a culture needs {_FEWEST_CELLS} for each replicate"
            )
        self._model = model = plan.model
        self._random, self._move = random, plan.mover(random, (1, size))
        if not plan.fastest_division:
            raise unsettled("its cells do not divide")
        self._span = max(1 / plan.fastest_division, *(c.lag / 4 for c in cultures(model)))
        # The second is the axis on which jumps reach farthest.
        reach = [axis.noise / axis.length for axis in model.axes]
        self._second = 1 + int(np.argmax(reach[1:]))
        count = int(np.clip(1 / (reach[self._second] or 1), 1, _MOST_SECOND_STRATA))
        self._cuts = (
            Mesh([model], 0, _FIRST_STRATA).edges()[1:-1],
            np.linspace(*model.axes[self._second].bounds, count + 1)[1:-1],
        )
        self._count = (len(self._cuts[0]) + 1) * count
        self._states, self._weights = anywhere(model, random, size), np.full(size, 1 / size)
        self._flows, self._visits = np.zeros((self._count, self._count)), np.zeros(self._count)
        self._seen: list[tuple[Array, Array]] = []
        self._stationary, self._disagreement = np.zeros(self._count), 0.0

    def run(self, rounds: int, afresh: bool) -> None:
        if afresh:
            self._flows[:] = self._visits[:] = 0
        self._seen = []
        for _ in range(rounds):
            self._round()
        self._stationary = self._eigenvector()
        self._weights = self._reweighted(self._states, self._weights)

    def draw(self) -> Array:
        """The model's start, as cells of equal weight from the last epoch's."""
        if self._disagreement > AGREEING:
            raise unsettled("too few cells switch to show it; raise the noise or solver.samples")
        states, weights = map(np.hstack, zip(*self._seen, strict=True))
        weights, size = self._reweighted(states, weights), len(self._weights)
        weights = np.sum([c.share * c.sort(weights, states[0]) for c in cultures(self._model)], 0)
        if mixture := boxes(self._model):
            states = np.hstack([states, from_boxes(mixture, self._random, size)])
            weights = np.r_[weights, np.full(size, sum(box.share for box in mixture) / size)]
        # In the order of the first axis, so that each region gets its share to within one cell.
        order = np.argsort(states[0])
        return states.take(order[systematic(weights[order], size, self._random.random())], axis=1)

    def _strata(self, states: Array) -> Array:
        first, second = self._cuts
        across = second.searchsorted(states[self._second])
        return first.searchsorted(states[0], "right") * (len(second) + 1) + across

    def _totals(self, strata: Array, weights: Array) -> Array:
        return np.bincount(strata, weights, self._count)

    def _round(self) -> None:
        strata = self._strata(self._states)
        totals, order = (
            self._totals(strata, self._weights),
            np.argsort(strata.astype(np.int16), kind="stable"),
        )
        within = (self._weights / totals[strata])[order]
        picks = order[systematic(within, len(order), self._random.random())]
        states, before = self._states.take(picks, axis=1), strata[picks]
        parts = 1 / np.bincount(before)[before]

        # At saturation, where deaths balance births.
        rates = (f(self._model, tuple(states)) for f in (fields.division, fields.death))
        born, dying = ((totals[before] * parts * rate).sum() for rate in rates)
        births, deaths = self._move(states, first_period(self._model), 0.0, self._span)
        gains = births - (deaths * born / dying if dying else self._span * born)
        parts *= np.exp(np.maximum(gains, -50))
        np.add.at(self._flows, (before, self._strata(states)), totals[before] * parts)
        self._visits += totals
        weights = np.maximum(totals[before] * parts, _LEAST_WEIGHT)
        self._states, self._weights = states, weights / weights.sum()
        self._seen.append((states, self._weights))

    def _eigenvector(self) -> Array:
        """By squaring the matrix until its rows, the fates of all starts, are alike."""
        known = np.flatnonzero(self._visits)
        power = self._flows[np.ix_(known, known)] / self._visits[known, None]
        now = self._totals(self._strata(self._states), self._weights)[known]
        for _ in range(_MOST_SQUARINGS):
            power = power @ power
            power /= power.max()
            power[power < _LEAST_WEIGHT] = 0
            limit, growth = now @ power, power.sum(axis=1)
            limit /= limit.sum()
            fates = power[growth > 0] / growth[growth > 0, None]
            self._disagreement = np.abs(fates - limit).sum(axis=1).max() / 2
            if self._disagreement < 1e-9:
                break
        return np.bincount(known, limit, self._count)

    def _reweighted(self, states: Array, weights: Array) -> Array:
        strata = self._strata(states)
        weights = weights / self._totals(strata, weights)[strata] * self._stationary[strata]
        return np.maximum(weights / weights.sum(), _LEAST_WEIGHT)
