"""Exact derivatives of formulas, for the stiff method. A switch has none between its jumps."""

from collections.abc import Callable, Sequence

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.equations.symbolic.formulas import (
    ONE,
    SWITCHES,
    ZERO,
    Formula,
    apply,
    parts,
    where,
)

# Of a function with the value f, by its argument a.
_SLOPES: dict[str, Callable[[Formula, Formula], Formula]] = {
    "negative": lambda a, f: -ONE,
    "abs": lambda a, f: where(a < 0, -1, 1),
    "exp": lambda a, f: f,
    "log": lambda a, f: 1 / a,
    "sin": lambda a, f: apply("cos", a),
    "cos": lambda a, f: -apply("sin", a),
    "tan": lambda a, f: 1 + f * f,
    "sinh": lambda a, f: apply("cosh", a),
    "cosh": lambda a, f: apply("sinh", a),
    "tanh": lambda a, f: 1 - f * f,
    "asin": lambda a, f: (1 - a * a) ** -0.5,
    "acos": lambda a, f: -((1 - a * a) ** -0.5),
    "atan": lambda a, f: 1 / (1 + a * a),
    "asinh": lambda a, f: (a * a + 1) ** -0.5,
    "acosh": lambda a, f: (a * a - 1) ** -0.5,
    "atanh": lambda a, f: 1 / (1 - a * a),
}


def gradients(formulas: Sequence[Formula]) -> list[dict[Formula, Formula]]:
    """Of each formula, its derivatives by those variables, and the time, on which it depends."""
    found: dict[Formula, dict[Formula, Formula]] = {}
    for part in parts(formulas):
        if part.constant or part.operation in (*SWITCHES, "factorial"):
            found[part] = {}
        elif not part.arguments:
            found[part] = {part: ONE}
        else:
            found[part] = _chained(part, [found[each] for each in part.arguments])
    return [found[each] for each in formulas]


def influences(rates: Sequence[Formula]) -> Array:
    """Whether each variable (column) bears on each rate (row), directly or through others."""
    found = np.zeros((len(rates), len(rates)), bool)
    for row, rate in zip(found, rates, strict=True):
        row[[part.value for part in parts([rate]) if part.operation == "variable"]] = True
    for through in range(len(rates)):  # Warshall's closure
        found |= np.outer(found[:, through], found[through])
    return found


def choice(part: Formula) -> Formula | None:
    """If it picks one of its last two arguments, the condition for the former."""
    a, b = part.arguments[0], part.arguments[-1]
    match part.operation:
        case "where":
            return a
        case "minimum":
            return a < b
        case "maximum":
            return a > b
    return None


def _chained(part: Formula, inner: list[dict[Formula, Formula]]) -> dict[Formula, Formula]:
    if first := choice(part):
        # No product with zero, since the branch that is not taken may be NaN.
        one, other = inner[-2:]
        return {by: where(first, one.get(by, ZERO), other.get(by, ZERO)) for by in one | other}
    found: dict[Formula, Formula] = {}
    for outer, slopes in zip(partials(part), inner, strict=True):
        for by, slope in slopes.items():
            found[by] = found.get(by, ZERO) + outer * slope
    return found


def partials(f: Formula) -> list[Formula]:
    """The derivatives of a smooth operation by each of its arguments."""
    a, b = f.arguments[0], f.arguments[-1]
    match f.operation:
        case "add":
            return [ONE, ONE]
        case "subtract":
            return [ONE, -ONE]
        case "multiply":
            return [b, a]
        case "divide":
            return [1 / b, -f * (1 / b)]
        case "power":
            return [b * a ** (b - 1), f * apply("log", a)]
    return [_SLOPES[f.operation](a, f)]
