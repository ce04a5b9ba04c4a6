"""Formulas of time and of numbered variables, parameters and drugs. They hold no names or text.

A truth is 1 or 0, and as a condition any number but 0 is true.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from scipy.special import gamma

FUNCTIONS = (
    *("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh"),
    *("asin", "acos", "atan", "asinh", "acosh", "atanh"),
)
# Their value jumps, and is constant between the jumps.
SWITCHES = "less", "less_equal", "equal", "floor"
# Their slope jumps.
KINKS = "abs", "minimum", "maximum"
OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("add", "subtract", "multiply", "divide", "power")},
    **{name: getattr(np, name) for name in ("negative", "abs", "minimum", "maximum", *FUNCTIONS)},
    "less": lambda a, b: np.less(a, b) * 1.0,
    "less_equal": lambda a, b: np.less_equal(a, b) * 1.0,
    "equal": lambda a, b: np.equal(a, b) * 1.0,
    "floor": np.floor,
    "where": lambda condition, a, b: np.where(condition != 0, a, b),
    # Of whole numbers alone, so that it has no slope.
    "factorial": lambda a: gamma(a + 1),
    # As in C. Only the series of `exp` and `log` in machine code use these two.
    "logb": lambda a: np.frexp(a)[1] - 1.0,
    "ldexp": lambda a, b: a * 2.0**b,
}

_KNOWN: WeakValueDictionary[tuple[Any, ...], "Formula"] = WeakValueDictionary()


def _operator(name: str, swapped: bool = False) -> Callable[..., "Formula"]:
    return lambda *both: apply(name, *(both[::-1] if swapped else both))


class Formula:
    """An `operation` on `arguments`, or else a number, variable, parameter, drug or the time.

    Equal formulas are one object, so a part that occurs twice is computed once. `value` is that of
    a number, or the place of any other leaf. `reads` holds the kinds of leaf within it. It is
    `constant` if it is the same for all cells at all times.
    """

    __slots__ = "__weakref__", "arguments", "constant", "operation", "reads", "value"
    # NumPy's numbers then leave the arithmetic to a formula.
    __array_ufunc__ = None

    def __init__(self, operation: str, arguments: tuple["Formula", ...], value: Any) -> None:
        self.operation, self.arguments, self.value = operation, arguments, value
        leaves = (each.reads for each in arguments)
        self.reads: frozenset[str] = frozenset(() if arguments else [operation]).union(*leaves)
        self.constant = self.reads.isdisjoint(("variable", "time", "drug"))

    __add__, __radd__ = _operator("add"), _operator("add", True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", True)
    __pow__, __rpow__ = _operator("power"), _operator("power", True)
    __lt__, __gt__ = _operator("less"), _operator("less", True)
    __le__, __ge__ = _operator("less_equal"), _operator("less_equal", True)
    __neg__, __abs__ = _operator("negative"), _operator("abs")
    # Of truths.
    __and__, __or__ = _operator("multiply"), _operator("maximum")

    def __invert__(self) -> "Formula":
        return apply("equal", self, 0)


def _formula(operation: str, arguments: tuple[Formula, ...] = (), value: Any = None) -> Formula:
    key = operation, repr(value), *map(id, arguments)
    return _KNOWN.get(key) or _KNOWN.setdefault(key, Formula(operation, arguments, value))


def number(value: float) -> Formula:
    """A number that is compiled in."""
    return _formula("number", value=float(value))


def variable(place: int) -> Formula:
    """A value of which each cell has its own."""
    return _formula("variable", value=int(place))


def parameter(place: int) -> Formula:
    """A value that all cells share, and that can change without a new compilation."""
    return _formula("parameter", value=int(place))


def drug_level(place: int) -> Formula:
    """The level of a drug in the medium. No machine code is made of a formula that has one."""
    return _formula("drug", value=int(place))


TIME, ZERO, ONE = _formula("time"), number(0), number(1)


def apply(operation: str, *given: Formula | float) -> Formula:
    """One of the `OPERATIONS` on these arguments."""
    arguments = tuple(each if isinstance(each, Formula) else number(each) for each in given)
    first, last = arguments[0], arguments[-1]
    if all(each.operation == "number" for each in arguments):
        with np.errstate(all="ignore"):
            return number(OPERATIONS[operation](*(np.float64(each.value) for each in arguments)))
    if (operation, first) in (("add", ZERO), ("multiply", ONE)):
        return last
    if last is ZERO and operation in ("add", "subtract"):
        return first
    if last is ONE and operation in ("multiply", "divide", "power"):
        return first
    if operation == "where" and first.operation == "number":
        return arguments[1] if first.value else last
    return _formula(operation, arguments)


def where(condition: Formula, chosen: Formula | float, otherwise: Formula | float) -> Formula:
    """`chosen` where the `condition` holds. What is not chosen may be NaN."""
    return apply("where", condition, chosen, otherwise)


def parts(formulas: Iterable[Formula]) -> list[Formula]:
    """All that the formulas consist of, each once and after its arguments."""
    found: dict[Formula, None] = {}
    waiting = list(formulas)[::-1]
    while waiting:
        if missing := [each for each in waiting[-1].arguments if each not in found]:
            waiting += missing[::-1]
        else:
            found.setdefault(waiting.pop())
    return list(found)


def substituted(formulas: Sequence[Formula], changes: Mapping[Formula, Formula]) -> list[Formula]:
    """The `formulas` with some of their parts replaced, all at once."""
    new = dict(changes)
    for part in parts(formulas):
        if part not in new:
            arguments = [new[each] for each in part.arguments]
            new[part] = apply(part.operation, *arguments) if arguments else part
    return [new[each] for each in formulas]


def evaluate(
    formulas: Sequence[Formula],
    variables: Any = (),
    parameters: Any = (),
    time: Any = 0.0,
    drugs: Any = (),
) -> list[Any]:
    """Their values by NumPy. Each variable, each drug's level and the time may be an array."""
    leaves = {"variable": variables, "parameter": parameters, "drug": drugs}
    values: dict[Formula, Any] = {TIME: np.asarray(time, float)}
    with np.errstate(all="ignore"):
        for part in parts(formulas):
            if part.arguments:
                values[part] = OPERATIONS[part.operation](*(values[a] for a in part.arguments))
            elif part is not TIME:
                given = leaves.get(part.operation)
                values[part] = np.asarray(part.value if given is None else given[part.value], float)
    return [values[each] for each in formulas]
