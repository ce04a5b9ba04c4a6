"""Paths of a model whose equations are compiled."""

from collections.abc import Iterator

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError
from emtpop.engine.accuracy.time_scales import MAX_STEPS
from emtpop.engine.equations.integrator.arguments import Cohort, Conditions
from emtpop.engine.model.compiled import CompiledModel, UnboundedModel
from emtpop.engine.model.subpopulations import Subpopulations
from emtpop.engine.solvers.stochastic.motion.candidates import Candidates, draw_candidates, repeated
from emtpop.engine.solvers.stochastic.population.cells import Step

# The relative error of a step is at most (step_fraction / this)^5: half of it halves the steps.
_LOOSENESS, _LEAST_TOLERANCE = 1.2, 1e-12
# Below it, rounding keeps the steps from getting any shorter.
FINEST_FRACTION = _LOOSENESS * _LEAST_TOLERANCE ** (1 / 5)
# The steps that a cell may take between two stops beyond its part of `MAX_STEPS`.
_SPARE_STEPS = 20_000


class CompiledSteps:
    """The cells form one equal part for each of the step `fractions`, and the parts jump alike.

    `stops` are those of the model's dynamics, in a run of that `duration`. Each call adds to
    `tried` the number of steps that its cells have tried.
    """

    def __init__(
        self,
        model: CompiledModel,
        stops: Array,
        tried: list[float],
        fractions: tuple[float, ...],
        duration: float,
        random: np.random.Generator,
        shape: tuple[int, int],
    ) -> None:
        self._model, self._stops, self._tried, self._fractions = model, stops, tried, fractions
        self._duration, self._random, self._subpopulations = duration, random, Subpopulations(model)
        self._steps = np.full(shape[0] * shape[1], duration * model.dynamics.speed)

    def __call__(self, states: Array, step: Step) -> tuple[Array, Array]:
        model, dynamics, count = self._model, self._model.dynamics, len(self._steps)
        variables = states[-len(dynamics.names) :]
        cells = Cohort(variables, self._steps, *np.zeros((4, count)))
        for start, end in dynamics.stretches(self._stops, step.start, step.end):
            jumps = self.jumps(start, end)
            for numbers, fraction, shares in self._groups(step.shares):
                parameters, now = self._conditions(step, start, end, fraction, shares)
                given = numbers, cells, jumps[:], parameters, dynamics.limits, now
                if failure := dynamics.system.move(*given):
                    raise SolverError(dynamics.explain(failure))
            dynamics.fire(variables, end)
        self._tried.append(cells.tried.sum())
        if isinstance(model, UnboundedModel):
            # The integrator's kinds are those just before the end, where a switch may lie.
            unmoved = dynamics.own_time(step.start) == dynamics.own_time(step.end)
            switched = len(self._stops) or unmoved
            states[0] = model.states_of(variables, step.end)[0] if switched else cells.kinds + 0.5
        return cells.births, cells.deaths

    def jumps(self, start: float, end: float) -> Candidates:
        """Between two of the dynamics' own times. A relative kick is a factor whose mean is one."""
        dynamics, parts = self._model.dynamics, len(self._fractions)
        cells, rate = len(self._steps) // parts, self._model.rates.division.max() / dynamics.speed
        found = draw_candidates(self._random, cells, end - start, rate, dynamics.noise)
        for i in np.flatnonzero(dynamics.limits.jump_law.relative):
            np.exp(found.kicks[i] - dynamics.noise[i] ** 2 / 2, out=found.kicks[i])
        return repeated(found, cells, parts) if parts > 1 else found

    def _groups(self, shares: Array | None) -> Iterator[tuple[Array, float, Array | None]]:
        """The integrator takes one tolerance and one composition at a time."""
        fractions, felt = self._fractions, [None] if shares is None else shares
        groups = max(len(fractions), len(felt))
        for i, numbers in enumerate(np.arange(len(self._steps)).reshape(groups, -1)):
            yield numbers, fractions[i * len(fractions) // groups], felt[i * len(felt) // groups]

    def _conditions(
        self, step: Step, start: float, end: float, fraction: float, shares: Array | None
    ) -> tuple[Array, Conditions]:
        dynamics, subpopulations, period = self._model.dynamics, self._subpopulations, step.period
        division, death, kill = (each / dynamics.speed for each in self._model.rates)
        levels = np.array(period.levels)
        if shares is not None:
            death = death * subpopulations.felt(shares)
            levels += 0.0 if subpopulations.pushes is None else subpopulations.pushes @ shares
        tolerance = max((fraction / _LOOSENESS) ** 5, _LEAST_TOLERANCE)
        most = _SPARE_STEPS + int(MAX_STEPS * (end - start) / dynamics.speed / self._duration)
        now = Conditions(start, end - start, division, division - kill, death, tolerance, most)
        # A finer part takes shorter steps also where the others need only one.
        longest = max(now.duration * fraction / self._fractions[0], np.finfo(float).tiny)
        now = now._replace(longest_step=float(longest))
        return dynamics.under(levels, np.array(period.slopes), period.start), now
