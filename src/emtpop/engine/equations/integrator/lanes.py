"""The rows of a block, which the parts of the integrator share.

Cells ride in lanes, and all lanes of a block take one step together, in vector registers. A block
has the lanes' own rows, then a group of rows for each variable, one for each watch, and last the
entries of the stiff method's matrix.
"""

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.equations.vector_code.instructions import LANES
from emtpop.engine.equations.vector_code.routines import FIXED

# Of either method.
MOST_STAGES = 9

# What holds for a whole move; see `error_control.settings`.
START, DURATION, TOLERANCE, STRICTNESS, NULL_WEIGHT, GRADED, LONG = range(7)
# Times: the lane's own, that at which its last step began, that up to which its gain is added up,
# and that of its next stop. Then the length of the step, and the length that the error allows.
CLOCK, BEGUN, ACCOUNTED, STOP, STEP, WANTED = range(7, 13)
# The lane's cell, or -1 for none, and the round in which that would have begun.
OWNER, FIRST_ROUND = range(13, 15)
# Not zero if the cell is new or has just jumped, if its step was taken, and if it needs care.
FRESH, TAKEN, BUSY = range(15, 18)
# What a step is chosen and judged by.
SPEED, ERROR, LAST_ROOT, UNRESOLVED, NEAR_GATE, PIVOTS, LOW, TURNED = range(18, 26)
# Whether to look for stiffness, and the two sums that show it. All so far are among the `FIXED`.
LOOK, CHANGED, MOVED = range(26, 29)

# What `classify` gives at the start of a step. The same follow for its end and for points within
# it.
SUBPOPULATION, BRANCH, SIDES, DUE = range(FIXED, FIXED + 4)
NEXT, WITHIN = 4, 8

# The time is `NOW` plus one of the next three shifts, and the first variable is `HERE` plus one.
NOW = FIXED + 12
AT_START, AT_STAGE, ASIDE = range(3)
# The first variable at the start of a step, at a stage, and in a row for any use.
HERE, THERE, SPARE = range(NOW + 3, NOW + 6)
# A second row for any use, and the highest rate that the cell has met.
SCRATCH, FASTEST = SPARE + 1, SPARE + 2
# For the stiff method: the matrix's diagonal, and the step times the rate's derivative by time.
PIVOT, BY_TIME = SPARE + 3, SPARE + 4
# The first of the slopes of the stages.
SLOPES = SPARE + 5
# The rows of a variable. An odd number spreads them over the sets of the cache.
GROUP = (SLOPES + MOST_STAGES - HERE) | 1
# Those of a watch: its value at each stage, and then its room.
WATCH = 2 * MOST_STAGES


def of_variables(first: int, size: int) -> slice:
    """The like of the `first` variable's row, for so many variables."""
    return slice(first, first + size * GROUP, GROUP)


def new_blocks(blocks: int, rows: int) -> Array:
    """An array (block, row, lane) of zeros. It is aligned, since a vector that straddles two lines
    of the cache is slow to load."""
    memory = np.zeros((blocks * rows + 1) * LANES)
    first = -memory.ctypes.data % 64 // 8
    return memory[first : first + blocks * rows * LANES].reshape(blocks, rows, LANES)
