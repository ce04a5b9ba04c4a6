"""Characteristics of the full network under a SNAIL schedule."""

from typing import Annotated, Literal

import numpy as np

from emtpop.biology.emt.circuit import Network
from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError
from emtpop.common.ode import integrate
from emtpop.common.settings import Named, NonNegative, Positive, Settings
from emtpop.engine.model.schedule import Schedule, Segment, segments


class Epigenetics(Settings):
    """ZEB slowly lowers its own threshold for repressing miR-200.

    Z0' = (Z0_rest - Z0 - alpha Z) / beta, with alpha the `strength`, and beta the `fall_time`
    while SNAIL falls and the `rise_time` otherwise. That is the paper's rule, for ramps. A step
    down takes no time, so the time that `after_step` names holds from then until SNAIL next rises.
    """

    strength: NonNegative
    rise_time: Positive
    fall_time: Positive
    after_step: Annotated[Literal["fall_time", "rise_time"], Named] = "fall_time"

    def withdrawn(self, was: bool, step: float, slope: float) -> bool:
        """Whether a step down holds `fall_time`, once the signal has made this `step`, which may
        be zero, and goes on at this `slope`."""
        return self.after_step == "fall_time" and (was or step < 0) and step <= 0 and slope <= 0

    def lag(self, signal_slope: float, withdrawn: bool) -> float:
        return self.fall_time if withdrawn or signal_slope < 0 else self.rise_time


def trajectories(
    network: Network,
    start: Array,
    schedule: Schedule,
    offset: Array,
    times: Array,
    tolerance: float,
    epigenetics: Epigenetics | None = None,
) -> Array:
    """Follow cells from `start` = (miR-200, ZEB), each seeing SNAIL = schedule + its offset.

    Returns an array (time, variable, cell); the third variable, with epigenetics, is Z0.
    """
    rest = network.zeb_on_mir.threshold
    state = np.vstack([start, np.full(start.shape[1], rest)]) if epigenetics else start

    def rates(elapsed: float, flat: Array, segment: Segment, withdrawn: bool) -> Array:
        # A trial step of the integrator may overshoot zero, where Hill functions are undefined.
        mir, zeb, *memory = np.maximum(flat, 0).reshape(state.shape)
        snail = np.maximum(segment.levels[0] + segment.slopes[0] * elapsed + offset, 0)
        if epigenetics is None:
            return np.concatenate(network.rates(mir, zeb, snail))
        (threshold,) = memory
        if not threshold.all():
            raise SolverError(
                f"the ZEB threshold fell to zero at {segment.start + elapsed:.0f} h; "
                "lower epigenetics.strength"
            )
        lag = epigenetics.lag(segment.slopes[0], withdrawn)
        change = (rest - threshold - epigenetics.strength * zeb) / lag
        return np.concatenate([*network.rates(mir, zeb, snail, threshold), change])

    path = np.empty((len(times), state.size))
    path[0] = current = state.ravel()
    withdrawn = False
    for segment in segments([schedule], 0.0, float(times[-1])):
        if epigenetics:
            step = segment.levels[0] - schedule.before(segment.start)
            withdrawn = epigenetics.withdrawn(withdrawn, step, segment.slopes[0])
        within = (segment.start < times) & (times <= segment.end)
        stops = np.union1d(times[within], segment.end) - segment.start
        options = {"t_eval": stops, "rtol": tolerance, "atol": tolerance}
        found = integrate(rates, (0, stops[-1]), current, args=(segment, withdrawn), **options).y.T
        path[within], current = found[: within.sum()], found[-1]
    return path.reshape(len(times), *state.shape)
