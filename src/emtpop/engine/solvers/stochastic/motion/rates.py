"""The range of a culture's rates, which bounds its jumps and sets the steps of its weights."""

from collections.abc import Mapping
from copy import copy
from functools import lru_cache
from itertools import pairwise
from typing import Any, Self

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.accuracy.time_scales import TimeScales, selection
from emtpop.engine.model import fields
from emtpop.engine.model.culture import Culture, landmarks
from emtpop.engine.model.subpopulations import Subpopulations
from emtpop.engine.model.timeline import Period
from emtpop.engine.solvers.stochastic.motion.cell_rates import (
    DIVISION,
    JUMP,
    KILL,
    SWITCHING,
    CellRates,
    looks_around,
)

# Functions are probed at so many random points, and at as many on walls or between landmarks.
_PROBES = 2**13
# Killing that is this many times as fast as division only removes cells, and needs no short steps.
_SUDDEN = 50
# The divisions or jumps in a run that are allowed for before any cell is seen to be so fast.
_CREDIBLE_EVENTS = 5
# Per hour. It stands for a rate that has no known bound.
UNBOUNDED = 1e6
# The values in each doubling to which a changing rate is rounded.
_RUNGS = 4
# A bound that cells have passed is raised to this many times what they met.
_MARGIN = 1.25


class RateRange:
    """Of a model with these `own` rates and `deaths`. It leaves out their laws, until it is taken
    `under` their values. The `scales` of a meshed cell show the narrow peaks that probes miss.

    Attributes:
        division: The rate of each subpopulation, or zero for a function of the state or a law.
        death: Likewise.
        kill: Likewise.
        fastest: For each row of the own rates, a bound on that of the cells so far. Since no cell
            may go where a function of many axes is extreme, that counts only once they `meet` it.
    """

    def __init__(
        self,
        model: Culture,
        own: CellRates,
        deaths: CellRates,
        duration: float,
        scales: TimeScales | None = None,
    ) -> None:
        rates = [own.numbers[DIVISION], deaths.numbers[0], own.numbers[KILL]]
        self.division, self.death, self.kill = rates
        if any(map(callable, (model.division_rate, model.death_rate, model.kill_rate))):
            points = tuple(probes(model))
            rates = [rate(model, points) for rate in (fields.division, fields.death, fields.kill)]
        self._gains = float(np.ptp(rates[0] - rates[2]))
        if scales:
            scans = zip(rates, (scales.division, scales.death, scales.kill), strict=True)
            ranges = [np.r_[each.ravel(), scan.lowest, scan.highest] for each, scan in scans]
            self._gains += sum(np.ptp(ranges[i]) - np.ptp(rates[i]) for i in (0, 2))
            rates = ranges
        division, death, kill = rates
        jump = own.numbers[JUMP]
        if model.cell.axes and not isinstance(model.jump_rate, Mapping | None):
            jump = fields.jump(model, tuple(probes(model)))
            jump = np.r_[jump, scales.jump.highest] if scales else jump
        self._slowest = float(division.min())
        self._highest = np.array([division.max(), kill.max(), jump.max()])
        self.fastest = self._highest.copy()
        for row, given, rate in (
            (DIVISION, model.division_rate, division),
            (JUMP, model.jump_rate, jump),
        ):
            if callable(given) and not scales:
                self.fastest[row] = np.clip(_CREDIBLE_EVENTS / duration, rate.min(), rate.max())
        self._sorting = selection(death.min(), death.max(), Subpopulations(model).crowding)
        self._sudden_death = min(np.ptp(death) * model.initial_cells, 1000 / duration)
        self._killing = _killing(kill.ravel())
        self._of_cells = bool(own.of_cells[[DIVISION, KILL]].any())
        untreated = own.under(np.zeros(len(model.drugs)))[DIVISION]
        self._untreated_division = float(usable(untreated).max()) if own.laws else 0.0

    @property
    def fastest_division(self) -> float:
        """The bound in that row."""
        return float(self.fastest[DIVISION])

    def meet(self, row: int, rate: float) -> None:
        """Takes note that a cell has had that `rate` in that `row`."""
        if rate > self.fastest[row]:
            known = self._highest[row] if rate <= self._highest[row] else np.inf
            self.fastest[row] = min(_MARGIN * rate, known)

    def under(self, values: Array) -> Self:
        """During a time in which the own rates have these `values` (row, subpopulation, look)."""
        other, values = copy(self), values[:SWITCHING]
        if self._of_cells:  # some cells may have neither
            values = np.pad(values, [(0, 0), (0, 1), (0, 0)])
        other.fastest = other._highest = values.max(axis=(1, 2))
        other._slowest = other.fastest_division - np.ptp(values[DIVISION], axis=0).max()
        other._gains = float(self._gains_under(values).max())
        other._killing = _killing(values[KILL])
        other._untreated_division = max(self._untreated_division, self.fastest_division)
        return other

    @property
    def advantage(self) -> float:
        """The most by which the cells in one state can outgrow those in another, as a rate."""
        unforeseen = max(self.fastest_division - self._highest[DIVISION], 0)
        return self._gains + unforeseen + self.fastest_division * self._sorting

    def advantages(self, values: Array) -> Array:
        """As `advantage`, at each look at these `values` (row, subpopulation, look) of laws."""
        return self._gains_under(values) + values[DIVISION].max(axis=0) * self._sorting

    def _gains_under(self, values: Array) -> Array:
        return np.ptp(values[DIVISION] - values[KILL], axis=0) + UNBOUNDED * self._of_cells

    @property
    def rate(self) -> float:
        """How fast the weights grow apart. Paths choose their own steps within those of this."""
        fastest = self.fastest_division
        # A crowd that has grown without a drug dies as fast as it then divided.
        killing = min(self._killing, _SUDDEN * max(fastest, self._untreated_division) or np.inf)
        crowding = fastest * max(self._sorting, 1 / 4)
        return max(fastest - self._slowest, crowding, self._sudden_death, killing)


def _killing(kill: Array) -> float:
    """From rates (cell, ...). Even if it is the same for all cells, killing changes the crowd."""
    return float(max(np.ptp(kill, axis=0).max(), kill.max() / 4))


def usable(values: Array) -> Array:
    """Those of laws at levels that may never be met, where they need not be rates at all."""
    return np.nan_to_num(values, posinf=UNBOUNDED).clip(0)


@lru_cache(maxsize=2)
def known_rates(own: CellRates, period: Period) -> tuple[Array, Array]:
    """The looks at a `period`, and the `own` rates (row, subpopulation, look) with known laws.

    All steps of the period share them.
    """
    times = looks_around(period, period.start, period.end)
    return times, usable(own.under(period.medium.levels(times)))


def rounded_up(rate: Any) -> Any:
    """To one of a few values, so that runs with nearby laws draw the same random numbers."""
    with np.errstate(divide="ignore"):
        return 2 ** (np.ceil(_RUNGS * np.log2(rate)) / _RUNGS)


def probes(model: Culture, count: int = _PROBES) -> Array:
    """An array (axis, point) of so many random points, and then as many between landmarks."""
    random, axes = np.random.default_rng(0), model.cell.axes
    points = random.uniform(*model.cell.walls, (len(axes), 2 * count))
    for along, axis in enumerate(axes):
        stops = np.unique([*axis.bounds, *landmarks(model, along)])
        places = [*axis.bounds, *((a + b) / 2 for a, b in pairwise(stops))]
        points[along, count:] = random.choice(places, count)
    return points
