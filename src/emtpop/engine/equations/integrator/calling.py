"""How numba compiles the integrator's loop, and how that reaches generated code and Python."""

from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.core.cgutils import is_null, unpack_tuple
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from emtpop.engine.equations.vector_code.instructions import LANES

# They make no arrays, and counting references to those they take would cost a tenth of the time.
UNCOUNTED: dict[str, Any] = {"_nrt": False}
# Python never calls them, and its wrappers would take longer to compile than they do.
_INNER: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
helper = njit(error_model="numpy", forceinline=True, **_INNER, **UNCOUNTED)


def _calling(_: Any, routine: Any, arguments: Any) -> Any:
    """Calls a routine of `vector_code` by its address, with a tuple of whole numbers or
    addresses."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> None:
        numbers = unpack_tuple(builder, given[1])
        pointer = ir.FunctionType(ir.VoidType(), [each.type for each in numbers]).as_pointer()
        builder.call(builder.inttoptr(given[0], pointer), numbers)

    return types.void(types.intp, types.UniTuple(types.intp, len(arguments))), generate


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


def _finding_lanes(_: Any, block: Any, row: Any) -> Any:
    """A number with a bit for each lane in which a row of the block at that address is not zero."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        vector = ir.VectorType(ir.DoubleType(), LANES)
        place = builder.gep(builder.inttoptr(given[0], vector.as_pointer()), given[1:])
        mask = builder.fcmp_unordered("!=", builder.load(place, align=8), vector(None))
        return builder.zext(builder.bitcast(mask, ir.IntType(LANES)), given[0].type)

    return types.intp(types.intp, types.intp), generate


def _assuming(_: Any, truth: Any) -> Any:
    """Tells the compiler what always holds."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> None:
        builder.assume(*given)

    return types.void(types.boolean), generate


assume: Any = intrinsic(_assuming)
lanes_where: Any = intrinsic(_finding_lanes)
first_lane: Any = trailing_zeros
call: Any = intrinsic(_calling)
call_python: Any = intrinsic(_calling_python)
