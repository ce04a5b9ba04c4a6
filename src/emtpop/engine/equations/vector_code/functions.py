"""The elementary functions on vectors.

`each.NAME` calls the C library for one lane after another. `all.exp`, `all.log` and `all.pow`
reduce the range and sum a Taylor series in all lanes at once, and leave only extreme or undefined
cases to the C library. The first two are within 2 units of the last digit, and the third within
2e-14.
"""

from collections.abc import Mapping, Sequence
from math import factorial, log, sqrt

from emtpop.engine.equations.symbolic.formulas import ZERO, Formula, apply, parts, variable
from emtpop.engine.equations.vector_code.instructions import LANES, MASK, VECTOR, Instructions

# Cody and Waite's split of ln 2. The first part has so few digits that its multiples are exact.
_LN2_HEAD, _LN2_TAIL = 0.6931471803691238, 1.9082149292705877e-10
# Within these, neither the argument nor the result is near an overflow or an underflow.
_LARGEST, _LARGEST_EXPONENT = 1e300, 700
# The error of exp(y log x) grows with its argument.
_LARGEST_LOG_OF_A_POWER = 50


def _polynomial(coefficients: Sequence[Formula | float], x: Formula) -> Formula:
    """By Estrin's scheme, whose products do not wait for each other."""
    if len(coefficients) == 1:
        return ZERO + coefficients[0]
    pairs = [a + b * x for a, b in zip(coefficients[::2], coefficients[1::2], strict=False)]
    return _polynomial([*pairs, *coefficients[2 * len(pairs) :]], x * x)


def _exp(x: Formula) -> Formula:
    doublings = apply("floor", x * (1 / log(2)) + 0.5)
    rest = x - doublings * _LN2_HEAD - doublings * _LN2_TAIL
    higher = rest * rest * _polynomial([1 / factorial(k) for k in range(2, 14)], rest)
    return apply("ldexp", 1 + (rest + higher), doublings)


def _log(x: Formula) -> Formula:
    """By the series of 2 atanh((m - 1) / (m + 1)), for a mantissa m near one."""
    doublings = apply("logb", x * sqrt(2))
    mantissa = apply("ldexp", x, -doublings)
    ratio = (mantissa - 1) / (mantissa + 1)
    square = ratio * ratio
    higher = ratio * square * _polynomial([2 / k for k in range(3, 23, 2)], square)
    return doublings * _LN2_HEAD + (2 * ratio + (higher + doublings * _LN2_TAIL))


def _series(name: str, x: Formula, y: Formula) -> tuple[Formula, Formula]:
    """The function, and where that formula holds."""
    positive = (x > 1 / _LARGEST) & (x < _LARGEST)
    if name == "exp":
        return _exp(x), abs(x) < _LARGEST_EXPONENT
    if name == "log":
        return _log(x), positive
    return _exp(y * _log(x)), positive & (abs(y * _log(x)) < _LARGEST_LOG_OF_A_POWER)


def definitions(called: Mapping[str, int]) -> str:
    """The code of these functions, each with its number of arguments, and of all that they call."""
    texts, waiting = dict[str, str](), dict(called)
    while waiting:
        function, count = waiting.popitem()
        sort, _, name = function.partition(".")
        arguments = [f"%a{i}" for i in range(count)]
        head = f"{VECTOR} @{function}({', '.join(f'{VECTOR} {each}' for each in arguments)})"
        if sort == "llvm":
            texts[function] = f"declare {head}"
            continue
        code = (_lane_by_lane if sort == "each" else _all_at_once)(name, arguments)
        lines = [f"define internal {head} nounwind {{", *code.lines, "}"]
        lines += [f"declare double @{name}({', '.join(['double'] * count)})"] * (sort == "each")
        texts[function] = "\n".join(lines)
        waiting |= {each: n for each, n in code.called.items() if each not in texts}
    return "\n".join(texts[each] for each in sorted(texts))


def _lane_by_lane(name: str, arguments: list[str]) -> Instructions:
    code, found = Instructions(str, fused=False), "undef"
    for lane in range(LANES):
        own = (code.add(f"extractelement {VECTOR} {each}, i32 {lane}") for each in arguments)
        value = code.add(f"call double @{name}({', '.join(f'double {each}' for each in own)})")
        found = code.add(f"insertelement {VECTOR} {found}, double {value}, i32 {lane}")
    code.lines.append(f"ret {VECTOR} {found}")
    return code


def _all_at_once(name: str, arguments: list[str]) -> Instructions:
    code = Instructions(lambda leaf: arguments[leaf.value], fused=True)
    series, holds = _series(name, variable(0), variable(1))
    for part in (each for each in parts([series, holds]) if each.arguments):
        code.compute(part)
    value, mask = code.value(series), code.mask(holds)
    bits = code.add(f"bitcast {MASK} {mask} to i{LANES}")
    everywhere = code.add(f"icmp eq i{LANES} {bits}, -1")
    code.lines += [f"br i1 {everywhere}, label %usual, label %extreme, !prof !0", "usual:"]
    code.lines += [f"ret {VECTOR} {value}", "extreme:"]
    mixed = code.select(mask, value, code.call(f"each.{name}", *arguments))
    code.lines.append(f"ret {VECTOR} {mixed}")
    return code
