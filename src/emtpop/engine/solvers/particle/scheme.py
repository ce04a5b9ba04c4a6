"""The particles from one regridding to the next, as the loop over periods steps them."""

from collections.abc import Callable, Iterable, Iterator
from math import ceil
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.accuracy.time_scales import TimeScales
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.snapshot import Snapshot
from emtpop.engine.model.timeline import Period, Timeline
from emtpop.engine.output.history import Turnover
from emtpop.engine.output.solution import Solution
from emtpop.engine.solvers.particle.cloud import Cloud
from emtpop.engine.solvers.particle.settings import ParticleSettings
from emtpop.engine.solvers.shared.start import Start


class State(NamedTuple):
    """The `masses` as a regridding now would give them, and as the last of so many did."""

    masses: Array
    regriddings: int
    regridded: Array


class ParticleScheme:
    """Its regriddings keep their own rhythm, so one model must serve the whole run."""

    def __init__(self, settings: ParticleSettings, scales: TimeScales) -> None:
        self._settings, self._scales = settings, scales
        self._cloud = Cloud(scales.model, settings, scales)
        self._last: tuple[Array, float, Callable[[float], Array]] | None = None

    def start(self, model: Culture) -> State:
        masses = Start(model).masses(self._cloud.edges)
        return State(masses, 0, masses)

    def advance(self, state: State, period: Period, until: float) -> State:
        every = self._settings.regrid_every
        duration = min(every, period.run_length)
        while state.regriddings < ceil(until / every - 1e-9) - 1:
            masses = self._course(state, duration)(duration)
            state = State(masses, state.regriddings + 1, masses)
        elapsed = min(until - state.regriddings * every, duration)
        return state._replace(masses=self._course(state, duration)(elapsed))

    def census(self, state: State) -> Array:
        raise NotImplementedError("its solver refuses labels and events")

    def remove(self, state: State, time: float, kept: Array) -> State:
        raise NotImplementedError("its solver refuses events")

    def turnover(self, state: State) -> list[Turnover]:
        return []

    def last(self, state: State) -> list[Snapshot]:
        return []

    def observe(self, state: State) -> Array:
        return state.masses

    def solution(self, timeline: Timeline, observations: Iterable[Array]) -> Solution:
        edges, times = self._cloud.edges, timeline.times
        shape = (self._settings.n,) * len(edges)
        masses = np.fromiter(observations, np.dtype((float, shape)), len(times))
        warnings = [*self._scales.warnings(), *self._narrow_noise()]
        if min(map(self._scales.following_fraction, timeline.periods)) < np.inf:
            warnings.append(
                "cells cross a narrow zone faster than particles can follow; use the grid"
            )
        return Solution(times, edges, masses, warnings=warnings)

    def _course(self, state: State, duration: float) -> Callable[[float], Array]:
        """The masses during the state's interval, which are integrated once for all its outputs."""
        if not (self._last and self._last[0] is state.regridded and self._last[1] == duration):
            begin = state.regriddings * self._settings.regrid_every
            history = self._cloud.history(state.regridded, begin, duration)
            self._last = state.regridded, duration, history
        return self._last[2]

    def _narrow_noise(self) -> Iterator[str]:
        """Below half the spacing, the particles' sum no longer approximates the integral."""
        for axis in self._scales.model.cell.axes:
            spacing = axis.length / self._settings.n
            if 0 < axis.noise < spacing / 2:
                yield (
                    f"the noise in {axis.name} ({axis.noise:g}) is narrower than half the "
                    f"particle spacing ({spacing:g}); raise solver.n"
                )
