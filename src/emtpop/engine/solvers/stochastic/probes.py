"""The range of a model's rates on more axes than a scan can cover."""

from itertools import pairwise

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.accuracy.time_scales import selection
from emtpop.engine.model import fields
from emtpop.engine.model.definition import Model, landmarks
from emtpop.engine.model.timeline import Period
from emtpop.engine.solvers.stochastic.draw import anywhere

_PROBES = 2**13


class Probes:
    """At random points, half of whose coordinates lie on a wall or midway between landmarks."""

    def __init__(self, model: Model) -> None:
        random = np.random.default_rng(0)
        points = anywhere(model, random, 2 * _PROBES)
        for along, axis in enumerate(model.axes):
            stops = np.unique([*axis.bounds, *landmarks(model, along)])
            places = [*axis.bounds, *((a + b) / 2 for a, b in pairwise(stops))]
            points[along, _PROBES:] = random.choice(places, _PROBES)
        for axis in model.axes:
            fields.on_cells(axis.drift, points, f"the drift of {axis.name}")
        self._division: Array = fields.division(model, tuple(points))
        self._death: Array = fields.death(model, tuple(points))
        self.fastest_division = float(self._division.max())
        self.selective = bool(np.ptp(self._division) or np.ptp(self._death))
        self._initial_cells = model.initial_cells

    def rate(self, period: Period, duration: float) -> float:
        """How fast the weights grow apart. Paths choose their own steps within those of this."""
        sorting = selection(self._death.min(), self._death.max())
        sudden_death = min(np.ptp(self._death) * self._initial_cells, 1000 / duration)
        return float(
            max(np.ptp(self._division), self.fastest_division * max(sorting, 1 / 4), sudden_death)
        )
