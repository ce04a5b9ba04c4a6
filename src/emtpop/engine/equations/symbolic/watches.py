"""The values within formulas that a step must resolve, lest something lie between its stages.

An estimate of a step's error sees only the rates at the stages. A pulse between two of them leaves
no trace there, but it does in the argument of the function that makes it, which sweeps through a
wide range. So each such value has a room: the range that it may cover in one step.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

from emtpop.common.arrays import Array
from emtpop.engine.equations.symbolic.formulas import (
    KINKS,
    ONE,
    SWITCHES,
    TIME,
    ZERO,
    Formula,
    apply,
    parts,
    variable,
    where,
)

# Between two stages a parabola passes its highest sample by at most 0.26 of its range. So a value
# may cover up to 3.8 times its distance from a threshold, and still not touch that unseen.
_REACH = 2.5
# A value that rests on a threshold may wander by this part of itself.
_WANDERING = 1e-7
# Away from an argument of zero they are flat, or as smooth as an exponential.
_LOCALISED = "exp", "sinh", "cosh", "tanh", "atan", "asinh"
_PERIODIC = "sin", "cos", "tan"
# A step resolves a polynomial of this degree.
_DEGREE = 4


class Watch(NamedTuple):
    """In one step, the `value` may change by no more than the least of its `room`."""

    value: Formula
    room: Formula


def thresholds(formulas: Sequence[Formula]) -> list[Watch]:
    """For the switches and kinks of the `formulas` that depend on a cell's state."""
    distances: dict[Formula, list[Formula]] = {}
    for part in parts(formulas):
        if part.operation not in (*SWITCHES, *KINKS) or "variable" not in part.reads:
            continue
        a, b = sorted([*part.arguments, ZERO][:2], key=lambda each: each.constant)
        if part.operation == "floor":
            b = apply("floor", a + 0.5)
        # A level that is compared with several constants is watched once.
        value = a if b.constant or part.operation == "floor" else a - b
        distances.setdefault(value, []).append(_REACH * abs(a - b) + _WANDERING * abs(a))
    return [
        Watch(value, reduce(lambda one, other: apply("minimum", one, other), rooms))
        for value, rooms in distances.items()
    ]


def smooth_features(rates: Sequence[Formula], other: Formula, influences: Array) -> list[Watch]:
    """For the smooth functions that can make a pulse, in the variables' `rates` or in one `other`
    formula. The `influences` are those of the rates."""
    timed, found = _clocks(rates, influences), dict[Watch, None]()
    for part in parts([*rates, other]):
        if timed.intersection(part.arguments):
            timed.add(part)
        if not part.constant:
            found |= dict.fromkeys(_features_of(part, timed))
    return list(found)


def _features_of(part: Formula, timed: set[Formula]) -> Iterator[Watch]:
    """Nearly every rate has quotients and powers of levels, which a step's error shows well. So
    these are watched only if they are `timed`: if they depend on the time or on a clock."""
    if part.operation in _PERIODIC:
        yield Watch(part.arguments[0], ONE)
    elif part.operation in _LOCALISED:
        yield _exponent(part.arguments[0])
    elif part.operation == "divide" and (divisor := part.arguments[1]) in timed:
        if divisor.operation != "abs":  # it makes a sign, and its kink is found anyway
            yield Watch(divisor, abs(divisor))
    elif part.operation == "power" and part in timed:
        base, exponent = part.arguments
        if exponent.operation == "number" and 0 <= exponent.value <= _DEGREE:
            return
        yield _exponent(exponent * apply("log", abs(base)))
        if not (divisor := where(exponent < 0, base, 0)).constant:
            yield Watch(divisor, abs(divisor))


def _exponent(value: Formula) -> Watch:
    return Watch(value, 1 + abs(value))


def _clocks(rates: Sequence[Formula], influences: Array) -> set[Formula]:
    """The time, and the variables that change by it alone, as a timer does."""
    # In a cycle, or downstream of one, a variable has a life of its own.
    free = ~(influences @ influences.diagonal())
    return {TIME, *(variable(i) for i, rate in enumerate(rates) if free[i] and rate is not ZERO)}
