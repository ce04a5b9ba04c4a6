"""Moving a batch of cells through one step of a run, by the integrator."""

from copy import copy
from typing import NamedTuple, Self

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError
from emtpop.engine.accuracy.time_scales import MAX_STEPS, Motions, TimeScales, steps_per_time
from emtpop.engine.equations.integrator.arguments import Cohort, Conditions, Limits
from emtpop.engine.equations.integrator.jump_law import Jumps
from emtpop.engine.model import fields
from emtpop.engine.model.cell import Rises
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.subpopulations import Subpopulations
from emtpop.engine.model.timeline import Period
from emtpop.engine.solvers.stochastic.cells import Cells, Step
from emtpop.engine.solvers.stochastic.motion.axis_dynamics import CoveredRange, axis_dynamics
from emtpop.engine.solvers.stochastic.motion.functions import Functions
from emtpop.engine.solvers.stochastic.motion.rates import RateRange
from emtpop.engine.solvers.stochastic.motion.zones import narrow_zones

# The error of a step is at most (step_fraction / this)^5 of a level: half of it halves the steps.
_LOOSENESS = 1.2
# The same for positions that no mesh can check, and for rates that may jump where no gate is known.
_TIGHTER_LOOSENESS = 2.5
# Below this tolerance, rounding keeps the steps from getting any shorter.
_LEAST_TOLERANCE = 1e-12
FINEST_FRACTION = _LOOSENESS * _LEAST_TOLERANCE ** (1 / 5)
# The steps that a cell may take between two stops beyond its part of `MAX_STEPS`.
_SPARE_STEPS = 20_000
# Where a position turns or meets a kink, no step is accurate for its move. So that is demanded only
# of steps that are longer than this part of the run, times the step fraction.
_SHORTEST = 1 / 500


class Moved(NamedTuple):
    """The `cells` afterwards, the steps that they have `tried` in all, and two integrals along each
    path: the `gains` are of the division rate less the kill rate, and the `deaths` of the death
    rate times the crowd that the cell feels over the total."""

    cells: Cells
    gains: Array
    deaths: Array
    tried: float


class Mover:
    """For the cells of one `model`, in a run of that `duration` at that step `fraction`.

    It takes the scans of meshed axes from the `motions` that are known, or adds them.
    """

    def __init__(
        self, model: Culture, duration: float, fraction: float, motions: Motions | None = None
    ) -> None:
        self.model, self.fraction, self._duration, cell = model, fraction, duration, model.cell
        self._scales = TimeScales(model, motions) if cell.meshed else None
        self.subpopulations = Subpopulations(model)
        self.rates = RateRange(model, duration, self._scales)
        self.dynamics = cell.equations or axis_dynamics(
            cell, narrow_zones(model, self._scales), fraction
        )
        self._stops = self.dynamics.stops(duration)
        pushes = self.subpopulations.pushes
        rows = () if pushes is None else zip(cell.inputs, pushes, strict=True)
        self._signals = {name: row for name, row in rows if row.any()}
        self._functions = Functions(model, len(cell.variables) + len(self._signals), duration)
        self._extended = self.dynamics.extended(list(self._signals), self._functions.floors)
        added = len(self._extended.system.rates) - len(cell.variables)
        self._noisy = np.pad(self.dynamics.noisy, (0, added))
        self._covered = CoveredRange(self.dynamics.limits)
        tighter = self._functions.floors or not (cell.equations or cell.meshed)
        self._looseness = _TIGHTER_LOOSENESS if tighter else _LOOSENESS
        # A user's functions may not be safe in threads.
        self.threaded = cell.equations is not None and not self._functions.rows

    def within(self, covered: CoveredRange) -> Self:
        """A copy for cells that have `covered` a range of their own, whatever others do."""
        other = copy(self)
        other._covered = covered
        return other

    def step_density(self, period: Period, least_rate: float = 0.0) -> float:
        """The steps of the weights per unit of time, which also follow the `least_rate`."""
        rate = self.rates.rate
        # A pace scales the rates, and follows the entropy, which changes as fast as cells move.
        if self._scales and self.model.pace is not None:
            rate = self._scales.rate(period, period.run_length)
        return steps_per_time(period, max(rate, least_rate), self.fraction)

    def rises(self, shares: Array | None, groups: Array | int = 0) -> Rises:
        """What the cells of these `groups` feel among such `shares` (group, subpopulation)."""
        if shares is None:
            return {}
        return {
            name: (shares @ row).take(groups, mode="clip") for name, row in self._signals.items()
        }

    def warnings(self) -> list[str]:
        """Of the model's functions, and of what the cells have met so far."""
        return [*(self._scales.warnings() if self._scales else []), *self._functions.warnings()]

    def move(
        self,
        cells: Cells,
        step: Step,
        jumps: Jumps,
        finer: float = 1.0,
        times: tuple[Array, Array] | None = None,
    ) -> Moved:
        """Through the whole `step`, or each cell between `times` of its own within it.

        All times and rates are in hours. The integrator's steps are so many times `finer`. If it
        raises `rates.fastest_division`, then the `jumps` were too few.
        """
        count, size = len(cells.weights), len(cells.states)
        rises = self.rises(step.shares, cells.groups)
        states = np.zeros((len(self._noisy), count))
        for row, values in zip(states, [*cells.states, *rises.values()], strict=False):
            row[:] = values
        begins, ends = times or (step.start, step.end)
        cohort = Cohort(
            states,
            np.minimum(cells.steps, self._duration * self.dynamics.speed),
            np.full(count, self.dynamics.own_time(begins), float),
            np.full(count, self.dynamics.own_time(ends), float),
            cells.subpopulations.astype(float),
            *np.zeros((4, count)),
        )
        self._follow(cohort, step, self._in_own_terms(jumps, cells, step), self.fraction / finer)
        self.rates.meet(cohort.fastest.max(initial=0))
        subpopulations = cohort.subpopulations.astype(np.intp)
        # The integrator's are those just before the end, where a switch may lie.
        if len(self._stops):
            subpopulations = self.model.cell.classify(states[:size], ends, rises)
        cells = cells._replace(
            states=states[:size], subpopulations=subpopulations, steps=cohort.steps
        )
        self._functions.add_integrals(cohort, step.crowd)
        self._suit_groups(cohort, cells, step, ends - begins)
        return Moved(cells, cohort.gains, cohort.deaths, float(cohort.tried.sum()))

    def _in_own_terms(self, jumps: Jumps, cells: Cells, step: Step) -> Jumps:
        """In the dynamics' own time, and to be thinned at the mean of the groups' paces."""
        thresholds = jumps.thresholds / self.dynamics.speed
        if step.paces is not None:
            paces = step.paces.take(np.repeat(cells.groups, np.diff(jumps.first)), mode="clip")
            never = np.full(len(paces), np.inf)
            thresholds = np.divide(thresholds * step.paces.mean(), paces, never, where=paces > 0)
        return jumps._replace(times=self.dynamics.own_time(jumps.times), thresholds=thresholds)

    def _follow(self, cohort: Cohort, step: Step, jumps: Jumps, fraction: float) -> None:
        """From stop to stop, among the mean of the groups. All times are the dynamics' own."""
        dynamics, period, size = self._extended, step.period, len(self.dynamics.names)
        parameters = dynamics.under(np.array(period.levels), np.array(period.slopes), period.start)
        felt = None if step.shares is None else self.subpopulations.felt(step.shares.mean(axis=0))
        terms, limits = self._functions.terms(step.crowd, felt), self._limits(cohort, fraction)
        for start, end in dynamics.stretches(self._stops, step.start, step.end):
            begins, ends = np.maximum(cohort.begins - start, 0), cohort.ends - start
            moving = np.flatnonzero((begins < end - start) & (ends > begins))
            if not len(moving):
                continue
            failure = dynamics.system.move(
                moving,
                cohort._replace(begins=begins, ends=ends),
                jumps._replace(times=jumps.times - start),
                self._noisy,
                parameters,
                limits,
                self._conditions(start, end, step, felt, fraction),
                terms,
            )
            if failure:
                state = failure.state[:size]
                raise SolverError(self.dynamics.explain(failure._replace(state=state)))
            dynamics.fire(cohort.states[:size], end, moving[ends[moving] >= end - start])

    def _limits(self, cohort: Cohort, fraction: float) -> Limits:
        limits = self._extended.limits
        if not limits.positions:
            return limits
        ranges = self._covered.including(cohort.states[: limits.positions])
        floors = np.concatenate([ranges, limits.floors[limits.positions :]])
        return limits._replace(floors=floors, shortest=_SHORTEST * fraction * self._duration)

    def _conditions(
        self, start: float, end: float, step: Step, felt: Array | None, fraction: float
    ) -> Conditions:
        """Between two of the dynamics' own times."""
        rates, speed = self.rates, self.dynamics.speed
        pace = 1.0 if step.paces is None else step.paces.mean()
        division, death = pace / speed * rates.division, pace / speed * rates.death
        most, further = _SPARE_STEPS, MAX_STEPS / speed / self._duration
        # Compiled steps are cheap, so a cell may take those of the whole stretch at any time.
        if not self._functions.rows:
            most, further = most + int(further * (end - start)), 0.0
        return Conditions(
            start=float(start),
            duration=float(end - start),
            division=division,
            gain=division - rates.kill / speed,
            death=death if felt is None else death * felt,
            tolerance=max((fraction / self._looseness) ** 5, _LEAST_TOLERANCE),
            most_steps=most,
            further_steps=further,
            divisions=self._functions.divisions,
        )

    def _suit_groups(self, cohort: Cohort, cells: Cells, step: Step, spans: Array | float) -> None:
        """Corrects the integrals to first order, where a group's shares or pace are not the mean.

        With a pace no cells compete.
        """
        rates, subpopulations = self.rates, cells.subpopulations
        if step.paces is not None:
            added = (step.paces.take(cells.groups, mode="clip") - step.paces.mean()) * spans
            cohort.gains[:] += added * rates.division[subpopulations]
            cohort.deaths[:] += added * rates.death[subpopulations]
        if step.shares is None or len(step.shares) == 1 or self.subpopulations.crowding is None:
            return
        felt, death = self.subpopulations.felt(step.shares), rates.death[subpopulations]
        if callable(self.model.death_rate):
            death = fields.death(self.model, tuple(cells.states))
        cohort.deaths[:] += (felt - felt.mean(axis=0))[cells.groups, subpopulations] * death * spans
