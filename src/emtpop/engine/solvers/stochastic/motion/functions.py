"""A model's drifts and rates that are functions in Python, as terms for the integrator.

Each such rate gets a further variable, which adds it up along the path under the same control of
the error as the path itself.
"""

from collections.abc import Iterator

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.engine.equations.integrator.arguments import Cohort
from emtpop.engine.equations.integrator.python_terms import PythonTerms
from emtpop.engine.model import fields
from emtpop.engine.model.axis import FormulaDrift
from emtpop.engine.model.culture import Culture

_RATES = "division_rate", "death_rate", "kill_rate", "jump_rate"
# An error in the logarithm of a weight counts as a relative error of a level of this size.
_GROWTH_FLOOR = 0.1
# A cell is within rounding of a level at this part of itself, or at the second number from zero.
_ROUNDING, _UNDERFLOW = 1e-12, 1e-280
# A rounding error that grows by fewer powers of e than this in a run stays unseen.
_HARMLESS_GROWTH = 5
# A cell that covers no more than rounding in this part of the run may be at rest.
_AN_INSTANT = 1e-6
# Over the axis, the nudge that shows whether a level repels.
_NUDGE = 1e-6


class Functions:
    """For a run of that `duration`. The variables for the rates are numbered from `first`.

    Attributes:
        rows: The variables to whose rates of change it adds.
        floors: Those of the further variables.
        integrals: The further variables, by the names of their rates.
    """

    def __init__(self, model: Culture, first: int, duration: float) -> None:
        self._model, self._axes, self._duration = model, model.cell.axes, duration
        own = () if model.cell.equations else self._axes
        varying = (i for i, axis in enumerate(own) if callable(axis.drift))
        self._drifting = [i for i in varying if not isinstance(own[i].drift, FormulaDrift)]
        rates = (name for name in _RATES if callable(getattr(model, name)))
        self.integrals = {name: row for row, name in enumerate(rates, first)}
        self.rows = (*self._drifting, *self.integrals.values())
        self.floors = [_GROWTH_FLOOR] * len(self.integrals)
        self._balanced: set[str] = set()

    def terms(self, crowd: float, felt: Array | None) -> PythonTerms:
        """Among that `crowd`, of which each subpopulation feels the part `felt`."""

        def values(states: Array, reached: bool) -> Iterator[Array]:
            for along in self._drifting:
                speeds = self._drift(along, states)
                if reached:
                    self._look_for_balance(along, states, speeds)
                yield speeds
            for name in self.integrals:
                rates = self._rate(name, states)
                if name == "death_rate":
                    sets = None if felt is None else self._model.cell.subpopulation_at(states[0])
                    rates = rates * (crowd if felt is None else crowd * felt[sets])
                yield rates

        return PythonTerms(self.rows, len(self._axes), values)

    def add_integrals(self, cohort: Cohort, crowd: float) -> None:
        """From the further variables to the gains and the deaths, after a move in that `crowd`."""
        for name, row in self.integrals.items():
            if name == "death_rate":
                cohort.deaths[:] += cohort.states[row] / crowd
            elif name != "jump_rate":
                cohort.gains[:] += cohort.states[row] * (-1 if name == "kill_rate" else 1)

    def warnings(self) -> list[str]:
        """Of the axes on which rounding has decided where a cell goes."""
        return [
            f"cells came within rounding of an unstable level of {name}, so the time at which they "
            "leave it is unknown; measure this axis from that level, or on a logarithmic scale"
            for name in sorted(self._balanced)
        ]

    def _drift(self, along: int, states: Array) -> Array:
        axis = self._axes[along]
        return fields.on_cells(axis.drift, states, f"the drift of {axis.name}")

    def _rate(self, name: str, states: Array) -> Array:
        rates = fields.on_cells(getattr(self._model, name), states, name)
        if rates.min() < 0:
            raise InputError(f"{name}: must not be negative, but reaches {rates.min():g}")
        return rates

    def _look_for_balance(self, along: int, states: Array, speeds: Array) -> None:
        """Takes note if a cell lies within rounding of a point that repels it."""
        axis, rounding = self._axes[along], _ROUNDING * np.abs(states[along]) + _UNDERFLOW
        resting = np.flatnonzero(np.abs(speeds) * (_AN_INSTANT * self._duration) <= rounding)
        if not len(resting):
            return
        nudged, speeds = states[:, resting], np.broadcast_to(speeds, rounding.shape)[resting]
        nudge = _NUDGE * axis.length
        nudges = np.where(nudged[along] + nudge < axis.bounds[1], nudge, -nudge)
        nudged[along] += nudges
        growth = (self._drift(along, nudged) - speeds) / nudges
        near = np.abs(speeds) <= growth * rounding[resting]
        if (near & (growth * self._duration > _HARMLESS_GROWTH)).any():
            self._balanced.add(axis.name)
