"""What the parts of the integrator share: the lanes' rows, and calls of generated code.

Cells ride in lanes, and all lanes of a block take one step together, in vector registers. Generated
code needs only one block. A function in Python is called for many at once, since each call is dear.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core.cgutils import is_null
from numba.extending import intrinsic

from emtpop.common.arrays import Array
from emtpop.engine.equations.integrator.arguments import Work

LANES, STAGES = 64, 7

# The lanes' own values are rows of one flat array. With fixed offsets the compiler can see that
# the rows do not overlap, and vectorises without checks.
MOST_TRACKED = 3
LANE_ROWS = 24 + MOST_TRACKED
_ROWS = range(0, LANE_ROWS * LANES, LANES)
CLOCK, STOP, STEP, WANTED, LAST_ROOT, FRESH, TAKEN, BUSY, GAINS, DEATHS = _ROWS[:10]
# What a step is judged by.
ERROR, UNRESOLVED, NEAR_GATE, PIVOTS, SWEPT = _ROWS[10:15]
# What `classify` gives at the start of a step, at its end, and within it.
SUBPOPULATION, BRANCH, _ = _ROWS[15:18]
NEXT_SUBPOPULATION, NEXT_BRANCH, _ = _ROWS[18:21]
SUBPOPULATION_WITHIN, _, SIDES_WITHIN = _ROWS[21:24]
# The first of the rows for the highest rates of the tracked variables.
FASTEST = _ROWS[24]
# The rows of `Work.riders`: the place of each lane's cell among those that move, or -1 for none;
# the number of its next jump; and the round in which it began.
OWNER, UPCOMING, BEGAN = range(3)

# A change of the last digits is harmless, and other fast-math flags would hide a NaN.
FAST = {"contract", "nsz"}
# Python never calls them, and its wrappers would take longer to compile than they do.
_INNER: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
# They make no arrays, and counting references to those they take would cost a tenth of the time.
UNCOUNTED: dict[str, Any] = {"_nrt": False}
helper = njit(error_model="numpy", fastmath=FAST, forceinline=True, **_INNER, **UNCOUNTED)
# Called seldom, and so compiled once, and not again within its caller. They may make arrays.
_COUNTED: dict[str, Any] = {"_nrt": True}
seldom = njit(error_model="numpy", **_INNER, **_COUNTED)


def _calling(_: Any, function: Any, inputs: Any, outputs: Any, constants: Any) -> Any:
    """Calls a function of `vector_code`. All four are given by their addresses."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> None:
        array = ir.DoubleType().as_pointer()
        pointer = ir.FunctionType(ir.VoidType(), [array] * 3).as_pointer()
        builder.call(
            builder.inttoptr(given[0], pointer), [builder.inttoptr(a, array) for a in given[1:]]
        )

    return types.void(*[types.intp] * 4), generate


def _calling_python(_: Any, function: Any, first: Any, second: Any) -> Any:
    """Calls the Python object with that `id` on two whole numbers.

    Whatever it raises, Ctrl-C included, ends the compiled code too. ctypes would only print it.
    """

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> None:
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        numbers = [python.long_from_ssize_t(each) for each in given[1:]]
        result = python.call_function_objargs(builder.inttoptr(given[0], python.pyobj), numbers)
        for each in (*numbers, result):
            python.decref(each)
        python.gil_release(lock)
        with builder.if_then(is_null(builder, result)):
            context.call_conv.return_exc(builder)

    return types.void(*[types.intp] * 3), generate


call: Any = intrinsic(_calling)
call_python: Any = intrinsic(_calling_python)


@helper
def block(stack: Work, b: int) -> Work:
    """The one with that number."""
    return Work(
        stack.lanes[b],
        stack.here[b],
        stack.there[b],
        stack.slopes[b],
        stack.matrix[b],
        stack.spare[b],
        stack.watched[b],
        stack.floors[b],
        stack.spans[b],
        stack.riders[b],
    )


@helper
def riding(riders: Array) -> int:
    """The number of a block's lanes that hold a cell."""
    count = 0
    for lane in range(LANES):
        count += riders[OWNER, lane] >= 0
    return count


@helper
def address(array: Array, place: int) -> np.intp:
    return np.intp(array.ctypes.data) + 8 * place


@helper
def six(rows: Array, i: int) -> tuple[float, ...]:
    return rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3], rows[i, 4], rows[i, 5]


@helper
def combined(slopes: Array, i: int, lane: int, weights: tuple[float, ...]) -> float:
    """Stages yet to come have no weight, and hold finite values from the step before."""
    total = weights[0] * slopes[0, i, lane]
    for stage in range(1, len(weights)):
        total += weights[stage] * slopes[stage, i, lane]
    return total
