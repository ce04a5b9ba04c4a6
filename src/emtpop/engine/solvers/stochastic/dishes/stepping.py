"""A batch of dishes, as the loop over periods and events steps it."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.accuracy.time_scales import check_steps
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.drugs.levels import Dose, Medium
from emtpop.engine.model.events import TIE, Change, Passage, Regimen, Sort
from emtpop.engine.model.subpopulations import Subpopulations
from emtpop.engine.model.timeline import Period, Span
from emtpop.engine.solvers.stochastic.cells import Cells, Step, census_of, end_of_step, joined
from emtpop.engine.solvers.stochastic.dishes.batch import Batch
from emtpop.engine.solvers.stochastic.dishes.crowd import crowding_in, crowding_rates, spared
from emtpop.engine.solvers.stochastic.dishes.fates import Fates
from emtpop.engine.solvers.stochastic.dishes.limits import check_size
from emtpop.engine.solvers.stochastic.dishes.lives import Lives
from emtpop.engine.solvers.stochastic.dishes.media import Marks, Moment
from emtpop.engine.solvers.stochastic.motion.axis_dynamics import CoveredRange
from emtpop.engine.solvers.stochastic.motion.cell_rates import DIVISION, JUMP, lasting
from emtpop.engine.solvers.stochastic.motion.mover import Mover

# A cell expects at most so many divisions in a step, which bounds the cells that are followed in
# vain because the crowd takes them.
_DIVISIONS_PER_STEP = 0.5
# And so many jumps or switches, which bounds the record of a step.
_CHANGES_PER_STEP = 8
# The cells that go ahead to show how fast a law of the cell may soon be.
_SCOUTS = 128
# Under a paracrine signal, the steps are at most this part of those of a weighted sample, which can
# take a step back.
_SIGNAL_STEP = 0.5
# The first of those steps over the longest, since the trend is not yet known. None is shorter.
_FIRST_STEP = 1 / 16
# The shares may leave their trend by this times the square of the step fraction, beyond chance.
_TOLERANCE = 1 / 30
# The largest standard deviation of a share among one cell, which stands for that chance.
_CHANCE = 0.5
# Over the step fraction, the part of the time between changes by which a signal may lag.
_LAG = 1 / 20


class Paused(Exception):
    """The batch stands between two steps, and can go on from there."""


class Stepping:
    """For a `batch` whose cells descend from the starts of the `model`.

    It raises `Paused` when the batch has grown too large, or has taken a step and is `overdue`.

    Attributes:
        acted: The time of each event that has acted on a dish, and its place among those then.
        short: The same of each passage that found fewer cells in a dish than it asked for.
        dosed: For each conditional dose, the dishes that have had it.
    """

    def __init__(
        self,
        batch: Batch,
        model: Culture,
        mover: Callable[[Culture], Mover],
        overdue: Callable[[], bool],
    ) -> None:
        self._batch, self._model, self._mover, self._overdue = batch, model, mover, overdue
        self._subpopulations, self._first_time = Subpopulations(model), batch.time
        self.acted, self.short = set[Moment](), set[Moment]()
        self.dosed = dict[Moment, list[Marks]]()

    @property
    def stages(self) -> list[int]:
        """Those of the dishes that have cells."""
        return np.unique(self._batch.stages[self._batch.sizes > 0]).tolist()

    @property
    def regimens(self) -> list[Regimen]:
        """As `Cultures.regimens`. The drugs are not in these, but in the batch's `media`."""
        return [Regimen(stage, Medium()) for stage in self.stages]

    def census(self) -> Array:
        """That of each dish."""
        return census_of(self._model, self._batch.cells, len(self._batch.dishes))

    def undergo(self, span: Span) -> None:
        """Each dish decides by its own cells."""
        for place, event in enumerate(span.events):
            census = self.census()
            sizes = census[:, 0].sum(axis=1)
            acting = sizes > 0
            if event.limits:
                acting &= event.margin(self._subpopulations.measure(census)) > TIE
            if isinstance(action := event.action, Change):
                if action.dose:
                    self._dose(action.dose, (span.start, place), acting, bool(event.limits))
                acting = self._change(action, acting)
            else:
                self._remove(action, acting, census[:, 0])
            if acting.any():
                self.acted.add((span.start, place))
                if isinstance(action, Passage) and sizes[acting].min() < action.cells < np.inf:
                    self.short.add((span.start, place))

    def advance(self, periods: Mapping[Regimen, Period], until: float) -> None:
        """All dishes take the same steps, each under the model of its own stage."""
        batch = self._batch
        while batch.time < until and len(batch.cells.groups):
            if batch.too_large or (batch.time > self._first_time and self._overdue()):
                raise Paused
            check_size(self._model, batch.cells, batch.time)
            in_force = {stage: periods[Regimen(stage, Medium())] for stage in self.stages}
            density = max(self._step_density(*each, until) for each in self._by_model(in_force))
            check_steps(density * lasting(self._model, until - batch.time))
            longest = 1 / density
            if any(self._signals(period) for period in in_force.values()):
                self._step_with_signals(in_force, until, longest)
            else:
                self._step(in_force, end_of_step(batch.time, until, longest), None)
        batch.time = until

    def _change(self, action: Change, acting: Array) -> Array:
        """Gives those of the `acting` dishes whose stage has changed."""
        batch, before = self._batch, self._batch.stages.copy()
        for stage in np.unique(before[acting]).tolist():
            batch.stages[acting & (before == stage)] = action.successors[stage]
        if (changed := batch.stages != before).any():
            batch.next_step = 0.0
        return changed

    def _dose(self, dose: Dose, moment: Moment, acting: Array, conditional: bool) -> None:
        batch = self._batch
        if batch.media.give(dose, moment[0], acting).any():
            batch.next_step = 0.0
        if conditional and acting.any():
            self.dosed[moment] = [(batch.dishes, np.packbits(acting))]

    def _remove(self, action: Passage | Sort, acting: Array, counted: Array) -> None:
        """Each cell stays with the chance that the equation takes as a fraction."""
        batch, cells = self._batch, self._batch.cells
        kept = np.where(acting[:, None], action.kept(counted, self._subpopulations), 1.0)
        stays = batch.random.random(len(cells.groups)) < kept[cells.groups, cells.subpopulations]
        batch.cells = cells.take(np.flatnonzero(stays))
        batch.trend[acting], batch.next_step = 0.0, 0.0

    def _signals(self, period: Period) -> bool:
        return self._mover(period.model).subpopulations.pushes is not None

    def _step_density(self, period: Period, cells: Cells, until: float) -> float:
        """The steps per hour. They cause an error only where cells act on each other unequally."""
        mover = self._mover(period.model)
        rates, highest = mover.rates, mover.own.numbers[..., None]
        if mover.own.laws:
            shares = self._shares() if self._signals(period) else None
            highest = self._foreseen(cells, mover, self._step_in(period, until, shares))
            rates = rates.under(highest)
        fastest, changing = rates.fastest_division, highest[JUMP:].sum(axis=0).max()
        density = max(_least_density(fastest, changing), 1 / period.run_length)
        if self._signals(period):
            followed = max(fastest, changing * mover.model.cell.discrete)
            return max(density, mover.step_density(period, followed, rates) / _SIGNAL_STEP)
        # The crowd knows the very times at which cells in a few states switch.
        if crowding_rates(mover).size > 1 and not mover.model.cell.discrete:
            return max(density, mover.step_density(period, fastest, rates))
        return density

    def _foreseen(self, cells: Cells, mover: Mover, step: Step) -> Array:
        """As `Fates.highest`. For laws of the cell, some cells go ahead as far as a step may."""
        fates = Fates(cells, mover, step)
        if not mover.own.of_cells.any():
            return fates.highest
        now = np.nan_to_num(fates.rates(cells, np.full(len(cells.groups), step.start))).max(axis=1)
        density = max(_least_density(now[DIVISION], now[JUMP]), 1 / (step.end - step.start))
        step = step._replace(end=end_of_step(step.start, step.end, 1 / density))
        some = cells.take(np.arange(0, len(cells.groups), -(-len(cells.groups) // _SCOUTS)))
        later = Fates(some, mover, step).ahead(some, np.full(len(some.groups), step.start))
        met = np.maximum(now, later.max(axis=1))
        return fates.highest + (mover.own.of_cells * met[:, None])[..., None]

    def _step_with_signals(
        self, periods: Mapping[int, Period], until: float, longest: float
    ) -> None:
        """Each dish feels its shares in the middle of the step, by their last trend.

        This is the Adams-Bashforth method of second order. No step is taken back, since that would
        favour some random outcomes; each sets the length of the next.
        """
        batch, start = self._batch, self._batch.time
        wanted = float(np.clip(batch.next_step, _FIRST_STEP * longest, longest))
        end = end_of_step(start, until, wanted)
        before, foreseen = self._shares(), batch.trend * (end - start)
        self._step(periods, end, _normalised(np.maximum(before + foreseen / 2, 0)))
        sizes, after = batch.sizes, self._shares()
        if not (cells := sizes.sum()):
            return
        change, fraction = after - before, self._mover(self._model).fraction
        miss = np.abs(sizes @ (change - foreseen)).max() / cells
        curved = np.sqrt(miss / (_TOLERANCE * fraction**2 + _CHANCE / np.sqrt(cells)))
        # A share that has fallen to zero cannot make up for its lag, as in a dish of a few cells.
        lag = np.maximum(-after - change / 2, 0)[sizes > 0].sum(axis=1).mean() / (_LAG * fraction)
        batch.trend = change / (end - start)
        batch.next_step = min(2 * wanted, (end - start) / max(curved, lag, 1e-9))

    def _shares(self) -> Array:
        return _normalised(self.census()[:, 0])

    def _by_model(self, periods: Mapping[int, Period]) -> Iterator[tuple[Period, Cells]]:
        """Stages that differ only in what is still to end have one model."""
        batch, by_model = self._batch, {id(period.model): period for period in periods.values()}
        for period in by_model.values():
            cells = batch.cells
            if len(by_model) > 1:
                stages = [stage for stage, each in periods.items() if each.model is period.model]
                cells = cells.take(np.flatnonzero(np.isin(batch.stages, stages)[cells.groups]))
            yield period, cells

    def _step_in(self, period: Period, end: float, shares: Array | None) -> Step:
        batch, shares = self._batch, shares if self._signals(period) else None
        return Step(period, batch.time, end, 0.0, shares, media=batch.media.levels(period.start))

    def _step(self, periods: Mapping[int, Period], end: float, shares: Array | None) -> None:
        survivors = []
        for period, cells in self._by_model(periods):
            survivors += self._survivors(cells, self._step_in(period, end, shares))
        self._batch.cells, self._batch.time = joined(survivors), end

    def _survivors(self, cells: Cells, step: Step) -> list[Cells]:
        batch, mover = self._batch, self._mover(step.period.model)
        batch.covered = batch.covered or CoveredRange(mover.dynamics.limits)
        rates, random = crowding_in(step, cells, mover), batch.random
        lives = Lives(cells, mover.within(batch.covered), step, rates.shape[1] > 1, random)
        if not rates.any():
            return [each for each, _ in lives.survivors]
        alive, found = spared(cells, lives, rates, step, random), []
        while lives.survivors:  # one by one, lest a large dish be held twice
            each, numbers = lives.survivors.pop()
            found.append(each.take(np.flatnonzero(alive[numbers])))
        return found


def _least_density(division: float, changes: float) -> float:
    """The steps per hour where cells divide, and jump or switch, at these rates."""
    return max(division / _DIVISIONS_PER_STEP, changes / _CHANGES_PER_STEP)


def _normalised(counted: Array) -> Array:
    """Rows that add up to one, or to zero for an empty dish."""
    totals = counted.sum(axis=1, keepdims=True)
    return counted / np.where(totals > 0, totals, 1)
