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
        self._stirred, self._terms, self._method, self._clamped = stirred, terms, "explicit", False
        self._walls = bool(limits.positions or np.isfinite([limits.lower, limits.upper]).any())
        # A function in Python may hide a switch, and a wall acts as one.
        self._smooth = code.smooth and not (terms.rows or self._walls)
        advantage = float(np.ptp(now.gain))
        # The crowd that multiplies the death rates is not known here.
        contrast = advantage + 1 / now.duration if advantage or np.ptp(now.death) else 0.0
        self._contrast = np.inf if has_triggers else contrast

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
                continue
            if status != loop.STIFF:
                failure = self._blame(status, rows)
                if self._method != "explicit" or failure.status == loop.UNDEFINED:
                    return failure
                # The stiff method may yet succeed, with steps and a budget of its own.
                cohort.tried[cells] += progress.tried[cells]
                cohort.steps[cells], progress.tried[cells] = self._now.duration, 0
            self._method = "rodas5p" if self._smooth else "rodas"
        return None

    def _run(
        self, cells: Array, cohort: Cohort, progress: Progress, jumps: Jumps
    ) -> tuple[int, Array]:
        """The loop's status, and the rows of the lane that it blames."""
        code, limits, now, terms = self._code, self._limits, self._now, self._terms
        plan = code.plan(
            Options(
                method=self._method,
                walls=self._walls,
                held=self._walls or self._clamped,
                signs=not limits.positions,
                recover=limits.recover,
                graded=self._contrast > 0,
                tracked=tuple(each for each in now.tracked.tolist() if each >= 0),
                entries=terms.entries,
            )
        )
        together = max(_ROWS_AT_ONCE // plan.rows, 1)
        lanes = min(_MOST_LANES, _MOST_NUMBERS // plan.rows) if terms.rows else together * LANES
        blocks = at.new_blocks(-(-min(lanes, len(cells)) // LANES), plan.rows)
        for row, value in (settings(limits, now, self._contrast > 0) | {at.OWNER: -1}).items():
            blocks[:, row] = value
        # An idle lane holds any valid state.
        blocks[:, at.of_variables(at.HERE, len(cohort.states))] = cohort.states[:, cells[:1]]
        own = traits(limits, now.tolerance, self._stirred, self._clamped)
        rounding = code.rounding.constants(self._parameters) if limits.recover else own
        constants = [code.plain.constants(self._parameters), own, rounding]
        matrix: dict[tuple[int, int], int] = {}
        if self._method != "explicit":
            stiff, (matrix, operations, _) = code.stiff(self._method, terms.entries)
            constants += [stiff.constants(self._parameters), operations]
        callback = terms.callback(blocks, plan.pauses, matrix, limits)
        program = Program(
            plan.calls,
            plan.ends,
            np.array([each.ctypes.data for each in constants], np.intp),
            together,
            id(callback),
            code.plain.address("classify"),
            code.seen,
            METHODS[self._method].dense,
            self._contrast,
            _WORTH_A_JACOBIAN if self._smooth else np.inf,
            self._clamped,
        )
        given = cells, cohort, progress, jumps, limits.jump_law, program, now, blocks
        status, block, lane = loop.move(*given)
        return status, blocks[block, :, lane]

    def _blame(self, status: int, rows: Array) -> Failure:
        """The first variable whose slope is undefined, or else that with the largest error."""
        size, time = len(self._stirred), self._now.start + rows[at.CLOCK]
        state = rows[at.of_variables(at.HERE, size)]
        estimate = METHODS[self._method].errors[0]
        slopes = np.array(
            [rows[at.of_variables(at.SLOPES + s, size)] for s in range(len(estimate))]
        )
        undefined = np.argwhere(~np.isfinite(slopes))
        if len(undefined):
            return Failure(loop.UNDEFINED, int(undefined[0, 1]), time, state)
        with np.errstate(all="ignore"):
            relative = np.abs(estimate @ slopes) / (np.abs(state) + self._limits.floors)
        return Failure(status, int(relative.argmax()), time, state)
