"""The range of a culture's rates, which bounds its jumps and sets the steps of its weights."""

from itertools import pairwise

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.accuracy.time_scales import TimeScales, selection
from emtpop.engine.model import fields
from emtpop.engine.model.culture import Culture, landmarks
from emtpop.engine.model.subpopulations import Subpopulations

# Functions are probed at so many random points, and at as many on walls or between landmarks.
_PROBES = 2**13
# Killing that is this many times as fast as division only removes cells, and needs no short steps.
_SUDDEN = 50
# The divisions in a run that are allowed for before any cell is seen to divide so fast.
_CREDIBLE_DIVISIONS = 5
# A bound on division that cells have passed is raised to this many times what they met.
_MARGIN = 1.25


class RateRange:
    """With the `scales` of a meshed cell, it also knows the narrow peaks that probes miss.

    Attributes:
        division: The rate of each subpopulation, or zeros if it is a function of the state.
        death: Likewise.
        kill: Likewise.
        fastest_division: A bound on that of the cells so far. Since no cell may go where a function
            of many axes is extreme, that counts only once they `meet` it.
    """

    def __init__(self, model: Culture, duration: float, scales: TimeScales | None = None) -> None:
        given = model.division_rate, model.death_rate, model.kill_rate
        rates = [model.cell.by_subpopulation(0.0 if callable(each) else each) for each in given]
        self.division, self.death, self.kill = rates
        if any(map(callable, given)):
            points = tuple(probes(model))
            rates = [rate(model, points) for rate in (fields.division, fields.death, fields.kill)]
        self._gains = float(np.ptp(rates[0] - rates[2]))
        if scales:
            scans = zip(rates, (scales.division, scales.death, scales.kill), strict=True)
            ranges = [np.r_[each.ravel(), scan.lowest, scan.highest] for each, scan in scans]
            self._gains += sum(np.ptp(ranges[i]) - np.ptp(rates[i]) for i in (0, 2))
            rates = ranges
        division, death, kill = rates
        self._slowest, self._highest = float(division.min()), float(division.max())
        unscanned = callable(model.division_rate) and not scales
        credible = _CREDIBLE_DIVISIONS / duration if unscanned else np.inf
        self.fastest_division = max(self._slowest, min(self._highest, credible))
        self._sorting = selection(death.min(), death.max(), Subpopulations(model).crowding)
        self._sudden_death = min(np.ptp(death) * model.initial_cells, 1000 / duration)
        # Even if it is the same for all, killing changes the crowd.
        self._killing = max(np.ptp(kill), kill.max() / 4)

    def meet(self, division: float) -> None:
        """Takes note that a cell has divided at that rate."""
        if division > self.fastest_division:
            known = self._highest if division <= self._highest else np.inf
            self.fastest_division = min(_MARGIN * division, known)

    @property
    def advantage(self) -> float:
        """The most by which the cells in one state can outgrow those in another, as a rate."""
        unforeseen = max(self.fastest_division - self._highest, 0)
        return self._gains + unforeseen + self.fastest_division * self._sorting

    @property
    def rate(self) -> float:
        """How fast the weights grow apart. Paths choose their own steps within those of this."""
        fastest = self.fastest_division
        killing = min(self._killing, _SUDDEN * fastest or np.inf)
        crowding = fastest * max(self._sorting, 1 / 4)
        return max(fastest - self._slowest, crowding, self._sudden_death, killing)


def probes(model: Culture, count: int = _PROBES) -> Array:
    """An array (axis, point) of so many random points, and then as many between landmarks."""
    random, axes = np.random.default_rng(0), model.cell.axes
    points = random.uniform(*model.cell.walls, (len(axes), 2 * count))
    for along, axis in enumerate(axes):
        stops = np.unique([*axis.bounds, *landmarks(model, along)])
        places = [*axis.bounds, *((a + b) / 2 for a, b in pairwise(stops))]
        points[along, count:] = random.choice(places, count)
    return points
