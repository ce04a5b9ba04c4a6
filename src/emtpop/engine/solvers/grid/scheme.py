"""The masses on one mesh, as the loop over periods steps them."""

from bisect import bisect_right
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.cell import Cell
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.snapshot import Binned, Snapshot
from emtpop.engine.model.subpopulations import Subpopulations
from emtpop.engine.model.timeline import Period, Timeline
from emtpop.engine.output.histogram import centres
from emtpop.engine.output.history import Turnover
from emtpop.engine.output.solution import Marginals, Solution, marginals_of
from emtpop.engine.solvers.grid.splitting import Groups, Splitting


class State(NamedTuple):
    """The `groups` now, and those `after_step`, at the end of the last whole step.

    A time within a step gets a shorter step on the side, so it does not shorten the steps.
    """

    groups: Groups
    step_end: float
    after_step: Groups
    cell: Cell
    subpopulations: Subpopulations
    turnover: list[Turnover]


class GridScheme:
    """Its functions give a model's `starting` groups and `splitting`, and a period's step ends.

    Labelled cells are followed beside all cells, so that a label changes no other result. The
    turnover is `recorded` only if asked for.
    """

    def __init__(
        self,
        edges: tuple[Array, ...],
        starting: Callable[[Culture], Groups],
        splitting: Callable[[Culture], Splitting],
        step_ends: Callable[[Period], Array],
        recorded: bool,
    ) -> None:
        self._recorded = recorded
        self._edges, self._starting, self._splitting = edges, starting, splitting
        self._step_ends = lru_cache(maxsize=1)(lambda period: step_ends(period).tolist())

    def start(self, model: Culture) -> State:
        groups = self._starting(model)
        return State(groups, 0.0, groups, model.cell, Subpopulations(model), [])

    def advance(self, state: State, period: Period, until: float) -> State:
        ends, splitting = self._step_ends(period), self._splitting(period.model)
        first, last = (bisect_right(ends, time) - 1 for time in (state.step_end, until))
        record = state.turnover if self._recorded else None
        stepped = splitting.advance(state.after_step, period, ends[first : last + 1], record)
        groups = splitting.advance(stepped, period, [ends[last], until] * (ends[last] < until))
        return state._replace(groups=groups, step_end=ends[last], after_step=stepped)

    def observe(self, state: State) -> Array:
        return state.groups[0]

    def census(self, state: State) -> Array:
        parts, count = self._parts(state), state.subpopulations.count
        with np.errstate(over="ignore", invalid="ignore"):  # the run raises instead
            lines = (masses.reshape(len(parts), -1).sum(axis=1) for masses in state.groups)
            counted = np.array([[np.bincount(parts, line, count) for line in lines]])
            return state.subpopulations.reconciled(counted)

    def remove(self, state: State, time: float, kept: Array) -> State:
        if self._recorded:
            state.turnover.append(Turnover.of_removal(time, self.census(state)[0, 0], kept[0]))
        groups = [(masses.T * kept[0, self._parts(state)]).T for masses in state.groups]
        groups = list(map(np.ascontiguousarray, groups))
        return state._replace(groups=groups, step_end=time, after_step=groups)

    def turnover(self, state: State) -> list[Turnover]:
        return state.turnover

    def last(self, state: State) -> list[Snapshot]:
        labels = state.subpopulations.labels
        cells = self.census(state)[0, 1:].sum(axis=1) if labels else []
        return [
            Binned(edges=self._edges, masses=masses * (count / (masses.sum() or 1)), label=label)
            for label, masses, count in zip(labels, state.groups[1:], cells, strict=True)
        ]

    def _parts(self, state: State) -> Array:
        """The subpopulation of each mesh cell along the first axis."""
        return state.cell.subpopulation_at(centres(self._edges[0]))

    def solution(self, timeline: Timeline, observations: Iterable[Array]) -> Solution:
        times, shape = timeline.times, tuple(len(e) - 1 for e in self._edges)
        masses = np.fromiter(observations, np.dtype((float, shape)), len(times))
        return Solution(times, self._edges, masses)

    def marginals(self, timeline: Timeline, observations: Iterable[Array]) -> Marginals:
        """As `solution`, without keeping the joint density."""
        with np.errstate(over="ignore", invalid="ignore"):  # `Marginals` raises instead
            sums = [marginals_of(each, each.ndim) for each in observations]
            masses = tuple(map(np.array, zip(*sums, strict=True)))
            return Marginals(timeline.times, self._edges, masses)
