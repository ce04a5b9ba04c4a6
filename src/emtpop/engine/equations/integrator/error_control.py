"""Choosing each lane's step, and judging whether it was accurate enough to be taken.

The usual estimate of a step's error is one weighted sum of its slopes, which a wild step can make
zero by chance. So a step must also pass two null rules of lower order, resolve all that is watched
(see `watches`), not take a level through a zero that holds it, and not damp a mode that grows.
The steps follow Gustafsson's proportional-integral control.
"""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.equations.integrator.arguments import Code, Conditions, Limits, Method, Work
from emtpop.engine.equations.integrator.lanes import (
    BRANCH,
    BUSY,
    CLOCK,
    DEATHS,
    ERROR,
    FASTEST,
    FRESH,
    GAINS,
    LANES,
    LAST_ROOT,
    NEAR_GATE,
    NEXT_BRANCH,
    NEXT_SUBPOPULATION,
    PIVOTS,
    STAGES,
    STEP,
    STOP,
    SUBPOPULATION,
    SWEPT,
    TAKEN,
    UNRESOLVED,
    WANTED,
    address,
    call,
    combined,
    helper,
    six,
)

# Over the time that has passed, a shorter step is lost in rounding.
SHORTEST = 1e-15
# Over the duration: the shortest step that a level below its floor, or a smooth input, can demand.
# A level that starts from zero, and an input with a pole, are resolved by no step at all.
_SHORTEST_FOR_LOW_LEVELS, _SHORTEST_FOR_INPUTS = 1e-6, 1e-9
# A level counts as at most so many of the step's own moves, and a small part of itself. So the gap
# to a state of rest stays accurate as it closes, and is right if it opens again. Where jumps keep
# stirring a level, that would only cost time.
_MOVES, _AT_REST = 30, 1e-6
# The relative rounding error of a sum of rates; and the level that is taken for zero.
_ROUNDING, _UNDERFLOW = 1e-14, 1e-290
# On a linear equation the null rules allow about the same step as the estimate, up to this value.
_NULL_RULE_FACTOR, _MOST_NULL_RULE = 200, 0.2


@helper
def choose_steps(limits: Limits, now: Conditions, work: Work) -> None:
    """After a jump or a stop the last step says nothing, so at the rates in the first stage's
    slopes no level may then change by more than itself."""
    w, here, slopes = work.lanes, work.here, work.slopes
    _fill(w, SWEPT, 0.0)
    for i in range(slopes.shape[1]):
        floor = limits.floors[i]
        for lane in range(LANES):
            rate = abs(slopes[0, i, lane]) / (abs(here[i, lane]) + floor)
            w[SWEPT + lane] = max(w[SWEPT + lane], rate)
    shortest = _SHORTEST_FOR_LOW_LEVELS * now.duration
    for lane in range(LANES):
        first = max(1 / w[SWEPT + lane], shortest) if w[FRESH + lane] else np.inf
        wanted = min(w[WANTED + lane], first)
        w[STEP + lane] = min(wanted, w[STOP + lane] - w[CLOCK + lane])
        w[WANTED + lane], w[FRESH + lane] = wanted, 0.0


@helper
def judge(method: Method, code: Code, limits: Limits, now: Conditions, work: Work) -> None:
    """Takes the steps whose error allows, sets the next ones, and marks the lanes that are busy."""
    w, here, there = work.lanes, work.here, work.there
    # A step into another branch of a rate must be so short that it does not matter where that is.
    brief = max(now.tolerance, 100 * SHORTEST) * now.duration
    briefest, strictness = 100 * SHORTEST * now.duration, 1 / now.tolerance
    graded = code.contrast > 0
    _estimate_errors(method, code, limits, now, work)
    _check_watches(code, now, work, brief)
    if not limits.positions:
        _check_signs(code, limits, now, work)
    if method.gamma:
        _check_growth(work)
    for lane in range(LANES):
        step, clock, stop = w[STEP + lane], w[CLOCK + lane], w[STOP + lane]
        excess = np.sqrt(w[ERROR + lane]) * strictness
        excess = w[UNRESOLVED + lane] if w[UNRESOLVED + lane] > excess else excess
        if (w[BRANCH + lane] != w[NEXT_BRANCH + lane]) & (excess < np.inf):
            excess = 0.1 if step <= briefest else max(excess, 100.0 if step > brief else 0.0)
        taken = excess <= 1
        arrived = taken & (step >= stop - clock)
        # The last error has a say too, or steps would swing about the limit of stability. Square
        # roots come near enough to the usual exponents, and have a vector instruction.
        root = np.sqrt(np.sqrt(np.sqrt(np.sqrt(excess + 1e-30))))
        change = min(0.9 * (w[LAST_ROOT + lane] if taken else 1 / root) / root**3, 4.0)
        change = change if excess < 1e4 else 0.1
        w[LAST_ROOT + lane] = max(root, 0.6) if taken & (not arrived) else w[LAST_ROOT + lane]
        # A step cut short by a jump says little of how long the next may be.
        w[WANTED + lane] = max(step * change, w[WANTED + lane] * arrived)
        w[CLOCK + lane] = stop if arrived else clock + step * taken
        w[TAKEN + lane] = taken
        failing = (not excess < np.inf) | (not taken) & (step < briefest)
        near = (w[NEAR_GATE + lane] > 0) | (w[SUBPOPULATION + lane] != w[NEXT_SUBPOPULATION + lane])
        w[NEAR_GATE + lane] = near & taken & graded
        w[BUSY + lane] = arrived | failing | near & taken & graded
    for lane in range(LANES):
        passed = w[STEP + lane] * w[TAKEN + lane]
        subpopulation = w[SUBPOPULATION + lane] if graded else 0.0
        w[GAINS + lane] += passed * now.gain[np.uintp(subpopulation)]
        w[DEATHS + lane] += passed * now.death[np.uintp(subpopulation)]
    for k in range(len(now.tracked)):
        variable, row = now.tracked[k], FASTEST + k * LANES
        if variable < 0:
            continue
        # The stiff method keeps the rates themselves only at the step's end.
        for stage in range(STAGES - 1 if method.gamma else 2, STAGES):
            for lane in range(LANES):
                met = work.slopes[stage, variable, lane] if w[TAKEN + lane] else 0.0
                w[row + lane] = max(w[row + lane], met)
    for i in range(len(here) - 1):
        for lane in range(LANES if graded else 0):  # the dense output starts from there
            work.spare[i, lane] = here[i, lane]
        for lane in range(LANES):
            # A plain choice compiles to a masked store, which some processors are slow at.
            kept, new = here[i, lane] * (1 - w[TAKEN + lane]), there[i, lane]
            here[i, lane] = kept + (new if (w[TAKEN + lane] > 0) & (abs(new) > _UNDERFLOW) else 0.0)


@helper
def _estimate_errors(
    method: Method, code: Code, limits: Limits, now: Conditions, work: Work
) -> None:
    """Sums the squares of the errors, each relative to its level or to its position's range."""
    w, here, there, slopes = work.lanes, work.here, work.there, work.slopes
    rules, tolerance = method.errors, now.tolerance
    estimate, one, other = six(rules, 0), six(rules, 1), six(rules, 2)
    lasts = rules[0, 6], rules[1, 6], rules[2, 6]
    weight = tolerance / min(_NULL_RULE_FACTOR * tolerance**0.8, _MOST_NULL_RULE)
    _set_floors(code, limits, now, work)
    _fill(w, ERROR, 0.0)
    for i in range(slopes.shape[1]):
        lower, upper = limits.lower[i], limits.upper[i]
        walled = lower > -np.inf or upper < np.inf
        at_rest = 1.0 if code.stirred[i] else max(_AT_REST, 100 * _ROUNDING / tolerance)
        position = i < limits.positions
        at_rest = _ROUNDING / tolerance if position else at_rest
        for lane in range(LANES):
            old, new, step = here[i, lane], there[i, lane], w[STEP + lane]
            slope, last = slopes[0, i, lane], slopes[6, i, lane]
            error = abs(combined(slopes, i, lane, estimate) + lasts[0] * last)
            first = abs(combined(slopes, i, lane, one) + lasts[1] * last)
            second = abs(combined(slopes, i, lane, other) + lasts[2] * last)
            null = weight * (first if first > second else second)
            error = null if null > error else error
            if walled:  # a wall that holds a cell holds it whatever the error
                error *= 0.0 if (new == old) & ((new == lower) | (new == upper)) else 1.0
            error *= step
            if position:  # but a path that turns beyond a wall has made a detour
                turn = old + step * slope * slope / (2 * (slope - last))
                error += max(max(turn - upper, lower - turn), 0.0) if slope * last < 0 else 0.0
            level, moved = max(abs(old), abs(new)), abs(new - old)
            gap = _MOVES * (moved + step * abs(slope)) + at_rest * level
            scale = min(level, gap) + work.floors[i, lane]
            if position:
                scale = max(work.floors[i, lane], moved)
                if step > limits.shortest:
                    scale = min(scale, gap + _UNDERFLOW / tolerance)
            # An overflow gives NaN.
            w[ERROR + lane] += ((error + 0 * new) / scale) ** 2


@helper
def _set_floors(code: Code, limits: Limits, now: Conditions, work: Work) -> None:
    """Where a level is below its floor and may recover, the floor gives way to the rounding error
    of its rate."""
    w, here, there, floors = work.lanes, work.here, work.there, work.floors
    low = 0
    for i in range(len(floors) if code.rounding else 0):
        floor = limits.floors[i]
        for lane in range(LANES):
            level = max(abs(here[i, lane]), abs(there[i, lane]))
            low += (level > 0) & (level < floor)
    if not low:
        for i in range(len(floors)):
            floor = limits.floors[i]
            for lane in range(LANES):
                floors[i, lane] = floor
        return
    call(code.rounding, address(here, 0), address(floors, 0), address(code.roundings, 0))
    shortest = _SHORTEST_FOR_LOW_LEVELS * now.duration
    for i in range(len(floors)):
        floor = limits.floors[i]
        for lane in range(LANES):
            level, step = max(abs(here[i, lane]), abs(there[i, lane])), w[STEP + lane]
            lowered = (step * floors[i, lane] * _ROUNDING + _UNDERFLOW) / now.tolerance
            gives_way = (level > 0) & (level < floor) & (step > shortest) & (lowered < floor)
            floors[i, lane] = lowered if gives_way else floor


@helper
def _check_watches(code: Code, now: Conditions, work: Work, brief: float) -> None:
    """Compares the range of each watched value over the stages with the room that it had."""
    w, watched = work.lanes, work.watched
    _fill(w, UNRESOLVED, 0.0)
    _fill(w, NEAR_GATE, 0.0)
    for watch in range(watched.shape[1] // 2 if code.watch else 0):
        for lane in range(LANES):
            least = most = watched[0, 2 * watch, lane]
            room = watched[0, 2 * watch + 1, lane]
            for stage in range(1, STAGES):
                value, own = watched[stage, 2 * watch, lane], watched[stage, 2 * watch + 1, lane]
                least, most = value if value < least else least, value if value > most else most
                room = own if own < room else room
            w[SWEPT + lane] = (most - least) / room
        if watch < code.gates:
            for lane in range(LANES):
                w[NEAR_GATE + lane] += w[SWEPT + lane] > 1
            continue
        smooth = watch >= code.gates + code.kinks
        shortest = _SHORTEST_FOR_INPUTS * now.duration if smooth else brief
        for lane in range(LANES):
            # To the power of an error, so that the next step is chosen alike. NaN counts as none.
            excess = w[SWEPT + lane] ** 4
            counts = (excess > 0) & (w[STEP + lane] > shortest)
            w[UNRESOLVED + lane] = max(w[UNRESOLVED + lane], min(excess, 100.0) if counts else 0.0)


@helper
def _check_signs(code: Code, limits: Limits, now: Conditions, work: Work) -> None:
    """A level may turn negative only if it would still fall at zero. A saturated decay looks the
    same on both sides of zero, so no estimate of the error would notice the passage."""
    w, here, there, zeroed, rates = work.lanes, work.here, work.there, work.spare, work.floors
    size, turned = len(rates), 0
    for i in range(size):
        least = -now.tolerance * limits.floors[i]
        for lane in range(LANES):
            turned += (there[i, lane] < least) & (here[i, lane] >= least)
    if not turned:
        return
    for i in range(size + 1):
        least = -now.tolerance * limits.floors[i] if i < size else -np.inf
        for lane in range(LANES):
            passes = (there[i, lane] < least) & (here[i, lane] >= least)
            zeroed[i, lane] = 0.0 if passes else there[i, lane]
    call(code.rates, address(zeroed, 0), address(rates, 0), address(code.constants, 0))
    for i in range(size):
        for lane in range(LANES):
            held = (zeroed[i, lane] != there[i, lane]) & (rates[i, lane] >= 0)
            w[UNRESOLVED + lane] = max(w[UNRESOLVED + lane], 100.0 * held)


@helper
def _check_growth(work: Work) -> None:
    """The stiff method would hold a cell on an unstable state, or throw it across. The determinant
    of its matrix turns negative before that, among the variables that move."""
    w, size = work.lanes, work.slopes.shape[1]
    _fill(w, PIVOTS, 1.0)
    for i in range(size):
        for lane in range(LANES):
            moves = work.there[i, lane] != work.here[i, lane]
            w[PIVOTS + lane] *= -1.0 if moves & (work.matrix[size + i, lane] < 0) else 1.0
    for lane in range(LANES):
        w[UNRESOLVED + lane] = max(w[UNRESOLVED + lane], -100 * w[PIVOTS + lane])


@helper
def _fill(rows: Array, row: int, value: float) -> None:
    for lane in range(LANES):
        rows[row + lane] = value
