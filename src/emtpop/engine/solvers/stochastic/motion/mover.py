"""Moving a batch of cells through one step of a run, by the integrator."""

from copy import copy
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError
from emtpop.engine.accuracy.time_scales import MAX_STEPS, Motions, TimeScales, steps_per_time
from emtpop.engine.equations.dynamics import Dynamics
from emtpop.engine.equations.integrator.arguments import Cohort, Conditions, Limits
from emtpop.engine.equations.integrator.jump_law import Jumps
from emtpop.engine.model import fields
from emtpop.engine.model.cell import Rises
from emtpop.engine.model.culture import Culture, Rate
from emtpop.engine.model.subpopulations import Subpopulations
from emtpop.engine.model.timeline import Period
from emtpop.engine.solvers.stochastic.cells import Cells, Step, responses_to
from emtpop.engine.solvers.stochastic.motion.axis_dynamics import CoveredRange, axis_dynamics
from emtpop.engine.solvers.stochastic.motion.candidates import Channels
from emtpop.engine.solvers.stochastic.motion.cell_rates import DIVISION, JUMP, KILL, CellRates
from emtpop.engine.solvers.stochastic.motion.extension import Extension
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
# The rates whose highest values a move tells, in the order of their rows.
_TRACKED = "division_rate", "kill_rate", "jump_rate"


class Moved(NamedTuple):
    """The `cells` afterwards, the steps that they have `tried` in all, and what each has met.

    Attributes:
        gains: The integral along each path of the division rate less the kill rate.
        deaths: That of the death rate, times the crowd that the cell feels over the total.
        births: That of the division rate, if it follows a law.
        fastest: An array (row, cell) of the highest value of each rate that has its own variable.
    """

    cells: Cells
    gains: Array
    deaths: Array
    tried: float
    births: Array | None
    fastest: Array


class Mover:
    """For the cells of one `model`, in a run of that `duration` at that step `fraction`.

    It takes the scans of meshed axes from the `motions` that are known, or adds them. If the cells
    are `whole`, they have no weights, and its moves tell nothing of their gains and deaths.

    Attributes:
        own: The rates at which a cell divides, is killed, jumps and switches.
        deaths: The death rate.
        by_dividing: Whether each subpopulation makes its jumps at divisions.
        jumps_freely: Whether jumps may come at other rates than those of division without drugs.
    """

    def __init__(
        self,
        model: Culture,
        duration: float,
        fraction: float,
        motions: Motions | None = None,
        whole: bool = False,
    ) -> None:
        self.model, self.fraction, self.duration, cell = model, fraction, duration, model.cell
        self._scales, self._whole = TimeScales(model, motions) if cell.meshed else None, whole
        self.subpopulations = Subpopulations(model)
        self.dynamics = dynamics = cell.equations or axis_dynamics(
            cell, narrow_zones(model, self._scales), fraction
        )
        self.own = CellRates(cell, dynamics, _own_rates(model, dynamics))
        self.deaths = CellRates(cell, dynamics, [model.death_rate])
        self.rates = RateRange(model, self.own, self.deaths, duration, self._scales)
        self.by_dividing = fields.jump_by_dividing(model) | ~dynamics.noise.any()
        self.jumps_freely = not self.by_dividing.all() or bool(self.own.laws)
        self.channels = Channels(dynamics, self.by_dividing)
        pushes = self.subpopulations.pushes
        rows = () if pushes is None else zip(cell.inputs, pushes, strict=True)
        self._signals = {name: row for name, row in rows if row.any()}
        self._extension = Extension(model, dynamics, self.own, list(self._signals), duration, whole)
        self._functions, compiled = self._extension.functions, self._extension.integrals
        self._stops = dynamics.stops(duration)
        if self.own.of_cells.any():
            self._stops = np.union1d(self._stops, self._extension.dynamics.stops(duration))
        integrals = enumerate(map(self._functions.integrals.get, _TRACKED))
        self._tracked = np.array([each or compiled.get(row, -1) for row, each in integrals])
        # The rows of rates whose bounds the cells must find, since they follow a function or a law
        # of the cell.
        self._found = [
            row
            for row in (() if whole else (DIVISION, JUMP))
            if _TRACKED[row] in self._functions.integrals or self.own.of_cells[row].any()
        ]
        self._covered = CoveredRange(dynamics.limits)
        tighter = self._functions.floors or not (cell.equations or cell.meshed)
        self._looseness = _TIGHTER_LOOSENESS if tighter else _LOOSENESS
        # A user's functions may not be safe in threads, and bounds must be found in one order.
        self.threaded = cell.equations is not None and not (self._functions.rows or self._found)

    def within(self, covered: CoveredRange) -> Self:
        """A copy for cells that have `covered` a range of their own, whatever others do."""
        other = copy(self)
        other._covered = covered
        return other

    def step_density(
        self, period: Period, least_rate: float = 0.0, rates: RateRange | None = None
    ) -> float:
        """The steps of the weights per unit of time, which also follow the `least_rate`.

        The `rates` are those of the moment, where laws change them.
        """
        rate = (rates or self.rates).rate
        # A pace scales the rates, and follows the entropy, which changes as fast as cells move.
        if self._scales and self.model.pace is not None:
            rate = self._scales.rate(period, period.run_length)
        return steps_per_time(period, max(rate, least_rate), self.fraction)

    def rises(self, shares: Array | None, drugs: Array, groups: Array | int = 0) -> Rises:
        """What the cells of these `groups` feel among such `shares` (group, subpopulation), where
        they have these levels of the `drugs`."""
        found = self._signalled(shares, groups)
        for name, rise in responses_to(self.model.responses, drugs).items():
            found[name] = found.get(name, 0.0) + rise
        return found

    def classify(self, states: Array, groups: Array, step: Step, time: float | Array) -> Array:
        """The subpopulation of each cell at a `time` within the `step`."""
        rises = self.rises(step.shares, step.drugs(time, groups), groups)
        return self.model.cell.classify(states, time, rises)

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
        raises `rates.fastest`, then the `jumps` may have been too few.
        """
        count, size, extension = len(cells.weights), len(cells.states), self._extension
        signals = self._signalled(step.shares, cells.groups)
        drugs = step.drugs(step.period.start, cells.groups if self.model.drugs else 0)
        begins, ends = times or (step.start, step.end)
        cohort = Cohort(
            extension.states(cells.states, signals, drugs),
            np.minimum(cells.steps, self.duration * self.dynamics.speed),
            np.full(count, self.dynamics.own_time(begins), float),
            np.full(count, self.dynamics.own_time(ends), float),
            cells.subpopulations.astype(float),
            gains=np.zeros(count),
            deaths=np.zeros(count),
            tried=np.zeros(count),
            fastest=np.zeros((len(_TRACKED), count)),
        )
        steady, jumps = self._steady_rates(step), self._in_own_terms(jumps, cells, step)
        self._follow(cohort, step, jumps, steady, self.fraction / finer)
        fastest = cohort.fastest
        fastest[self._tracked >= 0] *= self.dynamics.speed
        for row in self._found:
            self.rates.meet(row, fastest[row].max(initial=0))
        states, subpopulations = cohort.states[:size], cohort.subpopulations.astype(np.intp)
        # The integrator's are those just before the end, where a switch or an event may lie.
        if len(self._stops) or self.dynamics.system.triggers:
            subpopulations = self.classify(states, cells.groups, step, ends)
        cells = cells._replace(states=states, subpopulations=subpopulations, steps=cohort.steps)
        self._functions.add_integrals(cohort, step.crowd)
        self._suit_groups(cohort, cells, step, ends - begins)
        births = None
        if self.own.laws and not self._whole:
            divided, span = extension.integral(DIVISION, cohort), step.end - step.start
            births = divided + span * steady[DIVISION, subpopulations]
            cohort.gains[:] += divided - extension.integral(KILL, cohort)
            cohort.deaths[:] *= extension.crowd_factor(cohort, cells.weights, span)
        return Moved(cells, cohort.gains, cohort.deaths, float(cohort.tried.sum()), births, fastest)

    def _signalled(self, shares: Array | None, groups: Array | int) -> dict[str, Array]:
        if shares is None:
            return {}
        return {
            name: (shares @ row).take(groups, mode="clip") for name, row in self._signals.items()
        }

    def _steady_rates(self, step: Step) -> Array:
        """The own rates (row, subpopulation), but for those that have a variable."""
        if self._whole or not self.own.laws:
            return self.own.numbers
        rates = self.own.under(step.drugs(step.start))
        rates[list(self._extension.integrals)] = 0.0
        return rates

    def _in_own_terms(self, jumps: Jumps, cells: Cells, step: Step) -> Jumps:
        """In the dynamics' own time, and to be thinned at the mean of the groups' paces."""
        thresholds = jumps.thresholds / self.dynamics.speed
        if step.paces is not None:
            paces = step.paces.take(np.repeat(cells.groups, np.diff(jumps.first)), mode="clip")
            never = np.full(len(paces), np.inf)
            thresholds = np.divide(thresholds * step.paces.mean(), paces, never, where=paces > 0)
        return jumps._replace(times=self.dynamics.own_time(jumps.times), thresholds=thresholds)

    def _follow(
        self, cohort: Cohort, step: Step, jumps: Jumps, steady: Array, fraction: float
    ) -> None:
        """From stop to stop, among the mean of the groups. All times are the dynamics' own."""
        extension, size = self._extension, len(self.dynamics.names)
        parameters, limits = extension.parameters(step.period), self._limits(cohort, fraction)
        dynamics = replace(extension.dynamics, parameters=parameters, limits=limits)
        felt = None if step.shares is None else self.subpopulations.felt(step.shares.mean(axis=0))
        terms = self._functions.terms(step.crowd, felt)
        for start, end in dynamics.stretches(self._stops, step.start, step.end):
            now = self._conditions(start, end, step, steady, felt, fraction)
            if failure := dynamics.move(cohort, jumps, extension.stirred, now, end, terms):
                extension.blame(failure, step.period)
                state = failure.state[:size]
                raise SolverError(self.dynamics.explain(failure._replace(state=state)))

    def _limits(self, cohort: Cohort, fraction: float) -> Limits:
        limits = self._extension.dynamics.limits
        if not limits.positions:
            return limits
        ranges = self._covered.including(cohort.states[: limits.positions])
        floors = np.concatenate([ranges, limits.floors[limits.positions :]])
        return limits._replace(floors=floors, shortest=_SHORTEST * fraction * self.duration)

    def _conditions(
        self,
        start: float,
        end: float,
        step: Step,
        steady: Array,
        felt: Array | None,
        fraction: float,
    ) -> Conditions:
        """Between two of the dynamics' own times."""
        speed, pace = self.dynamics.speed, 1.0 if step.paces is None else step.paces.mean()
        rates, death = pace / speed * steady, pace / speed * self.rates.death
        most, further = _SPARE_STEPS, MAX_STEPS / speed / self.duration
        # Compiled steps are cheap, so a cell may take those of the whole stretch at any time.
        if not self._functions.rows:
            most, further = most + int(further * (end - start)), 0.0
        return Conditions(
            start=float(start),
            duration=float(end - start),
            gain=rates[DIVISION] - steady[KILL] / speed,
            death=death if felt is None else death * felt,
            tolerance=max((fraction / self._looseness) ** 5, _LEAST_TOLERANCE),
            most_steps=most,
            further_steps=further,
            thinning=self.channels.thinning(rates, self._tracked),
            tracked=self._tracked,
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


def _own_rates(model: Culture, dynamics: Dynamics) -> list[Rate]:
    """In the order of their rows. Without noise, jumps would change nothing."""
    jump = model.jump_rate if model.jump_rate is not None and dynamics.noise.any() else 0.0
    switching = [
        {source: rates[target] for source, rates in model.switching.items() if target in rates}
        for target in (model.cell.phenotypes if model.switching else ())
    ]
    return [model.division_rate, model.kill_rate, jump, *switching]
