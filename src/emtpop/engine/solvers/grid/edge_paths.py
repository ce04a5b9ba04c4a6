"""Where the edges of the mesh move in one step.

They take fixed RK4 steps, because an adaptive method chatters where a drift jumps.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.fields import steady_drift

# The axes that move, each with its forcing as a function of time. The others are held still.
Moving = Mapping[int, Callable[[Any], Any]]
Bounds = Sequence[tuple[Any, Any]]


def trace(
    model: Culture, points: Sequence[Array], moving: Moving, start: float, end: float
) -> list[Array]:
    """Carry `points` from `start` to `end` in two steps.

    If both axes move, the second must not depend on the first. The steps of a line then meet where
    it crosses a break of the second axis, and each sees the drift on its own side alone.
    """
    if start == end or not moving:
        return list(points)
    before: Bounds = [axis.bounds for axis in model.cell.axes]
    after = before
    meeting: Any = (start + end) / 2
    other = model.cell.axes[-1]
    if len(moving) > 1 and len(other.breaks):
        first, last = points[1], trace(model, points, {1: moving[1]}, start, end)[1]
        breaks = np.sort(other.breaks)
        sides = breaks.searchsorted(first), breaks.searchsorted(last)
        crossing = sides[0] != sides[1]
        crossed = breaks.take(sides[0] - (last < first), mode="clip")
        fraction = np.divide(
            crossed - first, last - first, np.full(last.shape, 0.5), where=crossing
        )
        meeting = start + fraction * (end - start)
        inset = 1e-12 * other.length
        lowers, uppers = (
            other.clip(np.r_[-np.inf, breaks + inset]),
            other.clip(np.r_[breaks - inset, np.inf]),
        )
        before, after = ([before[0], (lowers[side], uppers[side])] for side in sides)
    points = _step(model, points, moving, start, meeting, before)
    return _step(model, points, moving, meeting, end, after)


def _step(
    model: Culture, points: Sequence[Array], moving: Moving, start: Any, end: Any, bounds: Bounds
) -> list[Array]:
    def slopes(time: Any, at: Sequence[Array]) -> dict[int, Array]:
        inside = [np.minimum(np.maximum(p, a), b) for p, (a, b) in zip(at, bounds, strict=True)]
        return {
            i: steady_drift(model.cell.axes[i], inside) + push(time) for i, push in moving.items()
        }

    def moved(step: Any, slope: dict[int, Array]) -> list[Array]:
        return [p + step * slope[i] if i in slope else p for i, p in enumerate(points)]

    h = end - start
    k1 = slopes(start, points)
    k2 = slopes(start + h / 2, moved(h / 2, k1))
    k3 = slopes(start + h / 2, moved(h / 2, k2))
    k4 = slopes(end, moved(h, k3))
    return moved(h / 6, {i: k1[i] + 2 * (k2[i] + k3[i]) + k4[i] for i in moving})
