"""The range of a culture's rates, which bounds its jumps and sets the steps of its weights."""

from itertools import pairwise

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.accuracy.time_scales import selection
from emtpop.engine.model import fields
from emtpop.engine.model.culture import Culture, landmarks
from emtpop.engine.model.subpopulations import Subpopulations

# Functions are probed at so many random points, and at as many on walls or between landmarks.
_PROBES = 2**13
# Killing that is this many times as fast as division only removes cells, and needs no short steps.
_SUDDEN = 50


class RateRange:
    """`division`, `death` and `kill` hold those of each subpopulation, or else at some probes."""

    def __init__(self, model: Culture, duration: float) -> None:
        given = model.division_rate, model.death_rate, model.kill_rate
        if any(map(callable, given)):
            points = tuple(_probes(model))
            rates = [rate(model, points) for rate in (fields.division, fields.death, fields.kill)]
        else:
            rates = [model.cell.by_subpopulation(each) for each in given]  # type: ignore[arg-type]
        self.division, self.death, self.kill = rates
        self.fastest_division = float(self.division.max())
        self._sorting = selection(
            self.death.min(), self.death.max(), Subpopulations(model).crowding
        )
        self._sudden_death = min(np.ptp(self.death) * model.initial_cells, 1000 / duration)

    @property
    def advantage(self) -> float:
        """The most by which the cells in one state can outgrow those in another, as a rate."""
        return float(np.ptp(self.division - self.kill) + self.fastest_division * self._sorting)

    @property
    def rate(self) -> float:
        """How fast the weights grow apart. Paths choose their own steps within those of this."""
        fastest = self.fastest_division
        # Even if it is the same for all, killing changes the crowd.
        killing = min(max(np.ptp(self.kill), self.kill.max() / 4), _SUDDEN * fastest or np.inf)
        crowding = fastest * max(self._sorting, 1 / 4)
        return max(np.ptp(self.division), crowding, self._sudden_death, killing)


def _probes(model: Culture) -> Array:
    random, axes = np.random.default_rng(0), model.cell.axes
    points = random.uniform(*model.cell.walls, (len(axes), 2 * _PROBES))
    for along, axis in enumerate(axes):
        stops = np.unique([*axis.bounds, *landmarks(model, along)])
        places = [*axis.bounds, *((a + b) / 2 for a, b in pairwise(stops))]
        points[along, _PROBES:] = random.choice(places, _PROBES)
    return points
