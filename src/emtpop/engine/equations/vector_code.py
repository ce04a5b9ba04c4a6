"""From formulas to LLVM's code, which computes them for a block of cells in vector registers.

Each function takes three arrays: its inputs and its outputs, with a row of `LANES` numbers for each
value, and the constants. Whatever depends on parameters alone is a constant, which the function
`prepare` computes once. So the code holds only operations, places and the formulas' own numbers.

Each operation is rounded as written, with no reciprocal or fused product, so that terms which
cancel exactly on paper do so here.
"""

import struct
from collections.abc import Mapping, Sequence

from emtpop.engine.equations.integrator.lanes import LANES
from emtpop.engine.equations.symbolic.formulas import (
    FUNCTIONS,
    ONE,
    TIME,
    Formula,
    apply,
    parts,
    where,
)

_WIDTH = 8
_VECTOR, _MASK = f"<{_WIDTH} x double>", f"<{_WIDTH} x i1>"
_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
_COMPARISONS = {"less": "olt", "less_equal": "ole", "equal": "oeq"}
_INTRINSICS = {"abs": "fabs", "floor": "floor"}
# Functions of the C library, with their numbers of arguments.
_FROM_C = dict.fromkeys([*FUNCTIONS, "tgamma"], 1) | {"pow": 2}
# Hill exponents are mostly whole, and multiplying is a hundred times as fast as `pow`.
_MOST_FACTORS = 32


def source_of(functions: Mapping[str, Sequence[Formula]], variables: int) -> tuple[str, int]:
    """The code of `prepare` and of these functions, and the number of constants.

    The inputs are so many `variables` and then the time. `prepare` takes the parameters as its
    first array, and fills its second with the constants.
    """
    constants: dict[Formula, int] = {}
    texts = [_over_lanes(name, each, variables, constants) for name, each in functions.items()]
    code = _Code({}, variables)
    for part in parts(constants):
        code.compute(part)
    for constant, place in constants.items():
        first = code.add(f"extractelement {_VECTOR} {code.values[constant]}, i32 0")
        code.lines.append(f"store double {first}, double* {code.place('%out', place)}")
    texts.append(_function("prepare", [*code.lines, "ret void"]))
    texts += [f"declare {_VECTOR} @llvm.{f}.v{_WIDTH}f64({_VECTOR})" for f in _INTRINSICS.values()]
    texts += [_lane_by_lane(name, count) for name, count in _FROM_C.items()]
    return "\n".join([*texts, '!0 = !{!"branch_weights", i32 100, i32 1}']), len(constants)


def _function(name: str, lines: list[str]) -> str:
    arrays = ", ".join(f"double* noalias %{each}" for each in ("in", "out", "constants"))
    return "\n".join([f"define void @{name}({arrays}) nounwind {{", "entry:", *lines, "}"])


def _over_lanes(
    name: str, outputs: Sequence[Formula], variables: int, constants: dict[Formula, int]
) -> str:
    code = _Code(constants, variables)
    code.lines += ["br label %lanes", "lanes:", "%lane = phi i64 [0, %entry], [%next, %last]"]
    for array in ("in", "out"):
        code.lines.append(f"%{array}.lane = getelementptr double, double* %{array}, i64 %lane")
    rows: dict[Formula, list[int]] = {}
    for row, output in enumerate(outputs):
        rows.setdefault(output, []).append(row)
    for part in parts(rows):
        if not part.constant:
            code.compute(part)
        for row in rows.get(part, ()):
            value, target = code.value(part), code.row("%out.lane", row)
            code.lines.append(f"store {_VECTOR} {value}, {_VECTOR}* {target}, align 8")
    code.lines += ["br label %last", "last:", f"%next = add i64 %lane, {_WIDTH}"]
    code.lines += [f"%more = icmp ult i64 %next, {LANES}", "br i1 %more, label %lanes, label %end"]
    return _function(name, [*code.lines, "end:", "ret void"])


def _lane_by_lane(name: str, count: int) -> str:
    arguments = ", ".join(f"{_VECTOR} %a{i}" for i in range(count))
    lines = [f"declare double @{name}({', '.join(['double'] * count)})"]
    lines.append(f"define internal {_VECTOR} @each.{name}({arguments}) nounwind {{")
    found = "undef"
    for lane in range(_WIDTH):
        lines += [
            f"%a{i}.{lane} = extractelement {_VECTOR} %a{i}, i32 {lane}" for i in range(count)
        ]
        given = ", ".join(f"double %a{i}.{lane}" for i in range(count))
        lines.append(f"%f{lane} = call double @{name}({given})")
        lines.append(f"%r{lane} = insertelement {_VECTOR} {found}, double %f{lane}, i32 {lane}")
        found = f"%r{lane}"
    return "\n".join([*lines, f"ret {_VECTOR} {found}", "}"])


class _Code:
    """The `lines` of one function. It adds to the `constants` those that it has not computed."""

    def __init__(self, constants: dict[Formula, int], variables: int) -> None:
        self.lines, self.values = list[str](), dict[Formula, str]()
        self._constants, self._variables = constants, variables

    def add(self, instruction: str) -> str:
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def place(self, array: str, offset: int) -> str:
        return self.add(f"getelementptr double, double* {array}, i64 {offset}")

    def row(self, array: str, row: int) -> str:
        return self.add(f"bitcast double* {self.place(array, row * LANES)} to {_VECTOR}*")

    def value(self, part: Formula) -> str:
        if part in self.values:
            return self.values[part]
        if part.operation == "number":
            bits = struct.pack(">d", part.value).hex()
            return f"<{', '.join([f'double 0x{bits}'] * _WIDTH)}>"
        place = self._constants.setdefault(part, len(self._constants))
        return self._spread(self.place("%constants", place))

    def compute(self, part: Formula) -> None:
        """Its arguments must be computed, or be constant."""
        if part.operation == "parameter":
            self.values[part] = self._spread(self.place("%in", part.value))
        elif part.operation == "variable" or part is TIME:
            row = self.row("%in.lane", self._variables if part is TIME else part.value)
            self.values[part] = self.add(f"load {_VECTOR}, {_VECTOR}* {row}, align 8")
        elif part.operation == "power" and part.arguments[1].constant and not part.constant:
            self.values[part] = self._power(*part.arguments)
        elif part.arguments:
            self.values[part] = self._operation(part.operation, *map(self.value, part.arguments))

    def _spread(self, place: str) -> str:
        scalar = self.add(f"load double, double* {place}")
        first = self.add(f"insertelement {_VECTOR} undef, double {scalar}, i32 0")
        everywhere = f"<{_WIDTH} x i32> zeroinitializer"
        return self.add(f"shufflevector {_VECTOR} {first}, {_VECTOR} undef, {everywhere}")

    def _operation(self, name: str, a: str, b: str = "", c: str = "") -> str:
        if name in _ARITHMETIC:
            return self.add(f"{_ARITHMETIC[name]} {_VECTOR} {a}, {b}")
        if name in _COMPARISONS:
            holds = self.add(f"fcmp {_COMPARISONS[name]} {_VECTOR} {a}, {b}")
            return self.add(f"uitofp {_MASK} {holds} to {_VECTOR}")
        if name == "where":
            return self._select(self.add(f"fcmp une {_VECTOR} {a}, zeroinitializer"), b, c)
        if name in ("minimum", "maximum"):  # NaN on either side comes through
            wins = self.add(f"fcmp {'olt' if name == 'minimum' else 'ogt'} {_VECTOR} {a}, {b}")
            undefined = self.add(f"fcmp uno {_VECTOR} {a}, {a}")
            return self._select(self.add(f"or {_MASK} {wins}, {undefined}"), a, b)
        if name == "negative":
            return self.add(f"fneg {_VECTOR} {a}")
        if name in _INTRINSICS:
            return self._call(f"llvm.{_INTRINSICS[name]}.v{_WIDTH}f64", a)
        if name == "factorial":
            return self._call("each.tgamma", self._operation("add", a, self.value(ONE)))
        return self._call("each.pow", a, b) if name == "power" else self._call(f"each.{name}", a)

    def _select(self, mask: str, chosen: str, otherwise: str) -> str:
        return self.add(f"select {_MASK} {mask}, {_VECTOR} {chosen}, {_VECTOR} {otherwise}")

    def _call(self, function: str, *arguments: str) -> str:
        given = ", ".join(f"{_VECTOR} {each}" for each in arguments)
        return self.add(f"call {_VECTOR} @{function}({given})")

    def _power(self, base: Formula, exponent: Formula) -> str:
        """By multiplication if the exponent is whole. That of a parameter is tested as it runs."""
        whole = apply("equal", apply("floor", exponent), exponent) * (exponent <= _MOST_FACTORS)
        factors, x = where(whole, exponent, 0), self.value(base)
        if factors.operation == "number" and factors.value < 1:
            return self._call("each.pow", x, self.value(exponent))
        if factors.operation == "number":
            found = x
            for _ in range(int(factors.value) - 1):
                found = self._operation("multiply", found, x)
            return found
        count = self.add(f"extractelement {_VECTOR} {self.value(factors)}, i32 0")
        at = f"p{len(self.lines)}"
        self.lines += f"""\
br label %{at}.first
{at}.first:
%{at}.square = fmul {_VECTOR} {x}, {x}
%{at}.two = fcmp oeq double {count}, 2.0
br i1 %{at}.two, label %{at}.done, label %{at}.ask, !prof !0
{at}.ask:
%{at}.whole = fcmp oge double {count}, 1.0
br i1 %{at}.whole, label %{at}.loop, label %{at}.any, !prof !0
{at}.loop:
%{at}.left = phi double [{count}, %{at}.ask], [%{at}.fewer, %{at}.loop]
%{at}.so.far = phi {_VECTOR} [{self.value(ONE)}, %{at}.ask], [%{at}.product, %{at}.loop]
%{at}.product = fmul {_VECTOR} %{at}.so.far, {x}
%{at}.fewer = fsub double %{at}.left, 1.0
%{at}.again = fcmp ogt double %{at}.left, 1.0
br i1 %{at}.again, label %{at}.loop, label %{at}.done
{at}.any:""".splitlines()
        general = self._call("each.pow", x, self.value(exponent))
        self.lines += [f"br label %{at}.done", f"{at}.done:"]
        ways = f"[%{at}.square, %{at}.first], [%{at}.product, %{at}.loop], [{general}, %{at}.any]"
        return self.add(f"phi {_VECTOR} {ways}")
