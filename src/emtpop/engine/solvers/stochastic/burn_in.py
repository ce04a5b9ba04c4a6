"""The stationary culture of a model whose variables have no walls, by letting its cells live.

There is no domain to search, so the cells begin at rest. They have settled once a further period
changes no share and no mean, and the descendants of each region's cells have come to look alike.
"""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial
from math import ceil
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.cores.threads import in_threads
from emtpop.common.progress import progress
from emtpop.engine.model.compiled import UnboundedModel
from emtpop.engine.model.definition import Box
from emtpop.engine.model.stationary import AGREEING, unsettled
from emtpop.engine.model.timeline import first_period
from emtpop.engine.solvers.stochastic.ensemble import at_saturation
from emtpop.engine.solvers.stochastic.plan import Batch, Plan
from emtpop.engine.solvers.stochastic.population.cells import Cells
from emtpop.engine.solvers.stochastic.population.origins import Sample, dealt_evenly
from emtpop.engine.solvers.stochastic.settling import beyond_chance, sources_for, start_from
from emtpop.engine.solvers.stochastic.starts.unbounded_start import first_cells

# The periods that are tried in turn, in mean times between the divisions of the fastest cells.
_PERIODS = 10, 20, 40, 80, 160, 320
# A mean that has decayed to this part of its highest value has settled at zero.
_GONE = 1e-3


class _Change(NamedTuple):
    """Over one period: in each share; the means (before or after, formula); and by how much the
    descendants of each region's cells differ from all cells, as an array (origin, region)."""

    shares: Array
    means: Array
    memory: Array


class _Colony:
    """One replicate at saturation. A cell's origin is the region that it was last noted in."""

    def __init__(self, plan: Plan, random: np.random.Generator, size: int) -> None:
        assert isinstance(plan.model, UnboundedModel)
        self._plan, self._model, self.random = plan, plan.model, random
        rest = Box(np.c_[plan.model.at_rest, plan.model.at_rest].tolist())
        states = plan.model.states_of(first_cells(plan.model, rest, random, size), 0.0)
        start = Sample(states, np.full(size, 1 / size), states[0].astype(np.intp))
        self.cells = Cells([start], dealt_evenly(plan.model), plan.mover(random, (1, size)), random)

    def change(self, period: float) -> _Change:
        """Rare regions are first filled with cells, so that their descendants can be watched."""
        before, means = self._noted(), self._means()
        self._live(period)
        cells, count = self.cells, len(before)
        pairs = cells.origins[0] * count + cells.states[0].astype(np.intp)
        flows = np.bincount(pairs, cells.weights[0], count**2).reshape(count, count)
        after, heirs = flows.sum(axis=0), flows.sum(axis=1, keepdims=True)
        # Descendants that are outgrown cease to count, however long they remember.
        memory = (flows - heirs * after) / np.maximum(np.maximum(heirs, before[:, None]), 1e-300)
        return _Change(after - before, np.array([means, self._means()]), memory)

    def enrich(self, period: float, parts: int = 8) -> None:
        """Gives the rare regions many distinct cells, as a sort needs."""
        for _ in range(parts):
            self._noted()
            self._live(period / parts)

    def _noted(self) -> Array:
        """Takes each cell's region as its origin, and gives the shares."""
        cells = self.cells
        cells.origins[0] = cells.states[0].astype(np.intp)
        cells.even_out()
        return np.bincount(cells.origins[0], cells.weights[0], len(self._model.regions))

    def _means(self) -> Array:
        return self._model.levels(self.cells.states, 0.0) @ self.cells.weights[0]

    def _live(self, period: float) -> None:
        plan, cells = self._plan, self.cells
        steps = ceil(period * plan.step_density(first_period(plan.model)))
        for _ in range(steps):
            cells.advance_among(
                at_saturation(plan, cells.states, cells.weights[0], period / steps)[0]
            )


def draw_burnt_in(
    plans: Sequence[Plan], batches: Sequence[Batch]
) -> tuple[list[list[Sample]], list[str]]:
    """As `draw_settled`."""
    model, size = plans[0].model, batches[0][1][1]
    assert isinstance(model, UnboundedModel)
    if not (division := model.rates.division.max()):
        raise unsettled("its cells do not divide")
    timeless = replace(model, dynamics=model.dynamics.timeless())
    plan = Plan(timeless, _PERIODS[-1] / division, plans[0].fraction)
    colonies = [_Colony(plan, source, size) for source in sources_for(batches)]
    highest, cause = np.zeros(len(model.reported)), ""
    with progress(sum(_PERIODS), "divisions", "settling") as advanced:
        for period in (each / division for each in _PERIODS):
            changes = in_threads(partial(_Colony.change, period=period), colonies, True)
            shares, means, memory = map(np.array, zip(*changes, strict=True))
            highest = np.maximum(highest, np.abs(means.mean(axis=0)).max(axis=0))
            advanced(period * division)
            if not (cause := _unsettled(model, shares, means, memory, highest)):
                break
    if cause:
        raise unsettled(f"after {sum(_PERIODS) / division:,.0f} h, {cause}")
    list(in_threads(lambda colony: colony.enrich(_PERIODS[0] / division), colonies, True))
    for colony in colonies:
        model.dynamics.fire(colony.cells.states[1:], 0.0)
    pools = [
        (model.states_of(c.cells.states[1:], 0.0), c.cells.weights[0], c.random) for c in colonies
    ]
    return [[start_from(each, s, w, size, deepcopy(r)) for s, w, r in pools] for each in plans], []


def _unsettled(
    model: UnboundedModel, shares: Array, means: Array, memory: Array, highest: Array
) -> str:
    """Why the culture has not settled, if it has not. The arrays begin with the replicate."""
    regions, scale = list(model.regions), np.abs(means.mean(axis=(0, 1))) + _GONE * highest
    remembered = beyond_chance(memory).max(axis=1)
    if remembered.max() > AGREEING:
        return (
            f"the descendants of {regions[remembered.argmax()]} cells still differ from the rest; "
            "cells switch too rarely, so raise the noise"
        )
    moved = np.r_[
        beyond_chance(shares), beyond_chance((means[:, 1] - means[:, 0]) / (scale + 1e-300))
    ]
    if moved.max() > AGREEING:
        names = [*(f"the {name} share" for name in regions), *model.reported]
        return f"{names[moved.argmax()]} still changes; it may oscillate, or grow without end"
    return ""
