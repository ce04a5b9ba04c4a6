"""The population equation in py-pde, as a skilled user would write it.

py-pde has central differences only, which oscillate on this drift, so the right-hand side is a
compiled finite-volume flux with van Leer's limiter. Mutation is two small matrix products. The
grid is even, the only kind that py-pde offers.
"""

from collections.abc import Callable

import numpy as np
import pde
from numba import njit
from scipy.special import ndtr

from emtpop.common.arrays import Array, open_grid
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.fields import death, division, steady_drift
from emtpop.engine.solvers.shared.start import Start


@njit(fastmath=True)
def _slope(left: float, middle: float, right: float) -> float:
    a, b = middle - left, right - middle
    return 2 * a * b / (a + b) if a * b > 0 else 0.0


@njit(fastmath=True)
def _outflow(u: Array, speed: Array) -> Array:
    """The divergence along the first axis; `speed` is at the faces, in cells per hour."""
    n, lines = u.shape
    out = np.zeros((n, lines))
    for face in range(1, n):
        far_left, far_right = max(face - 2, 0), min(face + 1, n - 1)
        for j in range(lines):
            left, right, v = u[face - 1, j], u[face, j], speed[face, j]
            from_left = left + _slope(u[far_left, j], left, right) / 2
            from_right = right - _slope(left, right, u[far_right, j]) / 2
            flux = v * (from_left if v > 0 else from_right)
            out[face - 1, j] += flux
            out[face, j] -= flux
    return out


@njit
def _rate(u: Array, terms: tuple) -> Array:
    along_x, along_s, jump_x, jump_s, r, net, d = terms
    drift = _outflow(u, along_x) + _outflow(u.T.copy(), along_s).T
    return jump_x @ (r * u) @ jump_s + (net - d * u.sum()) * u - drift


class Population(pde.PDEBase):
    """The field is the number of cells in each grid cell."""

    def __init__(self, model: Culture, shape: tuple[int, int]) -> None:
        super().__init__()
        self.grid = pde.CartesianGrid([axis.bounds for axis in model.cell.axes], shape)
        self.edges = [
            np.linspace(*a.bounds, n + 1) for a, n in zip(model.cell.axes, shape, strict=True)
        ]
        (x, s), (hx, hs) = self.grid.axes_coords, self.grid.discretization
        along_x = steady_drift(model.cell.axes[0], open_grid([self.edges[0], s])) / hx
        along_s = (
            steady_drift(model.cell.axes[1], open_grid([x, self.edges[1]]))
            / hs
            * np.ones((len(x), 1))
        )
        jump_x, jump_s = (
            np.diff(ndtr((e[:, None] - c) / np.sqrt(axis.noise**2 - h**2 / 12)), axis=0)
            for e, c, h, axis in zip(self.edges, (x, s), (hx, hs), model.cell.axes, strict=True)
        )
        jump_x[jump_x < 1e-30] = jump_s[jump_s < 1e-30] = 0
        r, d = (rate(model, open_grid([x, s])) * np.ones(shape) for rate in (division, death))
        net = r * (1 - np.outer(jump_x.sum(axis=0), jump_s.sum(axis=0)))
        self.terms = along_x, along_s.T.copy(), jump_x, jump_s.T.copy(), r, net, d
        self.stable_step = 1.3 / (np.abs(along_x).max() + np.abs(along_s).max())

    def evolution_rate(self, state: pde.ScalarField, t: float = 0) -> pde.ScalarField:
        return pde.ScalarField(self.grid, _rate(state.data, self.terms))

    def make_evolution_rate(self, state: pde.ScalarField, backend: object) -> Callable:
        return lambda u, t: _rate(u, self.terms)


def solve_with_py_pde(model: Culture, hours: float, every: float, shape: tuple[int, int]) -> Array:
    """Cells in each grid cell at every output time, by RK4 at its longest stable step."""
    equation, storage = Population(model, shape), pde.MemoryStorage()
    state = pde.ScalarField(equation.grid, Start(model).masses(equation.edges))
    step = every / np.ceil(every / equation.stable_step)
    # The NumPy stepper around the compiled rate, because the compiled stepper would be built
    # again for every new scenario, at a cost of seconds.
    options = {"solver": "runge-kutta", "backend": "numpy", "adaptive": False}
    equation.solve(state, hours, step, tracker=storage.tracker(every), **options)
    return np.array(storage.data)
