"""Running the compiled loop, with whichever program the cells turn out to need."""

from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.equations.integrator import lanes as at
from emtpop.engine.equations.integrator import loop
from emtpop.engine.equations.integrator.arguments import (
    ARRIVED,
    JUMPED,
    JUMPING,
    Cohort,
    Conditions,
    Limits,
    Program,
    Progress,
)
from emtpop.engine.equations.integrator.error_control import settings, traits
from emtpop.engine.equations.integrator.jump_law import Jumps, make_jumps
from emtpop.engine.equations.integrator.methods import METHODS
from emtpop.engine.equations.integrator.program import Code, Options
from emtpop.engine.equations.integrator.python_terms import PythonTerms
from emtpop.engine.equations.vector_code.instructions import LANES

# Enough lanes to outweigh the cost of a call of Python, and the most numbers in all of them.
_MOST_LANES, _MOST_NUMBERS = 4096, 2**22
# Blocks share the cost of each call, as long as their rows fit the nearest cache together.
_ROWS_AT_ONCE = 800
# Rodas5P is the faster where stability holds most cells to more steps in a move than this.
_WORTH_A_JACOBIAN = 5.0


class Failure(NamedTuple):
    """A cell in this `state` could not go beyond this `time`, because of that `variable`.

    `status` is one of the integrator's.
    """

    status: int
    variable: int
    time: float
    state: Array


class Driver:
    """For one move by that `code`, with these values of its `parameters`.

    The explicit method goes first. Once the cells prove stiff, a Rosenbrock method takes the rest.
    Once a step fails outright, a level that is negative within its error counts as zero. A jump
    that must restore conserved totals is made here, so that only such networks wait for that code
    to compile.

    A variable is `stirred` if it jumps, or depends on one that does.
    """

    def __init__(
        self,
        code: Code,
        parameters: Array,
        limits: Limits,
        now: Conditions,
        stirred: Array,
        terms: PythonTerms,
        has_triggers: bool,
    ) -> None:
        self._code, self._parameters, self._limits, self._now = code, parameters, limits, now
        self._stirred, self._terms, self._clamped = stirred, terms, False
        walls = bool(limits.positions or np.isfinite([limits.lower, limits.upper]).any())
        # A function in Python may hide a switch, and a wall acts as one.
        self._smooth = code.smooth and not (terms.rows or walls)
        advantage = float(np.ptp(now.gain))
        # The crowd that multiplies the death rates is not known here.
        contrast = advantage + 1 / now.duration if advantage or np.ptp(now.death) else 0.0
        self._contrast = np.inf if has_triggers else contrast
        self._use(
            Options(
                method="explicit",
                walls=walls,
                held=walls,
                signs=not limits.positions,
                recover=limits.recover,
                graded=self._contrast > 0,
                tracked=tuple(each for each in now.tracked.tolist() if each >= 0),
                entries=terms.entries,
            )
        )

    def move(
        self, cells: Array, cohort: Cohort, progress: Progress, jumps: Jumps
    ) -> Failure | None:
        """Until each of the `cells` has arrived or halted."""
        while len(cells):
            status, rows = self._run(cells, cohort, progress, jumps)
            if status == loop.DONE and not len(self._limits.jump_law.pools.members):
                break
            if len(jumping := cells[progress.reasons[cells] == JUMPING]):
                numbers = progress.upcoming[jumping] - 1
                make_jumps(cohort.states, jumping, jumps, numbers, self._limits.jump_law)
                progress.reasons[jumping] = JUMPED
            cells = cells[progress.reasons[cells] < ARRIVED]
            if status == loop.DONE:
                continue
            if status == loop.FAILED_OUTRIGHT:
                self._clamped = True
                self._use(self._options._replace(held=True))
                continue
            if status != loop.STIFF:
                failure = self._blame(status, rows)
                if self._options.stiff or failure.status == loop.UNDEFINED:
                    return failure
                # The stiff method may yet succeed, with steps and a budget of its own.
                cohort.tried[cells] += progress.tried[cells]
                cohort.steps[cells], progress.tried[cells] = self._now.duration, 0
            self._use(self._options._replace(method="rodas5p" if self._smooth else "rodas"))
        return None

    def _use(self, options: Options) -> None:
        """Prepares the program of those `options`, for all the runs of the loop that follow."""
        code, limits, given = self._code, self._limits, self._parameters
        self._options, self._plan = options, code.plan(options)
        own = traits(limits, self._now.tolerance, self._stirred, self._clamped)
        rounding = code.rounding.constants(given) if limits.recover else own
        # The program holds only their addresses.
        self._constants = [code.plain.constants(given), own, rounding]
        self._matrix: dict[tuple[int, int], int] = {}
        if options.stiff:
            stiff, (self._matrix, operations, _) = code.stiff(options.method, options.entries)
            self._constants += [stiff.constants(given), operations]
        # No lane has a cell yet.
        rows = settings(limits, self._now, options.graded) | {at.OWNER: -1}
        self._empty_block = np.zeros((self._plan.rows, 1))
        self._empty_block[list(rows), 0] = list(rows.values())
        self._program = Program(
            calls=self._plan.calls,
            ends=self._plan.ends,
            constants=np.array([each.ctypes.data for each in self._constants], np.intp),
            together=max(_ROWS_AT_ONCE // self._plan.rows, 1),
            callback=0,
            classify=code.plain.address("classify"),
            seen=code.seen,
            dense=METHODS[options.method].dense,
            contrast=self._contrast,
            many=_WORTH_A_JACOBIAN if self._smooth else np.inf,
            clamped=self._clamped,
        )

    def _run(
        self, cells: Array, cohort: Cohort, progress: Progress, jumps: Jumps
    ) -> tuple[int, Array]:
        """The loop's status, and the rows of the lane that it blames."""
        limits, rows, lanes = self._limits, self._plan.rows, self._program.together * LANES
        if self._terms.rows:
            lanes = min(_MOST_LANES, _MOST_NUMBERS // rows)
        blocks = at.new_blocks(-(-min(lanes, len(cells)) // LANES), rows)
        blocks[:] = self._empty_block
        # An idle lane holds any valid state.
        blocks[:, at.of_variables(at.HERE, len(cohort.states))] = cohort.states[:, cells[:1]]
        callback = self._terms.callback(blocks, self._plan.pauses, self._matrix, limits)
        program = self._program._replace(callback=id(callback))
        given = cells, cohort, progress, jumps, limits.jump_law, program, self._now, blocks
        status, block, lane = loop.move(*given)
        return status, blocks[block, :, lane]

    def _blame(self, status: int, rows: Array) -> Failure:
        """The first variable whose slope is undefined, or else that with the largest error."""
        size, time = len(self._stirred), self._now.start + rows[at.CLOCK]
        state = rows[at.of_variables(at.HERE, size)]
        estimate = METHODS[self._options.method].errors[0]
        slopes = np.array(
            [rows[at.of_variables(at.SLOPES + s, size)] for s in range(len(estimate))]
        )
        undefined = np.argwhere(~np.isfinite(slopes))
        if len(undefined):
            return Failure(loop.UNDEFINED, int(undefined[0, 1]), time, state)
        with np.errstate(all="ignore"):
            relative = np.abs(estimate @ slopes) / (np.abs(state) + self._limits.floors)
        return Failure(status, int(relative.argmax()), time, state)
