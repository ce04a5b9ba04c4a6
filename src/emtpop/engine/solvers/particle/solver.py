"""The paper's particle method, after Alvarez and Guilberteau (arXiv:2304.14210)."""

from collections.abc import Sequence
from typing import Self

from emtpop.common.errors import InputError
from emtpop.engine.accuracy.reference import Reference, against_reference
from emtpop.engine.accuracy.shortfall import Shortfall
from emtpop.engine.accuracy.time_scales import TimeScales, check_periods, check_steps
from emtpop.engine.model.axis import MESHED_AXES
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.solvers.interface import Checked, Scheme, Solver, Support, check_storage
from emtpop.engine.solvers.particle.cloud import LONGEST_STEP, lattice_nodes
from emtpop.engine.solvers.particle.scheme import ParticleScheme
from emtpop.engine.solvers.particle.settings import ParticleSettings

MAX_N = {1: 4000, 2: 320}
MAX_KERNEL_VALUES = 50_000_000


class Particle(ParticleSettings, Solver):
    """It is checked against the grid, since more particles alone do not converge.

    It never refines itself: whoever chooses it wants to see the paper's method at given settings.
    """

    supports = Support(most_axes=MESHED_AXES, treatments=False, random=False)

    def refined(self, factor: float = 2) -> Self:
        changes = {"n": round(factor * self.n), "regrid_every": self.regrid_every / factor}
        return self.model_copy(update=changes | {"eps": self.eps and self.eps / factor})

    def _scheme(self, timelines: Sequence[Timeline]) -> Scheme:
        scales = TimeScales(timelines[0].model)
        for timeline in timelines:
            self._check(timeline, scales)
        return ParticleScheme(self, scales)

    def check(self, timeline: Timeline, reference: Reference, allowed: float) -> Checked:
        timeline = reference.with_cultures(timeline)
        (solution,) = self.solve_together([timeline])
        found = against_reference(timeline, solution, reference)
        if found is None:
            return Checked(solution, None)
        errors = found[0].plus(found[1])
        unconverged = Shortfall(
            "the particle result is not converged: judged by the grid solver, its error reaches "
            f"{errors}",
            "use the grid solver, or raise solver.n and lower solver.eps and solver.regrid_every "
            "together",
        )
        return Checked(solution, errors, [unconverged] if errors.worst > allowed else [])

    def _check(self, timeline: Timeline, scales: TimeScales) -> None:
        model, times = timeline.model, timeline.times
        dimensions = len(model.cell.axes)
        if self.n > MAX_N[dimensions]:
            raise InputError(f"solver.n: the limit is {MAX_N[dimensions]} for this model")
        check_storage("solver.n", len(times), *[self.n] * dimensions)
        check_steps(times[-1] / self.regrid_every)
        check_periods(timeline.periods, lambda period: scales.step_density(period, LONGEST_STEP))
        for axis in model.cell.axes if any(axis.noise for axis in model.cell.axes) else ():
            if not axis.noise or lattice_nodes(axis) * self.n**dimensions > MAX_KERNEL_VALUES:
                raise InputError(
                    f"solver: the noise in {axis.name} ({axis.noise:g}) is too narrow for "
                    "particles to exchange mass; use the grid solver"
                )
