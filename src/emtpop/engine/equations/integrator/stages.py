"""The stages of one Runge-Kutta or Rosenbrock step, as formulas of a block's rows."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from emtpop.common.arrays import Array
from emtpop.engine.equations.integrator.arguments import Method
from emtpop.engine.equations.integrator.lanes import (
    AT_STAGE,
    BY_TIME,
    CLOCK,
    GROUP,
    HERE,
    NOW,
    SLOPES,
    SPARE,
    START,
    STEP,
    THERE,
)
from emtpop.engine.equations.symbolic.formulas import ZERO, Formula, parameter, where
from emtpop.engine.equations.symbolic.formulas import variable as row
from emtpop.engine.equations.vector_code.routines import Routine


class Traits(NamedTuple):
    """What the steps must know of each variable, as arrays or as formulas.

    Attributes:
        lower: The wall below it.
        upper: The wall above it.
        floor: As in `Limits`.
        position: Whether it is one.
        at_rest: The part of itself that a level counts as while it rests.
        least: The lowest value that may be zero within its error.
        zero: A value above this one is not negative.
    """

    lower: Formula
    upper: Formula
    floor: Formula
    position: Formula
    at_rest: Formula
    least: Formula
    zero: Formula


OWN = Traits(*map(parameter, range(len(Traits._fields))))


def for_each_variable(outputs: Mapping[int, Formula]) -> Routine:
    """A routine that is written for the first variable, with the traits `OWN`."""
    return Routine(outputs, GROUP, len(OWN), fused=True)


def once(outputs: Mapping[int, Formula]) -> Routine:
    """A routine that may write rows which it reads."""
    return Routine(outputs, 1, fused=True)


def larger(a: Formula, b: Formula | float) -> Formula:
    """In one instruction. It is `b` if either is NaN."""
    return where(a > b, a, b)


def smaller(a: Formula, b: Formula | float) -> Formula:
    """In one instruction. It is `b` if either is NaN."""
    return where(a < b, a, b)


def combined(weights: Array | Iterable[float]) -> Formula:
    """The sum of a variable's slopes with these `weights`."""
    return sum((each * row(SLOPES + stage) for stage, each in enumerate(weights) if each), ZERO)


def stage_routines(method: Method) -> dict[str, Routine]:
    """`time.S` gives the time of stage S, and `state.S` its state, or `held.S` within the walls.

    For the stiff method, the last two also leave in `SPARE` what is added to the stage's rate.
    """
    found = {"time.0": once({NOW: row(START) + row(CLOCK)})}
    for stage in range(method.last + 1):
        outputs = {}
        if method.gamma and stage < method.last:
            drift = method.drift[stage] * row(BY_TIME) if method.drift[stage] else ZERO
            outputs[SPARE] = combined(method.coupling[stage]) + drift
        if not stage:
            found["state.0"] = found["held.0"] = for_each_variable(outputs)
            continue
        time = row(START) + (row(CLOCK) + method.nodes[stage] * row(STEP))
        state = row(HERE) + row(STEP) * combined(method.weights[stage])
        found[f"time.{stage}"] = once({NOW + AT_STAGE: time})
        found[f"state.{stage}"] = for_each_variable(outputs | {THERE: state})
        found[f"held.{stage}"] = for_each_variable(outputs | {THERE: _held(state)})
    return found


def _held(value: Formula) -> Formula:
    """Within its error a value that decays may pass zero, where a root is undefined."""
    value = where((OWN.zero < value) & (value < 0), 0, value)
    return smaller(OWN.upper, larger(OWN.lower, value))
