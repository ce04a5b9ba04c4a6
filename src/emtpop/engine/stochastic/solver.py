"""Random cells that drift, divide and jump: a check that shares no mesh with the other solvers."""

from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.common.settings import Count, Positive
from emtpop.engine import timescales
from emtpop.engine.mesh import graded_edges
from emtpop.engine.model import Model
from emtpop.engine.solver import Solution, Solver, check_storage, per_axis, step_times
from emtpop.engine.stochastic.cells import Cells

MAX_SAMPLES = 10_000_000


class Stochastic(Solver):
    """Each cell follows the drift, jumps at its own random times and carries a weight.

    The weight is the number of its descendants. When weights grow uneven, heavy cells divide and
    light ones die. Independent replicates give the sampling error. `bins` serve only to report.
    """

    name: Literal["stochastic"] = "stochastic"
    samples: Annotated[Count, Field(le=MAX_SAMPLES)]
    replicates: Annotated[Count, Field(ge=2, le=1000)]
    step_fraction: Annotated[Positive, Field(le=1)]
    bins: Annotated[
        tuple[Annotated[Count, Field(ge=2, le=4000)], ...], Field(min_length=1, max_length=2)
    ]
    seed: Annotated[Count, Field(ge=0)]

    @model_validator(mode="after")
    def _enough(self) -> Self:
        if self.samples < 10 * self.replicates:
            raise ValueError("samples must be at least ten times the replicates")
        return self

    def refined(self) -> "Stochastic":
        changes = {"samples": 4 * self.samples, "step_fraction": self.step_fraction / 2}
        return self.model_copy(update=changes | {"bins": tuple(2 * n for n in self.bins)})

    def solve(self, model: Model, times: Array) -> Solution:
        # The entropy estimate needs distinct cells of equal weight on a line.
        varied = callable(model.division_rate) or callable(model.death_rate)
        if model.pace is not None and (len(model.axes) > 1 or varied):
            raise InputError("solver: with a pace, stochastic needs one axis and constant rates")
        bins = per_axis(self.bins, model, "solver.bins")
        edges = tuple(graded_edges(model, along, n) for along, n in enumerate(bins))
        shape = [len(e) - 1 for e in edges]
        check_storage("solver.bins", len(times), *shape)
        check_storage("solver.bins", len(times), self.replicates, max(shape))
        rate = max(timescales.fastest_rate(model), 1 / times[-1])
        intervals = step_times(model, times, self.step_fraction / rate)

        cells = Cells(model, self.samples, self.replicates, self.seed)
        masses = np.empty((len(times), *shape))
        marginals = tuple(np.empty((len(times), self.replicates, n)) for n in shape)
        for output, ends in enumerate([times[:1], *intervals]):
            for start, end in pairwise(ends):
                cells.advance(start, end)
            masses[output], *each = cells.histograms(edges)
            for marginal, counted in zip(marginals, each, strict=True):
                marginal[output] = counted
        return Solution(times, edges, masses, marginals)
