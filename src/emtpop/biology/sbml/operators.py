"""The operators of MathML, in terms of the engine's few operations."""

import math
from collections.abc import Callable
from functools import partial, reduce
from itertools import pairwise

from emtpop.engine.equations.symbolic.formulas import ONE, ZERO, Formula, apply, number, where

Operator = Callable[..., Formula]

_floor, _log, _equal = (partial(apply, name) for name in ("floor", "log", "equal"))


def _is_truth(x: Formula, depth: int = 4) -> bool:
    if x.operation == "where" and depth:
        return all(_is_truth(each, depth - 1) for each in x.arguments[1:])
    return x in (ZERO, ONE) or x.operation in ("less", "less_equal", "equal")


def truth(x: Formula) -> Formula:
    """1 or 0. A number becomes a comparison, so that the integrator can see where it jumps."""
    return x if _is_truth(x) else where(_equal(x, 0), 0, 1)


def _not(x: Formula) -> Formula:
    return where(truth(x), 0, 1)


def _and(*given: Formula) -> Formula:
    return reduce(lambda a, b: where(a, b, 0), map(truth, given), ONE)


def _or(*given: Formula) -> Formula:
    return reduce(lambda a, b: where(a, 1, b), map(truth, given), ZERO)


def _xor(*given: Formula) -> Formula:
    return reduce(lambda a, b: where(a, _not(b), b), map(truth, given), ZERO)


def _chain(relation: Operator) -> Operator:
    return lambda *given: _and(*(relation(a, b) for a, b in pairwise(given)))


def _piecewise(*given: Formula) -> Formula:
    result = given[-1] if len(given) % 2 else number(math.nan)
    for value, condition in reversed(list(zip(given[::2], given[1::2], strict=False))):
        result = where(truth(condition), value, result)
    return result


def _quotient(a: Formula, b: Formula) -> Formula:
    ratio = a / b
    return where(ratio < 0, -_floor(-ratio), _floor(ratio))


def _logarithm(base: Formula, x: Formula) -> Formula:
    ratio = _log(x) / _log(base)
    if not ratio.constant:
        # This product does not fall short at powers of ten, and has no jump to slow a solver.
        return _log(x) * math.log10(math.e) if base is number(10) else ratio
    # log(1000) / log(10) is just under 3, which a floor or a comparison would magnify.
    whole = _floor(ratio + 0.5)
    return where(_equal(base**whole, x), whole, ratio)


def _root(degree: Formula, x: Formula) -> Formula:
    odd = _equal(degree - 2 * _floor(degree / 2), 1)
    return where(_and(odd, x < 0), -((-x) ** (1 / degree)), x ** (1 / degree))


def _reciprocal(name: str) -> Operator:
    return lambda x: 1 / apply(name, x)


def _of_reciprocal(name: str) -> Operator:
    return lambda x: apply(name, 1 / x)


def _folded(name: str, *empty: Formula) -> Operator:
    return lambda *given: reduce(partial(apply, name), given or empty)


_CIRCULAR = "sin", "cos", "tan", "sinh", "cosh", "tanh"
_RECIPROCALS = dict(zip(("csc", "sec", "cot", "csch", "sech", "coth"), _CIRCULAR, strict=True))
_UNARY: dict[str, Operator] = {
    **{name: partial(apply, name) for name in ("abs", "exp", "floor", *_CIRCULAR)},
    **{f"arc{name}": partial(apply, f"a{name}") for name in _CIRCULAR},
    **{name: _reciprocal(of) for name, of in _RECIPROCALS.items()},
    **{f"arc{name}": _of_reciprocal(f"a{of}") for name, of in _RECIPROCALS.items()},
    "ln": _log,
    "ceiling": lambda x: 0 - _floor(-x),
    "factorial": lambda x: apply("factorial", _floor(x)),
    "not": _not,
}
_BINARY: dict[str, Operator] = {
    "divide": partial(apply, "divide"),
    "power": partial(apply, "power"),
    "log": _logarithm,
    "root": _root,
    "quotient": _quotient,
    "rem": lambda a, b: a - b * _quotient(a, b),
    "neq": lambda a, b: _not(_equal(a, b)),
    "implies": lambda a, b: _or(_not(a), b),
}
# Each with the fewest and the most arguments that it takes.
OPERATORS: dict[str, tuple[Operator, int, float]] = {
    **{name: (operator, 1, 1) for name, operator in _UNARY.items()},
    **{name: (operator, 2, 2) for name, operator in _BINARY.items()},
    "minus": (lambda a, b=None: -a if b is None else a - b, 1, 2),
    "plus": (_folded("add", ZERO), 0, math.inf),
    "times": (_folded("multiply", ONE), 0, math.inf),
    "min": (_folded("minimum"), 1, math.inf),
    "max": (_folded("maximum"), 1, math.inf),
    "and": (_and, 0, math.inf),
    "or": (_or, 0, math.inf),
    "xor": (_xor, 0, math.inf),
    "eq": (_chain(_equal), 1, math.inf),
    "lt": (_chain(lambda a, b: a < b), 1, math.inf),
    "leq": (_chain(lambda a, b: a <= b), 1, math.inf),
    "gt": (_chain(lambda a, b: a > b), 1, math.inf),
    "geq": (_chain(lambda a, b: a >= b), 1, math.inf),
    "piecewise": (_piecewise, 0, math.inf),
}
