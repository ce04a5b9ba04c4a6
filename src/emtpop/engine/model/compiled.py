"""Models whose cells move by compiled equations, with one set of rates for each subpopulation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError
from emtpop.engine.equations.dynamics import Dynamics
from emtpop.engine.equations.symbolic.formulas import Formula
from emtpop.engine.model.definition import MESHED_AXES, Axis, Field, Model


class KindRates(NamedTuple):
    """For each subpopulation, whose number the equations give as a cell's kind."""

    division: Array
    death: Array
    kill: Array


@dataclass(frozen=True, kw_only=True)
class CompiledModel(Model):
    """The `dynamics` stand in for the axes' drifts and noise, and run in threads."""

    dynamics: Dynamics
    rates: KindRates


@dataclass(frozen=True, kw_only=True)
class UnboundedModel(CompiledModel):
    """Its variables have no walls, and so are no axes. Its one axis numbers the regions.

    A cell's state is the middle of its region on that axis, and then the variables. Boxes and
    snapshots hold the variables alone, and a box may have no width. A culture settles from the
    variables `at_rest`. `reported` names the formulas whose levels a solution gives.
    """

    at_rest: Array
    reported: Mapping[str, Formula]

    def _check_starts(self) -> None:
        """They have no walls to lie within."""

    def states_of(self, variables: Array, time: float) -> Array:
        """With the row of their regions in front."""
        kinds = self.dynamics.values([self.dynamics.system.kind], variables, time)
        return np.vstack([kinds + 0.5, variables])

    def levels(self, states: Array, time: float) -> Array:
        """Of the `reported` formulas, as an array (formula, cell)."""
        found = self.dynamics.values(list(self.reported.values()), states[1:], time)
        for name, levels in zip(self.reported, found, strict=True):
            if not np.isfinite(levels).all():
                raise SolverError(f"{name} is NaN or infinite at t = {time:g} h")
        return found


def numbered_regions(names: Sequence[str], rates: KindRates) -> dict[str, Any]:
    """The axis, regions and rates of an `UnboundedModel`, whose kinds have these `names`."""
    ends = [-np.inf, *range(1, len(names)), np.inf]

    def field(by_kind: Array) -> Field:
        if not np.ptp(by_kind):
            return float(by_kind[0])
        return lambda kind, *_: by_kind[np.minimum(kind, len(names) - 1).astype(int)]

    return {
        "axes": [Axis("region", (0, len(names)))],
        "regions": {name: (ends[i], ends[i + 1]) for i, name in enumerate(names)},
        "rates": rates,
        **{f"{name}_rate": field(each) for name, each in rates._asdict().items()},
    }


def meshed(model: Model) -> bool:
    """Whether a mesh can hold all of a cell's state."""
    return len(model.axes) <= MESHED_AXES and not isinstance(model, UnboundedModel)
