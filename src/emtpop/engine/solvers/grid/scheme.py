"""The masses on one mesh, as the loop over periods steps them."""

from bisect import bisect_right
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array, open_grid
from emtpop.engine.model import fields
from emtpop.engine.model.definition import Model
from emtpop.engine.model.timeline import Event, Period, Timeline
from emtpop.engine.output.histogram import centres
from emtpop.engine.output.solution import Marginals, Solution, marginals_of
from emtpop.engine.solvers.grid.splitting import Splitting


class State(NamedTuple):
    """The `masses` now, and those `after_step`, at the end of the last whole step.

    A time within a step gets a shorter step on the side, so it does not shorten the steps.
    """

    masses: Array
    step_end: float
    after_step: Array


class GridScheme:
    """Its functions give a model's `starting` masses and `splitting`, and a period's step ends."""

    def __init__(
        self,
        edges: tuple[Array, ...],
        starting: Callable[[Model], Array],
        splitting: Callable[[Model], Splitting],
        step_ends: Callable[[Period], Array],
    ) -> None:
        self._edges, self._starting, self._splitting = edges, starting, splitting
        self._step_ends = lru_cache(maxsize=1)(lambda period: step_ends(period).tolist())

    def start(self, model: Model) -> State:
        masses = self._starting(model)
        return State(masses, 0.0, masses)

    def advance(self, state: State, period: Period, until: float) -> State:
        ends, splitting = self._step_ends(period), self._splitting(period.model)
        first, last = (bisect_right(ends, time) - 1 for time in (state.step_end, until))
        stepped = splitting.advance(state.after_step, period, ends[first : last + 1])
        aside = [ends[last], until] if ends[last] < until else []
        return State(splitting.advance(stepped, period, aside), ends[last], stepped)

    def apply(self, state: State, event: Event) -> State:
        masses = state.masses * fields.kept(event, open_grid([centres(e) for e in self._edges]))
        return State(masses, event.time, masses)

    def observe(self, state: State) -> Array:
        return state.masses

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
