"""Fitting the rate k of the reduced drift to the full network (paper, App. C)."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import minimize_scalar

from emtpop.biology.emt.circuit import Network
from emtpop.biology.emt.reduced_drift import zigzag
from emtpop.biology.emt.trajectories import trajectories
from emtpop.common.arrays import Array
from emtpop.common.ode import integrate
from emtpop.engine.model.schedule import Schedule

# By this value of k t every cell of the reduced model has settled, to double precision.
_SETTLED = 60.0


def network_paths(
    network: Network, snail: Array, mir: Array, zeb: Array, times: Array, tolerance: float
) -> Array:
    """miR-200 from every combination of starts, as an array (time, SNAIL, miR-200, ZEB)."""
    levels, *start = np.reshape(np.meshgrid(snail, mir, zeb, indexing="ij"), (3, -1))
    stops = np.union1d(0, times)
    still = Schedule((0.0,), (0.0,))
    paths = trajectories(network, np.array(start), still, levels, stops, tolerance)
    return paths[stops.searchsorted(times), 0].reshape(len(times), len(snail), len(mir), len(zeb))


def reduced_paths(levels: Array, mir: Array, tolerance: float) -> Callable[[Array], Array]:
    """k t -> x as an array (time, SNAIL, start): one solve serves every k."""
    start = np.tile(mir, (levels.shape[1], 1))
    solution = integrate(
        lambda _, x: zigzag(x.reshape(start.shape), levels[..., None]).ravel(),
        (0, _SETTLED),
        start.ravel(),
        dense_output=True,
        rtol=tolerance,
        atol=tolerance,
    ).sol
    return lambda scaled: solution(np.minimum(scaled, _SETTLED)).T.reshape(-1, *start.shape)


def mismatch(reduced: Callable[[Array], Array], full: Array, times: Array, rate: float) -> float:
    """The paper's Riemann sum: the mean distance in molecules between the two models."""
    return float(np.abs(reduced(rate * times)[..., None] - full).mean())


def minimise(objective: Callable[[float], float], rates: Array, curve: Sequence[float]) -> float:
    """Polish the lowest point of the sampled `curve`, since the objective need not be convex."""
    best = int(np.argmin(curve))
    bounds = rates[max(best - 1, 0)], rates[min(best + 1, len(rates) - 1)]
    return float(minimize_scalar(objective, bounds=bounds, options={"xatol": 1e-7}).x)
