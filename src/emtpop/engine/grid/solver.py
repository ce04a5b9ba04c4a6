"""The default solver: finite volumes, semi-Lagrangian transport and Strang splitting."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from emtpop.common.arrays import Array
from emtpop.common.settings import Count, Positive
from emtpop.engine.accuracy import LIMIT, Errors, Yardstick
from emtpop.engine.grid.estimate import estimate, refine
from emtpop.engine.grid.levels import Levels
from emtpop.engine.model import Model, boxes, cultures
from emtpop.engine.solution import Marginals, Solution
from emtpop.engine.solver import MAX_STORED_VALUES, Run, Solver, per_axis


class Grid(Solver):
    """Conservative, non-negative and of second order in the cell width and the time step."""

    name: Literal["grid"] = "grid"
    cells: Annotated[tuple[Annotated[Count, Field(ge=8)], ...], Field(min_length=1, max_length=2)]
    step_fraction: Annotated[Positive, Field(le=1)]
    refine: Annotated[Count, Field(ge=1)]
    accuracy: Annotated[Positive, Field(ge=1e-9, lt=1)] | None = None

    def refined(self) -> "Grid":
        return self.model_copy(update={"refine": 2 * self.refine})

    def solve_together(self, runs: Sequence[Run]) -> Iterator[Solution]:
        levels = self._levels(runs)
        for start, (_, times) in enumerate(runs):
            yield levels.solution(self.refine, times, start)

    def solve_checked(self, model: Model, times: Array, yardstick: Yardstick) -> Solution:
        levels, level = self._levels([(model, times)]), self.refine
        if cultures(model):
            levels.stationary(level)  # refuses a composition that depends on the past
        solution = levels.solution(level, times)
        if self.accuracy is None:
            errors, obstacle = estimate(model, levels, level, solution.marginals), None
        else:
            solution, errors, obstacle = refine(model, levels, level, solution, self.accuracy)
        solution.errors = errors.measured
        solution.doubts += [*levels.scales.doubts(times[-1]), *_narrow_noise(model, solution)]
        if obstacle:
            solution.doubts.append(
                f"solver.accuracy is not met: the estimated error is {errors}, and {obstacle}"
            )
        elif errors.worst > LIMIT:
            solution.doubts.append(
                f"the estimated error reaches {errors}; set solver.accuracy to {LIMIT} or less, "
                "or raise solver.refine"
            )
        return solution

    def yardstick(self, model: Model, times: Array) -> Errors:
        """The marginals with their errors, against which other schemes check themselves."""
        levels = self._levels([(model, times)])
        return estimate(model, levels, self.refine, levels.marginals(self.refine, times))

    def marginals(self, runs: Sequence[Run], scale: float) -> list[Marginals]:
        """As `solve_together`, at `scale` times this resolution and with no joint density."""
        levels = self._levels(runs)
        levels.shape(scale * self.refine)  # refuses too many cells
        return [levels.marginals(scale * self.refine, t, i) for i, (_, t) in enumerate(runs)]

    def with_cultures(self, model: Model, times: Array) -> Model:
        """The model with the masses of its cultures, for a scheme that cannot find them."""
        edges, masses = self._levels([(model, times)]).stationary(self.refine)
        known = [replace(each, edges=edges, masses=masses) for each in cultures(model)]
        return replace(model, initial=[*boxes(model), *known])

    def _levels(self, runs: Sequence[Run]) -> Levels:
        models, outputs = [model for model, _ in runs], max(len(times) for _, times in runs)
        cells = per_axis(self.cells, models[0], "solver.cells")
        return Levels(
            models, cells, self.step_fraction, MAX_STORED_VALUES / 2 / outputs / self.refine
        )


def _narrow_noise(model: Model, solution: Solution) -> Iterator[str]:
    for along, (axis, edges) in enumerate(zip(model.axes, solution.edges, strict=True)):
        occupied = solution.marginal(along) / solution.cells[:, None]
        width = float((occupied @ np.diff(edges)).mean())
        if 0 < axis.noise < width:
            yield (
                f"the noise in {axis.name} ({axis.noise:g}) is narrower than the mesh cells that "
                f"hold the population ({width:.3g}); raise solver.cells or solver.refine"
            )
