"""Time stepping on one mesh, by Strang splitting."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.fields import pace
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


class Splitting:
    """A step is X Y G M G Y X: half steps of transport and growth around one of mutation."""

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
        with np.errstate(over="ignore", invalid="ignore"):  # `Marginals` raises instead
            for i, (start, end) in enumerate(pairwise(ends)):
                middle = turns[i + 1]
                groups = [m.T.copy() for m in self._along(groups, period, turns[i], start, middle)]
                groups = self._across(groups, period, start, middle)
                groups = self._react(groups, start, end, record)
                if self._helping and not groups[0].sum() < np.inf:
                    raise without_bound(end)
                groups = self._across(groups, period, middle, end)
                groups = [np.ascontiguousarray(masses.T) for masses in groups]
            return self._along(groups, period, turns[-2], turns[-1], turns[-1])

    def _along(
        self, groups: Groups, period: Period, start: float, anchor: float, end: float
    ) -> Groups:
        pushes = self._pushes(groups[0].T, end)
        if self._signal is not None and self._signal[0].any():
            # This motion changes the shares that drive it, so take them at its midpoint.
            middle = (start + end) / 2
            (halfway,) = self._outer(groups[:1], period, start, anchor, middle, pushes)
            pushes = self._pushes(halfway.T, end)
        return self._outer(groups, period, start, anchor, end, pushes)

    def _across(self, groups: Groups, period: Period, start: float, end: float) -> Groups:
        for transport in self._inner:
            groups = transport(groups, period, start, start, end, self._pushes(groups[0], end))
        return groups

    def _pushes(self, masses: Array, time: float) -> list[float]:
        """What the paracrine signal adds to each drift, from masses with the first axis last."""
        if self._signal is None:
            return []
        marginal = masses.reshape(-1, masses.shape[-1]).sum(axis=0)
        if not 0 < (cells := marginal.sum()) < np.inf:
            check_cells(np.array([time]), np.array([cells]))
        return (self._signal @ (marginal / cells)).tolist()

    def _react(
        self, groups: Groups, start: float, end: float, record: list[Turnover] | None
    ) -> Groups:
        duration, pace = end - start, 1.0
        if self._model.pace is not None:
            # The pace at the midpoint.
            now = self._pace(groups[0])
            (halfway,) = self._grow_and_mutate([groups[0].copy()], duration / 2, now)
            pace = self._pace(halfway)
        halves: list[Array] | None = None if record is None else []
        groups = self._grow_and_mutate(groups, duration, pace, halves)
        if record is not None and halves:
            record += Turnover((start + end) / 2, halves[0]), Turnover(end, halves[1])
        return groups

    def _grow_and_mutate(
        self, groups: Groups, duration: float, pace: float, counts: list[Array] | None = None
    ) -> Groups:
        self._growth(groups, duration / 2, pace, counts)
        groups = [self._mutation(masses, pace * duration) for masses in groups]
        self._growth(groups, duration / 2, pace, counts)
        return groups

    def _pace(self, masses: Array) -> float:
        return pace(self._model, float(entropy(masses, self._volumes)))
