"""Differential equations with their machine code, which moves cells by the method that suits."""

from collections.abc import Mapping, Sequence
from functools import cache, cached_property, lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.compiling.machine_code import Library
from emtpop.common.errors import SolverError
from emtpop.engine.equations.integrator import loop
from emtpop.engine.equations.integrator.arguments import (
    Code,
    Cohort,
    Conditions,
    Elimination,
    Limits,
    Work,
)
from emtpop.engine.equations.integrator.crossings import MOST_SPANS
from emtpop.engine.equations.integrator.elimination import plan_elimination
from emtpop.engine.equations.integrator.jump_law import Jumps
from emtpop.engine.equations.integrator.lanes import LANE_ROWS, LANES, STAGES
from emtpop.engine.equations.integrator.methods import EXPLICIT, STIFF
from emtpop.engine.equations.python_terms import NO_CALLBACK, NO_TERMS, PythonTerms
from emtpop.engine.equations.symbolic.derivatives import gradients, influences
from emtpop.engine.equations.symbolic.formulas import (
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
from emtpop.engine.equations.symbolic.rounding import magnitudes, with_safe_roots
from emtpop.engine.equations.symbolic.switches import switches_of_time
from emtpop.engine.equations.symbolic.watches import Watch, smooth_features, thresholds
from emtpop.engine.equations.vector_code import source_of

# Derivatives and operations of the elimination, beyond which compiling and stepping take hours.
_MOST_PARTS, _MOST_OPERATIONS = 200_000, 1_000_000
# No error need be below this part of a floor, lest rounding alone exceed it.
_FINEST = 1e-5
# Over the time: a few of its last digits.
_INSTANT = 2e-15
# Enough blocks to outweigh the cost of a call of Python, and the most numbers in all of them.
_MOST_BLOCKS, _MOST_NUMBERS = 64, 2**22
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
    def __init__(self, functions: Mapping[str, Sequence[Formula]], variables: int) -> None:
        source, self._count = source_of(functions, variables)
        self._library = Library(source)
        self.addresses = {name: self._library.address(name) for name in (*functions, "prepare")}

    def constants(self, parameters: Array) -> Array:
        found = np.empty(self._count)
        loop.prepare(self.addresses["prepare"], parameters, found)
        return found


class System:
    """The `rates` of its variables, and a cell's `subpopulation` as a whole number from zero.

    They read so many `parameters`. Their `switches` of time are held constant while cells move, so
    a caller must stop at each time at which one changes. `watches` are any that the steps must
    resolve beyond those that the formulas show.
    """

    def __init__(
        self,
        rates: tuple[Formula, ...],
        subpopulation: Formula,
        parameters: int,
        watches: tuple[Watch, ...] = (),
    ) -> None:
        self.rates, self.subpopulation, self.watches = rates, subpopulation, watches
        self.switches = switches_of_time([*rates, subpopulation])
        held = {each: parameter(parameters + i) for i, each in enumerate(self.switches)}
        *self._rates, self._subpopulation = substituted([*rates, subpopulation], held)
        self._gates, self._kinks = thresholds([self._subpopulation]), thresholds(self._rates)
        reach = influences(rates)
        smooth = smooth_features(self._rates, self._subpopulation, reach)
        self._watches = [*self._gates, *self._kinks, *smooth, *watches]
        self._influences = reach | np.eye(len(rates), dtype=bool)
        self._quotients = [
            part
            for part in parts([*rates, subpopulation])
            if part.operation == "divide"
            and "variable" not in part.arguments[1].reads
            and "time" in part.arguments[1].reads
        ]
        self._stiff = cache(self._plan_stiff_steps)

    def move(
        self,
        cells: Array,
        all_cells: Cohort,
        jumps: Jumps,
        noisy: Array,
        parameters: Array,
        limits: Limits,
        now: Conditions,
        terms: PythonTerms = NO_TERMS,
    ) -> Failure | None:
        """Moves the `cells` with those rising numbers, in place. The `noisy` variables jump.

        The explicit method goes first. Once a cell proves stiff, the stiff method takes the rest.
        """
        now = self._off_the_ends(now, all_cells.states[:, cells[0]], parameters)
        if now.duration <= 0:
            return None
        given = np.concatenate([parameters, evaluate(self.switches, (), parameters, now.start)])
        code, size = self._code(given, now, limits.recover, noisy), len(self.rates)
        method, rows, entries = EXPLICIT, 0, list[int]()
        if not limits.positions:
            limits = limits._replace(floors=limits.floors * max(1, _FINEST / now.tolerance))
        while True:
            done = np.zeros(len(cells), bool)
            stack = _stack(len(cells) if terms.rows else 1, size, rows, len(self._watches))
            blocks = np.arange(len(stack.lanes), dtype=np.uintp)
            with terms.callback(len(blocks) * LANES, entries, limits) as callback:
                code = code._replace(callback=callback)
                status, block, lane, blamed, elapsed = loop.move(
                    cells, done, all_cells, jumps, method, code, limits, now, stack, blocks
                )
            if status == loop.DONE:
                return None
            if method is STIFF or status == loop.UNDEFINED:
                return Failure(status, blamed, now.start + elapsed, stack.here[block, :size, lane])
            stiff, elimination, rows, entries = self._stiff(terms.entries)
            jacobian, constants = stiff.addresses["jacobian"], stiff.constants(given)
            code = code._replace(
                jacobian=jacobian, stiff_constants=constants, elimination=elimination
            )
            cells, method = cells[~done], STIFF

    def _off_the_ends(self, now: Conditions, state: Array, parameters: Array) -> Conditions:
        """A sign that is written as u / |u| is 0 / 0 at the very time at which it changes, so the
        first and the last instant are left out. A pole is kept, so that it is reported."""
        if not self._quotients:
            return now
        ends = np.array([now.start, now.start + now.duration])
        poles = np.isinf(evaluate(self._quotients, state, parameters, ends)).any(axis=0)
        first, last = np.where(poles, 0, _INSTANT * ends[1]).tolist()
        return now._replace(start=now.start + first, duration=now.duration - first - last)

    def _code(self, given: Array, now: Conditions, recover: bool, noisy: Array) -> Code:
        """For the explicit method, with these values of the parameters and the switches."""
        plain, rounding = self._plain, self._rounding if recover else None
        advantage = float(np.ptp(now.gain))
        graded = advantage or np.ptp(now.death)
        watching = len(self._watches) > (0 if graded else len(self._gates))
        return Code(
            rates=plain.addresses["rates"],
            classify=plain.addresses["classify"],
            watch=plain.addresses["watch"] if watching else 0,
            gates=len(self._gates),
            kinks=len(self._kinks),
            constants=plain.constants(given),
            rounding=rounding.addresses["rounding"] if rounding else 0,
            roundings=rounding.constants(given) if rounding else given,
            jacobian=0,
            stiff_constants=given,
            elimination=_NO_ELIMINATION,
            stirred=self._influences @ noisy,
            # The crowd that multiplies the death rates is not known here.
            contrast=advantage + 1 / now.duration if graded else 0.0,
            callback=NO_CALLBACK,
        )

    @cached_property
    def _plain(self) -> _Compiled:
        functions = {
            "rates": self._rates,
            "classify": [self._subpopulation, _sides(self._rates), _sides([self._subpopulation])],
            "watch": [formula for watch in self._watches for formula in watch],
        }
        safe = {name: with_safe_roots(tuple(each)) for name, each in functions.items()}
        return _Compiled(safe, len(self.rates))

    @cached_property
    def _rounding(self) -> _Compiled:
        return _Compiled({"rounding": magnitudes(self._rates)}, len(self.rates))

    def _plan_stiff_steps(
        self, further: tuple[tuple[int, int], ...]
    ) -> tuple[_Compiled, Elimination, int, list[int]]:
        """The Jacobian's code, its elimination, the number of rows that the two need, and the row
        of each of some `further` entries."""
        size, slopes = len(self.rates), gradients(self._rates)
        entries = [(i, by.value) for i, each in enumerate(slopes) for by in each if by is not TIME]
        elimination, places = plan_elimination(size, [*entries, *further])
        outputs = [slopes[i].get(variable(j), ZERO) for i, j in places]
        outputs += [each.get(TIME, ZERO) for each in slopes]
        if len(elimination.factorising) > _MOST_OPERATIONS or len(parts(outputs)) > _MOST_PARTS:
            raise SolverError(
                "the equations are stiff, and too densely coupled for the stiff method; leave out "
                "variables, or slow the fastest rates"
            )
        rows = [size + places.index(each) for each in further]
        return _Compiled({"jacobian": outputs}, size), elimination, size + len(outputs), rows


# One for all models that differ only in the values of their parameters.
system_of = lru_cache(maxsize=64)(System)


def _sides(formulas: Sequence[Formula]) -> Formula:
    """A number that changes whenever one of their switches does."""
    switches = (p for p in parts(formulas) if p.operation in SWITCHES and not p.constant)
    # Weights with no rational ratio, so that two switches do not cancel.
    total = sum((each * np.exp(1 / (2 + i)) for i, each in enumerate(switches)), ZERO)
    return where(apply("equal", total, total), total, 0)


def _stack(cells: int, size: int, matrix_rows: int, watches: int) -> Work:
    """For up to so many `cells` at once. It is aligned, since a vector that straddles two lines of
    the cache is slow to load."""
    state, staged = size + 1, STAGES * size
    counts = [LANE_ROWS, state, state, staged, matrix_rows, state, STAGES * 2 * watches, size]
    blocks = max(1, min(-(-cells // LANES), _MOST_BLOCKS, _MOST_NUMBERS // (sum(counts) * LANES)))
    memory = np.zeros((blocks * sum(counts) + 1) * LANES)
    lengths = (blocks * count * LANES for count in counts)
    starts = accumulate(lengths, initial=-memory.ctypes.data % 64 // 8)
    lanes, here, there, slopes, matrix, spare, watched, floors = (
        memory[start : start + blocks * count * LANES].reshape(blocks, count, LANES)
        for start, count in zip(starts, counts, strict=False)
    )
    return Work(
        lanes.reshape(blocks, -1),
        here,
        there,
        slopes.reshape(blocks, STAGES, size, LANES),
        matrix,
        spare,
        watched.reshape(blocks, STAGES, 2 * watches, LANES),
        floors,
        np.empty((blocks, MOST_SPANS, 2)),
        np.zeros((blocks, 3, LANES), np.intp),
    )
