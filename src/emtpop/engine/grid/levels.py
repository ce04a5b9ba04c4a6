"""One model's discretisation at any level of refinement."""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.engine.culture import AGREEING, unsettled
from emtpop.engine.grid.splitting import Splitting
from emtpop.engine.grid.stationary import settle
from emtpop.engine.mesh import Mesh
from emtpop.engine.model import Model, cultures
from emtpop.engine.scales import Scales
from emtpop.engine.schedule import Leg
from emtpop.engine.solution import Marginals, Solution, marginals_of
from emtpop.engine.solver import check_storage
from emtpop.engine.start import Start

MAX_CELLS = 4000
# Jumps of this many cell widths fill a tail faster than transport can spoil it.
_MIXING = 2.0
_CELLS_ACROSS_A_START = 30


class Levels:
    """A level multiplies the cells and divides the step. The `models` differ in their start."""

    def __init__(
        self, models: Sequence[Model], cells: Sequence[int], step_fraction: float, room: float
    ) -> None:
        """`room` is the number of cells that the outputs leave room for."""
        self._model, self._cells, self._step_fraction = models[0], cells, step_fraction
        self.scales = Scales(self._model)
        self._starts = [Start(model) for model in models]
        surveys = self.scales.surveys + [found for start in self._starts for found in start.surveys]
        counts = cells if len(cells) > 1 else [max(cells[0], int(min(self._for_travel(), room)))]
        self._meshes = [Mesh(models, along, n, surveys) for along, n in enumerate(counts)]
        # Fitting the tails is several times slower, which matters only in the plane.
        self._tails = [
            self.scales.selective and (len(cells) == 1 or axis.noise < _MIXING * axis.length / n)
            for axis, n in zip(self._model.axes, cells, strict=True)
        ]
        self._scheme = lru_cache(maxsize=1)(self._build)
        self._settles = any(map(cultures, models))
        self._settled = cache(self._settle)

    def solution(self, level: int, times: Array, start: int = 0) -> Solution:
        shape = self.shape(level)
        check_storage("solver.cells", len(times), *shape)
        masses = np.empty((len(times), *shape))
        for i, each in enumerate(self._march(level, self._steps(level, times), times, start)):
            masses[i] = each
        return Solution(times, self._scheme(level).edges, masses)

    def marginals(self, level: float, times: Array, start: int = 0) -> Marginals:
        return self._summed(level, self._steps(level, times), times, start)

    def coarsened(self, level: int, times: Array, ratio: int) -> Marginals:
        """Fewer cells, and fewer steps even where the outputs have made the steps short."""
        steps = self._steps(level, times)
        fewer = [(leg, np.append(ends[:-1:ratio], leg.end)) for leg, ends in steps]
        return self._summed(level / ratio, fewer, times)

    def stationary(self, level: int) -> tuple[tuple[Array, ...], Array]:
        """The mesh and the masses. Refuses if coarse runs from opposite starts end apart."""
        self.shape(level)
        first, second = (
            marginals_of(m, m.ndim)[0] for m in (self._settle(level / 2, tilt) for tilt in (-3, 3))
        )
        if np.abs(np.cumsum(first - second)).max() > AGREEING:
            raise unsettled("cells hardly ever switch, so it depends on where they began")
        return self._scheme(level).edges, self._settled(level)

    def shape(self, level: float) -> list[int]:
        if max(self._cells) * level > MAX_CELLS:
            raise InputError(f"solver.cells: times refine, the limit is {MAX_CELLS} along an axis")
        return [len(mesh.edges(level)) - 1 for mesh in self._meshes]

    def work(self, level: int, times: Array) -> float:
        """About the time of a run, in units of one cell's step."""
        shape = self.shape(level)
        jumping = sum(n for n, axis in zip(shape, self._model.axes, strict=True) if axis.noise)
        each = 1 + 4 * any(self._tails) + jumping / (50 if len(shape) == 1 else 1000)
        return each * float(np.prod(shape)) * sum(len(e) for _, e in self._steps(level, times))

    def _for_travel(self) -> float:
        """The cells that keep a narrow start sharp on its way along a line with no noise."""
        (axis,) = self._model.axes
        if axis.noise or not (axis.drift or len(axis.forcing)):
            return 0
        narrowest = min(start.narrowest(0) for start in self._starts)
        return min(_CELLS_ACROSS_A_START * axis.length / narrowest, 4 * self._cells[0])

    def _build(self, level: float) -> Splitting:
        return Splitting(self._model, tuple(m.edges(level) for m in self._meshes), self._tails)

    def _settle(self, level: float, tilt: float = 0) -> Array:
        rate = self.scales.settling_rate()
        return settle(self._model, self._scheme(level), rate, self._step_fraction / level, tilt)

    def _steps(self, level: float, times: Array) -> list[tuple[Leg, Array]]:
        return self.scales.steps(times, self._step_fraction / level)

    def _march(
        self, level: float, steps: list[tuple[Leg, Array]], times: Array, start: int = 0
    ) -> Iterator[Array]:
        scheme = self._scheme(level)
        settled = self._settled(level) if self._settles else None
        return scheme.march(self._starts[start].masses(scheme.edges, settled), steps, times)

    def _summed(
        self, level: float, steps: list[tuple[Leg, Array]], times: Array, start: int = 0
    ) -> Marginals:
        with np.errstate(over="ignore", invalid="ignore"):  # `Marginals` raises instead
            sums = [
                marginals_of(each, each.ndim) for each in self._march(level, steps, times, start)
            ]
            masses = tuple(map(np.array, zip(*sums, strict=True)))
            return Marginals(times, self._scheme(level).edges, masses)
