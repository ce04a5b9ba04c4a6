"""The range of a model's rates and their narrow zones, on more axes than a scan can cover."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise, product

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.accuracy.scan import Zone, scan
from emtpop.engine.accuracy.time_scales import selection
from emtpop.engine.model import fields
from emtpop.engine.model.definition import Axis, Box, Model, boxes, landmarks
from emtpop.engine.model.subpopulations import Subpopulations
from emtpop.engine.model.timeline import Period
from emtpop.engine.solvers.stochastic.starts.draw import anywhere

_PROBES, _LINE = 2**13, (2**14, 1)
_SUDDEN = 50


class Probes:
    """At random points, half of whose coordinates lie on a wall or midway between landmarks.

    A division rate above `credible` counts only once cells `meet` it, since none may go there.
    """

    def __init__(self, model: Model, credible: float = np.inf) -> None:
        self._model, random = model, np.random.default_rng(0)
        points = anywhere(model, random, 2 * _PROBES)
        for along, axis in enumerate(model.axes):
            stops = np.unique([*axis.bounds, *landmarks(model, along)])
            places = [*axis.bounds, *((a + b) / 2 for a, b in pairwise(stops))]
            points[along, _PROBES:] = random.choice(places, _PROBES)
        for axis in model.axes:
            fields.on_cells(axis.drift, points, f"the drift of {axis.name}")
        division: Array = fields.division(model, tuple(points))
        self._death: Array = fields.death(model, tuple(points))
        self._kill: Array = fields.kill(model, tuple(points))
        self._crowding = Subpopulations(model).crowding
        self._slowest_division = float(division.min())
        self.fastest_division = max(self._slowest_division, min(float(division.max()), credible))
        # Whether cells in some states outgrow others, so that rare ones can come to matter.
        self.selective = self._crowding is not None or any(
            np.ptp(rate) for rate in (division, self._death, self._kill)
        )
        self._lines = [*points.T[:2], *(np.mean(box.bounds, axis=1) for box in boxes(model)[:2])]

    def meet(self, division: Array) -> None:
        self._slowest_division = float(division.min(initial=self._slowest_division))
        self.fastest_division = float(division.max(initial=self.fastest_division))
        self.selective |= self.fastest_division > self._slowest_division

    def rate(self, period: Period, duration: float) -> float:
        """How fast the weights grow apart. Paths choose their own steps within those of this."""
        fastest = self.fastest_division
        sorting = selection(self._death.min(), self._death.max(), self._crowding)
        # Even if it is the same for all, it changes the crowd. Far faster, it only removes cells.
        killing = min(max(np.ptp(self._kill), self._kill.max() / 4), _SUDDEN * fastest or np.inf)
        sudden_death = min(np.ptp(self._death) * self._model.initial_cells, 1000 / duration)
        return max(
            fastest - self._slowest_division, fastest * max(sorting, 1 / 4), sudden_death, killing
        )

    @cached_property
    def stops(self) -> list[Array]:
        """On each axis its breaks, and places across the narrow zones that lie on a few lines."""
        found = []
        for along, axis in enumerate(self._model.axes):
            across = (
                np.linspace(zone.lower, zone.upper, 3 + int((zone.upper - zone.lower) / zone.width))
                for zone in dict.fromkeys(self._zones(along))
            )
            places = np.sort(np.concatenate([axis.breaks, *across]))
            # No step could end between two that differ only by rounding.
            found.append(places[np.diff(places, prepend=-np.inf) > 1e-9 * axis.length])
        return found

    def _zones(self, along: int) -> Iterator[Zone]:
        own = self._model.axes[along]
        line = Model(axes=[Axis("y", own.bounds)], initial=[Box([own.bounds])])
        for rate, through in product((fields.division, fields.death, fields.kill), self._lines):

            def on_line(
                at: Sequence[Array], rate: fields.Rate = rate, fixed: Array = through
            ) -> Array:
                return rate(self._model, [*fixed[:along, None], at[0], *fixed[along + 1 :, None]])

            yield from scan(line, on_line, 0, _LINE).zones[0]
