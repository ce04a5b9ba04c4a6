"""Where a cell crosses gates and triggers within one step, by the step's dense output."""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.equations.integrator import lanes as at
from emtpop.engine.equations.integrator.arguments import Program
from emtpop.engine.equations.integrator.calling import call, helper
from emtpop.engine.equations.vector_code.instructions import LANES

# A step is scanned in so many windows of `LANES` points, which makes about 64 points.
_WINDOWS = -(-63 // (LANES - 1))
# In one step. Only a level that rests on a gate, within rounding, crosses it so often.
_MOST_CROSSINGS = 32
# The part of the tolerance by which one crossing may change the logarithm of a cell's descendants.
_PART = 0.1
# Over the step. Near time zero, floating-point numbers would have no end.
_FINEST = 1e-24


@helper
def follow_crossings(
    w: Array, lane: int, size: int, program: Program, gain: Array, death: Array
) -> tuple[float, float, bool]:
    """Scans the last step of a `lane` in the block `w`, and cuts it short where an event is due.

    It classifies points along the step, and more between any two with a gate or a trigger between
    them, until the time of that crossing is known well enough: for a trigger, to its last digit.
    Returns what the other subpopulations add to the integrals of the `gain` and of the `death` rate
    over those of the step's first, and whether the cell has halted.
    """
    start, begun, end = w[at.START, 0], w[at.BEGUN, lane], w[at.CLOCK, lane]
    step, first = w[at.STEP, lane], np.intp(w[at.SUBPOPULATION, lane])
    fine_enough = max(_PART * w[at.TOLERANCE, 0] / program.contrast, _FINEST * step)
    gained = died = 0.0
    lower, upper, crossings = begun, min(begun + step / _WINDOWS, end), 0
    while lower < end:
        _classify_points(w, lane, lower, upper, program)
        closer = False
        for point in range(1, LANES):
            before, after = _point(lower, upper, point - 1), _point(lower, upper, point)
            crossed = w[at.SIDES + at.WITHIN, point - 1] != w[at.SIDES + at.WITHIN, point]
            divisible = start + before < start + (before + after) / 2 < start + after
            closer = crossed and divisible and after - before > fine_enough
            closer &= crossings < _MOST_CROSSINGS
            if closer:
                break
            a = np.intp(w[at.SUBPOPULATION + at.WITHIN, point - 1])
            b = np.intp(w[at.SUBPOPULATION + at.WITHIN, point])
            gained += (after - before) * ((gain[a] + gain[b]) / 2 - gain[first])
            died += (after - before) * ((death[a] + death[b]) / 2 - death[first])
            crossings += crossed
            if w[at.DUE + at.WITHIN, point]:
                for i in range(size):
                    level = _level(_polynomial(w, lane, i, program.dense), (after - begun) / step)
                    w[at.HERE + i * at.GROUP, lane] = level
                w[at.CLOCK, lane], w[at.SUBPOPULATION + at.NEXT, lane] = after, b
                return gained, died, True
        lower, upper = (before, after) if closer else (upper, min(upper + step / _WINDOWS, end))
        upper = upper if upper > lower else end  # a step of a few last digits
    return gained, died, False


@helper
def _point(lower: float, upper: float, point: int) -> float:
    return lower + (upper - lower) * (point * (1 / (LANES - 1))) if point < LANES - 1 else upper


@helper
def _classify_points(w: Array, lane: int, lower: float, upper: float, program: Program) -> None:
    """Puts the cell's states between two times of its last step into all lanes of `THERE`."""
    begun, step = w[at.BEGUN, lane], w[at.STEP, lane]
    for point in range(LANES):
        w[at.NOW + at.AT_STAGE, point] = w[at.START, 0] + _point(lower, upper, point)
    for i in program.seen:
        polynomial = _polynomial(w, lane, i, program.dense)
        for point in range(LANES):
            part = (_point(lower, upper, point) - begun) / step
            w[at.THERE + i * at.GROUP, point] = _level(polynomial, part)
    block, constants = np.intp(w.ctypes.data), program.constants[0]
    call(program.classify, (block, 0, 1, at.AT_STAGE, at.WITHIN, constants, 1))


@helper
def _polynomial(w: Array, lane: int, i: int, dense: Array) -> tuple[float, ...]:
    """The coefficients of a variable's level, in the part of the step that has passed."""
    a = b = c = d = 0.0
    for stage in range(len(dense)):
        move = w[at.STEP, lane] * w[at.SLOPES + i * at.GROUP + stage, lane]
        a, b = a + move * dense[stage, 0], b + move * dense[stage, 1]
        c, d = c + move * dense[stage, 2], d + move * dense[stage, 3]
    return w[at.SPARE + i * at.GROUP, lane], a, b, c, d


@helper
def _level(polynomial: tuple[float, ...], part: float) -> float:
    old, a, b, c, d = polynomial
    return old + part * (a + part * (b + part * (c + part * d)))
