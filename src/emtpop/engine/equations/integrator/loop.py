"""The one compiled integrator of many cells, with their jumps. It runs any `Program`.

It is Dormand and Prince's explicit method of order 5(4), or for stiff cells a Rosenbrock method.
Each lane has a clock and a step of its own, which ends at its cell's next jump. A cell that is done
gives its lane to the next. Between most steps only the lanes that are marked as busy need care.

Steps stop wherever an input of time jumps or has a kink. Each entry into a subpopulation, each exit
and each event is located within its step, also where a level only grazes a bound. In a network from
a file, a level keeps its relative accuracy down to about 1e-280, so it is right when it recovers.
With functions in Python, the error on an axis is measured against the range that the cells have
covered and against the step's own move, and no step passes over a known narrow zone.
"""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.compiling.compiled import compiled
from emtpop.engine.equations.integrator import lanes as at
from emtpop.engine.equations.integrator.arguments import (
    ARRIVED,
    HALTED,
    JUMPED,
    JUMPING,
    WAITING,
    Cohort,
    Conditions,
    Program,
    Progress,
)
from emtpop.engine.equations.integrator.calling import (
    UNCOUNTED,
    assume,
    call,
    call_python,
    first_lane,
    helper,
    lanes_where,
)
from emtpop.engine.equations.integrator.crossings import follow_crossings
from emtpop.engine.equations.integrator.error_control import SHORTEST
from emtpop.engine.equations.integrator.jump_law import JumpLaw, Jumps, kick
from emtpop.engine.equations.vector_code.instructions import LANES

# After the second and the third, the cells can go on by another program.
DONE, STIFF, FAILED_OUTRIGHT, STALLED, UNDEFINED, TOO_MANY_STEPS, TOO_MANY_EVENTS = range(7)
_ALL_LANES = 2**LANES - 1
# Hairer's test tells whether stability holds a cell back. All go on by the stiff method once that
# has been so at this many more looks than not, or once a single cell has so many steps to come.
_VOTES, _MANY_STEPS = 4, 100
# The part of itself by which a level may change in the first step after a jump. It mostly relaxes
# from there, so that the step must be shorter than its rate alone suggests.
_AFTER_A_JUMP = 0.15


@compiled(nogil=True, **UNCOUNTED)
def move(
    cells: Array,
    cohort: Cohort,
    progress: Progress,
    jumps: Jumps,
    law: JumpLaw,
    program: Program,
    now: Conditions,
    blocks: Array,
) -> tuple[int, int, int]:
    """Moves the `cells` in the lanes of the `blocks`, and records their `progress`.

    Returns a status. Unless that is `DONE`, some cells are left waiting where they have come to,
    and it also returns the block and the lane to blame.
    """
    assume(blocks.shape[2] == LANES)
    in_use, loaded = len(blocks), 0
    status = blamed_block = blamed_lane = votes = 0
    rounds = np.intp(0)  # not a literal, for which numba would compile each helper once more
    while True:
        b, looked = 0, _looks_in(rounds)
        while b < in_use:
            w, idle = blocks[b], 0
            lanes = _ALL_LANES if looked else lanes_where(w.ctypes.data, at.BUSY)
            while lanes:
                lane, lanes = first_lane(lanes), lanes & (lanes - 1)
                cell = int(w[at.OWNER, lane])
                if cell >= 0:
                    tried = rounds - w[at.FIRST_ROUND, lane]
                    trouble = _trouble(w, lane, tried, program.clamped, now)
                    if looked and w[at.TAKEN, lane]:
                        votes = _vote(votes, w, lane, tried, cohort.ends[cell], program.many)
                        trouble = max(trouble, STIFF * (votes >= _VOTES))
                    if trouble > status:
                        status, blamed_block, blamed_lane = trouble, b, lane
                if cell >= 0 and w[at.BUSY, lane] and w[at.TAKEN, lane]:
                    reason = _go_on(w, lane, cell, cohort, progress, jumps, law, program, now)
                    if reason != WAITING:
                        _unload(w, lane, cell, rounds, cohort, progress, now)
                        progress.reasons[cell], cell = reason, -1
                if cell < 0 and loaded < len(cells) and not status:
                    cell, loaded = cells[loaded], loaded + 1
                    _load(w, lane, cell, rounds, cohort, progress, now)
                    _aim(w, lane, cell, cohort, progress, jumps)
                idle += cell < 0
            if idle < LANES or status:
                b += 1
                continue
            in_use -= 1  # the last block takes the place of this empty one
            for row in range(len(w) if b < in_use else 0):
                for lane in range(LANES):
                    w[row, lane] = blocks[in_use, row, lane]
        if status or not in_use:
            break
        rounds += np.intp(1)
        _take_a_step(blocks, in_use, _looks_in(rounds), program)
    for b in range(in_use):
        for lane in range(LANES):
            cell = int(blocks[b, at.OWNER, lane])
            if cell >= 0:
                _unload(blocks[b], lane, cell, rounds, cohort, progress, now)
    return status, blamed_block, blamed_lane


@helper
def _looks_in(round_: int) -> bool:
    """Whether to look for stiffness: in one round of eight, at uneven gaps. Steps at the limit of
    stability may fall into a cycle, and even looks might then see only the rejected ones."""
    return round_ * 79 % 128 < 16  # 79 / 128 is near the golden ratio


@helper
def _take_a_step(blocks: Array, in_use: int, look: bool, program: Program) -> None:
    calls, rows, first = program.calls, blocks.shape[1], 0
    for b in range(in_use):
        for lane in range(LANES):
            blocks[b, at.LOOK, lane] = look
    for segment in range(len(program.ends)):
        if segment:
            call_python(program.callback, segment - 1, in_use)
        b = 0
        while b < in_use:
            block, k = np.intp(blocks[b].ctypes.data), np.uintp(first)
            together, end = min(program.together, in_use - b), np.uintp(program.ends[segment])
            while k < end:
                routine, reads, writes, count = calls[k, 0], calls[k, 1], calls[k, 2], calls[k, 4]
                if routine:
                    constants = program.constants[np.uintp(calls[k, 3])]
                    call(routine, (block, rows, together, reads, writes, constants, count))
                elif _some(block, rows, together, reads) != writes:
                    k += np.uintp(count)
                k += np.uintp(1)
            b += together
        first = program.ends[segment]


@helper
def _some(first: int, rows: int, blocks: int, row: int) -> bool:
    """Whether that `row` is not zero in some lane of so many `blocks`, from the address `first`."""
    found = 0
    for b in range(blocks):
        found |= lanes_where(first, b * rows + row)
    return found != 0


@helper
def _vote(votes: int, w: Array, lane: int, tried: float, end: float, many: float) -> int:
    """The `votes` for the stiff method with that of a cell which has `tried` so many steps."""
    held = w[at.CHANGED, lane] > 2**2 * w[at.MOVED, lane]
    to_come = (min(end, w[at.DURATION, lane]) - w[at.CLOCK, lane]) / w[at.WANTED, lane]
    if held and to_come > _MANY_STEPS:
        return _VOTES
    return votes + 1 if held and tried + to_come > many else votes - 1


@helper
def _load(
    w: Array,
    lane: int,
    cell: int,
    rounds: int,
    cohort: Cohort,
    progress: Progress,
    now: Conditions,
) -> None:
    for i in range(len(cohort.states)):
        w[at.HERE + i * at.GROUP, lane] = cohort.states[i, cell]
    for variable in now.tracked:
        if variable >= 0:
            w[at.FASTEST + variable * at.GROUP, lane] = 0.0
    w[at.CLOCK, lane] = w[at.ACCOUNTED, lane] = progress.clocks[cell]
    w[at.OWNER, lane], w[at.FIRST_ROUND, lane] = cell, rounds - progress.tried[cell]
    w[at.WANTED, lane], w[at.LAST_ROOT, lane] = cohort.steps[cell], 0.9
    w[at.FRESH, lane] = _AFTER_A_JUMP if progress.reasons[cell] == JUMPED else 1.0
    progress.reasons[cell] = WAITING


@helper
def _aim(w: Array, lane: int, cell: int, cohort: Cohort, progress: Progress, jumps: Jumps) -> None:
    """Sets the lane's next stop: the cell's next candidate for a jump, or else its end."""
    stop = min(cohort.ends[cell], w[at.DURATION, lane])
    while progress.upcoming[cell] < jumps.first[cell + 1]:
        time = jumps.times[progress.upcoming[cell]]
        if time >= w[at.CLOCK, lane]:
            stop = min(time, stop)
            break
        progress.upcoming[cell] += 1
    w[at.STOP, lane] = stop


@helper
def _unload(
    w: Array,
    lane: int,
    cell: int,
    rounds: int,
    cohort: Cohort,
    progress: Progress,
    now: Conditions,
) -> None:
    """The lane then takes empty steps, until it gets another cell."""
    _account(w, lane, cell, cohort, now)
    for i in range(len(cohort.states)):
        cohort.states[i, cell] = w[at.HERE + i * at.GROUP, lane]
    for k, variable in enumerate(now.tracked):
        if variable >= 0:
            met = w[at.FASTEST + variable * at.GROUP, lane]
            cohort.fastest[k, cell] = max(cohort.fastest[k, cell], met)
    cohort.steps[cell] = w[at.WANTED, lane]
    cohort.subpopulations[cell] = w[at.SUBPOPULATION + at.NEXT, lane]
    progress.clocks[cell] = w[at.STOP, lane] = w[at.CLOCK, lane]
    progress.tried[cell], w[at.OWNER, lane] = rounds - w[at.FIRST_ROUND, lane], -1


@helper
def _account(w: Array, lane: int, cell: int, cohort: Cohort, now: Conditions) -> None:
    """Adds up the gain and the death rate so far, as those in which the last step began."""
    passed = w[at.CLOCK, lane] - w[at.ACCOUNTED, lane]
    subpopulation = np.intp(w[at.SUBPOPULATION, lane]) if w[at.GRADED, lane] else 0
    cohort.gains[cell] += passed * now.gain[subpopulation]
    cohort.deaths[cell] += passed * now.death[subpopulation]
    w[at.ACCOUNTED, lane] = w[at.CLOCK, lane]


@helper
def _go_on(
    w: Array,
    lane: int,
    cell: int,
    cohort: Cohort,
    progress: Progress,
    jumps: Jumps,
    law: JumpLaw,
    program: Program,
    now: Conditions,
) -> int:
    """Follows the cell's last step through any crossings, and tries any jump at its end.

    Returns the reason for which the cell leaves its lane, or else `WAITING`.
    """
    size, halted = len(cohort.states), False
    if w[at.NEAR_GATE, lane]:
        gained, died, halted = follow_crossings(w, lane, size, program, now.gain, now.death)
        cohort.gains[cell] += gained
        cohort.deaths[cell] += died
    _account(w, lane, cell, cohort, now)
    if halted or w[at.DUE, lane] or w[at.DUE + at.NEXT, lane]:
        return HALTED
    if w[at.CLOCK, lane] >= min(cohort.ends[cell], now.duration):
        return ARRIVED
    if w[at.CLOCK, lane] < w[at.STOP, lane]:
        return WAITING
    jump = progress.upcoming[cell]
    progress.upcoming[cell] = jump + 1
    if _happens(w, lane, len(program.dense) - 1, jump, jumps, now):
        if len(law.pools.members):
            return JUMPING
        kick(w[at.HERE : at.HERE + size * at.GROUP : at.GROUP], lane, jumps, jump, law)
        w[at.FRESH, lane] = _AFTER_A_JUMP
    _aim(w, lane, cell, cohort, progress, jumps)
    return WAITING


@helper
def _happens(w: Array, lane: int, last: int, jump: int, jumps: Jumps, now: Conditions) -> bool:
    """Lewis and Shedler's thinning of the candidate at which the lane has arrived, by the rates
    of the `last` stage."""
    channel, subpopulation = jumps.channels[jump], np.intp(w[at.SUBPOPULATION + at.NEXT, lane])
    rate, variable = now.thinning.rates[channel, subpopulation], now.thinning.variables[channel]
    if variable >= 0:
        added = w[at.SLOPES + last + variable * at.GROUP, lane]
        rate += now.thinning.factors[channel, subpopulation] * added
    return jumps.thresholds[jump] < rate


@helper
def _trouble(w: Array, lane: int, tried: float, clamped: bool, now: Conditions) -> int:
    """The status of a cell that has `tried` so many steps and cannot go on so, or else 0."""
    clock = w[at.CLOCK, lane]
    if w[at.BUSY, lane] and not w[at.TAKEN, lane]:
        if w[at.WANTED, lane] <= SHORTEST * (clock + 1e-15 * now.duration):
            return STALLED
        if not clamped:
            return FAILED_OUTRIGHT
    return TOO_MANY_STEPS if tried > now.most_steps + now.further_steps * clock else 0
