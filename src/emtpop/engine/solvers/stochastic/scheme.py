"""Batches of random cells, as the loop over periods steps them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from math import ceil
from typing import Any

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.cores.threads import in_threads
from emtpop.common.errors import InputError
from emtpop.common.progress import announce, progress
from emtpop.engine.accuracy.time_scales import Motions, check_periods, check_steps
from emtpop.engine.model.compiled import UnboundedModel, meshed
from emtpop.engine.model.definition import Model, boxes, starts, stationary_starts
from emtpop.engine.model.events import Sort
from emtpop.engine.model.snapshot import Snapshot
from emtpop.engine.model.timeline import Period, Timeline
from emtpop.engine.output.solution import Solution
from emtpop.engine.solvers.interface import per_axis
from emtpop.engine.solvers.stochastic.burn_in import draw_burnt_in
from emtpop.engine.solvers.stochastic.level_tally import LevelTally
from emtpop.engine.solvers.stochastic.memory import check_memory
from emtpop.engine.solvers.stochastic.motion.neighbours import Forecast
from emtpop.engine.solvers.stochastic.plan import Batch, Plan
from emtpop.engine.solvers.stochastic.population.cells import Cells, Step, Twins
from emtpop.engine.solvers.stochastic.population.origins import (
    Sample,
    dealt_evenly,
    groups_of,
    joined,
)
from emtpop.engine.solvers.stochastic.settings import StochasticSettings
from emtpop.engine.solvers.stochastic.settling import draw_settled
from emtpop.engine.solvers.stochastic.starts.function_start import SEARCH_LIMIT, FunctionStart
from emtpop.engine.solvers.stochastic.tally import Tally

# In steps of one cell: between reports of progress, and in a run that takes over a few minutes.
_AT_ONCE, _LONG_RUN = 2_000_000, 1e9
_KEPT = 10_000


@dataclass
class State:
    """`start` holds some cells as they began, for checks to run again, and `steps` those so far.

    The cells began under the `first` model and now move under the `current`. `kept` is the
    fraction of each subpopulation that has stayed since the last step.
    """

    start: Sample
    first: Model
    current: Model
    batches: list[Cells]
    forecast: Forecast
    kept: Array | None = None
    time: float = 0.0
    steps: list[Step] = field(default_factory=list)


class RandomCells:
    """It follows `samples` cells, in replicates of that `size`."""

    def __init__(self, settings: StochasticSettings, timelines: Sequence[Timeline]) -> None:
        self._settings, self._plans = settings, dict[int, Plan]()
        self.samples, self.size = settings.samples, settings.samples // settings.replicates
        if all(map(_leaves_nothing_to_chance, timelines)):
            self.size = min(self.size, 2 * max(len(starts(each.model)) for each in timelines))
            self.samples = self.size * settings.replicates
        steps, motions = 0.0, Motions()
        for timeline in timelines:
            check_memory(timeline.model, self.samples)
            for model in timeline.models:
                _check_pace(model, timeline)
                plan = Plan(model, float(timeline.times[-1]), settings.step_fraction, motions)
                self._plans[id(model)] = plan
            steps += check_periods(timeline.periods, lambda p: self.plan(p.model).step_density(p))
        self._firsts = [each.model for each in timelines]
        # The bins of each run follow its own start.
        self._tallies = {id(each.model): _tally_for(each, settings) for each in timelines}
        self._settled: dict[int, tuple[list[Sample], list[str]]] = {}
        self._threaded = all(plan.threaded for plan in self._plans.values())
        self._advanced: Callable[[float], object] = lambda hours: None
        self._warnings: list[str] = []
        if steps * self.samples > _LONG_RUN:
            announce(
                f"following {self.samples:,} cells through {steps:,.0f} steps will take long; "
                "to save time, lower solver.samples or shorten the run"
            )

    def plan(self, model: Model) -> Plan:
        return self._plans[id(model)]

    def plans(self, steps: Iterable[Step]) -> list[Plan]:
        """Those of the models that these steps were taken under."""
        return list(dict.fromkeys(self.plan(step.period.model) for step in steps))

    def start(self, model: Model) -> State:
        plan = self.plan(model)
        batches = plan.batches(self._settings.replicates, self.size, self._settings.seed)
        if stationary_starts(model) and not meshed(model):
            drawn, warnings = self._from_a_culture(model, batches)
        else:
            drawn = [plan.start.draw(r, self.size) for r, (n, _) in batches for _ in range(n)]
            warnings = list(_start_warnings(plan, self.size))
        self._warnings, waiting = warnings, iter(drawn)
        some, forecast = drawn[: -(-_KEPT // self.size)], Forecast(self._settings.step_fraction)
        state = State(joined(some), model, model, [], forecast)
        for random, shape in batches:
            replicates = list(islice(waiting, shape[0]))
            cells = Cells(replicates, dealt_evenly(model), plan.mover(random, shape), random)
            cells.weights *= model.initial_cells
            plan.meet(cells.states)
            state.batches.append(cells)
        return state

    def advance(self, state: State, period: Period, until: float) -> State:
        plan = self.plan(period.model)
        if period.model is not state.current:
            state.current = period.model
            for cells in state.batches:
                self._move_by(plan, cells)
        while plan.subpopulations.interact and state.time < until:
            self._take_among_neighbours(state, period, until)
        at_once = 1 if plan.adaptive else max(1, _AT_ONCE // self.samples)
        while state.time < until:
            density, steps = plan.step_density(period), plan.steps(period, state.time, until)
            # Until the cells meet rates that need much shorter steps.
            while plan.step_density(period) < 1.2 * density and (
                some := list(islice(steps, at_once))
            ):
                self._take(state, period, some)
            check_steps(len(state.steps) + (until - state.time) * plan.step_density(period))
        return state

    def census(self, state: State) -> Array:
        subpopulations, groups = self.plan(state.first).subpopulations, groups_of(state.first)
        return np.concatenate([cells.census(subpopulations, groups) for cells in state.batches])

    def remove(self, state: State, time: float, kept: Array) -> State:
        for cells, own in zip(state.batches, _by_batch(state, kept), strict=True):
            cells.remove(own, self.plan(state.first).subpopulations)
        state.kept = kept.mean(axis=0, keepdims=True) * (1 if state.kept is None else state.kept)
        if np.ptp(kept, axis=1).any():
            state.forecast.forget()
        return state

    def totals(self, state: State) -> list[tuple[float, float]]:
        return [((step.start + step.end) / 2, step.crowd) for step in state.steps]

    def last(self, state: State) -> list[Snapshot]:
        cells = (Sample(c.states, c.weights.ravel(), c.origins.ravel()) for c in state.batches)
        return self._tallies[id(state.first)].last(cells)

    def replay(self, cells: Cells, model: Model, steps: Iterable[Step]) -> Iterator[Step]:
        """The steps of a run from `model` for other cells to take, which are treated alike."""
        for step in steps:
            plan = self.plan(step.period.model)
            if step.kept is not None:
                cells.remove(step.kept, plan.subpopulations)
            if plan.model is not model:
                model = plan.model
                self._move_by(plan, cells)
            yield step

    def observe(self, state: State) -> list[Any]:
        def count(cells: Cells) -> Any:
            tally = self._tallies[id(state.first)]
            return tally.count(cells.states, cells.weights, state.current, state.time)

        return list(in_threads(count, state.batches, self._threaded))

    def solution(self, timeline: Timeline, observations: Iterable[list[Any]]) -> Solution:
        with progress(np.ptp(timeline.times), timeline.model.time_units) as self._advanced:
            solution = self._tallies[id(timeline.model)].solution(timeline.times, observations)
        found = (w for p in timeline.periods for w in self.plan(p.model).warnings([p]))
        solution.warnings += dict.fromkeys([*self._warnings, *found])
        return solution

    def _from_a_culture(
        self, model: Model, batches: Sequence[Batch]
    ) -> tuple[list[Sample], list[str]]:
        """The culture is settled once, for all the runs that start from it."""
        if id(model) not in self._settled:
            models = [each for each in self._firsts if stationary_starts(each)]
            settle = draw_burnt_in if isinstance(model, UnboundedModel) else draw_settled
            drawn, warnings = settle(list(map(self.plan, models)), batches)
            self._settled = {id(m): (s, warnings) for m, s in zip(models, drawn, strict=True)}
        return self._settled[id(model)]

    def _take(self, state: State, period: Period, steps: list[tuple[float, float]]) -> None:
        def totals(cells: Cells) -> list[Array]:
            return [cells.advance(period, *step) for step in steps]

        crowds = np.hstack(list(in_threads(totals, state.batches, self._threaded))).mean(axis=1)
        for step, crowd in zip(steps, crowds.tolist(), strict=True):
            self._record(state, Step(period, *step, crowd))

    def _take_among_neighbours(self, state: State, period: Period, until: float) -> None:
        """One step under a forecast of the shares, which is undone if that proves wrong."""
        start, forecast = state.time, state.forecast
        longest = 1 / self.plan(period.model).step_density(period)
        check_steps(len(state.steps) + (until - start) / longest)
        count = ceil((until - start) / min(forecast.step, longest) - 1e-9)
        end = start + (until - start) / count if count > 1 else until
        before, copies = self._shares(state), [cells.copied() for cells in state.batches]
        shares = forecast.mean(before, end - start)

        def totals(batch: tuple[Cells, Array]) -> Array:
            return batch[0].advance(period, start, end, batch[1])

        batches = list(zip(state.batches, _by_batch(state, shares), strict=True))
        crowd = float(np.hstack(list(in_threads(totals, batches, self._threaded))).mean())
        if forecast.held(before, self._shares(state), end - start, longest):
            self._record(state, Step(period, start, end, crowd, shares.mean(axis=0, keepdims=True)))
        else:
            for cells, copied in zip(state.batches, copies, strict=True):
                cells.restore(copied)

    def _shares(self, state: State) -> Array:
        counted = self.census(state)[:, 0]
        return counted / counted.sum(axis=1, keepdims=True)

    def _record(self, state: State, step: Step) -> None:
        state.steps.append(step._replace(kept=state.kept))
        self._advanced(step.end - state.time)
        state.time, state.kept = step.end, None

    def _move_by(self, plan: Plan, cells: Cells) -> None:
        plan.meet(cells.states)
        cells.move = plan.mover(cells.random, cells.weights.shape, isinstance(cells, Twins))


def _leaves_nothing_to_chance(timeline: Timeline) -> bool:
    """Whether all cells of each start follow one path, so that a few of them tell all."""
    noisy = (not isinstance(m, UnboundedModel) or m.dynamics.noise.any() for m in timeline.models)
    points = [box for box in boxes(timeline.model) if not np.ptp(box.bounds, axis=1).any()]
    return not any(noisy) and len(points) == len(starts(timeline.model))


def _tally_for(timeline: Timeline, settings: StochasticSettings) -> Tally | LevelTally:
    model, outputs = timeline.model, len(timeline.times)
    bins = per_axis(settings.bins, model, "solver.bins")
    if isinstance(model, UnboundedModel):
        return LevelTally(model, bins[0], outputs, settings.replicates)
    return Tally(model, bins, outputs, settings.replicates)


def _by_batch(state: State, rows: Array) -> list[Array]:
    """`rows` has one for each replicate."""
    return np.split(rows, np.cumsum([len(cells.weights) for cells in state.batches])[:-1])


def _start_warnings(plan: Plan, size: int) -> Iterator[str]:
    if isinstance(plan.start, FunctionStart):
        yield SEARCH_LIMIT
    if plan.start.parts > size and plan.scales.selective:
        yield (
            f"the start has {plan.start.parts} parts, and a replicate only {size} cells, so each "
            "replicate lacks some; raise solver.samples"
        )


def _check_pace(model: Model, timeline: Timeline) -> None:
    """The estimate of the entropy needs distinct cells of equal weight on a line."""
    if model.pace is None:
        return
    rates = model.division_rate, model.death_rate, model.kill_rate
    if len(model.axes) > 1 or any(map(callable, rates)) or model.competition:
        raise InputError("solver: with a pace, stochastic needs one axis and constant rates")
    if any(isinstance(event.action, Sort) for event in timeline.events):
        raise InputError("solver: with a pace, stochastic cannot sort; use grid")
