"""The one compiled integrator of many cells, with their jumps. It calls the code of any equations.

It is Dormand and Prince's explicit method of order 5(4), or for stiff cells the Rosenbrock method
RODAS. Each lane has a clock and a step of its own, which ends at its cell's next jump. A cell that
is done gives its lane to the next.

Steps stop wherever an input of time jumps or has a kink, and each entry into a subpopulation and
each exit is located within its step, also where a level only grazes a bound. In a network from a
file, a level keeps its relative accuracy down to about 1e-280, so it is right when it recovers.
With functions in Python, the error on an axis is measured against the range that the cells have
covered and against the step's own move, and no step passes over a known narrow zone.
"""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.compiling.compiled import compiled
from emtpop.engine.equations.integrator.arguments import (
    Code,
    Cohort,
    Conditions,
    Limits,
    Method,
    Outcome,
    Work,
)
from emtpop.engine.equations.integrator.crossings import share_among_subpopulations
from emtpop.engine.equations.integrator.error_control import SHORTEST, judge
from emtpop.engine.equations.integrator.jump_law import Jumps, make_jump
from emtpop.engine.equations.integrator.lanes import (
    BEGAN,
    BUSY,
    CLOCK,
    DEATHS,
    FAST,
    FASTEST,
    FRESH,
    GAINS,
    LANES,
    LAST_ROOT,
    NEAR_GATE,
    NEXT_SUBPOPULATION,
    OWNER,
    STAGES,
    STOP,
    TAKEN,
    UNCOUNTED,
    UPCOMING,
    WANTED,
    block,
    call,
    helper,
    riding,
    seldom,
)
from emtpop.engine.equations.integrator.stages import take_stages

DONE, STIFF, STALLED, UNDEFINED, TOO_MANY_STEPS = range(5)
# The rounds between looks for stiffness, and the steps to come that make the stiff method cheaper.
_ROUNDS, _MANY_STEPS = 32, 100


@compiled(nogil=True)
def prepare(function: int, parameters: Array, constants: Array) -> None:
    """Fills the `constants` by the `prepare` at that address."""
    call(function, parameters.ctypes.data, constants.ctypes.data, 0)


@compiled(nogil=True, fastmath=FAST, **UNCOUNTED)
def move(
    cells: Array,
    done: Array,
    all_cells: Cohort,
    jumps: Jumps,
    method: Method,
    code: Code,
    limits: Limits,
    now: Conditions,
    stack: Work,
    blocks: Array,
) -> Outcome:
    """Moves the `cells`, whose numbers rise, and marks them `done`. The rest stay as they were.

    `blocks` numbers those of the `stack`. Each leaves that list once it has no cell left.
    """
    for b in blocks:
        for lane in range(LANES):  # an idle lane holds any valid state, and takes empty steps
            stack.lanes[b, BUSY + lane], stack.riders[b, OWNER, lane] = 1.0, -1
            for i in range(len(all_cells.states)):
                stack.here[b, i, lane] = all_cells.states[i, cells[0]]
    # With NumPy's types, since numba would compile a helper once more for a literal.
    loaded = rounds = np.intp(0)
    clamped: np.bool_ = np.bool_(False)  # until a step fails outright

    while True:
        in_use = 0
        for b in blocks:
            work = block(stack, b)
            w, owners = work.lanes, work.riders[OWNER]
            for lane in range(LANES):
                if not w[BUSY + lane]:
                    continue
                if owners[lane] >= 0:
                    if not w[TAKEN + lane]:
                        if w[WANTED + lane] <= SHORTEST * (w[CLOCK + lane] + 1e-15 * now.duration):
                            return _blame(STALLED, b, lane, method, limits, work)
                        _forget_slopes(lane, work)
                        clamped = np.bool_(True)
                        continue
                    if w[NEAR_GATE + lane]:
                        share_among_subpopulations(lane, method, code, now, work)
                    if w[CLOCK + lane] < w[STOP + lane]:
                        continue
                    cell = cells[owners[lane]]
                    if w[STOP + lane] < min(all_cells.ends[cell], now.duration):
                        _try_the_jump(lane, cell, all_cells, jumps, limits, now, work)
                        continue
                    _unload(lane, cell, rounds, all_cells, now, work)
                    done[owners[lane]], owners[lane] = True, -1
                if loaded < len(cells):
                    _load(lane, cells[loaded], all_cells, jumps, now, work)
                    owners[lane], work.riders[BEGAN, lane] = loaded, rounds
                    loaded += 1
            blocks[in_use] = b
            in_use += riding(work.riders) > 0
        blocks = blocks[:in_use]
        if not in_use:
            return Outcome(DONE, 0, 0, 0, now.duration)
        take_stages(blocks, method, code, limits, now, stack, clamped)
        rounds += 1
        for b in blocks:
            work = block(stack, b)
            judge(method, code, limits, now, work)
            for lane in range(LANES if rounds % _ROUNDS == 0 else 0):
                status = _trouble(lane, rounds, method, limits, now, work)
                if status:
                    return _blame(status, b, lane, method, limits, work)


@helper
def _load(lane: int, cell: int, cells: Cohort, jumps: Jumps, now: Conditions, work: Work) -> None:
    w, jump = work.lanes, jumps.first[cell]
    for i in range(len(cells.states)):
        work.here[i, lane] = cells.states[i, cell]
    w[CLOCK + lane], w[WANTED + lane] = min(cells.begins[cell], now.duration), cells.steps[cell]
    w[GAINS + lane] = w[DEATHS + lane] = 0.0
    for k in range(len(now.tracked)):
        w[FASTEST + k * LANES + lane] = 0.0
    w[LAST_ROOT + lane], w[FRESH + lane] = 0.9, 1.0
    while _next_stop(jumps, jump, cell, np.inf) < cells.begins[cell]:
        jump += 1
    work.riders[UPCOMING, lane] = jump
    w[STOP + lane] = _next_stop(jumps, jump, cell, min(cells.ends[cell], now.duration))


@helper
def _unload(lane: int, cell: int, rounds: int, cells: Cohort, now: Conditions, work: Work) -> None:
    w = work.lanes
    for i in range(len(cells.states)):
        cells.states[i, cell] = work.here[i, lane]
    cells.steps[cell], cells.subpopulations[cell] = w[WANTED + lane], w[NEXT_SUBPOPULATION + lane]
    cells.gains[cell] += w[GAINS + lane]
    cells.deaths[cell] += w[DEATHS + lane]
    cells.tried[cell] += rounds - work.riders[BEGAN, lane]
    for k in range(len(now.tracked)):
        cells.fastest[k, cell] = max(cells.fastest[k, cell], w[FASTEST + k * LANES + lane])


@helper
def _try_the_jump(
    lane: int, cell: int, cells: Cohort, jumps: Jumps, limits: Limits, now: Conditions, work: Work
) -> None:
    """Lewis and Shedler's thinning of the candidate at which the lane has arrived."""
    w, jump = work.lanes, work.riders[UPCOMING, lane]
    channel, subpopulation = jumps.channels[jump], np.uintp(w[NEXT_SUBPOPULATION + lane])
    rate, variable = now.thinning.rates[channel, subpopulation], now.thinning.variables[channel]
    if variable >= 0:
        added = work.slopes[STAGES - 1, variable, lane]
        rate += now.thinning.factors[channel, subpopulation] * added
    if jumps.thresholds[jump] < rate:
        make_jump(work.here, lane, jumps, jump, limits.jump_law)
        w[FRESH + lane] = 1.0
    work.riders[UPCOMING, lane] = jump + 1
    w[STOP + lane] = _next_stop(jumps, jump + 1, cell, min(cells.ends[cell], now.duration))


@helper
def _forget_slopes(lane: int, work: Work) -> None:
    """The next step gives some of them no weight, which does not cancel a NaN."""
    for stage in range(STAGES):
        for i in range(work.slopes.shape[1]):
            work.slopes[stage, i, lane] = 0.0


@helper
def _trouble(
    lane: int, rounds: int, method: Method, limits: Limits, now: Conditions, work: Work
) -> int:
    """The status of a cell that should not go on by this method, or else 0."""
    w, tried = work.lanes, rounds - work.riders[BEGAN, lane]
    if work.riders[OWNER, lane] < 0 or tried < _ROUNDS:
        return 0
    if tried > now.most_steps + now.further_steps * w[CLOCK + lane]:
        return TOO_MANY_STEPS
    many = now.duration - w[CLOCK + lane] > _MANY_STEPS * w[WANTED + lane]
    if many and not method.gamma and _held_by_stability(lane, method, limits, work):
        return STIFF
    return 0


@helper
def _next_stop(jumps: Jumps, jump: int, cell: int, end: float) -> float:
    return min(jumps.times[jump], end) if jump < jumps.first[cell + 1] else end


@seldom
def _held_by_stability(lane: int, method: Method, limits: Limits, work: Work) -> bool:
    """Hairer's test: the last two stages are at one time, and so show the fastest rate."""
    changed = moved = 0.0
    for i in range(work.slopes.shape[1]):
        scale, apart = abs(work.here[i, lane]) + limits.floors[i], 0.0
        for stage in range(6):
            weight = method.weights[6, stage] - method.weights[5, stage]
            apart += weight * work.slopes[stage, i, lane]
        changed += ((work.slopes[6, i, lane] - work.slopes[5, i, lane]) / scale) ** 2
        moved += (apart / scale) ** 2
    return changed > 2**2 * moved


@seldom
def _blame(status: int, b: int, lane: int, method: Method, limits: Limits, work: Work) -> Outcome:
    """The first variable whose slope is undefined, or else that with the largest error."""
    slopes, elapsed = work.slopes, work.lanes[CLOCK + lane]
    worst, blamed, errors = -1.0, 0, np.zeros(slopes.shape[1])
    for stage in range(7):
        for i in range(len(errors)):
            if status != STIFF and not np.isfinite(slopes[stage, i, lane]):
                return Outcome(UNDEFINED, np.intp(b), lane, i, elapsed)
            errors[i] += method.errors[0, stage] * slopes[stage, i, lane]
    for i in range(len(errors)):
        error = abs(errors[i]) / (abs(work.here[i, lane]) + limits.floors[i])
        if error > worst:
            worst, blamed = error, i
    return Outcome(status, np.intp(b), lane, blamed, elapsed)
