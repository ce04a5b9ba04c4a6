"""What the integrator takes and gives."""

from typing import NamedTuple

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.equations.integrator.jump_law import JumpLaw


class Method(NamedTuple):
    """`errors` are the slopes' weights in a step's error, and in two null rules of lower order.
    `dense` (stage, power) gives the move within a step as a polynomial in the part that has passed.

    With a `gamma`, a stage's slope k solves (1 - gamma h J) k = gamma (f + `coupling` of the
    earlier slopes + `drift` h df/dt), for the step h and the Jacobian J of the rates f.
    """

    nodes: Array
    weights: Array
    errors: Array
    dense: Array
    gamma: float
    coupling: Array
    drift: Array


class Elimination(NamedTuple):
    """The operations that factorise the matrix, and those that then solve with it.

    Their places begin with the right-hand side, which becomes the solution. The diagonal follows,
    and then the other entries.
    """

    factorising: Array
    solving: Array


class Callback(NamedTuple):
    """A function in Python, by its `id` or 0 for none, which adds terms to those of the code.

    It is told for which stage it is called, or else `JACOBIAN`, and for how many cells. It reads
    their first variables in `states`, and fills `values`. These are added to the `rates` of the
    variables with those numbers, or to those `entries` of the matrix.
    """

    function: int
    states: Array
    values: Array
    rates: Array
    entries: Array


JACOBIAN = -1


class Code(NamedTuple):
    """The addresses of functions of `vector_code`, and what is needed to use them.

    Attributes:
        rates: Of the variables.
        classify: It gives a cell's subpopulation, a number that changes when a rate takes another
            branch, and one that changes at each gate between subpopulations.
        watch: It gives the value and the room of each `Watch`, unless its address is 0.
        gates: So many of the watches come first.
        kinks: So many kinks and switches follow them, and smooth features come last.
        constants: Those of the three functions above.
        rounding: It gives the rates' `magnitudes`, unless its address is 0.
        roundings: Its constants.
        jacobian: It gives the entries of the `elimination`, and the rates' derivatives by time.
        stiff_constants: Its constants.
        stirred: Whether each variable jumps, or depends on one that does.
        contrast: About the most by which a unit of time in another subpopulation changes the
            logarithm of a cell's descendants. It is 0 if all have the same rates.
    """

    rates: int
    classify: int
    watch: int
    gates: int
    kinks: int
    constants: Array
    rounding: int
    roundings: Array
    jacobian: int
    stiff_constants: Array
    elimination: Elimination
    stirred: Array
    contrast: float
    callback: Callback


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
    The highest rates of up to `MOST_TRACKED` variables are `tracked`, where -1 stands for none.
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


class Work(NamedTuple):
    """Arrays of zeros for one block, or for a stack of blocks along a first axis.

    All but the `spans` are by lane in their last axis. `here`, `there` and `spare` end with a row
    for time.
    """

    lanes: Array
    here: Array
    there: Array
    slopes: Array
    matrix: Array
    spare: Array
    watched: Array
    floors: Array
    spans: Array
    riders: Array


class Outcome(NamedTuple):
    """Unless it is `DONE`: the `block`, `lane` and `variable` to blame, and the time by then."""

    status: int
    block: int | np.intp
    lane: int
    variable: int
    elapsed: float
