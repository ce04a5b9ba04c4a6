"""Cells in a few states, as the loop over periods steps them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.progress import progress
from emtpop.engine.model.culture import Culture, labels
from emtpop.engine.model.snapshot import Sampled, Snapshot
from emtpop.engine.model.timeline import Period, Timeline
from emtpop.engine.output.history import Turnover
from emtpop.engine.output.solution import Solution, check_cells
from emtpop.engine.solvers.ode.paths import Count, Precision, followed, integrated
from emtpop.engine.solvers.ode.starts import first_count, stationary_shares
from emtpop.engine.solvers.ode.terms import Terms
from emtpop.engine.solvers.ode.turnover import step_ends, turnover

# Of each step, relative. The error of a whole run is some tens of times as large.
_TOLERANCE = 1e-12
# That of the run which checks it.
_CHECKING_TOLERANCE = 2e-11


@dataclass
class State:
    """The cells `now`, in a run from that `model`, and those `ahead` in the period, by time."""

    model: Culture
    now: Count
    ahead: dict[float, Count] = field(default_factory=dict)
    turnover: list[Turnover] = field(default_factory=list)


class Equations:
    """If it is `checking` another run, it takes longer steps, integrates even where the matrix
    exponential would serve, and records the turnover."""

    def __init__(self, checking: bool = False) -> None:
        self._checking = checking
        self._precision = Precision(_CHECKING_TOLERANCE if checking else _TOLERANCE)
        self._terms, self._stationary = dict[int, Terms](), list[Array]()
        self._advanced: Callable[[float], object] = lambda hours: None

    def start(self, model: Culture) -> State:
        def stationary() -> Array:
            """It is settled once, for all the runs that start from it."""
            self._stationary = self._stationary or [stationary_shares(model, self._checking)]
            return self._stationary[0]

        return State(model, first_count(model, stationary))

    def advance(self, state: State, period: Period, until: float) -> State:
        if until not in state.ahead:
            state.ahead = {each.time: each for each in self._through(state, period, until)}
        self._advanced(until - state.now.time)
        state.now = state.ahead.pop(until)
        return state

    def _through(self, state: State, period: Period, until: float) -> list[Count]:
        """The whole period at once, since an integrator is slow to begin."""
        if id(period.model) not in self._terms:
            self._terms[id(period.model)] = Terms(period.model)
        terms, now = self._terms[id(period.model)], state.now
        times = np.array(sorted({until, *period.outputs.tolist(), period.end}))
        if not self._checking:
            return followed(terms, period.medium, now, times, self._precision)
        times = np.union1d(times, step_ends(terms, period, now))
        counts = integrated(terms, period.medium, now, times, self._precision)
        check_cells(times, np.array([each.cells.sum() for each in counts]))
        state.turnover += turnover(terms, period, [now, *counts])
        return counts

    def observe(self, state: State) -> Count:
        return state.now

    def census(self, state: State) -> Array:
        cells = state.now.cells
        cells[0] = cells.sum(axis=0)
        return cells[None]

    def remove(self, state: State, time: float, kept: Array) -> State:
        if self._checking:
            state.turnover.append(Turnover.of_removal(time, state.now.cells.sum(axis=0), kept[0]))
        shares = state.now.shares * kept[0]
        total = shares.sum()
        state.now = Count(time, shares / total, state.now.log_cells + np.log(total))
        return state

    def turnover(self, state: State) -> list[Turnover]:
        return state.turnover

    def last(self, state: State) -> list[Snapshot]:
        return [
            Sampled(states=1.0 * np.array(np.nonzero(cells)), masses=cells[cells > 0], label=label)
            for label, cells in zip([None, *labels(state.model)], state.now.cells, strict=True)
        ]

    def solution(self, timeline: Timeline, observations: Iterable[Count]) -> Solution:
        with progress(np.ptp(timeline.times), timeline.model.time_units) as self._advanced:
            counts = list(observations)
        cells = np.array([each.cells for each in counts]).sum(axis=(1, 2))
        shares = np.array([each.shares for each in counts]).sum(axis=1)
        counted = {"cells": cells} | dict(
            zip(timeline.model.cell.phenotypes, shares.T, strict=True)
        )
        return Solution(timeline.times, (), cells, counted=counted)
