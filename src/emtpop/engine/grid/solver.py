"""The default solver: finite volumes, semi-Lagrangian transport and Strang splitting."""

import warnings
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from emtpop.common.arrays import Array
from emtpop.common.errors import AccuracyWarning, InputError
from emtpop.common.settings import Count, Positive
from emtpop.engine.grid.growth import Growth
from emtpop.engine.grid.mutation import Mutation
from emtpop.engine.grid.transport import Transport
from emtpop.engine.histogram import centres, entropy, volumes
from emtpop.engine.mesh import graded_edges, initial_masses
from emtpop.engine.model import Model, pace
from emtpop.engine.solver import Solution, Solver, check_storage, per_axis, step_times
from emtpop.engine.timescales import fastest_rate

MAX_CELLS = 4000


class Grid(Solver):
    """Conservative, non-negative and of second order in the cell width and the time step."""

    name: Literal["grid"] = "grid"
    cells: Annotated[tuple[Annotated[Count, Field(ge=8)], ...], Field(min_length=1, max_length=2)]
    step_fraction: Annotated[Positive, Field(le=1)]
    refine: Annotated[Count, Field(ge=1)]

    def refined(self) -> "Grid":
        return self.model_copy(update={"refine": 2 * self.refine})

    def solve(self, model: Model, times: Array) -> Solution:
        cells = per_axis(self.cells, model, "solver.cells")
        if max(cells) * self.refine > MAX_CELLS:
            raise InputError(f"solver.cells: times refine, the limit is {MAX_CELLS} along an axis")
        edges = tuple(graded_edges(model, i, n, self.refine) for i, n in enumerate(cells))
        check_storage("solver.cells", len(times), *(len(e) - 1 for e in edges))
        # The floor matters only to a model in which nothing ever happens.
        rate = max(fastest_rate(model), 1 / times[-1])
        intervals = step_times(model, times, self.step_fraction / self.refine / rate)

        scheme = _Splitting(model, edges)
        start = initial_masses(model, edges)
        masses = np.empty((len(times), *start.shape))
        masses[0] = start
        with np.errstate(over="ignore", invalid="ignore"):  # `Solution` raises instead
            for i, ends in enumerate(intervals):
                masses[i + 1] = scheme.advance(masses[i], ends)
        solution = Solution(times, edges, masses)
        _warn_of_narrow_noise(model, solution)
        return solution


class _Splitting:
    """A step is X Y G M G Y X: half steps of transport and growth around one of mutation."""

    def __init__(self, model: Model, edges: tuple[Array, ...]) -> None:
        self._model = model
        self._outer, *self._inner = (Transport(model, edges, i) for i in range(len(edges)))
        self._growth = Growth(model, edges)
        self._mutation = Mutation(model, edges)
        self._volumes = volumes(edges)

    def advance(self, masses: Array, ends: Array) -> Array:
        # The half steps of X on both sides of a step's end merge into one.
        turns = [ends[0], *centres(ends), ends[-1]]
        for i, (start, end) in enumerate(pairwise(ends)):
            middle = turns[i + 1]
            masses = self._outer(masses, turns[i], start, middle)
            for transport in self._inner:
                masses = transport(masses, start, start, middle)
            masses = self._react(masses, end - start)
            for transport in self._inner:
                masses = transport(masses, middle, middle, end)
        return self._outer(masses, turns[-2], ends[-1], ends[-1])

    def _react(self, masses: Array, duration: float) -> Array:
        if self._model.pace is not None:
            # The pace only rescales the time of these terms; take it at the midpoint.
            halfway = self._grow_and_mutate(masses, self._pace(masses) * duration / 2)
            duration *= self._pace(halfway)
        return self._grow_and_mutate(masses, duration)

    def _grow_and_mutate(self, masses: Array, duration: float) -> Array:
        masses = self._mutation(self._growth(masses, duration / 2), duration)
        return self._growth(masses, duration / 2)

    def _pace(self, masses: Array) -> float:
        return pace(self._model, float(entropy(masses, self._volumes)))


def _warn_of_narrow_noise(model: Model, solution: Solution) -> None:
    for along, (axis, edges) in enumerate(zip(model.axes, solution.edges, strict=True)):
        occupied = solution.marginal(along) / solution.cells[:, None]
        width = float((occupied @ np.diff(edges)).mean())
        if 0 < axis.noise < width:
            warnings.warn(
                f"the noise in {axis.name} ({axis.noise:g}) is narrower than the mesh cells that "
                f"hold the population ({width:.3g}); raise solver.cells or solver.refine",
                AccuracyWarning,
                stacklevel=2,
            )
