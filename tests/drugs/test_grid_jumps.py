"""Jumps at a rate of their own on the grid, and the diffusion that many small ones give."""

import numpy as np
import pytest
from scipy.stats import norm

from emtpop import Axis, Box, InputError, Model, solve
from emtpop.engine.model.projection import ProjectedAxis
from emtpop.engine.output.histogram import centres
from emtpop.engine.solvers.grid.mutation import Mutation

DIFFUSION, START, START_SPREAD, TIME = 0.5, 1.5, 0.3, 1.0
MEAN = START * np.exp(-TIME)


def relaxing(noise, cells=200, cell_density=None):
    """The result at the end, for the drift -y and jumps that give the `DIFFUSION`."""
    model = Model(
        axes=[Axis("y", (-7, 7), drift=lambda y: -y, noise=noise, cell_density=cell_density)],
        initial=lambda y: norm.pdf(y, START, START_SPREAD),
        jump_rate=2 * DIFFUSION / noise**2,
        regions={"high": (1, 7)},
    )
    return solve(model, until=TIME, output_every=TIME, solver={"cells": cells}).isel(time=-1)


def ornstein_uhlenbeck():
    left = np.exp(-2 * TIME)
    return norm(MEAN, np.sqrt(START_SPREAD**2 * left + DIFFUSION * (1 - left)))


def with_gaussian_jumps(y, noise):
    """The density from its characteristic function."""
    waves, times = np.linspace(0, 60, 1500), centres(np.linspace(0, TIME, 400))
    jumps = np.expm1(-((noise * np.outer(waves, np.exp(-times))) ** 2) / 2).mean(axis=1) * TIME
    exponent = 2 * DIFFUSION / noise**2 * jumps - (waves * START_SPREAD * np.exp(-TIME)) ** 2 / 2
    return np.trapezoid(np.exp(exponent) * np.cos(np.outer(y - MEAN, waves)), waves) / np.pi


def distance(end, density):
    return float((abs(end.density - density) * end.y_width).sum())


def test_smaller_jumps_approach_the_ornstein_uhlenbeck_density_at_second_order():
    gaps = []
    for noise in (0.5, 0.25, 0.125):
        end = relaxing(noise, cells=400)
        assert distance(end, with_gaussian_jumps(end.y.values, noise)) < 1e-3
        gaps.append(distance(end, ornstein_uhlenbeck().pdf(end.y)))
    assert np.divide(gaps[:-1], gaps[1:]) == pytest.approx(4, rel=0.3)


@pytest.mark.parametrize("noise", [0.06, 0.03, 1e-3])
@pytest.mark.parametrize("cell_density", [None, lambda y: 1 + 3 * np.exp(-(y**2))])
def test_jumps_narrower_than_a_mesh_cell_give_the_diffusion(noise, cell_density):
    end, high = relaxing(noise, cell_density=cell_density), np.linspace(1, 7, 1001)
    assert distance(end, with_gaussian_jumps(end.y.values, noise)) < 2e-3
    exact = np.trapezoid(with_gaussian_jumps(high, noise), high)
    assert abs(end.high - exact) < end.high_error < 2e-3


def test_cells_gather_where_they_jump_seldom():
    """Jumps are symmetric, so at rest the density is as one over their rate."""
    model = Model(
        axes=[Axis("y", (0, 1), noise=0.002), Axis("z", (0, 1), noise=0.05)],
        initial=[Box([(0, 1), (0, 1)])],
        jump_rate=lambda y, z: 1e5 * (1 + y),
        regions={"slow": (0, 0.5)},
    )
    result = solve(model, until=4, output_every=4, solver={"cells": [40, 8]})
    assert result.slow[-1] == pytest.approx(np.log2(1.5), abs=2e-4)
    assert result.cells[-1] == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize("noise", [0.001, 0.02, 0.05])
def test_projected_jumps_diffuse_in_the_variable_that_is_kicked(noise):
    """Here that is sinh 2y, so its mean stays and its variance grows as j noise^2 t."""
    first = ProjectedAxis(
        "y", (-1, 2), noise=noise, kick=lambda to, y, z: np.sinh(2 * to) - np.sinh(2 * y)
    )
    model = Model(
        axes=[first, Axis("z", (0, 1))], initial=[Box([(0, 1), (0, 1)])], jump_rate=0.25 / noise**2
    )
    edges = np.linspace(-1, 2, 201), np.linspace(0, 1, 2)
    kicked, masses = np.sinh(2 * centres(edges[0])), np.eye(1, 200, 100)
    (after,) = Mutation(model, edges)(masses, 1.0)
    assert after @ kicked == pytest.approx(kicked[100], abs=1e-3)
    assert after @ (kicked - kicked[100]) ** 2 == pytest.approx(0.25, rel=2e-3)


def test_jumps_beyond_the_reach_of_rounding_are_refused():
    with pytest.raises(InputError, match=r"jump_rate: reaches 1e\+14, which is too fast"):
        relaxing(1e-7)
