"""A weighted sample of random cells, as the loop over periods steps it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.cores.threads import in_threads
from emtpop.common.errors import InputError
from emtpop.common.progress import announce, progress
from emtpop.engine.accuracy.time_scales import check_periods, check_steps
from emtpop.engine.model.culture import Culture, boxes, laws, starts, stationary_starts
from emtpop.engine.model.drugs.levels import Medium
from emtpop.engine.model.snapshot import Snapshot
from emtpop.engine.model.timeline import Period, Timeline
from emtpop.engine.output.history import Turnover
from emtpop.engine.output.solution import Solution
from emtpop.engine.solvers.interface import per_axis
from emtpop.engine.solvers.stochastic.cells import Cells, Step, end_of_step, joined
from emtpop.engine.solvers.stochastic.memory import check_memory
from emtpop.engine.solvers.stochastic.motion.cell_rates import lasting
from emtpop.engine.solvers.stochastic.motion.mover import Mover
from emtpop.engine.solvers.stochastic.motion.movers import Movers
from emtpop.engine.solvers.stochastic.population.depth import Depth
from emtpop.engine.solvers.stochastic.population.forecast import Forecast, felt_shares
from emtpop.engine.solvers.stochastic.population.outlook import Outlook
from emtpop.engine.solvers.stochastic.population.pace import FIRST_STEP, Pace, check_pace
from emtpop.engine.solvers.stochastic.population.sample import OVERRUN, Sample
from emtpop.engine.solvers.stochastic.settings import StochasticSettings
from emtpop.engine.solvers.stochastic.starts.function_start import SEARCH_LIMIT, FunctionStart
from emtpop.engine.solvers.stochastic.starts.pieces import PiecewiseStart
from emtpop.engine.solvers.stochastic.starts.stationary import draw_settled
from emtpop.engine.solvers.stochastic.tally import Counts, Observation, Tally

# The steps of one cell in a run that takes over a few minutes.
_LONG_RUN = 1e9


@dataclass
class State:
    """The `sample` now, the batch of it that came `first` as it began, and the `steps` so far.

    The cells now move by the `mover`, in that `medium`. `kept` is the fraction of each
    subpopulation that has stayed since the last step.
    """

    sample: Sample
    first: Cells
    mover: Mover
    medium: Medium
    forecast: Forecast
    pace: Pace = field(default_factory=Pace)
    kept: Array | None = None
    time: float = 0.0
    steps: list[Step] = field(default_factory=list)
    turnover: list[Turnover] = field(default_factory=list)


class RandomCells:
    """It follows `samples` cells in the bulk, in replicates of that `size`."""

    def __init__(self, settings: StochasticSettings, timelines: Sequence[Timeline]) -> None:
        self._settings, self._timelines = settings, timelines
        self.size = settings.samples // settings.replicates
        if all(map(_leaves_nothing_to_chance, timelines)):
            self.size = min(self.size, 2 * max(len(starts(each.model)) for each in timelines))
        self.samples, steps = self.size * settings.replicates, 0.0
        # By the identity of each timeline's first model. Its bins follow its own start.
        self._depths, self._tallies = dict[int, list[Depth]](), dict[int, Tally]()
        for timeline in timelines:
            _check_supported(timeline, self.samples)
        self.mover = Movers(timelines, settings.step_fraction)
        for timeline in timelines:
            first, outputs = timeline.model, len(timeline.times)
            steps += check_periods(timeline.periods, partial(self._foreseen_density, timeline))
            bins = per_axis(settings.bins, first, "solver.bins")
            self._tallies[id(first)] = Tally(first, bins, outputs, settings.replicates)
            if callable(first.initial) or any(self._jump(each) for each in timeline.models):
                self._depths.setdefault(id(first), []).append(Depth(timeline, self.mover))
        self._settled: dict[int, tuple[list[Cells], list[str]]] = {}
        self._advanced: Callable[[float], object] = lambda hours: None
        self._warnings: list[str] = []
        if steps * self.samples > _LONG_RUN:
            announce(
                f"following {self.samples:,} cells through {steps:,.0f} steps will take long; "
                "to save time, lower solver.samples or shorten the run"
            )

    def depth(self, model: Culture, time: float, cells: float) -> float:
        """The decades of the tails that matter to so many `cells`, in a run from that `model`."""
        return max((each.at(time, cells) for each in self._depths.get(id(model), ())), default=0.0)

    def start(self, model: Culture) -> State:
        settings = self._settings
        drawing, living = np.random.default_rng(settings.seed).spawn(2)
        replicates, self._warnings = self._draw(model, drawing)
        sample = Sample.of(model, replicates, self.size, living)
        medium, forecast = Medium.first(model.drugs), Forecast(settings.step_fraction)
        return State(sample, sample.batches[0], self.mover(model), medium, forecast)

    def advance(self, state: State, period: Period, until: float) -> State:
        state.mover, state.medium = self.mover(period.model), period.medium
        while state.time < until:
            self._try_a_step(state, period, until)
        return state

    def census(self, state: State) -> Array:
        return state.sample.census()

    def remove(self, state: State, time: float, kept: Array) -> State:
        # A further sort may follow at this very time.
        depth = self.depth(state.sample.model, np.nextafter(time, -np.inf), state.sample.total)
        state.turnover.append(Turnover.of_removal(time, self.census(state)[0, 0], kept[0]))
        state.sample = state.sample.after_removal(kept, depth)
        state.kept = kept[0] * (1 if state.kept is None else state.kept)
        if np.ptp(kept[0]):
            state.forecast.forget()
        return state

    def turnover(self, state: State) -> list[Turnover]:
        return state.turnover

    def last(self, state: State) -> list[Snapshot]:
        return self._tallies[id(state.sample.model)].last(joined(state.sample.batches))

    def observe(self, state: State) -> Observation:
        sample, mover, shares = state.sample, state.mover, None
        if mover.subpopulations.pushes is not None:
            shares = sample.census()[:1, 0] / sample.total
        rises = mover.rises(shares, state.medium.levels(state.time))

        def count(cells: Cells) -> Counts:
            levels = mover.model.cell.levels(cells.states, state.time, rises)
            return self._tallies[id(sample.model)].count(cells, levels, sample.total)

        counts = list(in_threads(count, sample.batches, mover.threaded))
        return Observation(counts, sample.total * np.r_[1, sample.rescaling])

    def solution(self, timeline: Timeline, observations: Iterable[Observation]) -> Solution:
        with progress(np.ptp(timeline.times), timeline.model.time_units) as self._advanced:
            solution = self._tallies[id(timeline.model)].solution(timeline.times, observations)
        found = self.mover.warnings(timeline.models)
        solution.warnings += dict.fromkeys([*self._warnings, *found])
        return solution

    def _jump(self, model: Culture) -> bool:
        return bool(self.mover(model).dynamics.noisy.any())

    def _draw(self, model: Culture, random: np.random.Generator) -> tuple[list[Cells], list[str]]:
        """The first cells of each replicate, and any warnings about them."""
        count, depth = self._settings.replicates, self.depth(model, -np.inf, model.initial_cells)
        if model.cell.meshed or not (callable(model.initial) or stationary_starts(model)):
            pieces = PiecewiseStart(model)
            return [pieces.draw(random, self.size, depth) for _ in range(count)], []
        if callable(model.initial):
            function = FunctionStart(model)
            return [function.draw(random, self.size, depth) for _ in range(count)], [SEARCH_LIMIT]
        # The culture is settled once, for all the runs that start from it.
        if id(model) not in self._settled:
            models = [each.model for each in self._timelines if stationary_starts(each.model)]
            depths = [self.depth(each, -np.inf, each.initial_cells) for each in models]
            movers = list(map(self.mover, models))
            drawn, warnings = draw_settled(movers, count, self.size, depths, random)
            self._settled = {id(m): (s, warnings) for m, s in zip(models, drawn, strict=True)}
        return self._settled[id(model)]

    def _foreseen_density(self, timeline: Timeline, period: Period) -> float:
        """After a condition, the levels in the `period` may never be met, so laws do not count."""
        mover = self.mover(period.model)
        if period.start >= timeline.checked_until:
            return mover.step_density(period)
        return Outlook(mover, period, period.start, period.end).mean_density()

    def _try_a_step(self, state: State, period: Period, until: float) -> None:
        """It is dropped if its forecast of the shares was wrong, or of the fastest rates."""
        sample, mover, start = state.sample, state.mover, state.time
        depth = self.depth(sample.model, start, sample.total)
        outlook = Outlook(mover, period, start, until, sample.typical)
        longest = 1 / outlook.step_density(bool(depth))
        check_steps(len(state.steps) + lasting(period.model, until - start) / longest)
        wanted = min(longest, state.forecast.step if mover.subpopulations.interact else np.inf)
        if period.model.pace is not None:
            wanted = min(wanted, max(start, FIRST_STEP * longest))
        step = Step(period, start, end_of_step(start, until, wanted), sample.total)
        span, shares, paces = step.end - start, None, None
        if mover.subpopulations.interact:
            before = felt_shares(sample.by_replicate[:, 0])
            shares = state.forecast.mean(before, span)
        if period.model.pace is not None:
            paces = state.pace.during(period.model, joined(sample.batches), span)
        after = sample.advanced(mover, step._replace(shares=shares, paces=paces), depth)
        if span * Outlook(mover, period, start, step.end, after.typical).step_density() > OVERRUN:
            state.sample = replace(sample, typical=after.typical)
            return
        if shares is not None:
            if not state.forecast.held(
                before, felt_shares(after.by_replicate[:, 0]), span, longest
            ):
                return
            step = step._replace(shares=shares.mean(axis=0, keepdims=True))
        if paces is not None:
            step = step._replace(paces=paces.mean(keepdims=True))
        state.steps.append(step._replace(crowd=after.crowd, kept=state.kept))
        state.turnover += after.turnover
        state.sample, state.time, state.kept = after, step.end, None
        self._advanced(span)


def _check_supported(timeline: Timeline, samples: int) -> None:
    check_memory(timeline.model, samples)
    for model in timeline.models:
        check_pace(model, timeline)
        if model.cell.discrete and (any(model.switching.values()) or laws(model)):
            raise InputError(
                "solver: a weighted sample cannot follow cells in a few states; leave out "
                "`solver` to solve the equation, or set `dishes`"
            )


def _leaves_nothing_to_chance(timeline: Timeline) -> bool:
    """Whether all cells of each start follow one path, so that a few of them tell all."""
    points = [box for box in boxes(timeline.model) if not np.ptp(box.bounds, axis=1).any()]
    if not points or len(points) < len(starts(timeline.model)):
        return False
    return not any(e and e.noisy.any() for e in (each.cell.equations for each in timeline.models))
