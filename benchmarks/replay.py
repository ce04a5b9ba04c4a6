"""Moving cells through jumps that are given, so that a peer can take the same cells alike."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from emtpop import Scenario
from emtpop.common.arrays import Array
from emtpop.engine.accuracy.time_scales import step_ends
from emtpop.engine.equations.integrator.jump_law import JumpLaw, Jumps
from emtpop.engine.solvers.stochastic.cells import Step, first_cells
from emtpop.engine.solvers.stochastic.motion.mover import Mover
from emtpop.scenario.culture.equation import timeline_for
from emtpop.scenario.times import output_times

# A time in hours, and what is added to each variable or multiplies it. A zero changes nothing.
Jump = tuple[float, Array]


def jumps_of(lives: Sequence[Sequence[Jump]], law: JumpLaw) -> Jumps:
    """Those in the life of each cell, as the integrator takes them. None is thinned out."""
    times = np.array([time for life in lives for time, _ in life])
    kicks = np.array([kick for life in lives for _, kick in life]).reshape(-1, len(law.relative))
    kicks = np.where(law.relative & (kicks == 0), 1.0, kicks).T.copy()
    first = np.cumsum([0, *map(len, lives)])
    thresholds, channels = np.zeros(len(times)), np.zeros(len(times), np.intp)
    return Jumps(first, times, thresholds, kicks, np.empty((0, len(times))), channels)


def replayed(scenario: Scenario, starts: Array, jumps: Sequence[Sequence[Jump]]) -> Array:
    """Where the scenario's own steps take these cells. Both are arrays (cell, variable)."""
    timeline = timeline_for(scenario, output_times(scenario))
    cells = first_cells(timeline.model, starts.T.copy(), np.ones(len(starts)), 0)
    given = jumps_of(jumps, timeline.model.cell.equations.limits.jump_law)
    for period in timeline.periods:
        mover = Mover(period.model, scenario.hours, scenario.solver.step_fraction)
        stops = np.unique([period.start, *period.outputs, period.end])
        for start, end in pairwise(step_ends(stops, mover.step_density(period)).tolist()):
            cells = mover.move(cells, Step(period, start, end, 1.0), given).cells
    return cells.states.T
