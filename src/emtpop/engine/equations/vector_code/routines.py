"""Machine code that computes formulas from the rows of a block into other rows.

A block is an array (row, lane), and `variable(i)` stands for its row i. The code holds only
operations, places and the formulas' own numbers.
"""

import ctypes
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.compiling.machine_code import Library
from emtpop.engine.equations.symbolic.formulas import Formula, parts, substituted, variable
from emtpop.engine.equations.symbolic.rounding import with_safe_roots
from emtpop.engine.equations.vector_code.functions import definitions
from emtpop.engine.equations.vector_code.instructions import LANES, USUAL, VECTOR, Instructions

# So many first rows of a block stay where they are when a call shifts the others.
FIXED = 32
# Those of every routine: the first block, the rows of each and the number of blocks, the shifts of
# the rows that it reads and of those that it writes, its constants, and how often it is repeated.
_ARGUMENTS = (
    f"{VECTOR}* %first, i64 %rows, i64 %blocks, i64 %reads, i64 %writes, double* %given, i64 %count"
)
_CALLABLE = ctypes.CFUNCTYPE(None, *[ctypes.c_ssize_t] * 7)
# The operations in one function. LLVM's time grows with the square of a function's length.
_PIECE = 150


class Routine(NamedTuple):
    """The formula for each of the rows that it writes.

    With a `stride`, it is repeated, each time so many rows and so many `parameters` further on. It
    may then write rows that it reads, and sees them as they were. If it is `fused`, a product may
    be added without being rounded.
    """

    outputs: Mapping[int, Formula]
    stride: int = 0
    parameters: int = 0
    fused: bool = False


class Compiled:
    """The machine code of some `routines`, and of any `further` ones in LLVM's language.

    If it `prepares`, whatever depends on parameters alone is computed once, by `constants`.
    Otherwise a routine's constants are its parameters themselves.
    """

    def __init__(
        self, routines: Mapping[str, Routine], prepares: bool = True, further: str = ""
    ) -> None:
        self._constants, called = dict[Formula, int](), dict[str, int]()
        prepared = self._constants if prepares else None
        texts = [_source(name, each, prepared, called) for name, each in routines.items()]
        preparing = Routine({place: each for each, place in self._constants.items()})
        texts += [_source("prepare", preparing, None, called), definitions(called), further, USUAL]
        self._library = Library("\n".join(texts))
        self.address = cache(self._library.address)
        self._prepare = _CALLABLE(self.address("prepare"))

    def constants(self, parameters: Array) -> Array:
        """What its routines take, for these values of the `parameters`."""
        block, given = np.empty((len(self._constants), LANES)), np.array(parameters, float)
        self._prepare(block.ctypes.data, 0, 1, 0, 0, given.ctypes.data, 1)
        return block[:, 0].copy()

    def values(self, name: str, inputs: Array, outputs: int, parameters: Array) -> Array:
        """By a routine that `table_routine` has made of so many `outputs`, at these `inputs`.

        Both are arrays (row, cell).
        """
        (rows, cells), constants = inputs.shape, self.constants(parameters)
        table = np.zeros((rows + outputs, (cells // LANES + 1) * LANES))
        table[:rows, :cells] = inputs
        blocks = table.reshape(len(table), -1, LANES).swapaxes(0, 1).copy()
        routine = _CALLABLE(self.address(name))
        routine(blocks.ctypes.data, len(table), len(blocks), 0, 0, constants.ctypes.data, 1)
        return blocks[:, rows:].swapaxes(0, 1).reshape(outputs, -1)[:, :cells]


def table_routine(formulas: Sequence[Formula], inputs: Sequence[Formula]) -> Routine:
    """For `Compiled.values`, whose rows stand for these `inputs` of the `formulas`."""
    rows = {each: variable(row) for row, each in enumerate(inputs)}
    return Routine(dict(enumerate(with_safe_roots(tuple(substituted(formulas, rows))), len(rows))))


def looped(
    name: str, body: list[str], repeated: bool, stack: int = 0, sums: Mapping[int, str] = {}
) -> str:
    """The routine whose `body` runs for each `%block`, and if it is `repeated` for each `%turn`.

    It has so many rows on the `stack`, at `%shared`. Each row among the `sums` stays in a register
    `%sum.ROW`, and takes the value that is named there after each turn.
    """
    before, carried, after = list[str](), list[str](), list[str]()
    for row, value in sums.items():
        before.append(f"%place.{row} = getelementptr {VECTOR}, {VECTOR}* %block, i64 {row}")
        before.append(f"%old.{row} = load {VECTOR}, {VECTOR}* %place.{row}, align 8")
        carried.append(f"%sum.{row} = phi {VECTOR} [%old.{row}, %outer], [{value}, %inner.end]")
        after.append(f"store {VECTOR} {value}, {VECTOR}* %place.{row}, align 8")
    return "\n".join(
        [
            f"define void @{name}({_ARGUMENTS}) nounwind {{",
            "entry:",
            f"%shared = alloca {VECTOR}, i64 {stack}" if stack else "",
            "br label %outer",
            "outer:",
            "%number = phi i64 [0, %entry], [%next.number, %outer.end]",
            "%offset = mul i64 %number, %rows",
            f"%block = getelementptr {VECTOR}, {VECTOR}* %first, i64 %offset",
            *before,
            "br label %inner",
            "inner:",
            "%turn = phi i64 [0, %outer], [%next.turn, %inner.end]" if repeated else "",
            *carried,
            *body,
            "br label %inner.end",
            "inner.end:",
            "%next.turn = add i64 %turn, 1" if repeated else "br label %outer.end",
            "%more.turns = icmp ult i64 %next.turn, %count" if repeated else "",
            "br i1 %more.turns, label %inner, label %outer.end" if repeated else "",
            "outer.end:",
            *after,
            "%next.number = add i64 %number, 1",
            "%more = icmp ult i64 %next.number, %blocks",
            "br i1 %more, label %outer, label %end",
            "end:",
            "ret void\n}",
        ]
    )


def _source(
    name: str, routine: Routine, constants: dict[Formula, int] | None, called: dict[str, int]
) -> str:
    """It adds to the `constants` those that it needs, and to `called` the functions."""
    order = [
        part
        for part in parts(routine.outputs.values())
        if part.arguments and (constants is None or not part.constant)
    ]
    length = len(order) + 1 if routine.stride else _PIECE
    piece_of = {part: place // length for place, part in enumerate(order)}
    shared = dict.fromkeys(
        each
        for part in order
        for each in part.arguments
        if piece_of.get(each, piece_of[part]) != piece_of[part]
    )
    writer = _Writer(routine, constants, {part: place for place, part in enumerate(shared)})
    first, *others = (
        writer.piece(order[start : start + length], first=not start)
        for start in range(0, len(order) or 1, length)
    )
    for code in (first, *others):
        called |= code.called
    arrays = "block", "in", "out", *["shared"] * bool(shared)
    pointers = ", ".join(f"{VECTOR}* %{each}" for each in arrays)
    heads = [f"void @{name}.{i}({pointers}, double* %constants)" for i in range(len(others))]
    turn = "%turn" if routine.stride else 0
    body = [
        f"%skipped = mul i64 {turn}, {routine.stride}",
        f"%own = getelementptr {VECTOR}, {VECTOR}* %block, i64 %skipped",
        f"%in = getelementptr {VECTOR}, {VECTOR}* %own, i64 %reads",
        f"%out = getelementptr {VECTOR}, {VECTOR}* %own, i64 %writes",
        f"%used = mul i64 {turn}, {routine.parameters}",
        "%constants = getelementptr double, double* %given, i64 %used",
        *first.lines,
        *(f"call {each}" for each in heads),
    ]
    pieces = (
        "\n".join([f"define internal {head} nounwind {{", *code.lines, "ret void\n}"])
        for head, code in zip(heads, others, strict=True)
    )
    sums = {row: first.value(routine.outputs[row]) for row in writer.sums}
    return "\n".join([looped(name, body, routine.stride > 0, len(shared), sums), *pieces])


class _Writer:
    """Of the pieces of a `routine`, which pass values on in the `shared` places of the stack.

    Attributes:
        sums: The fixed rows that each turn updates. Through memory, each would wait for the last.
    """

    def __init__(
        self, routine: Routine, constants: dict[Formula, int] | None, shared: dict[Formula, int]
    ) -> None:
        self._routine, self._constants, self._shared = routine, constants, shared
        self._rows = dict[Formula, list[int]]()
        self.sums = [row for row in routine.outputs if routine.stride > 1 and row < FIXED]
        for row, output in routine.outputs.items():
            if row not in self.sums:
                self._rows.setdefault(output, []).append(row)

    def piece(self, order: list[Formula], first: bool) -> Instructions:
        """It computes the parts in that `order`. The `first` also copies what needs no work."""
        prepared = self._constants is not None
        code = self._code = Instructions(self._fetch, self._routine.fused, prepared)
        copied = dict.fromkeys(
            each
            for each in (self._rows if first else ())
            if not each.arguments or (each.constant and prepared)
        )
        stores = list[str]()
        for part in [*copied, *order]:
            if part not in copied:
                code.compute(part)
            targets = [self._row("%out", row) for row in self._rows.get(part, ())]
            targets += [self._place("%shared", self._shared[part])] if part in self._shared else []
            for target in targets:
                stores.append(f"store {VECTOR} {code.value(part)}, {VECTOR}* {target}, align 8")
            if not self._routine.stride:
                code.lines += stores
                stores.clear()
        code.lines += stores
        return code

    def _fetch(self, part: Formula) -> str:
        """Anew for each use, since that is cheaper than keeping it in a register."""
        code = self._code
        if part.operation == "variable" and part.value in self.sums:
            return f"%sum.{part.value}"
        if part.operation == "variable":
            return code.add(f"load {VECTOR}, {VECTOR}* {self._row('%in', part.value)}, align 8")
        if part in self._shared:
            place = self._place("%shared", self._shared[part])
            return code.add(f"load {VECTOR}, {VECTOR}* {place}, align 8")
        known = self._constants
        number = part.value if known is None else known.setdefault(part, len(known))
        return code.spread(code.add(f"getelementptr double, double* %constants, i64 {number}"))

    def _row(self, shifted: str, row: int) -> str:
        return self._place(shifted if row >= FIXED else "%block", row)

    def _place(self, array: str, row: int) -> str:
        return self._code.add(f"getelementptr {VECTOR}, {VECTOR}* {array}, i64 {row}")
