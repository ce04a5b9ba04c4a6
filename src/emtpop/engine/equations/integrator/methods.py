"""The coefficients of the integrator's two methods, in one form.

Each has seven stages, of which the last is the step's end. A stage's state is the start plus the
step times its `weights` of the slopes so far.
"""

import numpy as np
from scipy.integrate import RK45

from emtpop.common.arrays import Array
from emtpop.engine.equations.integrator.arguments import Method
from emtpop.engine.equations.integrator.lanes import STAGES


def _rows(*rows: tuple[float, ...]) -> Array:
    return np.array([np.pad(np.array(row, float), (0, STAGES - 1 - len(row))) for row in rows])


# Dormand and Prince's pair of orders 5(4), from SciPy. The seventh stage is the step's end, so its
# weights are those of the step.
_EXPLICIT_NODES = np.r_[RK45.C, 1.0]
_EXPLICIT_WEIGHTS = np.vstack([np.pad(RK45.A, ((0, 0), (0, 1))), RK45.B])


def _null_rules() -> Array:
    """Two sums of Dormand and Prince's slopes that vanish to third order: the gap between the two
    at the step's end, and a third divided difference. Both are scaled to (h k)^4 for y' = k y."""
    rules, stages, nodes = np.zeros((2, STAGES)), [0, 2, 3, 5], _EXPLICIT_NODES
    gaps = np.subtract.outer(nodes[stages], nodes[stages]) + np.eye(len(stages))
    rules[0, -2:], rules[1, stages] = (-1, 1), 1 / gaps.prod(axis=1)
    square = np.pad(_EXPLICIT_WEIGHTS, ((0, 0), (0, 1)))
    return rules / (rules @ square @ square @ nodes)[:, None]


EXPLICIT = Method(
    _EXPLICIT_NODES,
    _EXPLICIT_WEIGHTS,
    np.vstack([RK45.E, _null_rules()]),
    np.array(RK45.P),
    0.0,
    np.zeros((STAGES - 1, STAGES - 1)),
    np.zeros(STAGES - 1),
)

# RODAS, of order 4(3), from Hairer and Wanner, Solving Ordinary Differential Equations II. It
# damps the fastest modes wholly, and needs no iteration, so all cells do the same work.
_FIFTH = 1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950
_WEIGHTS = _rows(
    (),
    (1.544,),
    (0.9466785280815826, 0.2557011698983284),
    (3.314825187068521, 2.896124015972201, 0.9986419139977817),
    _FIFTH,
    (*_FIFTH, 1),
    (*_FIFTH, 1, 1),
)
_BULGE = np.array(
    [
        (10.12623508344586, -0.6762803392801253),
        (-7.487995877610167, 6.087714651678606),
        (-34.80091861555747, 16.43084320892478),
        (-7.992771707568823, 24.76722511418386),
        (1.025137723295662, -6.594389125716872),
        (0, 0),
    ]
)
# The state at the part p of a step is p (the whole move + (1 - p) (one bulge + p the other)).
_DENSE = np.c_[_WEIGHTS[-1], _BULGE] @ np.array([[1, 0, 0, 0], [1, -1, 0, 0], [0, 1, -1, 0]])
# The last two slopes correct solutions of third and of second order.
_ERRORS = np.zeros((3, STAGES))
_ERRORS[0, 5], _ERRORS[1, 4] = 1, 10

STIFF = Method(
    np.array([0, 0.386, 0.21, 0.63, 1, 1, 1]),
    _WEIGHTS,
    _ERRORS,
    np.pad(_DENSE, ((0, 1), (0, 0))),
    0.25,
    _rows(
        (),
        (-5.6688,),
        (-2.430093356833875, -0.2063599157091915),
        (-0.1073529058151375, -9.594562251023355, -20.47028614809616),
        (7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160),
        (
            *(8.083246795921522, -7.981132988064893, -31.52159432874371),
            *(16.31930543123136, -6.058818238834054),
        ),
    ),
    np.array([0.25, -0.1043, 0.1035, -0.0362, 0, 0]),
)
