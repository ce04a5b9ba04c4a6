"""Random cells that drift, divide and jump: a check that shares no mesh with the other solvers."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.common.settings import Count, Positive
from emtpop.engine.accuracy import LIMIT, Errors, Yardstick, against_yardstick
from emtpop.engine.histogram import measure
from emtpop.engine.mesh import Mesh
from emtpop.engine.model import Model
from emtpop.engine.scales import Scales
from emtpop.engine.solution import Solution
from emtpop.engine.solver import Run, Solver, check_storage, per_axis
from emtpop.engine.stochastic.cells import Cells

MAX_SAMPLES = 10_000_000
# The standard errors by which a sample may stray at some output by chance.
_CHANCE = 4.0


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

    def solve_together(self, runs: Sequence[Run]) -> Iterator[Solution]:
        return (self._sample(model, times) for model, times in runs)

    def solve_checked(self, model: Model, times: Array, yardstick: Yardstick) -> Solution:
        """Replicates that all lack some rare cells agree with each other, but not with a grid."""
        solution = self.solve(model, times)
        sampling = Errors(model, solution.marginals, dict(solution.errors), {})
        if sampling.worst > LIMIT:
            solution.doubts.append(f"the standard error reaches {sampling}; raise solver.samples")
            return solution
        found = against_yardstick(model, solution.marginals, yardstick)
        if isinstance(found, str):
            solution.doubts.append(found)
            return solution
        gap, known = found
        if gap.plus(known, -1).plus(sampling, -_CHANCE).worst > LIMIT / 2:
            solution.doubts.append(
                f"the random cells differ from the grid solver by {gap}, beyond the errors of "
                "both, as when cells too rare to be sampled matter; raise solver.samples or use "
                "the grid solver"
            )
        elif gap.plus(known).worst > 2 * LIMIT and known.worst > LIMIT:
            solution.doubts.append(
                f"this result is unchecked, since the grid solver's own error reaches {known}; "
                "raise solver.samples and lower solver.step_fraction to see whether it moves"
            )
        return solution

    def _sample(self, model: Model, times: Array) -> Solution:
        # The entropy estimate needs distinct cells of equal weight on a line.
        varied = callable(model.division_rate) or callable(model.death_rate)
        if model.pace is not None and (len(model.axes) > 1 or varied):
            raise InputError("solver: with a pace, stochastic needs one axis and constant rates")
        bins = per_axis(self.bins, model, "solver.bins")
        edges = tuple(Mesh([model], along, n).edges() for along, n in enumerate(bins))
        shape = [len(e) - 1 for e in edges]
        check_storage("solver.bins", len(times), *shape)
        check_storage("solver.bins", len(times), self.replicates, shape[0])
        scales = Scales(model)
        steps = scales.steps(times, self.step_fraction)

        cells = Cells(model, self.samples, self.replicates, self.seed, scales.division.highest)
        masses = np.empty((len(times), *shape))
        replicates = np.empty((len(times), self.replicates, shape[0]))
        masses[0], replicates[0] = cells.histograms(edges)
        output = 1
        for leg, ends in steps:
            for start, end in pairwise(ends):
                cells.advance(leg, start, end)
                if end == times[output]:
                    masses[output], replicates[output] = cells.histograms(edges)
                    output += 1
        solution = Solution(times, edges, masses, doubts=scales.doubts(times[-1]))
        solution.errors = {
            name: values.std(axis=1, ddof=1) / np.sqrt(self.replicates)
            for name, values in measure(
                replicates, edges[0], model.axes[0].name, model.regions
            ).items()
        }
        return solution
