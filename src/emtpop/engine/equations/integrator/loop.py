"""The one compiled integrator of many cells, with their jumps. It calls the code of any equations.

Each lane has a clock and a step of its own, which ends at its cell's next jump. A cell that is done
gives its lane to the next.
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
from emtpop.engine.equations.integrator.crossings import MOST_SPANS, share_among_kinds
from emtpop.engine.equations.integrator.error_control import SHORTEST, judge
from emtpop.engine.equations.integrator.jump_law import Jumps, make_jump
from emtpop.engine.equations.integrator.lanes import (
    BIRTHS,
    BUSY,
    CLOCK,
    DEATHS,
    FAST,
    FRESH,
    LANES,
    LAST_ROOT,
    NEAR_GATE,
    NEXT_KIND,
    STOP,
    TAKEN,
    WANTED,
    call,
    helper,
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


@compiled(nogil=True, fastmath=FAST)
def move(
    cells: Array,
    done: Array,
    all_cells: Cohort,
    jumps: Jumps,
    method: Method,
    code: Code,
    limits: Limits,
    now: Conditions,
    work: Work,
) -> Outcome:
    """Moves the `cells`, whose numbers rise, and marks them `done`. The rest stay as they were."""
    states, steps, begins, ends, kinds, births, deaths, tried = all_cells
    w, here, size = work.lanes, work.here, len(states)
    for lane in range(LANES):  # an idle lane holds any valid state, and takes empty steps
        w[BUSY + lane] = 1.0
        for i in range(size):
            here[i, lane] = states[i, cells[0]]
    owner, upcoming, began = np.full(LANES, -1), np.full(LANES, 0), np.full(LANES, 0)
    spans = np.empty((MOST_SPANS, 2))
    loaded = finished = rounds = 0
    clamped = False  # until a step fails outright

    while True:
        for lane in range(LANES):
            if not w[BUSY + lane]:
                continue
            if owner[lane] >= 0:
                cell, kind = cells[owner[lane]], np.uintp(w[NEXT_KIND + lane])
                if not w[TAKEN + lane]:
                    if w[WANTED + lane] <= SHORTEST * (w[CLOCK + lane] + 1e-15 * now.duration):
                        return _blame(STALLED, lane, method, limits, work)
                    work.slopes[:, :, lane] = 0  # the next step gives some no weight, not even NaN
                    clamped = True
                    continue
                if w[NEAR_GATE + lane]:
                    share_among_kinds(lane, method, code, now, work, spans)
                if w[CLOCK + lane] < w[STOP + lane]:
                    continue
                jump, end = upcoming[lane], min(ends[cell], now.duration)
                if w[STOP + lane] < end:
                    if jumps.thresholds[jump] < now.division[kind]:
                        make_jump(here, lane, jumps, jump, limits.jump_law)
                        w[FRESH + lane] = 1.0
                    upcoming[lane] = jump + 1
                    w[STOP + lane] = _next_stop(jumps, jump + 1, cell, end)
                    continue
                for i in range(size):
                    states[i, cell] = here[i, lane]
                births[cell] += w[BIRTHS + lane]
                deaths[cell] += w[DEATHS + lane]
                tried[cell] += rounds - began[lane]
                steps[cell], kinds[cell] = w[WANTED + lane], w[NEXT_KIND + lane]
                done[owner[lane]], owner[lane] = True, -1
                finished += 1
            if loaded < len(cells):
                cell = cells[loaded]
                owner[lane], began[lane], w[WANTED + lane] = loaded, rounds, steps[cell]
                for i in range(size):
                    here[i, lane] = states[i, cell]
                w[CLOCK + lane] = min(begins[cell], now.duration)
                w[BIRTHS + lane] = w[DEATHS + lane] = 0.0
                w[LAST_ROOT + lane], w[FRESH + lane] = 0.9, 1.0
                jump = jumps.first[cell]
                while _next_stop(jumps, jump, cell, np.inf) < begins[cell]:
                    jump += 1
                upcoming[lane] = jump
                w[STOP + lane] = _next_stop(jumps, jump, cell, min(ends[cell], now.duration))
                loaded += 1
        if finished == len(cells):
            return Outcome(DONE, 0, 0, now.duration)
        take_stages(method, code, limits, now, work, clamped)
        judge(method, code, limits, now, work)
        rounds += 1
        for lane in range(LANES if rounds % _ROUNDS == 0 else 0):
            if owner[lane] >= 0 and rounds - began[lane] >= _ROUNDS:
                if rounds - began[lane] > now.most_steps:
                    return _blame(TOO_MANY_STEPS, lane, method, limits, work)
                many = now.duration - w[CLOCK + lane] > _MANY_STEPS * w[WANTED + lane]
                if many and not method.gamma and _held_by_stability(lane, method, limits, work):
                    return Outcome(STIFF, lane, 0, w[CLOCK + lane])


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
def _blame(status: int, lane: int, method: Method, limits: Limits, work: Work) -> Outcome:
    """The first variable whose slope is undefined, or else that with the largest error."""
    slopes, elapsed = work.slopes, work.lanes[CLOCK + lane]
    worst, blamed, errors = -1.0, 0, np.zeros(slopes.shape[1])
    for stage in range(7):
        for i in range(len(errors)):
            if not np.isfinite(slopes[stage, i, lane]):
                return Outcome(UNDEFINED, lane, i, elapsed)
            errors[i] += method.errors[0, stage] * slopes[stage, i, lane]
    for i in range(len(errors)):
        error = abs(errors[i]) / (abs(work.here[i, lane]) + limits.floors[i])
        if error > worst:
            worst, blamed = error, i
    return Outcome(status, lane, blamed, elapsed)
