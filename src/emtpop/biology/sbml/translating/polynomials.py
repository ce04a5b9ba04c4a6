"""Formulas multiplied out into sums of terms, so that like terms can be compared.

A factor is a variable, the time, or any part that cannot be multiplied out, such as a denominator.
Two ways to write one function may give different terms, but equal terms are always equal functions.
"""

from collections.abc import Hashable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.equations.symbolic.formulas import Formula, evaluate, parts

# The numbers of its factors, each with its power.
Monomial = frozenset[tuple[int, float]]
Polynomial = dict[Monomial, float]
CONSTANT: Monomial = frozenset()
Key = TypeVar("Key")

# A product with more terms stays a product of two factors.
_MOST_TERMS = 200
# A sum that is this small a part of its terms is rounding.
_CANCELLED = 1e-14


class Expander:
    """It numbers the factors alike in all the formulas that it is given."""

    def __init__(self) -> None:
        self._factors: dict[Hashable, int] = {}
        self._of_state: set[int] = set()

    def expanded(self, formulas: Sequence[Formula], parameters: Array) -> list[Polynomial]:
        """Each of the `formulas`, with these values of the `parameters` in its coefficients."""
        order = parts(formulas)
        fixed = [part for part in order if part.constant]
        values = zip(fixed, evaluate(fixed, (), parameters), strict=True)
        found = {part: _sum([(CONSTANT, float(value))]) for part, value in values}
        for part in (part for part in order if not part.constant):
            found[part] = self._operated(part, [found[each] for each in part.arguments])
        return [found[each] for each in formulas]

    def variable(self, place: int) -> Monomial:
        """The term that is just the variable in that `place`."""
        return next(iter(self._factor(("variable", place), of_state=True)))

    def reads_state(self, polynomial: Polynomial) -> bool:
        """Whether any variable stands in it."""
        return any(factor in self._of_state for term in polynomial for factor, _ in term)

    def _operated(self, part: Formula, given: list[Polynomial]) -> Polynomial:
        match part.operation, given:
            case "variable", _:
                return {self.variable(part.value): 1.0}
            case "add", [a, b]:
                return _sum([*a.items(), *b.items()])
            case "subtract", [a, b]:
                return _sum([*a.items(), *_negated(b)])
            case "negative", [a]:
                return dict(_negated(a))
            case "multiply", [a, b]:
                return self._product(a, b)
            case "divide", [a, b]:
                return self._product(a, self._power(b, -1.0))
            case "power", [a, b] if b.keys() <= {CONSTANT}:
                return self._power(a, b.get(CONSTANT, 0.0))
            case "where", [condition, a, b] if condition.keys() <= {CONSTANT}:
                return a if condition else b
            case "where", [condition, a, b]:
                more = self._product(
                    self._opaque("where", condition), _sum([*a.items(), *_negated(b)])
                )
                return _sum([*b.items(), *more.items()])
        return self._opaque(part.operation, *given)

    def _product(self, a: Polynomial, b: Polynomial) -> Polynomial:
        if min(len(a), len(b)) > 1 and len(a) * len(b) > _MOST_TERMS:
            a, b = self._power(a, 1.0), self._power(b, 1.0)
        pairs = ((x, y) for x in a for y in b)
        return _sum((frozenset(_sum([*x, *y]).items()), a[x] * b[y]) for x, y in pairs)

    def _power(self, base: Polynomial, exponent: float) -> Polynomial:
        """As one term."""
        term, size = next(iter(base.items()), (CONSTANT, 0.0))
        # The root of a square is not the thing itself.
        plain = exponent.is_integer() or (size > 0 and [power for _, power in term] == [1])
        if len(base) > 1 or not plain:
            term, size = next(iter(self._opaque("sum", base).items()))
        powers = _sum((factor, power * exponent) for factor, power in term)
        with np.errstate(all="ignore"):
            return _sum([(frozenset(powers.items()), float(np.power(size, exponent)))])

    def _opaque(self, operation: str, *given: Polynomial) -> Polynomial:
        rounded = tuple(frozenset((t, f"{size:.13g}") for t, size in p.items()) for p in given)
        return self._factor((operation, rounded), any(map(self.reads_state, given)))

    def _factor(self, key: Hashable, of_state: bool) -> Polynomial:
        number = self._factors.setdefault(key, len(self._factors))
        if of_state:
            self._of_state.add(number)
        return {frozenset([(number, 1.0)]): 1.0}


def _negated(polynomial: Polynomial) -> list[tuple[Monomial, float]]:
    return [(term, -size) for term, size in polynomial.items()]


def _sum(terms: Iterable[tuple[Key, float]]) -> dict[Key, float]:
    found: dict[Key, float] = {}
    for key, size in terms:
        found[key] = found.get(key, 0.0) + size
        if abs(found[key]) <= _CANCELLED * abs(size) < np.inf:
            del found[key]
    return found
