"""The exact times at which formulas of time jump, so that no step can pass over a brief pulse.

Interval arithmetic bounds each formula, and its slope, over a span of time. A span in which a
switch might change is halved, until it is settled or lies between two neighbouring floating-point
numbers.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.engine.equations.symbolic.derivatives import gradients
from emtpop.engine.equations.symbolic.formulas import (
    KINKS,
    OPERATIONS,
    SWITCHES,
    TIME,
    ZERO,
    Formula,
    evaluate,
    parts,
)
from emtpop.engine.equations.symbolic.rounding import is_root

MAX_SWITCHES = 100_000
# Bounds that are held at once, over all parts of the formulas.
_MOST_BOUNDS = 10_000_000

Bounds = tuple[Array, Array]


def switches_of_time(formulas: Sequence[Formula]) -> list[Formula]:
    """Their parts that jump at times which no variable has a say in."""
    return [
        part
        for part in parts(formulas)
        if part.operation in SWITCHES and "time" in part.reads and "variable" not in part.reads
    ]


def kink_times(formulas: Sequence[Formula], parameters: Array, start: float, end: float) -> Array:
    """As `switching_times`, for the kinks in their parts that depend on time alone."""
    found = [np.empty(0)]
    for part in parts(formulas):
        if "time" not in part.reads or "variable" in part.reads:
            continue
        if part.operation in KINKS:
            a, b = [*part.arguments, ZERO][:2]
        elif is_root(part) and part.arguments[0].operation in ("power", "multiply"):
            a, b = part.arguments[0].arguments[0], ZERO  # the root of a square is an absolute value
        else:
            continue
        # Two sides that cannot be told apart are too alike to make a kink that matters.
        with suppress(InputError):
            found.append(switching_times([a < b], parameters, start, end))
    return np.concatenate(found)


def switching_times(
    switches: Sequence[Formula], parameters: Array, start: float, end: float
) -> Array:
    """Each first time with a new value of any of the `switches`, after `start` and up to `end`.

    Neither is negative. Raises `InputError` if there are too many.
    """
    # Such numbers are in the order of their bits.
    lower, upper = np.array([[start], [end]], float).view(np.int64)
    slopes = _slopes_of_margins(switches)
    order, found = parts([*switches, *slopes.values()]), [np.empty(0)]
    while len(lower) and switches:
        if len(lower) + sum(map(len, found)) > min(MAX_SWITCHES, _MOST_BOUNDS // len(order)):
            raise InputError(
                "a condition on time changes too often, or cannot be decided; the limit is "
                f"{MAX_SWITCHES:,} switches in a run"
            )
        ends = lower.view(float), upper.view(float)
        before, after = (evaluate(switches, (), parameters, each) for each in ends)
        changed = np.not_equal(before, after)
        unsettled = _unsettled(switches, changed, slopes, _bounded(order, parameters, ends))
        last = unsettled & (upper - lower <= 1)
        found.append(ends[1][last & changed.any(axis=0)])
        lower, upper = lower[unsettled & ~last], upper[unsettled & ~last]
        middle = lower + (upper - lower) // 2
        lower, upper = np.r_[lower, middle], np.r_[middle, upper]
    return np.unique(np.concatenate(found))


def _slopes_of_margins(switches: Sequence[Formula]) -> dict[Formula, Formula]:
    """For each inequality, the slope of the gap between its two sides."""
    compared = [each for each in switches if each.operation in ("less", "less_equal")]
    found = gradients([each.arguments[0] - each.arguments[1] for each in compared])
    return {each: slopes.get(TIME, ZERO) for each, slopes in zip(compared, found, strict=True)}


def _unsettled(
    switches: Sequence[Formula],
    changed: Array,
    slopes: dict[Formula, Formula],
    bounds: dict[Formula, Bounds],
) -> Array:
    """The spans in which a switch might change, given which (switch, span) differ at their ends.

    Bounds alone cannot settle two sides that move together, as in min(t, 3) < t. But a gap that
    neither jumps nor turns keeps the sign that it has at both ends.
    """
    possible = np.array([bounds[each][0] < bounds[each][1] for each in switches])
    for i, switch in enumerate(switches):
        if switch in slopes:
            least, most = bounds[slopes[switch]]
            monotonic = ((least >= 0) | (most <= 0)) & np.isfinite(least) & np.isfinite(most)
            for part in parts(switch.arguments):
                lower, upper = bounds[part]
                steady = lower == upper if part.operation in SWITCHES else True
                monotonic &= steady & np.isfinite(lower) & np.isfinite(upper)
            possible[i] &= changed[i] | ~monotonic
    return np.logical_or.reduce(possible)


def _bounded(order: Sequence[Formula], parameters: Array, time: Bounds) -> dict[Formula, Bounds]:
    """Both bounds are NaN where a part is undefined throughout."""
    found = {TIME: time}
    with np.errstate(all="ignore"):
        for part in order:
            if part.arguments:
                found[part] = _operated(part.operation, *(found[a] for a in part.arguments))
            elif part is not TIME:
                value = part.value if part.operation == "number" else parameters[part.value]
                found[part] = (np.full(len(time[0]), value),) * 2
    return found


def _operated(name: str, *arguments: Bounds) -> Bounds:
    function, (a, b), (c, d) = OPERATIONS[name], arguments[0], arguments[-1]
    if name == "where":
        true, false, (e, f) = ~((a <= 0) & (b >= 0)), (a == 0) & (b == 0), arguments[1]
        lowest = np.select([true, false], [e, c], np.fmin(c, e))
        return lowest, np.select([true, false], [f, d], np.fmax(d, f))
    if name == "equal":
        return function(a, d) * function(b, c), 1.0 * ((a <= d) & (c <= b))
    corners = [function(x, y) for x in (a, b) for y in (c, d)] if len(arguments) > 1 else None
    values = np.array(corners or [function(a), function(b)])
    lower, upper, around_zero = values.min(axis=0), values.max(axis=0), (a < 0) & (b > 0)
    # Where a function begins to be defined within the span, or has a pole there.
    anything = np.isnan(lower) & ~np.isnan(values).all(axis=0)
    if name in ("abs", "cosh", "power"):
        at_zero = [function(0 * a, y) for y in (c, d)] if corners else [function(0 * a)]
        lower = np.where(around_zero, np.min([lower, *at_zero], axis=0), lower)
        upper = np.where(around_zero, np.max([upper, *at_zero], axis=0), upper)
        anything |= (name == "power") & ((a < 0) & (c < d) | (a < 0) & (b >= 0) & (c < 0))
    elif name in ("sin", "cos"):
        peak = np.pi / 2 if name == "sin" else 0.0
        upper = np.where(_passes(a, b, peak, 2 * np.pi), 1.0, upper)
        lower = np.where(_passes(a, b, peak + np.pi, 2 * np.pi), -1.0, lower)
    elif name == "tan":
        anything |= _passes(a, b, np.pi / 2, np.pi) | (values[0] > values[1])
    elif name == "divide":
        anything |= (c <= 0) & (d >= 0) & (c < d)
    elif name in ("asin", "acos", "atanh"):
        anything |= (a < -1) & (b > 1)
    return np.where(anything, -np.inf, lower), np.where(anything, np.inf, upper)


def _passes(lower: Array, upper: Array, phase: float, period: float) -> Array:
    return np.floor((upper - phase) / period) > np.floor((lower - phase) / period)
