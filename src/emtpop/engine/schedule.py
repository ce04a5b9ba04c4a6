"""Piecewise-linear signals of time."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from emtpop.common.arrays import Array


@dataclass(frozen=True)
class Schedule:
    """Straight lines through (time, value) points, constant before and after them."""

    times: tuple[float, ...]
    values: tuple[float, ...]

    @classmethod
    def through(cls, points: Iterable[tuple[float, float]]) -> "Schedule":
        times, values = zip(*points, strict=True)
        return cls(times, values)

    def __call__(self, time: Any) -> Array:
        return np.interp(time, self.times, self.values)


def with_knots(times: Array, knots: Iterable[float]) -> Array:
    """`times` and the knots between them, so that no step straddles a kink."""
    apart = 1e-9 * times[-1]
    inner = [k for k in knots if times[0] < k < times[-1] and np.abs(times - k).min() > apart]
    return np.union1d(times, inner)
