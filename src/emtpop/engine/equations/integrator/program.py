"""The machine code of some equations, and the order in which one step calls it."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.errors import SolverError
from emtpop.engine.equations.integrator import lanes as at
from emtpop.engine.equations.integrator.elimination import (
    TOO_DENSE,
    Elimination,
    factorising_routine,
    plan_elimination,
)
from emtpop.engine.equations.integrator.error_control import control_routines
from emtpop.engine.equations.integrator.methods import METHODS
from emtpop.engine.equations.integrator.stages import stage_routines
from emtpop.engine.equations.symbolic.derivatives import gradients
from emtpop.engine.equations.symbolic.formulas import (
    TIME,
    ZERO,
    Formula,
    parts,
    substituted,
    variable,
    where,
)
from emtpop.engine.equations.symbolic.rounding import magnitudes, with_safe_roots
from emtpop.engine.equations.symbolic.watches import Watch
from emtpop.engine.equations.vector_code.routines import Compiled, Routine

# The parts of the derivatives beyond which compiling and stepping take hours.
_MOST_PARTS = 200_000
# The constants that a call may take, by their places in `Program.constants`.
PLAIN, TRAITS, ROUNDING, JACOBIAN, OPERATIONS = range(5)
# Of two threads that compiled the same code, one would keep addresses in a copy that is dropped.
_ONE_AT_A_TIME = threading.Lock()


class Call(NamedTuple):
    """Of the `routine` at that address; see `routines`.

    The address 0 is a guard. It skips as many calls as its `repeats`, unless "some lane of the row
    that it `reads` is not zero" has the truth that is given in `writes`.
    """

    routine: int
    reads: int = 0
    writes: int = 0
    constants: int = PLAIN
    repeats: int = 1


class Pause(NamedTuple):
    """Python adds its terms at that `stage`, to the rates from that `row` on; or else, if the row
    is None, to the matrix."""

    stage: int
    row: int | None


class Options(NamedTuple):
    """What a step must do.

    Attributes:
        method: Its name among the `METHODS`.
        walls: Allow for walls and positions.
        held: Keep the stages within the walls, or clamp them at zero.
        signs: Keep levels from passing a zero that holds them.
        recover: Follow levels below their floors.
        graded: Watch the gates.
        tracked: Keep the highest rates of these variables.
        entries: Make room for these entries of the Jacobian, which Python gives; see `Pause`.
    """

    method: str
    walls: bool
    held: bool
    signs: bool
    recover: bool
    graded: bool
    tracked: tuple[int, ...]
    entries: tuple[tuple[int, int], ...]

    @property
    def stiff(self) -> bool:
        """Whether its method needs the Jacobian."""
        return METHODS[self.method].gamma > 0


class Plan(NamedTuple):
    """The `calls` and `ends` of a `Program`, the `pauses` between its segments, and the `rows`
    that a block needs."""

    calls: Array
    ends: Array
    pauses: list[Pause]
    rows: int


@cache
def _method_code(name: str) -> Compiled:
    method = METHODS[name]
    routines = stage_routines(method) | control_routines(method)
    return Compiled(routines, prepares=False, further=factorising_routine() if method.gamma else "")


def _guarded(row: int, calls: Iterable[Call], some: bool = True) -> list[Call]:
    calls = list(calls)
    return [Call(0, row, some, repeats=len(calls)), *calls]


def _finite(derivatives: list[Formula]) -> list[Formula]:
    """A root is infinitely steep at zero, and counts as flat. The step's error shows if that
    matters."""
    unbounded = set[Formula]()
    for part in parts(derivatives):
        by_a_constant = part.operation == "divide" and part.arguments[1].constant
        polynomial = by_a_constant or part.operation in ("add", "subtract", "multiply", "negative")
        if part.arguments and (not polynomial or unbounded.intersection(part.arguments)):
            unbounded.add(part)
    return [
        where(abs(each) < np.inf, each, 0) if each in unbounded else each for each in derivatives
    ]


class Code:
    """Of the `rates`, of the four formulas that `classify` gives, and of three sorts of `watches`:
    the gates and triggers, the kinks and switches of rates, and smooth features.

    Attributes:
        smooth: Whether no rate has a switch or a kink in the state.
        seen: The variables that `classify` reads.
    """

    def __init__(
        self,
        rates: Sequence[Formula],
        classify: Sequence[Formula],
        watches: tuple[Sequence[Watch], Sequence[Watch], Sequence[Watch]],
    ) -> None:
        self._rates, self._classify, self._size = rates, classify, len(rates)
        self.smooth = not watches[1]
        self._counts = [len(each) for each in watches]
        self._watched = [formula for each in watches for watch in each for formula in watch]
        self._timed = any("time" in each.reads for each in (*rates, *classify, *self._watched))
        self._first_watch = at.HERE + self._size * at.GROUP
        self._first_entry = self._first_watch + sum(self._counts) * at.WATCH
        self.seen = np.array(
            [p.value for p in parts(classify) if p.operation == "variable"], np.intp
        )
        self.stiff, self._plans = cache(self._stiff), cache(self._plan)

    def plan(self, options: Options) -> Plan:
        """It compiles all that the plan calls."""
        with _ONE_AT_A_TIME:
            return self._plans(options)

    @cached_property
    def plain(self) -> Compiled:
        """`rates`, `classify` and `watch`."""
        functions = {
            "rates": (self._rates, at.SLOPES, at.GROUP),
            "classify": (self._classify, at.SUBPOPULATION, 1),
            "watch": (self._watched, self._first_watch, at.MOST_STAGES),
        }
        return Compiled(
            {
                name: Routine(self._in_rows(with_safe_roots(tuple(formulas)), first, stride))
                for name, (formulas, first, stride) in functions.items()
            }
        )

    @cached_property
    def rounding(self) -> Compiled:
        """The rates' `magnitudes`."""
        outputs = self._in_rows(magnitudes(self._rates), at.SCRATCH, at.GROUP)
        return Compiled({"rounding": Routine(outputs, fused=True)})

    def _in_rows(self, formulas: Sequence[Formula], first: int, stride: int) -> dict[int, Formula]:
        """The `formulas` of the state at a step's start, for the rows from `first` on."""
        rows = {variable(i): variable(at.HERE + i * at.GROUP) for i in range(self._size)}
        placed = substituted(formulas, rows | {TIME: variable(at.NOW)})
        return {first + stride * i: formula for i, formula in enumerate(placed)}

    def _stiff(
        self, method: str, further: tuple[tuple[int, int], ...]
    ) -> tuple[Compiled, Elimination]:
        """`matrix`, `solve` and perhaps `factorise`, with room for some `further` entries."""
        groups, slopes = [i * at.GROUP for i in range(self._size)], gradients(self._rates)
        entries = [(i, by.value) for i, each in enumerate(slopes) for by in each if by is not TIME]
        diagonal = [at.PIVOT + each for each in groups]
        elimination = plan_elimination(diagonal, [*entries, *further], self._first_entry)
        derivatives = [slopes[i].get(variable(j), ZERO) for i, j in elimination.rows]
        derivatives += [each.get(TIME, ZERO) for each in slopes]
        if len(parts(derivatives)) > _MOST_PARTS:
            raise SolverError(TOO_DENSE)
        finite = _finite(list(self._in_rows(derivatives, 0, 1).values()))
        moves = [ZERO if each is ZERO else variable(at.STEP) * each for each in finite]
        matrix = {
            row: (i == j) / METHODS[method].gamma - move
            for ((i, j), row), move in zip(elimination.rows.items(), moves, strict=False)
        }
        matrix |= {at.BY_TIME + g: m for g, m in zip(groups, moves[len(matrix) :], strict=True)}
        right = [variable(at.SCRATCH + each) + variable(at.SPARE + each) for each in groups]
        slopes_found = dict(zip(groups, elimination.solution(right), strict=True))
        solve = {at.SLOPES + groups[i]: slopes_found[groups[i]] for i in elimination.order[::-1]}
        routines = {"matrix": Routine(matrix, fused=True), "solve": Routine(solve, fused=True)}
        if elimination.compiled:
            routines["factorise"] = Routine(elimination.factors(), fused=True)
        return Compiled(routines), elimination

    def _plan(self, options: Options) -> Plan:
        calls, ends, pauses = list[Call](), list[int](), list[Pause]()
        for each in [*self._stages(options), *self._judging(options)]:
            if isinstance(each, Call):
                calls.append(each)
            elif options.entries:
                ends.append(len(calls))
                pauses.append(each)
        entries = self.stiff(options.method, options.entries)[1].rows if options.stiff else ()
        rows = self._first_entry + max(len(entries) - self._size, 0)
        return Plan(np.array(calls, np.intp), np.array([*ends, len(calls)], np.intp), pauses, rows)

    def _each(self, name: str, options: Options) -> Call:
        """Of one of the method's routines, for each variable."""
        return self._once(name, options)._replace(constants=TRAITS, repeats=self._size)

    def _once(self, name: str, options: Options) -> Call:
        return Call(_method_code(options.method).address(name))

    def _factorising(self, options: Options) -> Call:
        code, elimination = self.stiff(options.method, options.entries)
        if elimination.compiled:
            return Call(code.address("factorise"))
        interpreting = self._once("factorise", options)
        return interpreting._replace(constants=OPERATIONS, repeats=len(elimination.operations))

    def _stages(self, options: Options) -> Iterator[Call | Pause]:
        plain, state = self.plain.address, "held" if options.held else "state"
        watching = sum(self._counts[0 if options.graded else 1 :])
        last = METHODS[options.method].last
        for stage in range(last + 1):
            reads = at.AT_STAGE if stage else at.AT_START
            solved = options.stiff and stage < last
            rates = at.SCRATCH if solved else at.SLOPES + stage
            yield from [self._once(f"time.{stage}", options)] * self._timed
            yield from [self._each(f"{state}.{stage}", options)] * (stage > 0)
            yield Call(plain("rates"), reads, rates - at.SLOPES)
            yield Pause(stage, rates)
            yield from [Call(plain("watch"), reads, stage)] * (watching > 0)
            if stage in (0, last):
                yield Call(plain("classify"), reads, at.NEXT if stage else 0)
            if not stage:
                yield from _guarded(at.FRESH, [self._each("speed", options)])
                yield self._once("choose", options)
            if solved:
                code = self.stiff(options.method, options.entries)[0]
                if not stage:
                    yield Call(code.address("matrix"), constants=JACOBIAN)
                    yield Pause(stage, None)
                    yield self._factorising(options)
                    yield self._each("state.0", options)
                yield Call(code.address("solve"), 0, stage, JACOBIAN)

    def _judging(self, options: Options) -> Iterator[Call]:
        walls = ".walls" * options.walls
        if options.recover:
            rounding = Call(self.rounding.address("rounding"), constants=ROUNDING)
            yield self._each("low", options)
            yield from _guarded(at.LOW, [rounding, self._each(f"errors.low{walls}", options)])
            yield from _guarded(at.LOW, [self._each(f"errors{walls}", options)], some=False)
        else:
            yield self._each(f"errors{walls}", options)
        first = self._first_watch - at.HERE
        for name, count in zip(("gates", "kinks", "features"), self._counts, strict=True):
            if count and (options.graded or name != "gates"):
                yield self._once(name, options)._replace(reads=first, repeats=count)
            first += count * at.WATCH
        if options.signs:
            rates = Call(self.plain.address("rates"), at.ASIDE, at.SCRATCH - at.SLOPES)
            zeroed = [self._each("zeroed", options), self._once("aside", options), rates]
            yield from _guarded(at.TURNED, [*zeroed, self._each("signs", options)])
        if not options.stiff:
            yield from _guarded(at.LOOK, [self._each("stiffness", options)])
        yield self._once("judge", options)
        for each in options.tracked:
            shift = each * at.GROUP
            yield self._once("fastest", options)._replace(reads=shift, writes=shift)
        yield self._each("take", options)
