"""Short characteristics for the grid solver."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from emtpop.common.arrays import Array
from emtpop.population.model import Model, steady_drift

_SUBSTEPS = 4


def trace(
    model: Model,
    points: Sequence[Array],
    moving: Mapping[int, Callable[[float], Any]],
    start: float,
    end: float,
) -> list[Array]:
    """Carry the axes in `moving`, each with its forcing, and hold the others still.

    RK4 with fixed steps, because an adaptive method chatters where a drift jumps.
    """

    def slopes(time: float, at: Sequence[Array]) -> dict[int, Array]:
        inside = [axis.clip(p) for axis, p in zip(model.axes, at, strict=True)]
        return {i: steady_drift(model.axes[i], inside) + push(time) for i, push in moving.items()}

    def moved(step: float, slope: dict[int, Array]) -> list[Array]:
        return [p + step * slope[i] if i in slope else p for i, p in enumerate(points)]

    h = (end - start) / _SUBSTEPS
    for time in start + h * np.arange(_SUBSTEPS if h and moving else 0):
        k1 = slopes(time, points)
        k2 = slopes(time + h / 2, moved(h / 2, k1))
        k3 = slopes(time + h / 2, moved(h / 2, k2))
        k4 = slopes(time + h, moved(h, k3))
        points = moved(h / 6, {i: k1[i] + 2 * (k2[i] + k3[i]) + k4[i] for i in moving})
    return list(points)
