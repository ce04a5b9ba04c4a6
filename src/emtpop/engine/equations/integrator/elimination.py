"""Gaussian elimination of the stiff method's sparse matrix, planned once for all cells.

It does not pivot, so that all cells share the plan. The matrix of a stiff step tends to a multiple
of the identity as the step shrinks, and a step whose pivot is bad is rejected by its error.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError
from emtpop.engine.equations.symbolic.formulas import ONE, Formula
from emtpop.engine.equations.symbolic.formulas import variable as row
from emtpop.engine.equations.vector_code.instructions import VECTOR, Instructions
from emtpop.engine.equations.vector_code.routines import looped

# Beyond so many operations, a run takes days.
_MOST_OPERATIONS = 1_000_000
# Up to so many are compiled, which takes a few seconds at most and makes them thrice as fast.
_MOST_COMPILED = 10_000
# The operations (sort, a, b, c) on rows of a block: a = 1 / a; a *= b; and a -= b * c.
_INVERT, _SCALE, _SUBTRACT = range(3)

TOO_DENSE = (
    "the equations are stiff, and too densely coupled for the stiff method; leave out variables, "
    "or slow the fastest rates"
)


class Elimination(NamedTuple):
    """The block's `rows` that hold the matrix, by (row, column); the `operations` that factorise it
    in place; and the variables in the `order` in which they are eliminated."""

    rows: dict[tuple[int, int], int]
    operations: Array
    order: list[int]

    @property
    def compiled(self) -> bool:
        """Whether it is short enough for that. Otherwise `factorising_routine` serves."""
        return len(self.operations) <= _MOST_COMPILED

    def factors(self) -> dict[int, Formula]:
        """What the `operations` leave in each row that they change."""
        found = dict[int, Formula]()
        for sort, *places in self.operations.tolist():
            a, b, c = (found.get(each) or row(each) for each in places)
            found[places[0]] = 1 / a if sort == _INVERT else a * b if sort == _SCALE else a - b * c
        return found

    def solution(self, right: Sequence[Formula]) -> list[Formula]:
        """For that `right`-hand side, by forward and back substitution with the factors."""
        rank, found = {i: place for place, i in enumerate(self.order)}, list(right)
        columns: list[list[int]] = [[] for _ in right]
        for i, j in sorted(self.rows, key=lambda entry: rank[entry[1]]):
            columns[i].append(j)
        for i in self.order:
            for j in (each for each in columns[i] if rank[each] < rank[i]):
                found[i] -= row(self.rows[i, j]) * found[j]
        for i in reversed(self.order):
            for j in (each for each in reversed(columns[i]) if rank[each] > rank[i]):
                found[i] -= row(self.rows[i, j]) * found[j]
            found[i] *= row(self.rows[i, i])
        return found


def plan_elimination(
    diagonal: Sequence[int], entries: Collection[tuple[int, int]], first: int
) -> Elimination:
    """For a matrix with these (row, column) `entries`, whose `diagonal` is in those rows.

    The other entries get the rows from `first` on. Raises `SolverError` if it is too dense.
    """
    size = len(diagonal)
    rows = {(i, i): place for i, place in enumerate(diagonal)}
    # Among the variables that are left.
    rights, belows = [set[int]() for _ in range(size)], [set[int]() for _ in range(size)]

    def place(i: int, j: int) -> int:
        if (i, j) not in rows:
            rows[i, j] = first + len(rows) - size
            rights[i].add(j)
            belows[j].add(i)
        return rows[i, j]

    for entry in entries:
        place(*entry)
    left, order, operations = set(range(size)), [], []
    while left:
        # Markowitz's choice, which keeps the matrix sparse.
        k = min(left, key=lambda i: (len(rights[i]) * len(belows[i]), i))
        left.remove(k)
        order.append(k)
        right, below = sorted(rights[k]), sorted(belows[k])
        operations.append((_INVERT, rows[k, k], 0, 0))
        operations += [(_SCALE, rows[i, k], rows[k, k], 0) for i in below]
        for i in below:
            operations += [(_SUBTRACT, place(i, j), rows[i, k], rows[k, j]) for j in right]
            rights[i].remove(k)
        for j in right:
            belows[j].remove(k)
        if len(operations) > _MOST_OPERATIONS:
            raise SolverError(TOO_DENSE)
    return Elimination(rows, np.array(operations, np.int32), order)


def factorising_routine() -> str:
    """`factorise`, which takes the operations as its constants and their number as its count.

    It needs no compiling, which matters since that number may grow with the cube of the size.
    """
    code = Instructions(str, fused=True)

    def entry(place: int) -> str:
        at = code.add(f"getelementptr [4 x i32], [4 x i32]* %table, i64 %turn, i64 {place}")
        return code.add(f"load i32, i32* {at}")

    def operand(place: int) -> tuple[str, str]:
        at = code.add(f"getelementptr {VECTOR}, {VECTOR}* %block, i32 {entry(place)}")
        return at, code.add(f"load {VECTOR}, {VECTOR}* {at}, align 8")

    def finish(instruction: str) -> None:
        code.lines.append(f"store {VECTOR} {code.add(instruction)}, {VECTOR}* {target}, align 8")
        code.lines.append("br label %last")

    code.lines.append("%table = bitcast double* %given to [4 x i32]*")
    sort, (target, a) = entry(0), operand(1)
    usual = code.add(f"icmp eq i32 {sort}, {_SUBTRACT}")
    code.lines += [f"br i1 {usual}, label %subtract, label %other, !prof !0", "subtract:"]
    product = code.add(f"fmul contract {VECTOR} {operand(2)[1]}, {operand(3)[1]}")
    finish(f"fsub contract {VECTOR} {a}, {product}")
    code.lines += ["other:", f"%scales = icmp eq i32 {sort}, {_SCALE}"]
    code.lines += ["br i1 %scales, label %scale, label %invert", "scale:"]
    finish(f"fmul {VECTOR} {a}, {operand(2)[1]}")
    code.lines.append("invert:")
    finish(f"fdiv {VECTOR} {code.value(ONE)}, {a}")
    return looped("factorise", [*code.lines, "last:"], repeated=True)
