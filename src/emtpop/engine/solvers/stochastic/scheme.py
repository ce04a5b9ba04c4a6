"""Batches of random cells, as the loop over periods steps them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.common.progress import announce, progress
from emtpop.common.threads import in_threads
from emtpop.engine.accuracy.time_scales import check_periods, check_steps
from emtpop.engine.model.definition import MESHED_AXES, Model, cultures
from emtpop.engine.model.timeline import Event, Period, Timeline
from emtpop.engine.output.solution import Solution
from emtpop.engine.solvers.interface import per_axis
from emtpop.engine.solvers.stochastic.cells import Cells, Step, Twins
from emtpop.engine.solvers.stochastic.function_start import SEARCH_LIMIT, FunctionStart
from emtpop.engine.solvers.stochastic.origins import Sample, dealt_evenly, joined
from emtpop.engine.solvers.stochastic.plan import Batch, Plan
from emtpop.engine.solvers.stochastic.settings import StochasticSettings
from emtpop.engine.solvers.stochastic.settling import draw_settled
from emtpop.engine.solvers.stochastic.tally import Counts, Tally

# In steps of one cell: between reports of progress, and in a run that takes over a few minutes.
_AT_ONCE, _LONG_RUN = 2_000_000, 1e9
_KEPT = 10_000


@dataclass
class State:
    """`start` holds some cells as they began, for checks to run again. `steps` holds those so far,
    each with the mean total during it."""

    start: Sample
    tally: Tally
    batches: list[Cells]
    time: float = 0.0
    steps: list[Step] = field(default_factory=list)


class RandomCells:
    """It follows `samples` cells, in replicates of that `size`."""

    def __init__(self, settings: StochasticSettings, timelines: Sequence[Timeline]) -> None:
        self._settings, self._plans = settings, dict[int, Plan]()
        self.samples, self.size = settings.samples, settings.samples // settings.replicates
        steps = 0.0
        for timeline in timelines:
            for model in (timeline.model, *timeline.later_models):
                _check_pace(model)
                plan = Plan(model, float(timeline.times[-1]), settings.step_fraction)
                self._plans[id(model)] = plan
            steps += check_periods(timeline.periods, lambda p: self.plan(p.model).step_density(p))
        self._firsts = [each.model for each in timelines]
        bins = per_axis(settings.bins, self._firsts[0], "solver.bins")
        # The bins of each run follow its own start.
        self._tallies = {
            id(each.model): Tally(each.model, bins, len(each.times), settings.replicates)
            for each in timelines
        }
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
        if cultures(model) and len(model.axes) > MESHED_AXES:
            starts, warnings = self._from_a_culture(model, batches)
        else:
            starts = [plan.start.draw(r, self.size) for r, (n, _) in batches for _ in range(n)]
            warnings = list(_start_warnings(plan, self.size))
        self._warnings, waiting = warnings, iter(starts)
        state = State(joined(starts[: -(-_KEPT // self.size)]), self._tallies[id(model)], [])
        for random, shape in batches:
            replicates = list(islice(waiting, shape[0]))
            cells = Cells(replicates, dealt_evenly(model), plan.mover(random, shape), random)
            cells.weights *= model.initial_cells
            plan.meet(cells.states)
            state.batches.append(cells)
        return state

    def advance(self, state: State, period: Period, until: float) -> State:
        plan = self.plan(period.model)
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

    def apply(self, state: State, event: Event) -> State:
        for cells in state.batches:
            self._apply(cells, event)
        return state

    def replay(self, cells: Cells, steps: Iterable[Step]) -> Iterator[Step]:
        """The steps of a run for other cells to take, which also meet its events."""
        for step in steps:
            for event in step.period.events if step.start == step.period.start else ():
                self._apply(cells, event)
            yield step

    def observe(self, state: State) -> list[Counts]:
        def count(cells: Cells) -> Counts:
            return state.tally.count(cells.states, cells.weights)

        return list(in_threads(count, state.batches, self._threaded))

    def solution(self, timeline: Timeline, observations: Iterable[list[Counts]]) -> Solution:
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
            models = [each for each in self._firsts if cultures(each)]
            starts, warnings = draw_settled(list(map(self.plan, models)), batches)
            self._settled = {id(m): (s, warnings) for m, s in zip(models, starts, strict=True)}
        return self._settled[id(model)]

    def _take(self, state: State, period: Period, steps: list[tuple[float, float]]) -> None:
        def totals(cells: Cells) -> list[Array]:
            return [cells.advance(period, *step) for step in steps]

        crowds = np.hstack(list(in_threads(totals, state.batches, self._threaded))).mean(axis=1)
        state.steps += [Step(period, *s, c) for s, c in zip(steps, crowds.tolist(), strict=True)]
        self._advanced(steps[-1][1] - state.time)
        state.time = steps[-1][1]

    def _apply(self, cells: Cells, event: Event) -> None:
        cells.remove(event)
        if event.model:
            plan = self.plan(event.model)
            plan.meet(cells.states)
            cells.move = plan.mover(cells.random, cells.weights.shape, isinstance(cells, Twins))


def _start_warnings(plan: Plan, size: int) -> Iterator[str]:
    if isinstance(plan.start, FunctionStart):
        yield SEARCH_LIMIT
    if plan.start.parts > size and plan.scales.selective:
        yield (
            f"the start has {plan.start.parts} parts, and a replicate only {size} cells, so each "
            "replicate lacks some; raise solver.samples"
        )


def _check_pace(model: Model) -> None:
    """The estimate of the entropy needs distinct cells of equal weight on a line."""
    varied = callable(model.division_rate) or callable(model.death_rate)
    if model.pace is not None and (len(model.axes) > 1 or varied):
        raise InputError("solver: with a pace, stochastic needs one axis and constant rates")
