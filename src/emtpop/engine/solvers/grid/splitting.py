"""Time stepping on one mesh, by Strang splitting."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.fields import DrugTerms, pace
from emtpop.engine.model.subpopulations import Subpopulations
from emtpop.engine.model.timeline import Period
from emtpop.engine.output.histogram import centres, entropy, volumes
from emtpop.engine.output.history import Turnover
from emtpop.engine.output.solution import check_cells, without_bound
from emtpop.engine.solvers.grid.growth import Growth
from emtpop.engine.solvers.grid.mutation import Mutation
from emtpop.engine.solvers.grid.transport import Transport

# The masses of all cells, and then those of each label. The first decide what all of them feel.
Groups = list[Array]
# The means of a model's laws over some time, if it has any.
Laws = Array | None


class Splitting:
    """A step is X Y G M G Y X: half steps of transport and growth around one of mutation.

    Each part has the exact means of the model's laws over the time that it covers.
    """

    def __init__(
        self,
        model: Culture,
        edges: tuple[Array, ...],
        transports: Sequence[Transport],
        mutation: Mutation,
    ) -> None:
        self._model, self.edges, self._mutation = model, edges, mutation
        self._outer, *self._inner = transports
        self._growth, self._volumes = Growth(model, edges), volumes(edges).T
        subpopulations = Subpopulations(model)
        pushes, crowding = subpopulations.pushes, subpopulations.crowding
        self._signal = (
            None if pushes is None else pushes[:, model.cell.subpopulation_at(centres(edges[0]))]
        )
        self._signalled = [] if pushes is None else np.flatnonzero(pushes.any(axis=1)).tolist()
        self._terms = DrugTerms(model)
        self._responding = np.flatnonzero(self._terms.pushes.any(axis=1)).tolist()
        self._helping = crowding is not None and crowding.min() < 0

    def advance(
        self,
        groups: Groups,
        period: Period,
        ends: list[float],
        record: list[Turnover] | None = None,
    ) -> Groups:
        """Through steps with these ends. It adds their turnover to any `record`."""
        if len(ends) < 2:
            return groups
        # The half steps of X on both sides of a step's end merge into one.
        turns = [ends[0], *((a + b) / 2 for a, b in pairwise(ends)), ends[-1]]
        between_turns = self._means(period, turns[:-1], turns[1:])
        firsts = self._means(period, ends[:-1], turns[1:-1])
        seconds = self._means(period, turns[1:-1], ends[1:])
        with np.errstate(over="ignore", invalid="ignore"):  # `Marginals` raises instead
            for i, (start, end) in enumerate(pairwise(ends)):
                middle = turns[i + 1]
                groups = self._along(groups, period, turns[i], start, middle, between_turns[i])
                groups = self._across(
                    [m.T.copy() for m in groups], period, start, middle, firsts[i]
                )
                groups = self._react(groups, start, end, record, (firsts[i], seconds[i]))
                if self._helping and not groups[0].sum() < np.inf:
                    raise without_bound(end)
                groups = self._across(groups, period, middle, end, seconds[i])
                groups = [np.ascontiguousarray(masses.T) for masses in groups]
            return self._along(groups, period, turns[-2], turns[-1], turns[-1], between_turns[-1])

    def _means(self, period: Period, starts: list[float], ends: list[float]) -> list[Laws]:
        if not self._terms.laws:
            return [None] * len(starts)
        return list(period.table(self._terms.laws).mean(*np.subtract([starts, ends], period.start)))

    def _along(
        self, groups: Groups, period: Period, start: float, anchor: float, end: float, laws: Laws
    ) -> Groups:
        pushes = self._pushes(groups[0].T, end, laws)
        if 0 in self._signalled:
            # This motion changes the shares that drive it, so take them at its midpoint.
            middle = (start + end) / 2
            (halfway,) = self._outer(groups[:1], period, start, anchor, middle, pushes)
            pushes = self._pushes(halfway.T, end, laws)
        return self._outer(groups, period, start, anchor, end, pushes)

    def _across(
        self, groups: Groups, period: Period, start: float, end: float, laws: Laws
    ) -> Groups:
        for transport in self._inner:
            pushes = self._pushes(groups[0], end, laws)
            groups = transport(groups, period, start, start, end, pushes)
        return groups

    def _pushes(self, masses: Array, time: float, laws: Laws) -> dict[int, float]:
        """What a paracrine signal and drugs add to drifts, from masses with the first axis last."""
        pushes = {}
        if self._signal is not None:
            marginal = masses.reshape(-1, masses.shape[-1]).sum(axis=0)
            if not 0 < (cells := marginal.sum()) < np.inf:
                check_cells(np.array([time]), np.array([cells]))
            signals = self._signal @ (marginal / cells)
            pushes = {i: float(signals[i]) for i in self._signalled}
        for i in self._responding:
            if response := float(self._terms.pushes[i] @ laws):
                pushes[i] = pushes.get(i, 0.0) + response
        return pushes

    def _react(
        self,
        groups: Groups,
        start: float,
        end: float,
        record: list[Turnover] | None,
        laws: tuple[Laws, Laws],
    ) -> Groups:
        duration, pace = end - start, 1.0
        if self._model.pace is not None:
            # The pace at the midpoint.
            now = self._pace(groups[0])
            (halfway,) = self._grow_and_mutate([groups[0].copy()], duration / 2, now, laws)
            pace = self._pace(halfway)
        halves: list[Array] | None = None if record is None else []
        groups = self._grow_and_mutate(groups, duration, pace, laws, halves)
        if record is not None and halves:
            record += Turnover((start + end) / 2, halves[0]), Turnover(end, halves[1])
        return groups

    def _grow_and_mutate(
        self,
        groups: Groups,
        duration: float,
        pace: float,
        laws: tuple[Laws, Laws],
        counts: list[Array] | None = None,
    ) -> Groups:
        first, second = laws
        whole = None if first is None or second is None else (first + second) / 2
        self._growth(groups, duration / 2, pace, counts, first)
        groups = [self._mutation(masses, pace * duration, whole) for masses in groups]
        self._growth(groups, duration / 2, pace, counts, second)
        return groups

    def _pace(self, masses: Array) -> float:
        return pace(self._model, float(entropy(masses, self._volumes)))
