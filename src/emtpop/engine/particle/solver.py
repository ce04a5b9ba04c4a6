"""The paper's particle method, after Alvarez and Guilberteau (arXiv:2304.14210)."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.common.settings import Count, Named, Positive
from emtpop.engine.accuracy import LIMIT, Yardstick, against_yardstick
from emtpop.engine.model import Model
from emtpop.engine.particle.cloud import LONGEST_STEP, Cloud, lattice_nodes
from emtpop.engine.scales import Scales, check_steps
from emtpop.engine.solution import Solution
from emtpop.engine.solver import Run, Solver, check_storage
from emtpop.engine.start import Start

MAX_N = {1: 4000, 2: 320}
MAX_KERNEL_VALUES = 50_000_000


class Particle(Solver):
    """N particles along each axis with positions y, volumes w and masses v, put back on their
    grid by a Gaussian of width eps after every `regrid_every`:

        v_i' = (r_i - d_i sum_j v_j) v_i + w_i sum_j M(y_i, y_j) v_j - v_i sum_j M(y_j, y_i) w_j

    The variant `printed_loss` drops the last w_j and `printed_regrid` samples the Gaussian without
    normalising it, as the text does; `printed` does both. `eps` is a fraction of each axis; by
    default it follows from `gamma` and `eps_rule`.
    """

    name: Literal["particle"] = "particle"
    n: Annotated[Count, Field(ge=4)]
    gamma: Annotated[Positive, Field(le=2)]
    eps_rule: Annotated[Literal["count", "spacing"], Named]
    eps: Annotated[Positive, Field(ge=1e-12, le=1)] | None = None
    regrid_every: Positive
    variant: Annotated[Literal["repaired", "printed_loss", "printed_regrid", "printed"], Named]
    tolerance: Annotated[Positive, Field(ge=1e-12, le=0.1)]

    @property
    def loses_volume(self) -> bool:
        return self.variant in ("printed_loss", "printed")

    def width(self, dimensions: int) -> float:
        return self.eps or self.n ** (-self.gamma * (dimensions if self.eps_rule == "count" else 1))

    def refined(self) -> "Particle":
        changes = {"n": 2 * self.n, "regrid_every": self.regrid_every / 2}
        return self.model_copy(update=changes | {"eps": self.eps and self.eps / 2})

    def solve_together(self, runs: Sequence[Run]) -> Iterator[Solution]:
        scales = Scales(runs[0][0])
        for model, times in runs:
            self._check(model, times, scales)
        cloud = Cloud(runs[0][0], self, scales)
        for model, times in runs:
            masses = self._march(cloud, Start(model).masses(cloud.edges), times)
            doubts = [*scales.doubts(times[-1]), *self._narrow_noise(model)]
            yield Solution(times, cloud.edges, masses, doubts=doubts)

    def solve_checked(self, model: Model, times: Array, yardstick: Yardstick) -> Solution:
        """More particles alone do not converge, so only another scheme can show the error."""
        solution = self.solve(model, times)
        found = against_yardstick(model, solution, yardstick)
        if found is None:
            return solution
        errors = found[0].plus(found[1])
        solution.errors = errors.measured
        if errors.worst > LIMIT:
            solution.doubts.append(
                f"the particle result is not converged: judged by the grid solver, its error "
                f"reaches {errors}; use the grid solver, or raise solver.n and lower solver.eps "
                "and solver.regrid_every together"
            )
        return solution

    def _march(self, cloud: Cloud, current: Array, times: Array) -> Array:
        masses = np.empty((len(times), *current.shape))
        masses[0] = current
        intervals = np.maximum(np.ceil(times / self.regrid_every - 1e-9).astype(int) - 1, 0)
        duration = float(min(self.regrid_every, times[-1]))
        for interval in range(intervals[-1] + 1):
            begin = interval * self.regrid_every
            outputs = np.flatnonzero((intervals == interval) & (times > 0))
            elapsed = np.minimum(times[outputs] - begin, duration).tolist()
            *seen, current = cloud.advance(current, begin, duration, elapsed)
            for output, density in zip(outputs, seen, strict=True):
                masses[output] = density
        return masses

    def _check(self, model: Model, times: Array, scales: Scales) -> None:
        dimensions = len(model.axes)
        if self.n > MAX_N[dimensions]:
            raise InputError(f"solver.n: the limit is {MAX_N[dimensions]} for this model")
        check_storage("solver.n", len(times), *[self.n] * dimensions)
        check_steps(times[-1] / self.regrid_every)
        scales.steps(times[[0, -1]], LONGEST_STEP)  # refuses too many
        for axis in model.axes if any(axis.noise for axis in model.axes) else ():
            if not axis.noise or lattice_nodes(axis) * self.n**dimensions > MAX_KERNEL_VALUES:
                raise InputError(
                    f"solver: the noise in {axis.name} ({axis.noise:g}) is too narrow for "
                    "particles to exchange mass; use the grid solver"
                )

    def _narrow_noise(self, model: Model) -> Iterator[str]:
        """Below half the spacing, the particles' sum no longer approximates the integral."""
        for axis in model.axes:
            if 0 < axis.noise < axis.length / self.n / 2:
                yield (
                    f"the noise in {axis.name} ({axis.noise:g}) is narrower than half the "
                    f"particle spacing ({axis.length / self.n:g}); raise solver.n"
                )
