"""The paper's particle scheme written plainly: dense pair sums and `solve_ivp`.

The volume w_j is restored in the loss term and the regridding is normalised, so that mass is
conserved. It shares only the model with the package, which lets the tests use it as an oracle.
"""

import numpy as np
from scipy.integrate import solve_ivp

from emtpop.common.arrays import Array
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.fields import death, division, steady_drift
from emtpop.engine.solvers.shared.start import Start


def paper_scheme(
    model: Culture, hours: float, n: int, gamma: float, regrid_every: float, **tolerances: float
) -> Array:
    """Cells at each point of the n x n grid, at time zero and after each regridding."""
    lower = np.array([[axis.bounds[0]] for axis in model.cell.axes])
    length = np.array([[axis.length] for axis in model.cell.axes])
    eta_x, eta_s = (axis.noise / axis.length for axis in model.cell.axes)
    line = (np.arange(n) + 0.5) / n
    grid = np.array(np.meshgrid(line, line, indexing="ij")).reshape(2, -1)
    eps = (1 / n**2) ** gamma

    def drift(along: int, y: Array) -> Array:
        return steady_drift(model.cell.axes[along], lower + length * y) / length[along]

    def rates(_: float, state: Array) -> Array:
        x, s, w, v = state.reshape(4, -1)
        y = np.array([x, s])
        r, d = division(model, lower + length * y), death(model, lower + length * y)
        divergence = sum(
            (drift(i, y + shift) - drift(i, y - shift)) / 2e-7
            for i, shift in enumerate(1e-7 * np.eye(2)[:, :, None])
        )
        distance = ((x[:, None] - x) / eta_x) ** 2 + ((s[:, None] - s) / eta_s) ** 2
        mutation = np.exp(-distance / 2) * (r / (2 * np.pi * eta_x * eta_s))
        change = (r - d * v.sum()) * v + w * (mutation @ v) - (w @ mutation) * v
        return np.concatenate([drift(0, y), drift(1, y), divergence * w, change])

    masses = [Start(model).masses([np.linspace(*a.bounds, n + 1) for a in model.cell.axes]).ravel()]
    for _ in range(round(hours / regrid_every)):
        start = np.concatenate([*grid, np.full(n**2, 1 / n**2), masses[-1]])
        x, s, _, v = (
            solve_ivp(rates, (0, regrid_every), start, **tolerances).y[:, -1].reshape(4, -1)
        )
        distance = (grid[0][:, None] - x) ** 2 + (grid[1][:, None] - s) ** 2
        kernel = np.exp(-distance / (2 * eps**2))
        masses.append(kernel @ (v / kernel.sum(axis=0)))
    return np.reshape(masses, (-1, n, n))
