"""The paper's particle method, after Alvarez and Guilberteau (arXiv:2304.14210)."""

import warnings
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from emtpop.common.arrays import Array
from emtpop.common.errors import AccuracyWarning, InputError
from emtpop.common.settings import Count, Named, Positive
from emtpop.engine import timescales
from emtpop.engine.mesh import initial_masses
from emtpop.engine.model import Model
from emtpop.engine.particle.cloud import LONGEST_STEP, Cloud, lattice_nodes
from emtpop.engine.solver import Solution, Solver, check_steps, check_storage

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

    def solve(self, model: Model, times: Array) -> Solution:
        self._check(model, times)
        cloud = Cloud(model, self)
        masses = np.empty((len(times), *[self.n] * len(model.axes)))
        masses[0] = current = initial_masses(model, cloud.edges)
        intervals = np.ceil(times / self.regrid_every - 1e-9).astype(int) - 1
        for interval in range(max(intervals[-1], 0) + 1):
            begin = interval * self.regrid_every
            duration = min(self.regrid_every, times[-1])
            outputs = np.flatnonzero(intervals == interval)
            elapsed = np.minimum(times[outputs] - begin, duration).tolist()
            *seen, current = cloud.advance(current, begin, duration, elapsed)
            for output, density in zip(outputs, seen, strict=True):
                masses[output] = density
        return Solution(times, cloud.edges, masses)

    def _check(self, model: Model, times: Array) -> None:
        dimensions = len(model.axes)
        if self.n > MAX_N[dimensions]:
            raise InputError(f"solver.n: the limit is {MAX_N[dimensions]} for this model")
        check_storage("solver.n", len(times), *[self.n] * dimensions)
        check_steps(times[-1] / self.regrid_every)
        check_steps(times[-1] * timescales.fastest_rate(model) / LONGEST_STEP)
        if not any(axis.noise for axis in model.axes):
            return
        for axis in model.axes:
            if not axis.noise or lattice_nodes(axis) * self.n**dimensions > MAX_KERNEL_VALUES:
                raise InputError(
                    f"solver: the noise in {axis.name} ({axis.noise:g}) is too narrow for "
                    "particles to exchange mass; use the grid solver"
                )
            # Below half the spacing, the particles' sum no longer approximates the integral.
            if axis.noise < axis.length / self.n / 2:
                warnings.warn(
                    f"the noise in {axis.name} ({axis.noise:g}) is narrower than half the "
                    f"particle spacing ({axis.length / self.n:g}); raise solver.n",
                    AccuracyWarning,
                    stacklevel=2,
                )
