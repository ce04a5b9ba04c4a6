"""How fast a model changes, from which the solvers choose their steps."""

from collections.abc import Sequence

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model import Model, death, division, open_grid, pace, velocity

_PROBES = 201


def _probes(model: Model) -> tuple[Array, ...]:
    return open_grid([np.linspace(*axis.bounds, _PROBES) for axis in model.axes])


def largest_division(model: Model) -> float:
    return float(division(model, _probes(model)).max())


def fastest_division(model: Model) -> float:
    """The largest division rate, over the domain and over the entropies a density can have."""
    most = float(np.log([axis.length for axis in model.axes]).sum())
    paces = [pace(model, entropy) for entropy in np.linspace(most - 5, most, 21)]
    return largest_division(model) * max(paces)


def _fastest_selection(model: Model, points: Sequence[Array]) -> float:
    """How fast unequal death rates sort a saturated population, in units of the division rate.

    It is capped: cells that die still faster vanish within a step, as they should.
    """
    rates = death(model, points)
    return min(np.ptp(rates) / rates.min(), 4) if rates.min() else 4 * bool(rates.any())


def fastest_rate(model: Model) -> float:
    """One over the shortest time scale: of growth, contraction, rotation or a crossing."""
    points, count = _probes(model), len(model.axes)
    rates = [fastest_division(model) * max(1, _fastest_selection(model, points))]
    slopes = np.zeros((count, count))
    for along, axis in enumerate(model.axes):
        for time in {0.0, *(time for time, _ in axis.forcing)}:
            drift = velocity(model, along, time, points)
            rates.append(np.abs(drift).max() / axis.length)
        for across, other in enumerate(model.axes):
            if drift.shape[across] > 1:
                # A quantile, so that a jump in the drift does not pass for a steep slope.
                change = np.quantile(np.abs(np.diff(drift, axis=across)), 0.9)
                slopes[along, across] = change * (_PROBES - 1) / other.length
    return float(max(*rates, np.sqrt(slopes * slopes.T).max()))
