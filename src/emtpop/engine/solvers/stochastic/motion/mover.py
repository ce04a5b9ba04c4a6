"""Moving a batch of cells through one step of a run, by the integrator."""

from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError
from emtpop.engine.accuracy.time_scales import MAX_STEPS, steps_per_time
from emtpop.engine.equations.integrator.arguments import Cohort, Conditions
from emtpop.engine.equations.integrator.jump_law import Jumps
from emtpop.engine.model.cell import Rises
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.subpopulations import Subpopulations
from emtpop.engine.model.timeline import Period
from emtpop.engine.solvers.stochastic.cells import Cells, Step
from emtpop.engine.solvers.stochastic.motion.rates import RateRange

# The relative error of a step is at most (step_fraction / this)^5: half of it halves the steps.
_LOOSENESS = 1.2
# Below this tolerance, rounding keeps the steps from getting any shorter.
_LEAST_TOLERANCE = 1e-12
FINEST_FRACTION = _LOOSENESS * _LEAST_TOLERANCE ** (1 / 5)
# The steps that a cell may take between two stops beyond its part of `MAX_STEPS`.
_SPARE_STEPS = 20_000


class Moved(NamedTuple):
    """The `cells` afterwards, the steps that they have `tried` in all, and two integrals along each
    path: the `gains` are of the division rate less the kill rate, and the `deaths` of the death
    rate times the crowd that the cell feels over the total."""

    cells: Cells
    gains: Array
    deaths: Array
    tried: float


class Mover:
    """For the cells of one `model`, in a run of that `duration` at that step `fraction`."""

    def __init__(self, model: Culture, duration: float, fraction: float) -> None:
        self.model, self.fraction, self._duration = model, fraction, duration
        self.subpopulations, self.rates = Subpopulations(model), RateRange(model, duration)
        assert model.cell.equations
        self.dynamics = model.cell.equations
        # A user's functions may not be safe in threads.
        self.threaded = model.cell.equations is not None
        self._stops = self.dynamics.stops(duration)
        pushes, inputs = self.subpopulations.pushes, model.cell.inputs
        rows = () if pushes is None else zip(inputs, pushes, strict=True)
        self._signals = {name: row for name, row in rows if row.any()}
        self._signalled = self.dynamics.with_signals(list(self._signals))

    def step_density(self, period: Period, least_rate: float = 0.0) -> float:
        """The steps of the weights per unit of time, which also follow the `least_rate`."""
        return steps_per_time(period, max(self.rates.rate, least_rate), self.fraction)

    def rises(self, shares: Array | None, groups: Array | int = 0) -> Rises:
        """What the cells of these `groups` feel among such `shares` (group, subpopulation)."""
        if shares is None:
            return {}
        return {
            name: (shares @ row).take(groups, mode="clip") for name, row in self._signals.items()
        }

    def warnings(self) -> list[str]:
        """Of what the cells have met so far, and no steps can follow."""
        return []

    def move(
        self,
        cells: Cells,
        step: Step,
        jumps: Jumps,
        finer: float = 1.0,
        times: tuple[Array, Array] | None = None,
    ) -> Moved:
        """Through the whole `step`, or each cell between `times` of its own within it.

        All times and rates are in hours. The integrator's steps are so many times `finer`.
        """
        dynamics, count, size = self._signalled, len(cells.weights), len(cells.states)
        rises = self.rises(step.shares, cells.groups)
        states = np.vstack([cells.states, *rises.values()])
        steps = np.minimum(cells.steps, self._duration * dynamics.speed)
        begins, ends = (dynamics.own_time(each) for each in times or (step.start, step.end))
        kinds, sums = cells.subpopulations.astype(float), np.zeros((3, count))
        thresholds = jumps.thresholds / dynamics.speed
        noisy = np.pad(dynamics.noisy, (0, len(rises)))
        period, everyone = step.period, np.ones(count)
        parameters = dynamics.under(np.array(period.levels), np.array(period.slopes), period.start)
        for start, end in dynamics.stretches(self._stops, step.start, step.end):
            cohort = Cohort(
                states,
                steps,
                np.maximum(begins - start, 0) * everyone,
                (ends - start) * everyone,
                kinds,
                *sums,
            )
            own = jumps._replace(
                times=dynamics.own_time(jumps.times) - start, thresholds=thresholds
            )
            moving = np.flatnonzero((cohort.begins < end - start) & (cohort.ends > cohort.begins))
            if not len(moving):
                continue
            now = self._conditions(step, start, end, finer)
            given = moving, cohort, own, noisy, parameters, dynamics.limits, now
            if failure := dynamics.system.move(*given):
                raise SolverError(
                    self.dynamics.explain(failure._replace(state=failure.state[:size]))
                )
            dynamics.fire(states[:size], end, moving[cohort.ends[moving] >= end - start])
        subpopulations = kinds.astype(np.intp)
        # The integrator's are those just before the end, where a switch may lie.
        if len(self._stops):
            subpopulations = self.model.cell.classify(states[:size], step.end, rises)
        moved = cells._replace(states=states[:size], subpopulations=subpopulations, steps=steps)
        gains, deaths, tried = sums
        return Moved(moved, gains, deaths + self._own_crowding(moved, step), float(tried.sum()))

    def _conditions(self, step: Step, start: float, end: float, finer: float) -> Conditions:
        """Between two of the dynamics' own times, in the crowd of the mean of the groups."""
        rates, speed = self.rates, self.dynamics.speed
        division, death, kill = (each / speed for each in (rates.division, rates.death, rates.kill))
        if step.shares is not None:
            death = death * self.subpopulations.felt(step.shares.mean(axis=0))
        tolerance = max((self.fraction / finer / _LOOSENESS) ** 5, _LEAST_TOLERANCE)
        most = _SPARE_STEPS + int(MAX_STEPS * (end - start) / speed / self._duration)
        return Conditions(start, end - start, division, division - kill, death, tolerance, most)

    def _own_crowding(self, cells: Cells, step: Step) -> Array | float:
        """What the deaths gain, to first order, where a group's shares differ from the mean."""
        if step.shares is None or len(step.shares) == 1 or self.subpopulations.crowding is None:
            return 0.0
        felt = self.subpopulations.felt(step.shares)
        added = self.rates.death * (felt - felt.mean(axis=0)) * (step.end - step.start)
        return added[cells.groups, cells.subpopulations]
