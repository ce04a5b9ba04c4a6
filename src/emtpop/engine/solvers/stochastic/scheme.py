"""Batches of random cells, as the loop over periods steps them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from math import prod

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.common.progress import progress
from emtpop.common.threads import in_threads
from emtpop.engine.accuracy.time_scales import check_periods
from emtpop.engine.model import fields
from emtpop.engine.model.definition import MESHED_AXES, Model, cultures
from emtpop.engine.model.timeline import Event, Period, Timeline
from emtpop.engine.output.solution import Solution
from emtpop.engine.solvers.interface import per_axis
from emtpop.engine.solvers.stochastic.cells import Cells
from emtpop.engine.solvers.stochastic.draw import draw
from emtpop.engine.solvers.stochastic.plan import Plan
from emtpop.engine.solvers.stochastic.settings import StochasticSettings
from emtpop.engine.solvers.stochastic.settling import draw_settled
from emtpop.engine.solvers.stochastic.tally import Counts, Tally


@dataclass
class State:
    """`crowds` holds the mean total during each step so far."""

    batches: list[Cells]
    time: float = 0.0
    crowds: list[float] = field(default_factory=list)


class RandomCells:
    def __init__(self, settings: StochasticSettings, timelines: Sequence[Timeline]) -> None:
        self._settings, self._plans = settings, dict[int, Plan]()
        for timeline in timelines:
            for model in (timeline.model, *timeline.later_models):
                _check_pace(model)
                plan = Plan(model, float(timeline.times[-1]), settings.step_fraction)
                self._plans[id(model)] = plan
            check_periods(timeline.periods, lambda p: self.plan(p.model).step_density(p))
        model, outputs = timelines[0].model, max(len(each.times) for each in timelines)
        bins = per_axis(settings.bins, model, "solver.bins")
        self._tally = Tally(model, bins, outputs, settings.replicates)
        self._threaded = all(plan.threaded for plan in self._plans.values())
        self._advanced: Callable[[float], object] = lambda hours: None

    def plan(self, model: Model) -> Plan:
        return self._plans[id(model)]

    def start(self, model: Model) -> State:
        plan, replicates = self.plan(model), self._settings.replicates
        size = self._settings.samples // replicates
        batches = plan.batches(replicates, size, self._settings.seed)
        if cultures(model) and len(model.axes) > MESHED_AXES:
            starts = draw_settled(plan, batches)
        else:
            starts = [draw(model, random, prod(shape)) for random, shape in batches]
        weight = model.initial_cells / size
        return State(
            [
                Cells(states, np.full(shape, weight), plan.mover(random, shape), random)
                for states, (random, shape) in zip(starts, batches, strict=True)
            ]
        )

    def advance(self, state: State, period: Period, until: float) -> State:
        steps = list(self.plan(period.model).steps(period, state.time, until))

        def totals(cells: Cells) -> list[Array]:
            return [cells.advance(period, *step) for step in steps]

        found = list(in_threads(totals, state.batches, self._threaded))
        state.crowds += np.hstack(found).mean(axis=1).tolist()
        self._advanced(until - state.time)
        state.time = until
        return state

    def apply(self, state: State, event: Event) -> State:
        for cells in state.batches:
            kept = fields.kept(event, tuple(cells.states))
            cells.weights *= np.broadcast_to(kept, cells.weights.size).reshape(cells.weights.shape)
            if event.model:
                cells.move = self.plan(event.model).mover(cells.random, cells.weights.shape)
        return state

    def observe(self, state: State) -> list[Counts]:
        def count(cells: Cells) -> Counts:
            return self._tally.count(cells.states, cells.weights)

        return list(in_threads(count, state.batches, self._threaded))

    def solution(self, timeline: Timeline, observations: Iterable[list[Counts]]) -> Solution:
        with progress(np.ptp(timeline.times), timeline.model.time_units) as self._advanced:
            solution = self._tally.solution(timeline.times, observations)
        found = (w for p in timeline.periods for w in self.plan(p.model).warnings([p]))
        solution.warnings += dict.fromkeys(found)
        return solution


def _check_pace(model: Model) -> None:
    """The estimate of the entropy needs distinct cells of equal weight on a line."""
    varied = callable(model.division_rate) or callable(model.death_rate)
    if model.pace is not None and (len(model.axes) > 1 or varied):
        raise InputError("solver: with a pace, stochastic needs one axis and constant rates")
