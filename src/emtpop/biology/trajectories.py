"""Characteristics of the full network under a SNAIL schedule."""

from itertools import pairwise

import numpy as np

from emtpop.biology.network import Network
from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError
from emtpop.common.settings import NonNegative, Positive, Settings
from emtpop.engine.ode import integrate
from emtpop.engine.schedule import Schedule, with_knots


class Epigenetics(Settings):
    """ZEB slowly lowers its own threshold for repressing miR-200.

    Z0' = (Z0_rest - Z0 - alpha Z) / beta, with alpha the `strength`, and beta the `fall_time`
    while SNAIL falls and the `rise_time` otherwise.
    """

    strength: NonNegative
    rise_time: Positive
    fall_time: Positive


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

    def rates(time: float, flat: Array, falling: bool) -> Array:
        # A trial step of the integrator may overshoot zero, where Hill functions are undefined.
        mir, zeb, *memory = np.maximum(flat, 0).reshape(state.shape)
        snail = np.maximum(schedule(time) + offset, 0)
        if epigenetics is None:
            return np.concatenate(network.rates(mir, zeb, snail))
        (threshold,) = memory
        if not threshold.all():
            raise SolverError(
                f"the ZEB threshold fell to zero at {time:.0f} h; lower epigenetics.strength"
            )
        lag = epigenetics.fall_time if falling else epigenetics.rise_time
        change = (rest - threshold - epigenetics.strength * zeb) / lag
        return np.concatenate([*network.rates(mir, zeb, snail, threshold), change])

    stops = with_knots(times, schedule.times)
    path = np.empty((len(stops), state.size))
    path[0] = state.ravel()
    corners = np.abs(stops[:, None] - [0, *schedule.times, times[-1]]).argmin(axis=0)
    for first, last in pairwise(np.unique(corners)):
        leg = stops[first : last + 1]
        path[first : last + 1] = integrate(
            rates,
            (leg[0], leg[-1]),
            path[first],
            t_eval=leg,
            args=(schedule(leg[-1]) < schedule(leg[0]),),
            rtol=tolerance,
            atol=tolerance,
        ).y.T
    return path[stops.searchsorted(times)].reshape(len(times), *state.shape)
