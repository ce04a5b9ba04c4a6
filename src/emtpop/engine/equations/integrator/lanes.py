"""What the parts of the integrator share: the lanes' rows, and calls of generated code.

Cells ride in lanes, and all lanes take one step together, in vector registers.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

from emtpop.common.arrays import Array

LANES, STAGES = 64, 7

# The lanes' own values are rows of one flat array. With fixed offsets the compiler can see that
# the rows do not overlap, and vectorises without checks.
LANE_ROWS = 24
_ROWS = range(0, LANE_ROWS * LANES, LANES)
CLOCK, STOP, STEP, WANTED, LAST_ROOT, FRESH, TAKEN, BUSY, BIRTHS, DEATHS = _ROWS[:10]
# What a step is judged by.
ERROR, UNRESOLVED, NEAR_GATE, PIVOTS, SWEPT = _ROWS[10:15]
# What `classify` gives at the start of a step, at its end, and within it.
KIND, BRANCH, _, NEXT_KIND, NEXT_BRANCH, _, KIND_WITHIN, _, SIDES_WITHIN = _ROWS[15:]

# A change of the last digits is harmless, and other fast-math flags would hide a NaN.
FAST = {"contract", "nsz"}
# Python never calls them, and its wrappers would take longer to compile than they do.
_INNER: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
# They make no arrays, and counting references to those they take would cost a tenth of the time.
_UNCOUNTED: dict[str, Any] = {"_nrt": False}
helper = njit(error_model="numpy", fastmath=FAST, forceinline=True, **_INNER, **_UNCOUNTED)
# Called seldom, and so compiled once, and not again within its caller.
seldom = njit(error_model="numpy", **_INNER)


def _calling(_: Any, function: Any, inputs: Any, outputs: Any, constants: Any) -> Any:
    """Calls a function of `vector_code`. All four are given by their addresses."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> None:
        array = ir.DoubleType().as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [array] * 3).as_pointer()
        builder.call(
            builder.inttoptr(given[0], kind), [builder.inttoptr(a, array) for a in given[1:]]
        )

    return types.void(*[types.intp] * 4), generate


call: Any = intrinsic(_calling)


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
