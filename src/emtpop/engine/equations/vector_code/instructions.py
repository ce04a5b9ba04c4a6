"""LLVM's instructions for formulas, on vectors that hold one number for each of `LANES` cells."""

import struct
from collections.abc import Callable
from math import inf

from emtpop.common.compiling.code_cache import processor
from emtpop.engine.equations.symbolic.formulas import ONE, ZERO, Formula, apply, where

# Two registers of most processors. With more, a network's numbers would leave the nearest cache.
LANES = 8
VECTOR, MASK, _BITS = (f"<{LANES} x {each}>" for each in ("double", "i1", "i64"))
_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
_COMPARISONS = {"less": "olt", "less_equal": "ole", "equal": "oeq"}
_LOGIC = {"multiply": "and", "maximum": "or"}
_INTRINSICS = {"abs": "fabs", "floor": "floor"}
# Hill exponents are mostly whole, and multiplying is far faster than a general power.
_MOST_FACTORS = 32
# The bits of a number's fraction, and the bias of its exponent.
_FRACTION, _BIAS = 52, 1023
# The metadata that `!prof !0` refers to: the first way of a branch is the usual one.
USUAL = '!0 = !{!"branch_weights", i32 100, i32 1}'


class Instructions:
    """The `lines` of one function. `fetch` gives the value of any part that it has not computed.

    Unless they are `fused`, each operation is rounded as written, so that terms which cancel
    exactly on paper do so here. If constants are `prepared`, `fetch` gives any formula of them.

    Attributes:
        values: The name of each part that it has computed.
        called: The functions that the lines call, with their numbers of arguments.
    """

    def __init__(
        self, fetch: Callable[[Formula], str], fused: bool, prepared: bool = False
    ) -> None:
        self.lines, self.values, self.called = list[str](), dict[Formula, str](), dict[str, int]()
        self._prepared = prepared
        self._fetch, self._flags, self._masks = fetch, " contract" * fused, dict[Formula, str]()

    def add(self, instruction: str) -> str:
        """Appends it, and returns the name of its result."""
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def value(self, part: Formula) -> str:
        """The name or the literal that stands for it."""
        if part.operation == "number":
            return _literal(f"double 0x{struct.pack('>d', part.value).hex()}")
        return self.values.get(part) or self._fetch(part)

    def mask(self, part: Formula) -> str:
        """The lanes in which it is true."""
        if part in self._masks:
            return self._masks[part]
        return self.add(f"fcmp une {VECTOR} {self.value(part)}, zeroinitializer")

    def spread(self, place: str) -> str:
        """The one number at that `place`, in all lanes."""
        scalar = self.add(f"load double, double* {place}")
        first = self.add(f"insertelement {VECTOR} undef, double {scalar}, i32 0")
        everywhere = f"<{LANES} x i32> zeroinitializer"
        return self.add(f"shufflevector {VECTOR} {first}, {VECTOR} undef, {everywhere}")

    def select(self, mask: str, chosen: str, otherwise: str) -> str:
        """The `chosen` value in the lanes of the `mask`."""
        return self.add(f"select {MASK} {mask}, {VECTOR} {chosen}, {VECTOR} {otherwise}")

    def call(self, function: str, *arguments: str) -> str:
        """Its result."""
        self.called[function] = len(arguments)
        given = ", ".join(f"{VECTOR} {each}" for each in arguments)
        return self.add(f"call {VECTOR} @{function}({given})")

    def compute(self, part: Formula) -> None:
        """Its arguments must be computed, or be such as `fetch` gives."""
        name, (first, *rest) = part.operation, part.arguments
        if truth := self._truth(part):
            self._masks[part] = truth
            found = self.select(truth, self.value(ONE), self.value(ZERO))
        elif name == "where":
            found = self.select(self.mask(first), *map(self.value, rest))
        elif name == "power" and rest[0].constant and not part.constant:
            found = self._power(first, *rest)
        elif name == "divide" and self._prepared and rest[0].constant and _has_fma():
            found = self._quotient(first, *rest)
        else:
            found = self._operation(name, part.constant, *map(self.value, part.arguments))
        self.values[part] = found

    def _truth(self, part: Formula) -> str | None:
        """The mask of a comparison, or of logic on such masks."""
        name, first, last = part.operation, part.arguments[0], part.arguments[-1]
        if name == "equal" and first in self._masks and last is ZERO:
            return self.add(f"xor {MASK} {self._masks[first]}, {_literal('i1 1')}")
        if name in _COMPARISONS:
            a, b = self.value(first), self.value(last)
            return self.add(f"fcmp {_COMPARISONS[name]} {VECTOR} {a}, {b}")
        if name in _LOGIC and first in self._masks and last in self._masks:
            return self.add(f"{_LOGIC[name]} {MASK} {self._masks[first]}, {self._masks[last]}")
        return None

    def _operation(self, name: str, constant: bool, a: str, b: str = "") -> str:
        if name in _ARITHMETIC:
            return self.add(f"{_ARITHMETIC[name]}{self._flags} {VECTOR} {a}, {b}")
        if name in ("minimum", "maximum"):  # NaN on either side comes through
            wins = self.add(f"fcmp {'olt' if name == 'minimum' else 'ogt'} {VECTOR} {a}, {b}")
            undefined = self.add(f"fcmp uno {VECTOR} {a}, {a}")
            return self.select(self.add(f"or {MASK} {wins}, {undefined}"), a, b)
        if name == "negative":
            return self.add(f"fneg {VECTOR} {a}")
        if name in _INTRINSICS:
            return self.call(f"llvm.{_INTRINSICS[name]}.v{LANES}f64", a)
        if name == "logb":
            return self._logb(a)
        if name == "ldexp":
            return self._ldexp(a, b)
        if name == "factorial":
            return self.call("each.tgamma", self._operation("add", constant, a, self.value(ONE)))
        if name == "power":
            return self.call("each.pow", a, b)
        return self.call(
            f"{'all' if name in ('exp', 'log') and not constant else 'each'}.{name}", a
        )

    # A whole number that is added to 2^52 stands in the last bits of the sum.
    def _logb(self, a: str) -> str:
        bits = self.add(f"bitcast {VECTOR} {a} to {_BITS}")
        biased = self.add(f"lshr {_BITS} {bits}, {_literal(f'i64 {_FRACTION}')}")
        large = self.add(
            f"or {_BITS} {biased}, {_literal(f'i64 {_BIAS + _FRACTION << _FRACTION}')}"
        )
        total = self.add(f"bitcast {_BITS} {large} to {VECTOR}")
        return self.add(f"fsub {VECTOR} {total}, {self.value(ZERO + (2**_FRACTION + _BIAS))}")

    def _ldexp(self, a: str, exponent: str) -> str:
        total = self.add(f"fadd {VECTOR} {exponent}, {self.value(ZERO + 1.5 * 2**_FRACTION)}")
        bits, whole = (self.add(f"bitcast {VECTOR} {each} to {_BITS}") for each in (a, total))
        shifted = self.add(f"shl {_BITS} {whole}, {_literal(f'i64 {_FRACTION}')}")
        return self.add(f"bitcast {_BITS} {self.add(f'add {_BITS} {bits}, {shifted}')} to {VECTOR}")

    def _quotient(self, dividend: Formula, divisor: Formula) -> str:
        """By Brisebarre and Muller's product with a reciprocal in two parts, which takes a quarter
        of the time. It is rounded as the quotient is, in all but one case of millions."""
        head = _first_half((1 - 2.0**-24) / divisor)
        tail = (1 - _first_half(divisor) * head - (divisor - _first_half(divisor)) * head) / divisor
        # Zero and infinity cannot be split. Both parts have one sign, lest infinities cancel.
        head, tail = (where(abs(tail) < inf, each, 0.5 / divisor) for each in (head, tail))
        x = self.value(dividend)
        small = self.add(f"fmul {VECTOR} {x}, {self.value(tail)}")
        return self.call(f"llvm.fma.v{LANES}f64", x, self.value(head), small)

    def _power(self, base: Formula, exponent: Formula) -> str:
        """By multiplication if the exponent is whole. That of a parameter is tested as it runs."""
        whole = apply("equal", apply("floor", exponent), exponent) * (exponent <= _MOST_FACTORS)
        factors, x = where(whole, exponent, 0), self.value(base)
        if exponent is ZERO + 0.5:
            return self.call(f"llvm.sqrt.v{LANES}f64", x)
        if factors.operation == "number" and factors.value < 1:
            return self.call("all.pow", x, self.value(exponent))
        if factors.operation == "number":
            found = x
            for _ in range(int(factors.value) - 1):
                found = self._operation("multiply", False, found, x)
            return found
        count = self.add(f"extractelement {VECTOR} {self.value(factors)}, i32 0")
        at = f"p{len(self.lines)}"
        self.lines += f"""\
br label %{at}.first
{at}.first:
%{at}.square = fmul {VECTOR} {x}, {x}
%{at}.two = fcmp oeq double {count}, 2.0
br i1 %{at}.two, label %{at}.done, label %{at}.ask, !prof !0
{at}.ask:
%{at}.whole = fcmp oge double {count}, 1.0
br i1 %{at}.whole, label %{at}.loop, label %{at}.any, !prof !0
{at}.loop:
%{at}.left = phi double [{count}, %{at}.ask], [%{at}.fewer, %{at}.loop]
%{at}.so.far = phi {VECTOR} [{self.value(ONE)}, %{at}.ask], [%{at}.product, %{at}.loop]
%{at}.product = fmul {VECTOR} %{at}.so.far, {x}
%{at}.fewer = fsub double %{at}.left, 1.0
%{at}.again = fcmp ogt double %{at}.left, 1.0
br i1 %{at}.again, label %{at}.loop, label %{at}.done
{at}.any:""".splitlines()
        general = self.call("all.pow", x, self.value(exponent))
        self.lines += [f"br label %{at}.done", f"{at}.done:"]
        ways = f"[%{at}.square, %{at}.first], [%{at}.product, %{at}.loop], [{general}, %{at}.any]"
        return self.add(f"phi {VECTOR} {ways}")


def _first_half(number: Formula) -> Formula:
    """Its first 26 bits, by Veltkamp's method. The product of two such halves is exact."""
    scaled = number * (2.0**27 + 1)
    return scaled - (scaled - number)


def _has_fma() -> bool:
    """Whether the processor can add a product without rounding it."""
    triple, _, features = processor()
    return "+fma" in features.split(",") or triple.startswith(("aarch64", "arm64"))


def _literal(element: str) -> str:
    return f"<{', '.join([element] * LANES)}>"
