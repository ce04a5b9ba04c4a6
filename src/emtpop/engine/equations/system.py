"""Differential equations with their machine code, which moves cells by the method that suits."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError
from emtpop.common.machine_code import Library
from emtpop.engine.equations import integrator
from emtpop.engine.equations.arguments import (
    Code,
    Conditions,
    Elimination,
    Limits,
    Travellers,
    Work,
)
from emtpop.engine.equations.derivatives import gradients
from emtpop.engine.equations.elimination import plan_elimination
from emtpop.engine.equations.formulas import (
    SWITCHES,
    TIME,
    ZERO,
    Formula,
    apply,
    evaluate,
    parameter,
    parts,
    substituted,
    variable,
    where,
)
from emtpop.engine.equations.integrator import LANES
from emtpop.engine.equations.methods import EXPLICIT, STAGES, STIFF
from emtpop.engine.equations.switches import switches_of_time
from emtpop.engine.equations.vector_code import source_of

# Derivatives and operations of the elimination, beyond which compiling and stepping take hours.
_MOST_PARTS, _MOST_OPERATIONS = 200_000, 1_000_000
# No error need be below this part of a floor, lest rounding alone exceed it.
_FINEST = 1e-5
_NO_ELIMINATION = plan_elimination(0, ())[0]


class Failure(NamedTuple):
    """A cell in this `state` could not go beyond this `time`, because of that `variable`.

    `status` is one of the integrator's.
    """

    status: int
    variable: int
    time: float
    state: Array


class _Compiled:
    def __init__(self, functions: dict[str, Sequence[Formula]], variables: int) -> None:
        source, self._count = source_of(functions, variables)
        self._library = Library(source)
        self.addresses = {name: self._library.address(name) for name in (*functions, "prepare")}

    def constants(self, parameters: Array) -> Array:
        found = np.empty(self._count)
        integrator.prepare(self.addresses["prepare"], parameters, found)
        return found


class System:
    """The `rates` of its variables, and a cell's `kind` as a whole number from zero.

    They read so many `parameters`. Their `switches` of time are held constant while cells move, so
    a caller must stop at each time at which one changes.
    """

    def __init__(self, rates: tuple[Formula, ...], kind: Formula, parameters: int) -> None:
        self.rates, self.kind, self.switches = rates, kind, switches_of_time([*rates, kind])
        held = {each: parameter(parameters + i) for i, each in enumerate(self.switches)}
        *self._rates, self._kind = substituted([*rates, kind], held)

    def move(
        self,
        cells: Array,
        all_cells: Travellers,
        jumps: tuple[Array, Array, Array],
        parameters: Array,
        limits: Limits,
        now: Conditions,
    ) -> Failure | None:
        """Moves the `cells` with those rising numbers, in place.

        The explicit method goes first. Once a cell proves stiff, the stiff method takes the rest.
        """
        given = np.r_[parameters, evaluate(self.switches, (), parameters, now.start)]
        plain, size = self._plain, len(self.rates)
        addresses = plain.addresses["rates"], plain.addresses["classify"]
        code = Code(*addresses, plain.constants(given), 0, given, _NO_ELIMINATION)
        method, rows = EXPLICIT, 0
        limits = limits._replace(floors=limits.floors * max(1, _FINEST / now.tolerance))
        while True:
            done, work = np.zeros(len(cells), bool), _work(size, rows)
            outcome = integrator.move(
                cells, done, all_cells, jumps, method, code, limits, now, work
            )
            if outcome.status == integrator.DONE:
                return None
            if method is STIFF or outcome.status == integrator.UNDEFINED:
                state = work.here[:size, outcome.lane]
                return Failure(outcome.status, outcome.variable, now.start + outcome.elapsed, state)
            stiff, elimination, rows = self._stiff
            code = Code(*code[:3], stiff.addresses["jacobian"], stiff.constants(given), elimination)
            cells, method = cells[~done], STIFF

    @cached_property
    def _plain(self) -> _Compiled:
        switches = (p for p in parts(self._rates) if p.operation in SWITCHES and not p.constant)
        # Weights with no rational ratio, so that two switches do not cancel.
        branch = sum((each * np.exp(1 / (2 + i)) for i, each in enumerate(switches)), ZERO)
        defined = where(apply("equal", branch, branch), branch, 0)
        return _Compiled({"rates": self._rates, "classify": [self._kind, defined]}, len(self.rates))

    @cached_property
    def _stiff(self) -> tuple[_Compiled, Elimination, int]:
        """The Jacobian's code, its elimination, and the rows that the two need."""
        size, slopes = len(self.rates), gradients(self._rates)
        entries = [(i, by.value) for i, each in enumerate(slopes) for by in each if by is not TIME]
        elimination, places = plan_elimination(size, entries)
        outputs = [slopes[i].get(variable(j), ZERO) for i, j in places]
        outputs += [each.get(TIME, ZERO) for each in slopes]
        if len(elimination.factorising) > _MOST_OPERATIONS or len(parts(outputs)) > _MOST_PARTS:
            raise SolverError(
                "the equations are stiff, and too densely coupled for the stiff method; leave out "
                "variables, or slow the fastest rates"
            )
        return _Compiled({"jacobian": outputs}, size), elimination, size + len(outputs)


@lru_cache(maxsize=64)
def system_of(rates: tuple[Formula, ...], kind: Formula, parameters: int) -> System:
    """One for all models that differ only in the values of their parameters."""
    return System(rates, kind, parameters)


def _work(size: int, matrix_rows: int) -> Work:
    """Aligned, since a vector that straddles two lines of the cache is slow to load."""
    ends = np.cumsum([integrator.LANE_ROWS, size + 1, size + 1, STAGES * size, matrix_rows])
    memory = np.zeros((ends[-1] + 1) * LANES)
    first = -memory.ctypes.data % 64 // 8
    rows = memory[first : first + ends[-1] * LANES].reshape(-1, LANES)
    lanes, here, there, slopes, matrix = np.split(rows, ends[:-1])
    return Work(lanes.ravel(), here, there, slopes.reshape(STAGES, size, LANES), matrix)
