"""What the integrator takes and gives."""

from typing import NamedTuple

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


class Code(NamedTuple):
    """The addresses of functions of `vector_code`, and their constants.

    `classify` gives a cell's kind, a number that changes when a rate takes another branch, and one
    that changes at each gate between kinds. `watch` gives the value and the room of each `Watch`:
    first of so many `gates`, then of so many `kinks` and switches, and then of smooth features.
    `rounding` gives the rates' `magnitudes`, by the constants in `roundings`. `jacobian` gives the
    entries of the `elimination`, and then the rates' derivatives by time. An address of 0 is none.
    `stirred` tells of each variable whether it jumps, or depends on one that does.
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


class Limits(NamedTuple):
    """For each variable: the walls that hold it, how it jumps, and the level below which its
    relative error does not matter, unless levels may fall that low and `recover`."""

    lower: Array
    upper: Array
    jump_law: JumpLaw
    floors: Array
    recover: bool = False


class Conditions(NamedTuple):
    """From the time `start` on. The rates are by kind, and `gain` is division less killing.

    A cell that spends a unit of time in another kind changes the logarithm of its descendants by
    about `contrast` at most. It is 0 if all kinds have the same rates.
    """

    start: float
    duration: float
    division: Array
    gain: Array
    death: Array
    tolerance: float
    most_steps: int
    contrast: float = 0.0


class Cohort(NamedTuple):
    """All cells' `states` (variable, cell), next `steps`, the times at which each `begins` and
    `ends` to move, their `kinds`, the integrals of the rates, and the steps that each has `tried`.

    The times count from the start of the `Conditions`.
    """

    states: Array
    steps: Array
    begins: Array
    ends: Array
    kinds: Array
    births: Array
    deaths: Array
    tried: Array


class Work(NamedTuple):
    """Arrays of zeros, by lane in their last axis. `here`, `there` and `zeroed` end with a row for
    time."""

    lanes: Array
    here: Array
    there: Array
    slopes: Array
    matrix: Array
    zeroed: Array
    watched: Array
    floors: Array


class Outcome(NamedTuple):
    """Unless it is `DONE`: the `lane` and the `variable` to blame, and the time that had passed."""

    status: int
    lane: int
    variable: int
    elapsed: float
