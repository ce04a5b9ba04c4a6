"""Running bounds on the rounding errors of formulas, and roots that allow for them."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from emtpop.engine.equations.symbolic.derivatives import choice, partials
from emtpop.engine.equations.symbolic.formulas import SWITCHES, ZERO, Formula, apply, parts, where

# Their own rounding is relative, and so is no larger than that of their arguments.
_RELATIVE = "multiply", "divide", "negative", "abs", "power"
_EPSILON = 4 * np.finfo(float).eps


def magnitudes(formulas: Sequence[Formula]) -> list[Formula]:
    """Of each formula, the size of its terms before they cancel. To first order, its rounding
    error is at most that times the machine's precision."""
    found: dict[Formula, Formula] = {}
    for part in parts(formulas):
        if part.constant or part.operation in (*SWITCHES, "factorial"):
            found[part] = ZERO
        elif not part.arguments:
            found[part] = abs(part)
        else:
            found[part] = _propagated(part, [found[each] for each in part.arguments])
    return [found[each] for each in formulas]


def _propagated(part: Formula, inner: list[Formula]) -> Formula:
    if first := choice(part):
        return where(first, *inner[-2:])
    total = ZERO if part.operation in _RELATIVE else abs(part)
    for slope, size in zip(partials(part), inner, strict=True):
        if size is not ZERO:
            term = abs(slope) * size
            # A root is infinitely steep at zero.
            total += where(size, term, 0) if part.operation == "power" else term
    return total


@lru_cache(maxsize=64)
def with_safe_roots(formulas: tuple[Formula, ...]) -> list[Formula]:
    """Under a root, a sum that is negative only by rounding counts as zero."""
    new, summed = dict[Formula, Formula](), set[Formula]()
    for part in parts(formulas):
        if part.constant or not part.arguments:
            new[part] = part
            continue
        if part.operation in ("add", "subtract") or summed.intersection(part.arguments):
            summed.add(part)
        first, *rest = (new[each] for each in part.arguments)
        if is_root(part) and part.arguments[0] in summed:
            least = -_EPSILON * magnitudes(part.arguments[:1])[0]
            first = where(first > least, apply("maximum", first, 0), first)
        new[part] = apply(part.operation, first, *rest)
    return [new[each] for each in formulas]


def is_root(part: Formula) -> bool:
    """Whether it is a power whose exponent may not be whole."""
    if part.operation != "power":
        return False
    exponent = part.arguments[1]
    return exponent.operation != "number" or not exponent.value.is_integer()
