"""A model's drifts at many cells, and how they respond to a nudge."""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model import fields
from emtpop.engine.model.definition import Model
from emtpop.engine.model.timeline import Period
from emtpop.engine.solvers.stochastic.motion.runge_kutta import Slope
from emtpop.engine.solvers.stochastic.motion.step_control import ROUNDING, UNDERFLOW
from emtpop.engine.solvers.stochastic.starts.draw import walls

_NUDGE = 1e-6
# A rounding error that grows by fewer powers of e than this stays unseen.
_HARMLESS_GROWTH = 5


class Drifts:
    """States are arrays (axis, cell)."""

    def __init__(self, model: Model) -> None:
        self._axes = model.axes
        self._lower, self._upper = walls(model)
        self._margin = _NUDGE * (self._upper - self._lower)

    def __call__(self, states: Array) -> Array:
        speeds = np.empty_like(states)
        for along in range(len(self._axes)):
            speeds[along] = self._drift(along, states)
        return speeds

    def slope(self, period: Period, clock: Array, pushes: Array | None) -> Slope:
        """With the forcing and any paracrine `pushes`, for steps that begin at these times."""

        def slope(elapsed: Array, states: Array) -> Array:
            speeds = self(self.clip(states))
            for along, (level, rise) in enumerate(zip(period.levels, period.slopes, strict=True)):
                if level or rise:
                    speeds[along] += period.value(along, clock + elapsed)
            return speeds if pushes is None else speeds + pushes

        return slope

    def stiffness(self, states: Array, direction: Array) -> tuple[Array, Array]:
        """Each cell's fastest rate and its direction, by power iteration from an earlier one."""
        margin = self._margin
        states = np.clip(states, self._lower + margin, self._upper - margin)
        here, rates = self(states), list[Array]()
        for _ in range(3):
            direction = direction / (np.abs(direction).max(axis=0) + 1e-300)
            if not rates:  # lest it lack the direction that has become the fastest
                direction = 0.9 * direction + 0.1
            direction = (self(self.clip(states + margin * direction)) - here) / margin
            rates.append(np.abs(direction).max(axis=0))
        # The first only finds the direction, and a rotation makes the others alternate.
        return 1.2 * np.sqrt(rates[1] * rates[2]), direction

    def balanced(self, before: Array, after: Array, duration: float) -> list[str]:
        """The axes on which a cell has stayed within rounding of a point that repels it."""
        rounding, names = 100 * ROUNDING * np.abs(after) + 1e10 * UNDERFLOW, []
        for along, resting in enumerate(np.abs(after - before) <= rounding):
            if callable(self._axes[along].drift) and resting.any():
                states, margin = after[:, resting], self._margin[along]
                speed = self._drift(along, states)
                nudge = np.where(states[along] + margin < self._upper[along], margin, -margin)
                states[along] += nudge
                growth = (self._drift(along, states) - speed) / nudge
                near = np.abs(speed) <= growth * rounding[along, resting]
                if (near & (growth * duration > _HARMLESS_GROWTH)).any():
                    names.append(self._axes[along].name)
        return names

    def clip(self, states: Array) -> Array:
        """A step that has overflowed to NaN lands on a wall, and is rejected by its error."""
        return np.fmin(np.fmax(states, self._lower), self._upper)

    def _drift(self, along: int, states: Array) -> Array:
        axis = self._axes[along]
        return fields.on_cells(axis.drift, states, f"the drift of {axis.name}")
