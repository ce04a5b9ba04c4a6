"""Equations for a cell that has only axes. They hold all but the drifts in Python."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.accuracy.scan import Zone
from emtpop.engine.accuracy.time_scales import MAX_STEPS
from emtpop.engine.equations.dynamics import Dynamics
from emtpop.engine.equations.integrator.arguments import Limits
from emtpop.engine.equations.integrator.jump_law import between_walls
from emtpop.engine.equations.symbolic.formulas import (
    TIME,
    ZERO,
    Formula,
    apply,
    parameter,
    variable,
)
from emtpop.engine.equations.symbolic.watches import Watch
from emtpop.engine.equations.system import Failure, system_of
from emtpop.engine.model import fields
from emtpop.engine.model.axis import FormulaDrift
from emtpop.engine.model.cell import Cell

# Over the step fraction, the part of an axis that a step may cross where no scan has seen it all.
_BLIND_STRIDE = 0.2
# The range that the cells have covered counts as at least this part of an axis.
_LEAST_RANGE = 1e-4


@dataclass(frozen=True, eq=False, kw_only=True)
class _AxisDynamics(Dynamics):
    """Its first parameters are the level of each axis's forcing, their slopes, and their time."""

    def under(self, levels: Array, slopes: Array, since: float) -> Array:
        return np.concatenate([levels, slopes, [since], self.parameters[2 * len(levels) + 1 :]])

    def explain(self, failure: Failure) -> str:
        return (
            f"the run would need over {MAX_STEPS:,} steps: near t = {failure.time:.6g} a drift or "
            "a rate is too stiff, or jumps or oscillates too fast; soften it, or shorten the run"
        )


def axis_dynamics(cell: Cell, zones: Sequence[Sequence[Zone]], fraction: float) -> Dynamics:
    """Its steps, at that step `fraction`, resolve these narrow `zones` of each axis."""
    size, values = len(cell.axes), [0.0] * (2 * len(cell.axes) + 1)

    def given(value: float) -> Formula:
        values.append(value)
        return parameter(len(values) - 1)

    lower, upper = (each[:, 0].copy() for each in cell.walls)
    rates, watches = [], []
    for i, axis in enumerate(cell.axes):
        steady = 0.0 if callable(axis.drift) else fields.steady_drift(axis, [lower]).item()
        forcing = parameter(i) + parameter(size + i) * (TIME - parameter(2 * size))
        compiled = axis.drift.formula if isinstance(axis.drift, FormulaDrift) else ZERO
        rates.append(forcing + given(steady) + compiled)
        room = given(fraction * axis.length * (1 if cell.meshed else _BLIND_STRIDE))
        # Two stages are at most half a step apart, so one of them falls on each zone's peak.
        for zone in zones[i]:
            distance = apply(
                "maximum", given(zone.lower) - variable(i), variable(i) - given(zone.upper)
            )
            room = apply("minimum", room, apply("maximum", distance, 0) + given(zone.width))
        watches.append(Watch(variable(i), room))
    # A wall holds its cells inside, so they never cross a cut that lies on it.
    cuts = np.select([cell.cuts <= lower[0], cell.cuts >= upper[0]], [-np.inf, np.inf], cell.cuts)
    subpopulation = sum((variable(0) >= given(cut) for cut in cuts), ZERO)
    return _AxisDynamics(
        system=system_of(tuple(rates), subpopulation, len(values), tuple(watches)),
        parameters=np.array(values, float),
        limits=Limits(lower, upper, between_walls(lower, upper), upper - lower, positions=size),
        noise=np.array([axis.noise for axis in cell.axes], float),
        names=cell.variables,
        inputs={axis.name: i for i, axis in enumerate(cell.axes)},
    )


class CoveredRange:
    """How far cells have spread along each position, since walls may lie far beyond them."""

    def __init__(self, limits: Limits) -> None:
        lower, upper = limits.lower[: limits.positions], limits.upper[: limits.positions]
        self._lowest, self._highest, self._least = upper, lower, _LEAST_RANGE * (upper - lower)

    def including(self, states: Array) -> Array:
        """The ranges so far, with these further `states` (position, cell)."""
        self._lowest = np.minimum(self._lowest, states.min(axis=1, initial=np.inf))
        self._highest = np.maximum(self._highest, states.max(axis=1, initial=-np.inf))
        return np.maximum(self._highest - self._lowest, self._least)
