"""What the integrator takes and gives."""

from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.equations.integrator.jump_law import JumpLaw, Jumps


class Method(NamedTuple):
    """`errors` are the slopes' weights in a step's error, and in null rules of lower order.
    `dense` (stage, power) gives the move within a step as a polynomial in the part that has passed.

    With a `gamma`, a stage's slope k solves (1 / gamma - h J) k = f + `coupling` of the
    earlier slopes + `drift` h df/dt, for the step h and the Jacobian J of the rates f.
    """

    nodes: Array
    weights: Array
    errors: Array
    dense: Array
    gamma: float = 0.0
    coupling: Array = np.empty((0, 0))
    drift: Array = np.empty(0)

    @property
    def last(self) -> int:
        """The number of the stage at the step's end."""
        return len(self.nodes) - 1


class Program(NamedTuple):
    """One step of a block, as a list of calls of machine code.

    Attributes:
        calls: Rows of a routine's address and its arguments; see `program.Call`.
        ends: The number of calls up to the end of each segment. Python is called between them.
        constants: The addresses of the constants to which the calls refer.
        together: The most blocks that one call takes.
        callback: The `id` of a function in Python, which takes the number of the segment that has
            ended and the number of blocks in use.
        classify: The address of the routine that gives a cell's subpopulation, a number that
            changes when a rate takes another branch, one that changes at each gate or trigger, and
            whether an event is due. It takes the first constants.
        seen: The variables that it reads.
        dense: That of the `Method`.
        contrast: About the most by which a unit of time in another subpopulation changes the
            logarithm of a cell's descendants. It is 0 if all have the same rates, and infinite if
            there are triggers.
        many: The cells are stiff if stability holds most of them to more steps than this.
        clamped: Whether a level that is negative within its error counts as zero.
    """

    calls: Array
    ends: Array
    constants: Array
    together: int
    callback: int
    classify: int
    seen: Array
    dense: Array
    contrast: float
    many: float
    clamped: bool


class Limits(NamedTuple):
    """For each variable: the walls that hold it, how it jumps, and the level below which its
    relative error does not matter, unless levels may fall that low and `recover`.

    The first so many variables are `positions`, whose zero means nothing. The floor of each is the
    range against which its error is measured. In a step that is longer than the `shortest`, the
    error must also be small against the move itself.
    """

    lower: Array
    upper: Array
    jump_law: JumpLaw
    floors: Array
    recover: bool = False
    positions: int = 0
    shortest: float = 0.0


class Thinning(NamedTuple):
    """The rate against which a candidate for a jump is judged, by its channel.

    Attributes:
        rates: An array (channel, subpopulation).
        variables: For each channel, a variable whose rate of change is added to that, or -1.
        factors: An array (channel, subpopulation), which multiplies what the variable adds.
    """

    rates: Array
    variables: Array
    factors: Array


NO_THINNING = Thinning(np.empty((0, 0)), np.empty(0, np.intp), np.empty((0, 0)))


class Conditions(NamedTuple):
    """From the time `start` on. The rates are by subpopulation; `gain` is division less killing.

    A cell may take `most_steps`, and `further_steps` for each unit of time that it has covered.
    The highest rates of some variables are `tracked`, where -1 stands for none.
    """

    start: float
    duration: float
    gain: Array
    death: Array
    tolerance: float
    most_steps: int
    further_steps: float = 0.0
    thinning: Thinning = NO_THINNING
    tracked: Array = np.empty(0, np.intp)


class Cohort(NamedTuple):
    """All cells. The times count from the start of the `Conditions`.

    Attributes:
        states: An array (variable, cell).
        steps: The length of the next step of each.
        begins: The time at which it begins to move.
        ends: The time at which it stops.
        subpopulations: The one in which it ends.
        gains: The integral of the gain along its path.
        deaths: That of the death rate.
        tried: The steps that it has tried.
        fastest: The highest rate that it has met of each tracked variable, with a row for each.
    """

    states: Array
    steps: Array
    begins: Array
    ends: Array
    subpopulations: Array
    gains: Array
    deaths: Array
    tried: Array
    fastest: Array = np.empty((0, 0))


class Progress(NamedTuple):
    """How far each cell has come within one move.

    Attributes:
        clocks: Its time, from the start of the `Conditions`.
        upcoming: The number of its next candidate for a jump.
        tried: The steps that it has tried.
        reasons: Why it last left its lane: it is `WAITING` to go on, has `ARRIVED`, is `HALTED` by
            an event, or is `JUMPING` and has pools to restore, after which it has `JUMPED`.
    """

    clocks: Array
    upcoming: Array
    tried: Array
    reasons: Array


WAITING, JUMPED, JUMPING, ARRIVED, HALTED = range(5)


def progress_of(cohort: Cohort, jumps: Jumps, duration: float) -> Progress:
    """At the start of a move of that `duration`."""
    clocks, count = np.minimum(cohort.begins, duration), len(cohort.begins)
    return Progress(clocks, jumps.first[:-1].copy(), np.zeros(count), np.zeros(count, np.int8))
