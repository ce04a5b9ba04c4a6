"""The solver of cells in a few states, which is as precise as any use needs and so has no keys."""

from collections.abc import Sequence
from typing import Literal, Self

from emtpop.engine.accuracy.close_calls import with_close_calls
from emtpop.engine.accuracy.errors import difference
from emtpop.engine.accuracy.reference import Reference
from emtpop.engine.accuracy.shortfall import Shortfall
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.solvers.interface import Checked, Solver, Support, solution_by
from emtpop.engine.solvers.ode.scheme import Equations

# Of each step, relative. The error of a whole run is some hundred times as large.
_TOLERANCE = 1e-12
# That of the run which checks it.
_CHECKING_TOLERANCE = 2e-11


class Ode(Solver):
    """The matrix exponential while the equations are linear and steady, and otherwise LSODA.

    The error is the difference from a second run, which is by LSODA alone and with longer steps.
    """

    supports = Support(most_axes=0, treatments=True, random=False)
    name: Literal["ode"] = "ode"

    def refined(self, factor: float = 2) -> Self:
        return self

    def _scheme(self, timelines: Sequence[Timeline]) -> Equations:
        return Equations(_TOLERANCE)

    def check(self, timeline: Timeline, reference: Reference, allowed: float) -> Checked:
        (solution,), rougher = self.solve_together([timeline]), Equations(_CHECKING_TOLERANCE, True)
        run = solution.marginals
        other = solution_by(rougher, timeline.decided(run.history.taken)).marginals
        run.history.turnover = other.history.turnover
        errors = difference(timeline.model, run, other).envelope()
        errors = with_close_calls(timeline, errors, lambda each: self.marginals([each])[0])
        if errors.worst <= allowed:
            return Checked(solution, errors)
        problems = errors.close_calls or [f"the estimated error reaches {errors}"]
        advice = "the course is too sensitive to be followed more precisely"
        return Checked(solution, errors, [Shortfall(each, advice) for each in problems])
