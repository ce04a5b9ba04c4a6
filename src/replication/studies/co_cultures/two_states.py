"""Models in which a cell is EpCAM-positive or negative, after those that P. Jain published."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.integrate import solve_ivp

from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError
from emtpop.common.params import Params
from emtpop.fitting.problem.objective import Objective
from emtpop.fitting.problem.parameters import Parameter, values_at
from replication.studies.co_cultures.experiment import dishes, measured_hours

_STATES = "positive", "negative"
# The total, over that at the start, beyond which the cells count as growing without bound.
_BOUNDLESS = 1e12


def _each(key: str, bounds: str) -> dict[str, str]:
    return {f"{key}_{state}": bounds for state in _STATES}


_SWITCHING, _CAPACITY = _each("leaving", "switching"), {"capacity": "capacity"}
# The free keys of each, with the name of their bounds.
TWO_STATES: dict[str, dict[str, str]] = {
    "two states, one capacity": _SWITCHING | _CAPACITY,
    "two states, neighbours change switching": _SWITCHING | _CAPACITY | _each("drawn", "weight"),
    "two states, neighbours change growth": _SWITCHING | _CAPACITY | _each("slowed", "weight"),
    "two states, own capacities and weights": (
        _SWITCHING | _each("capacity", "capacity") | _each("weight", "weight")
    ),
}


@dataclass(frozen=True)
class TwoStates(Objective):
    """The model of that `name`. With N cells of its own state and N' of the other, and the other's
    share s', a cell grows at r (1 - (N + weight N') / capacity - slowed s'), and switches at
    leaving exp(drawn s')."""

    study: Params
    name: str

    step = 1e-6

    @cached_property
    def parameters(self) -> list[Parameter]:
        bounds = self.study["bounds"]
        return [Parameter(key, *bounds[kind]) for key, kind in TWO_STATES[self.name].items()]

    def predict(self, place: Sequence[float], scale: float) -> Array:
        return self.negative(place, measured_hours(self.study)).ravel()

    def negative(self, place: Sequence[float], hours: Array) -> Array:
        """The share of negative cells among the labelled ones, as an array (dish, time)."""
        values = values_at(self.parameters, place)

        def both(key: str, otherwise: float = 0.0) -> Array:
            return np.array([values.get(f"{key}_{state}", otherwise) for state in _STATES])

        division = np.array([self.study["division"][state] for state in _STATES])
        capacity = both("capacity", values.get("capacity", 0.0)) / self.study["cells"]
        weight, slowed, leaving, drawn = (
            both("weight", 1),
            *map(both, ("slowed", "leaving", "drawn")),
        )

        def change(_: float, flat: Array) -> Array:
            cells = flat.reshape(self._start.shape)
            own = cells.sum(axis=0)
            other, share = own[:, ::-1], own[:, ::-1] / own.sum(axis=1, keepdims=True)
            if not own.max() < _BOUNDLESS:
                raise SolverError("the cells grow without bound")
            growth = division * (1 - (own + weight * other) / capacity - slowed * share)
            switching = leaving * np.exp(drawn * np.clip(share, 0, 1)) * cells
            return (growth * cells - switching + switching[..., ::-1]).ravel()

        span, start = (0, hours[-1]), self._start.ravel()
        path = solve_ivp(change, span, start, "LSODA", hours, rtol=1e-9, atol=1e-14)
        if not path.success:
            raise SolverError(path.message)
        labelled = path.y.reshape(*self._start.shape, -1)[0]
        return labelled[:, 1] / labelled.sum(axis=1)

    @cached_property
    def _start(self) -> Array:
        """The shares of all cells, as an array (labelled or not, dish, state)."""

        def sorted_as(state: str, purity: float) -> Array:
            return np.where(np.equal(_STATES, state), purity, 1 - purity)

        parts = [
            (d.share * sorted_as(d.labelled, d.purity), (1 - d.share) * sorted_as(d.others, 1))
            for d in dishes(self.study)
        ]
        return np.swapaxes(parts, 0, 1)
