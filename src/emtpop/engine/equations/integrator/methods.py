"""The coefficients of the integrator's methods, in one form.

The last stage of each is the step's end. A stage's state is the start plus the
step times its `weights` of the slopes so far.
"""

import numpy as np
from scipy.integrate import RK45

from emtpop.common.arrays import Array
from emtpop.engine.equations.integrator.arguments import Method


def _rows(*rows: tuple[float, ...]) -> Array:
    return np.array([np.pad(np.array(row, float), (0, len(rows[-1]) - len(row))) for row in rows])


# Dormand and Prince's pair of orders 5(4), from SciPy. The seventh stage is the step's end, so its
# weights are those of the step.
_EXPLICIT_NODES = np.r_[RK45.C, 1.0]
_EXPLICIT_WEIGHTS = np.vstack([np.pad(RK45.A, ((0, 0), (0, 1))), RK45.B])


def _null_rules() -> Array:
    """Two sums of Dormand and Prince's slopes that vanish to third order: the gap between the two
    at the step's end, and a third divided difference. Both are scaled to (h k)^4 for y' = k y."""
    rules, stages, nodes = np.zeros((2, len(_EXPLICIT_NODES))), [0, 2, 3, 5], _EXPLICIT_NODES
    gaps = np.subtract.outer(nodes[stages], nodes[stages]) + np.eye(len(stages))
    rules[0, -2:], rules[1, stages] = (-1, 1), 1 / gaps.prod(axis=1)
    square = np.pad(_EXPLICIT_WEIGHTS, ((0, 0), (0, 1)))
    return rules / (rules @ square @ square @ nodes)[:, None]


EXPLICIT = Method(
    _EXPLICIT_NODES,
    _EXPLICIT_WEIGHTS,
    np.vstack([RK45.E, _null_rules()]),
    np.array(RK45.P),
)


def _rosenbrock(
    nodes: Array, weights: Array, coupling: Array, drift: Array, bulges: Array, null_factor: float
) -> Method:
    """A stiffly accurate one. It damps the fastest modes wholly, and needs no iteration, so all
    cells do the same work.

    Its last slope estimates the error. The one before corrects a solution of lower order, and times
    the `null_factor` allows about the same step on a linear equation. The state at the part p of a
    step is p (the whole move + (1 - p) (a polynomial of the `bulges`)).
    """
    errors, terms = np.zeros((2, len(nodes))), bulges.shape[1] + 1
    errors[0, -2], errors[1, -3] = 1, null_factor
    powers = np.eye(4, k=-1) - np.diag([-1, 1, 1, 1])
    dense = np.pad(np.c_[weights[-1], bulges] @ powers[:terms], ((0, 1), (0, 0)))
    return Method(nodes, weights, errors, dense, drift[0], coupling, drift)


# RODAS, of order 4(3), from Hairer and Wanner, Solving Ordinary Differential Equations II.
_FIFTH = 1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950
RODAS = _rosenbrock(
    np.array([0, 0.386, 0.21, 0.63, 1, 1, 1]),
    _rows(
        (),
        (1.544,),
        (0.9466785280815826, 0.2557011698983284),
        (3.314825187068521, 2.896124015972201, 0.9986419139977817),
        _FIFTH,
        (*_FIFTH, 1),
        (*_FIFTH, 1, 1),
    ),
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
    np.array(
        [
            (10.12623508344586, -0.6762803392801253),
            (-7.487995877610167, 6.087714651678606),
            (-34.80091861555747, 16.43084320892478),
            (-7.992771707568823, 24.76722511418386),
            (1.025137723295662, -6.594389125716872),
            (0, 0),
        ]
    ),
    null_factor=10,
)

# Steinebach's Rodas5P, of order 5(4) (BIT Numerical Mathematics 63:27, 2023). It needs half the
# steps, but suits only smooth rates: where a later stage passes a switch, it moves the cell
# back.
_SIXTH = (
    *(-7.502846399306121, 2.561846144803919, -11.627539656261098),
    *(-0.18268767659942256, 0.030198172008377946),
)
_GAMMA = 0.21193756319429014
RODAS5P = _rosenbrock(
    np.r_[
        0, 0.6358126895828704, 0.4095798393397535, 0.9769306725060716, 0.4288403609558664, [1] * 4
    ],
    _rows(
        (),
        (3.0,),
        (2.849394379747939, 0.45842242204463923),
        (-6.954028509809101, 2.489845061869568, -10.358996098473584),
        (2.8029986275628964, 0.5072464736228206, -0.3988312541770524, -0.04721187230404641),
        _SIXTH,
        (*_SIXTH, 1),
        (*_SIXTH, 1, 1),
        (*_SIXTH, 1, 1, 1),
    ),
    _rows(
        (),
        (-14.155112264123755,),
        (-17.97296035885952, -2.859693295451294),
        (147.12150275711716, -1.41221402718213, 71.68940251302358),
        (165.43517024871676, -0.4592823456491126, 42.90938336958603, -5.961986721573306),
        (
            *(24.854864614690072, -3.0009227002832186, 47.4931110020768),
            *(5.5814197821558125, -0.6610691825249471),
        ),
        (
            *(30.91273214028599, -3.1208243349937974, 77.79954646070892),
            *(34.28646028294783, -19.097331116725623, -28.087943162872662),
        ),
        (
            *(37.80277123390563, -3.2571969029072276, 112.26918849496327, 66.9347231244047),
            *(-40.06618937091002, -54.66780262877968, -9.48861652309627),
        ),
    ),
    np.r_[_GAMMA, -2 * _GAMMA, -0.3384627126235924, 1.8046452872882734, 2.325825639765069, 0, 0, 0],
    np.array(
        [
            (25.948786856663858, -9.91568850695171, 11.419903575922262),
            (-2.5579724845846235, -0.9689944594115154, 2.8879645146136994),
            (10.433815404888879, 3.0438037242978453, 72.92137995996029),
            (-2.3679251022685204, -24.495224566215796, 80.12511834622643),
            (0.524948541321073, 20.176138334709044, -52.072871366152654),
            (1.1241088310450404, 15.98066361424651, -59.78993625266729),
            (0.4272876194431874, -6.789040303419874, -0.15582684282751913),
            (-0.17202221070155493, -6.710236069923372, 4.883087185713722),
        ]
    ),
    null_factor=200,
)

METHODS = {"explicit": EXPLICIT, "rodas": RODAS, "rodas5p": RODAS5P}
