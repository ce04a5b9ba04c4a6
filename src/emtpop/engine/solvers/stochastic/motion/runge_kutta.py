"""One step of many cells, each with a length of its own, and its estimated error.

States are arrays (axis, cell), and `slope(elapsed, states)` is their rate of change. Neither
method needs a Jacobian, so both cost in proportion to the number of axes.
"""

from collections.abc import Callable

import numpy as np

from emtpop.common.arrays import Array
from emtpop.common.tableau import DENSE_WEIGHTS, ERROR_WEIGHTS, NODES, WEIGHTS

Slope = Callable[[Array, Array], Array]
QUARTERS = np.array([0.25, 0.5, 0.75])
# The end of a step, its error, and what gives the states (quarter, axis, cell) within it.
Reached = tuple[Array, Array, Callable[[], Array]]

# The longest stable step times the fastest rate of decay, and for Chebyshev's by squared stages.
STABLE, _STABLE_BY_STAGES = 3.0, 0.48
# Far more damping than is usual, so that a step halves what a jump leaves in a fast variable.
_MOST_STAGES, _DAMPING = 200, 3.0
LONGEST_STIFF_STEP = _STABLE_BY_STAGES * (_MOST_STAGES**2 - 1)
_QUARTER_WEIGHTS = QUARTERS[:, None] ** np.arange(1, 5) @ DENSE_WEIGHTS.T


def dormand_prince(slope: Slope, states: Array, step: Array) -> Reached:
    """Of fifth order."""
    slopes = np.empty((len(NODES), *states.shape))
    slopes[0] = slope(0 * step, states)
    for stage in range(1, len(NODES)):
        reached = states + step * np.tensordot(WEIGHTS[stage, :stage], slopes[:stage], 1)
        slopes[stage] = slope(NODES[stage] * step, reached)

    def quarters() -> Array:
        return states + step * np.tensordot(_QUARTER_WEIGHTS, slopes, 1)

    return reached, step * np.tensordot(ERROR_WEIGHTS, slopes, 1), quarters


def chebyshev(slope: Slope, states: Array, step: Array, stiffness: Array) -> Reached:
    """Of second order, with as many stages as keep the step stable: about the root of their number
    for the method above. It is RKC of Sommeijer, Shampine and Verwer (1997)."""
    stages = int(np.sqrt(1 + (step * stiffness).max() / _STABLE_BY_STAGES)) + 1
    w0 = 1 + _DAMPING / stages**2
    # Chebyshev's polynomials at w0, with their first and second derivatives.
    degree, angle = np.arange(stages + 1), np.arccosh(w0)
    value, first = np.cosh(degree * angle), degree * np.sinh(degree * angle) / np.sinh(angle)
    second = (degree**2 * value - w0 * first) / (w0**2 - 1)
    w1 = first[-1] / second[-1]
    b = np.pad(second[2:] / first[2:] ** 2, (2, 0), mode="edge")
    nodes = np.r_[0, w1 * b[1], w1 * second[2:] / first[2:]]

    initial = step * slope(0 * step, states)
    before, moved = 0 * states, w1 * b[1] * initial
    for j in range(2, stages + 1):
        change = step * slope(nodes[j - 1] * step, states + moved)
        change -= (1 - b[j - 1] * value[j - 1]) * initial
        change = 2 * b[j] / b[j - 1] * (w0 * moved + w1 * change) - b[j] / b[j - 2] * before
        before, moved = moved, change
    final = step * slope(step, states + moved)

    def quarters() -> Array:
        """By Hermite's cubic."""
        part = QUARTERS[:, None, None]
        bulge = (1 - part) * (initial - moved) - part * (final - moved)
        return states + part * (moved + (1 - part) * bulge)

    return states + moved, 0.4 * (initial + final) - 0.8 * moved, quarters
