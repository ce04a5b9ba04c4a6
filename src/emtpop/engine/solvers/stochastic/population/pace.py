"""The pace of a culture whose rates follow its entropy, which random cells must estimate."""

import numpy as np
from scipy.special import digamma

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.engine.model import fields
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.events import Sort
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.solvers.stochastic.cells import Cells

# The first step, over the longest, since the trend of the pace is not yet known.
FIRST_STEP = 1 / 16


class Pace:
    """It remembers its last estimate."""

    def __init__(self) -> None:
        self._last: tuple[Array, float] | None = None

    def during(self, model: Culture, cells: Cells, duration: float) -> Array:
        """That of each replicate in the middle of the coming step, by linear extrapolation."""
        places = cells.states[0]
        # The cells are in the order of their groups.
        groups = np.split(places, np.flatnonzero(np.diff(cells.groups)) + 1)
        entropies = np.array([_spacing_entropy(each) for each in groups])
        # The estimate is low by about one over the number of cells. So all cells together set its
        # level, and each replicate keeps its own deviation, which the standard errors need.
        entropies += _spacing_entropy(places) - entropies.mean()
        now = np.array([fields.pace(model, value) for value in entropies])
        before, elapsed = self._last or (now, duration)
        self._last = now, duration
        return np.maximum(now + (now - before) * min(duration / elapsed, 2) / 2, 0)


def check_pace(model: Culture, timeline: Timeline) -> None:
    """The estimate of the entropy needs distinct cells of equal weight on a line."""
    if model.pace is None:
        return
    rates = model.division_rate, model.death_rate, model.kill_rate
    if len(model.cell.axes) > 1 or any(map(callable, rates)) or model.competition:
        raise InputError("solver: with a pace, stochastic needs one axis and constant rates")
    if any(isinstance(event.action, Sort) for event in timeline.events):
        raise InputError("solver: with a pace, stochastic cannot sort; use grid")


def _spacing_entropy(places: Array) -> float:
    """Vasicek's estimate from the gaps between neighbouring cells, which needs no bins."""
    gaps = np.maximum(np.diff(np.sort(places)), np.spacing(np.abs(places).max()))
    return np.log(gaps).mean() + digamma(len(places) + 1) - digamma(1)
