"""The solver of cells in a few states, which is as precise as any use needs and so has no keys."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, Self

import numpy as np

from emtpop.engine.accuracy.close_calls import with_close_calls
from emtpop.engine.accuracy.errors import Errors, difference
from emtpop.engine.accuracy.reference import Reference
from emtpop.engine.accuracy.shortfall import Shortfall
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.solvers.interface import Checked, Solver, Support, solution_by
from emtpop.engine.solvers.ode.scheme import Equations

# Any series may be wrong by this part of itself, though the two runs agree by chance.
_LEAST_RELATIVE = 1e-10
# None is wrong by more than this part, unless the two runs differ by more at that very output.
_MOST_RELATIVE = 1e-8


class Ode(Solver):
    """The matrix exponential while the equations are linear and steady, and otherwise LSODA.

    The error is the difference from a second run, which is by LSODA alone and with longer steps.
    """

    supports = Support(most_axes=0, treatments=True, random=False, precise=True)
    name: Literal["ode"] = "ode"

    def refined(self, factor: float = 2) -> Self:
        return self

    def _scheme(self, timelines: Sequence[Timeline]) -> Equations:
        return Equations()

    def check(self, timeline: Timeline, reference: Reference, allowed: float) -> Checked:
        (solution,), rougher = self.solve_together([timeline]), Equations(checking=True)
        run = solution.marginals
        other = solution_by(rougher, timeline.decided(run.history.taken)).marginals
        run.history.turnover = other.history.turnover
        errors = _widened(difference(timeline.model, run, other))
        errors = with_close_calls(timeline, errors, lambda each: self.marginals([each])[0])
        if errors.worst <= allowed:
            return Checked(solution, errors)
        problems = errors.close_calls or [f"the estimated error reaches {errors}"]
        advice = "the course is too sensitive to be followed more precisely"
        return Checked(solution, errors, [Shortfall(each, advice) for each in problems])


def _widened(gaps: Errors) -> Errors:
    """Their envelope, but relative in a rare state. A run that goes on from this one and selects
    that state would magnify an error of a fixed size."""
    wide, measured = gaps.envelope(), {}
    for name, values in gaps.of.series(gaps.model.cell).items():
        sizes = np.nan_to_num(values)
        most = 2 * gaps.measured[name] + _MOST_RELATIVE * sizes
        measured[name] = np.minimum(wide.measured[name], most) + _LEAST_RELATIVE * sizes
    return replace(wide, measured=measured)
