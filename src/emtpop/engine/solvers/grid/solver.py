"""The default solver: finite volumes, semi-Lagrangian transport and Strang splitting."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import ceil
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from emtpop.common.settings import Count, Positive
from emtpop.engine.accuracy.errors import LIMIT, Errors
from emtpop.engine.accuracy.reference import Reference
from emtpop.engine.accuracy.shortfall import Accuracy, Shortfall
from emtpop.engine.accuracy.time_scales import narrow_zones
from emtpop.engine.model.axis import MESHED_AXES
from emtpop.engine.model.culture import Culture, stationary_starts
from emtpop.engine.model.starts import Stationary
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.output.solution import Marginals, Solution
from emtpop.engine.solvers.grid.estimate import estimate
from emtpop.engine.solvers.grid.levels import Levels
from emtpop.engine.solvers.interface import (
    MAX_STORED_VALUES,
    Checked,
    Scheme,
    Solver,
    Support,
    check_storage,
    per_axis,
)

# The most work, as `Levels` counts it, of a run that refines itself: a few minutes.
_BUDGET = 1e10
# Added cells aim at this part of the noise's width, since the population shifts with the mesh.
_NOISE_AIM = 0.9
# These keys act on each other, so to set one is to fix them all.
_RESOLUTION = {"refine", "cells", "step_fraction"}


class Grid(Solver):
    """Conservative, non-negative and of second order in the cell width and the time step."""

    supports = Support(most_axes=MESHED_AXES, treatments=True, random=False, projections=True)
    refinable: ClassVar[Mapping[str, set[str]]] = dict.fromkeys(_RESOLUTION, _RESOLUTION)
    name: Literal["grid"] = "grid"
    cells: Annotated[tuple[Annotated[Count, Field(ge=8)], ...], Field(min_length=1, max_length=2)]
    step_fraction: Annotated[Positive, Field(le=1)]
    refine: Annotated[Count, Field(ge=1)]
    accuracy: Accuracy | None = None

    def refined(self, factor: float = 2) -> Self:
        return self.model_copy(update={"refine": factor * self.refine})

    def rough(self) -> Self:
        return self.refined(1 / 2)

    def _scheme(self, timelines: Sequence[Timeline]) -> Scheme:
        levels = self._levels(timelines)
        outputs = max(len(each.times) for each in timelines)
        check_storage("solver.cells", outputs, *levels.shape(self.refine))
        return levels.scheme(self.refine)

    def check(self, timeline: Timeline, reference: Reference, allowed: float) -> Checked:
        model, levels, level = timeline.model, self._levels([timeline]), self.refine
        if stationary_starts(model):
            levels.stationary(level)  # refuses a composition that depends on the past
        solution = levels.solution(level, timeline)
        errors = estimate(timeline, levels, level, solution.marginals, allowed)
        periods = solution.marginals.history.periods
        solution.warnings += levels.warnings(periods)
        models = {id(period.model): period.model for period in periods}.values()
        cells = per_axis(self.cells, model, "solver.cells")
        shortfalls = [found for each in models for found in _narrow_noise(each, solution, cells)]
        shortfalls += narrow_zones(level * levels.following_fraction(periods), self.step_fraction)
        if errors.worst > allowed:
            problems = *errors.close_calls, f"the estimated error reaches {errors}"
            doubled = [{"refine": 2 * level}]
            shortfalls += [Shortfall(each, "raise solver.refine", doubled) for each in problems]

        def cost(finer: Grid) -> float:
            theirs = finer._levels([timeline])
            check_storage("solver.cells", len(timeline.times), *theirs.shape(finer.refine))
            return theirs.work(finer.refine, timeline, periods) / _BUDGET

        return Checked(solution, errors, shortfalls, cost)

    def marginals(self, timelines: Sequence[Timeline]) -> list[Marginals]:
        levels = self._levels(timelines)
        levels.shape(self.refine)  # refuses too many cells
        return [levels.marginals(self.refine, each) for each in timelines]

    def errors(self, timeline: Timeline) -> Errors:
        """The marginals with their errors, against which other schemes check themselves."""
        levels = self._levels([timeline])
        run = levels.marginals(self.refine, timeline)
        return estimate(timeline, levels, self.refine, run, LIMIT)

    def with_cultures(self, timeline: Timeline) -> Timeline:
        """With the masses of its stationary cultures, for a scheme that cannot find them."""
        model = timeline.model
        if not stationary_starts(model):
            return timeline
        edges, masses = self._levels([timeline]).stationary(self.refine)
        assert not callable(model.initial)
        known = [
            replace(each, edges=edges, masses=masses) if isinstance(each, Stationary) else each
            for each in model.initial
        ]
        return replace(timeline, model=replace(model, initial=known))

    def _levels(self, timelines: Sequence[Timeline]) -> Levels:
        cells = per_axis(self.cells, timelines[0].model, "solver.cells")
        room = MAX_STORED_VALUES / 2 / max(len(each.times) for each in timelines) / self.refine
        return Levels(timelines, cells, self.step_fraction, room)


def _narrow_noise(model: Culture, solution: Solution, cells: Sequence[int]) -> Iterator[Shortfall]:
    """Its remedy adds cells along that axis alone, which is far cheaper than `refine`.

    Jumps at a rate of their own keep their variance in cells of any width, and need none.
    """
    if model.jump_rate is not None:
        return
    for along, (axis, edges) in enumerate(zip(model.cell.axes, solution.edges, strict=True)):
        occupied = solution.marginal(along) / solution.cells[:, None]
        width = float((occupied @ np.diff(edges)).mean())
        if 0 < axis.noise < width:
            more = ceil(cells[along] * width / (_NOISE_AIM * axis.noise))
            yield Shortfall(
                f"the noise in {axis.name} ({axis.noise:g}) is narrower than the mesh cells that "
                f"hold the population ({width:.3g})",
                "raise solver.cells or solver.refine",
                [{"cells": [more if i == along else n for i, n in enumerate(cells)]}],
            )
