"""Moving cells through jumps that are given, so that a peer can take the same cells alike."""

from collections.abc import Sequence

import numpy as np
from emtpop.engine.model.compiled import UnboundedModel
from emtpop.engine.solvers.stochastic.plan import Plan
from emtpop.engine.solvers.stochastic.population.cells import Step

from emtpop import Scenario
from emtpop.common.arrays import Array
from emtpop.engine.solvers.stochastic.motion.candidates import Candidates
from emtpop.scenario.culture.equation import timeline_for
from emtpop.scenario.times import output_times

# A time in hours, and what is added to each variable or multiplies it.
Jump = tuple[float, Array]


def replayed(scenario: Scenario, starts: Array, jumps: Sequence[Sequence[Jump]]) -> Array:
    """Where the scenario's own steps take these cells. Both are arrays (cell, variable)."""
    timeline = timeline_for(scenario, output_times(scenario))
    model, size = timeline.model, starts.shape[1]
    states = model.states_of(starts.T, 0) if isinstance(model, UnboundedModel) else starts.T
    states = np.ascontiguousarray(states)
    cells = np.repeat(np.arange(len(jumps)), list(map(len, jumps)))
    times = model.dynamics.speed * np.array([time for life in jumps for time, _ in life])
    kicks = np.array([kick for life in jumps for _, kick in life]).reshape(-1, size)

    def due(start: float, end: float) -> Candidates:
        now = (start <= times) & (times < end)
        marks = np.r_[cells[now] + (times[now] - start) / (end - start), np.inf]
        return Candidates(marks, np.zeros(now.sum()), kicks[now].T.copy())

    for period in timeline.periods:
        plan = Plan(period.model, scenario.hours, scenario.solver.step_fraction)
        move = plan.mover(np.random.default_rng(0), (1, len(starts)))
        move.jumps = due
        for start, end in plan.steps(period, period.start, *period.outputs, period.end):
            move(states, Step(period, start, end, 1.0))
    return states[-size:].T
