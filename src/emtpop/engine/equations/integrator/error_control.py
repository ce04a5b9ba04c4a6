"""Choosing each lane's step, and judging whether it was accurate enough to be taken.

The usual estimate of a step's error is one weighted sum of its slopes, which a wild step can make
zero by chance. So a step must also pass null rules of lower order, resolve all that is watched
(see `watches`), not take a level through a zero that holds it, and not damp a mode that grows.
Explicit steps follow Gustafsson's proportional-integral control. All is written as formulas of a
block's rows, and `program` puts the routines in order.
"""

from functools import reduce

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.equations.integrator import lanes as at
from emtpop.engine.equations.integrator.arguments import Conditions, Limits, Method
from emtpop.engine.equations.integrator.stages import (
    OWN,
    combined,
    for_each_variable,
    larger,
    once,
    smaller,
)
from emtpop.engine.equations.symbolic.formulas import ONE, ZERO, Formula, apply, where
from emtpop.engine.equations.symbolic.formulas import variable as row
from emtpop.engine.equations.vector_code.routines import Routine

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

_OLD, _NEW, _STEP = row(at.HERE), row(at.THERE), row(at.STEP)
_FIRST_SLOPE = row(at.SLOPES)
_LEVEL = larger(abs(_OLD), abs(_NEW))
_LOW = (_LEVEL > 0) & (OWN.floor > _LEVEL)
_TURNS_NEGATIVE = (OWN.least > _NEW) & (OWN.least <= _OLD)
# A step into another branch of a rate must be so short that it does not matter where that is.
_BRIEF = larger(row(at.TOLERANCE), 100 * SHORTEST) * row(at.DURATION)


def settings(limits: Limits, now: Conditions, graded: bool) -> dict[int, float]:
    """The rows that hold for a whole move. If it is `graded`, crossings of gates are located."""
    tolerance = now.tolerance
    return {
        at.START: now.start,
        at.DURATION: now.duration,
        at.TOLERANCE: tolerance,
        at.STRICTNESS: 1 / tolerance,
        at.NULL_WEIGHT: tolerance / min(_NULL_RULE_FACTOR * tolerance**0.8, _MOST_NULL_RULE),
        at.GRADED: graded,
        at.LONG: limits.shortest,
    }


def traits(limits: Limits, tolerance: float, stirred: Array, clamped: bool) -> Array:
    """`Traits` as an array (variable, trait). A variable is `stirred` if jumps reach it."""
    position, least = np.arange(len(stirred)) < limits.positions, -tolerance * limits.floors
    at_rest = np.where(stirred, 1.0, max(_AT_REST, 100 * _ROUNDING / tolerance))
    at_rest[position] = _ROUNDING / tolerance
    found = limits.lower, limits.upper, limits.floors, position, at_rest, least, least * clamped
    return np.array(found, float).T.copy()


def control_routines(method: Method) -> dict[str, Routine]:
    """All of them, by name."""
    rate = row(at.SCRATCH) if method.gamma else _FIRST_SLOPE
    zeroed = row(at.SPARE)
    held = ~apply("equal", zeroed, _NEW) & (row(at.SCRATCH) >= 0)
    kept = where(row(at.TAKEN), where(abs(_NEW) > _UNDERFLOW, _NEW, 0), _OLD)
    # The stiff method keeps the rates themselves only at the step's end.
    stages = range(method.last if method.gamma else 2, method.last + 1)
    met = where(row(at.TAKEN), reduce(larger, [row(at.SLOPES + each) for each in stages]), 0)
    swept = _swept(method)
    each_variable = {
        "speed": {at.SPEED: larger(abs(rate) / (abs(_OLD) + OWN.floor), row(at.SPEED))},
        "low": {at.LOW: row(at.LOW) + _LOW},
        "errors": _errors(method, OWN.floor, walls=False),
        "errors.walls": _errors(method, OWN.floor, walls=True),
        "errors.low": _errors(method, _lowered_floor(), walls=False),
        "errors.low.walls": _errors(method, _lowered_floor(), walls=True),
        # A level may turn negative only if it would still fall at zero. A saturated decay looks the
        # same on both sides of zero, so no estimate of the error would notice the passage.
        "zeroed": {at.SPARE: where(_TURNS_NEGATIVE, 0, _NEW)},
        "signs": {at.UNRESOLVED: larger(100 * held, row(at.UNRESOLVED))},
        "stiffness": _stiffness(method),
        "fastest": {at.FASTEST: larger(met, row(at.FASTEST))},
        # The dense output starts from the old state.
        "take": {at.HERE: kept, at.SPARE: _OLD},
    }
    return {name: for_each_variable(outputs) for name, outputs in each_variable.items()} | {
        "choose": once(_chosen_step()),
        "aside": once({at.NOW + at.ASIDE: row(at.NOW + at.AT_STAGE)}),
        "gates": Routine({at.NEAR_GATE: row(at.NEAR_GATE) + (swept > 1)}, at.WATCH),
        "kinks": Routine(_unresolved(swept, _BRIEF), at.WATCH),
        "features": Routine(_unresolved(swept, _SHORTEST_FOR_INPUTS * row(at.DURATION)), at.WATCH),
        "judge": once(_verdict(method)),
    }


def _chosen_step() -> dict[int, Formula]:
    """After a jump or a stop the last step says nothing, so at the rates of the first stage no
    level may then change by more than the part `FRESH` of itself. A cell whose event is due stays
    where it is."""
    first = larger(row(at.FRESH) / row(at.SPEED), _SHORTEST_FOR_LOW_LEVELS * row(at.DURATION))
    wanted = where(row(at.FRESH), smaller(first, row(at.WANTED)), row(at.WANTED))
    step = where(row(at.DUE), 0, smaller(wanted, row(at.STOP) - row(at.CLOCK)))
    sums = at.SPEED, at.ERROR, at.UNRESOLVED, at.NEAR_GATE, at.LOW, at.TURNED, at.CHANGED, at.MOVED
    chosen = {at.STEP: step, at.WANTED: wanted, at.BEGUN: row(at.CLOCK), at.PIVOTS: ONE}
    return chosen | dict.fromkeys([at.FRESH, *sums], ZERO)


def _errors(method: Method, floor: Formula, walls: bool) -> dict[int, Formula]:
    """Sums the squares of the errors, each relative to its level or to its position's range."""
    estimate, *nulls = (abs(combined(rule)) for rule in method.errors)
    error = larger(row(at.NULL_WEIGHT) * reduce(larger, nulls), estimate) * _STEP
    moved, last = abs(_NEW - _OLD), row(at.SLOPES + method.last)
    gap = _MOVES * (moved + _STEP * abs(_FIRST_SLOPE)) + OWN.at_rest * _LEVEL
    scale = smaller(gap, _LEVEL) + floor
    if walls:
        # A wall that holds a cell holds it whatever the error.
        on_a_wall = apply("equal", _NEW, OWN.lower) | apply("equal", _NEW, OWN.upper)
        error *= ~(on_a_wall & apply("equal", _NEW, _OLD))
        # But a path that turns beyond a wall has made a detour.
        turn = _OLD + _STEP * _FIRST_SLOPE**2 / (2 * (_FIRST_SLOPE - last))
        detour = larger(larger(turn - OWN.upper, OWN.lower - turn), 0)
        error += where((OWN.position > 0) & (_FIRST_SLOPE * last < 0), detour, 0)
        covered = larger(moved, floor)
        by_its_move = smaller(gap + _UNDERFLOW * row(at.STRICTNESS), covered)
        scale = where(OWN.position, where(row(at.LONG) < _STEP, by_its_move, covered), scale)
    # An overflow gives NaN, and so does a rate that is undefined at the step's end.
    relative = (error + 0 * (_NEW + last)) / scale
    found = {at.ERROR: row(at.ERROR) + relative**2, at.TURNED: row(at.TURNED) + _TURNS_NEGATIVE}
    if method.gamma:
        # It would hold a cell on an unstable state, or throw it across. The determinant of its
        # matrix turns negative before that, among the variables that move.
        flips = (moved > 0) & (row(at.PIVOT) < 0)
        found[at.PIVOTS] = where(flips, -row(at.PIVOTS), row(at.PIVOTS))
    return found


def _lowered_floor() -> Formula:
    """Where a level is below its floor and may recover, the floor gives way to the rounding error
    of its rate, whose magnitude is in `SCRATCH`."""
    lowered = (_STEP * row(at.SCRATCH) * _ROUNDING + _UNDERFLOW) * row(at.STRICTNESS)
    gives_way = _LOW & (_SHORTEST_FOR_LOW_LEVELS * row(at.DURATION) < _STEP)
    return where(gives_way, smaller(lowered, OWN.floor), OWN.floor)


def _swept(method: Method) -> Formula:
    """The range of the first watch's value over the stages, over the least room that it had."""
    first, *later = (row(at.HERE + stage) for stage in range(method.last + 1))
    room, *rooms = (row(at.HERE + at.MOST_STAGES + stage) for stage in range(method.last + 1))
    least = most = first
    for value, own in zip(later, rooms, strict=True):
        least, most, room = smaller(value, least), larger(value, most), smaller(own, room)
    return (most - least) / room


def _unresolved(swept: Formula, shortest: Formula) -> dict[int, Formula]:
    # To the power of an error, so that the next step is chosen alike. NaN counts as none.
    excess = where(shortest < _STEP, smaller(larger(swept**4, 0), 100), 0)
    return {at.UNRESOLVED: larger(excess, row(at.UNRESOLVED))}


def _stiffness(method: Method) -> dict[int, Formula]:
    """Hairer's test: the last two stages are at one time, and so show the fastest rate."""
    weight = 1 / (abs(_OLD) + OWN.floor)
    apart = combined(method.weights[-1] - method.weights[-2]) * weight
    changed = (row(at.SLOPES + method.last) - row(at.SLOPES + method.last - 1)) * weight
    return {at.CHANGED: row(at.CHANGED) + changed**2, at.MOVED: row(at.MOVED) + apart**2}


def _verdict(method: Method) -> dict[int, Formula]:
    """Takes the steps whose error allows, sets the next ones, and marks the lanes that are busy."""

    def changes(of: int) -> Formula:
        return ~apply("equal", row(of), row(of + at.NEXT))

    clock, stop, briefest = row(at.CLOCK), row(at.STOP), 100 * SHORTEST * row(at.DURATION)
    unresolved = larger(-100 * row(at.PIVOTS), row(at.UNRESOLVED))
    excess = larger(unresolved, row(at.ERROR) ** 0.5 * row(at.STRICTNESS))
    branching = where(briefest >= _STEP, 0.1, larger(100 * (_STEP > _BRIEF), excess))
    excess = where(changes(at.BRANCH) & (excess < np.inf), branching, excess)
    taken = excess <= 1
    arrived = taken & (stop - clock <= _STEP)
    cut_short = arrived | (row(at.DUE) > 0)
    # Square roots come near enough to the usual exponents, and have a vector instruction.
    fourth_root = ((excess + 1e-30) ** 0.5) ** 0.5
    if method.gamma:
        change, remembered = smaller(0.87 / fourth_root, 6), {}
    else:  # the last error has a say too, or steps would swing about the limit of stability
        root, last = (fourth_root**0.5) ** 0.5, row(at.LAST_ROOT)
        change = smaller(0.9 * where(taken, last, 1) / (root**3 * where(taken, 1, root)), 4)
        remembered = {at.LAST_ROOT: where(taken & ~cut_short, larger(root, 0.6), last)}
    change = where(excess < 1e4, change, 0.1)
    failing = ~(excess < np.inf) | (~taken & (briefest > _STEP))
    near = (row(at.NEAR_GATE) > 0) | changes(at.SUBPOPULATION) | changes(at.SIDES)
    near = near & taken & (row(at.GRADED) > 0) & (_STEP > 0)
    return remembered | {
        # A step that was cut short says little of how long the next may be.
        at.WANTED: larger(_STEP * change, where(cut_short, row(at.WANTED), 0)),
        at.CLOCK: where(arrived, stop, clock + where(taken, _STEP, 0)),
        at.TAKEN: taken,
        at.NEAR_GATE: near,
        at.BUSY: cut_short | failing | near,
    }
