"""Models of more than two axes, against exact moments and SciPy's stiff integrator."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad_vec, solve_ivp
from scipy.linalg import expm

import emtpop
from emtpop import Axis, Box, InputError, Model, SolverError, solve

COUPLED = np.array([[-1, 2, 0, 0], [-2, -0.5, 0.3, 0], [0, 1, -3, 0.5], [0.4, 0, 0, -0.2]])
# Fast binding between the first two, which no diagonal method could step over.
STIFF = np.array([[-900, 600, 1, 0], [900, -601, 0, 0], [0, 1, -0.5, 0], [0, 0, 4000, -4000.0]])
NOISE = np.array([0.3, 0.0, 0.2, 0.1])
RATE = 1.5


def run(model, until=1.0, outputs=1, **solver):
    solver = {"name": "stochastic", "samples": 4000} | solver
    return solve(model, until=until, output_every=until / outputs, solver=solver)


def linear(matrix, noise=NOISE):
    def drift(row):
        return lambda *y: sum(a * each for a, each in zip(row, y, strict=True) if a)

    axes = [Axis(f"y{i}", (-6, 6), drift=drift(r), noise=noise[i]) for i, r in enumerate(matrix)]
    return Model(axes=axes, initial=[Box([(0.5, 1.5)] * len(axes))], division_rate=RATE)


def exact_moments(matrix, time):
    def spread(s, variances):
        return expm(matrix * s) @ np.diag(variances) @ expm(matrix * s).T

    jumps = quad_vec(lambda s: spread(s, RATE * NOISE**2), 0, time, points=[1e-3, 1e-2])[0]
    return expm(matrix * time).sum(axis=1), spread(time, [1 / 12] * 4) + jumps


def still(count=3, **settings):
    axes = [Axis(f"y{i}", (0, 1), noise=settings.get("noise", 0)) for i in range(count)]
    settings.pop("noise", None)
    return Model(**{"axes": axes, "initial": [Box([(0.2, 0.4)] * count)]} | settings)


@pytest.mark.parametrize(
    ("matrix", "samples"),
    [(COUPLED, 40_000), pytest.param(STIFF, 3200, marks=pytest.mark.slow)],
    ids=["coupled", "stiff"],
)
def test_moments_of_a_linear_drift_with_jumps(matrix, samples):
    result = run(linear(matrix), 2, samples=samples)
    means, covariances = exact_moments(matrix, 2)
    deviations = np.sqrt(np.diag(covariances))
    assert (np.abs(result.means[-1] - means) < 4 * deviations / np.sqrt(samples)).all()
    # Jumps give heavy tails: a kurtosis of up to 10.
    chance = 4 * np.outer(deviations, deviations) * np.sqrt(9 / samples)
    assert (np.abs(result.covariances[-1] - covariances) < chance).all()
    assert result.cells[-1] == pytest.approx(np.exp(2 * RATE), rel=1e-12)
    for name, mean in zip(result.axis.values, result.means.values[-1], strict=True):
        masses = result[f"density_{name}"][-1] * result[f"{name}_width"]
        assert masses.sum() == pytest.approx(float(result.cells[-1]))
        assert result[name].weighted(masses).mean() == pytest.approx(mean, abs=0.03)


def repressilator(fast):
    """Three genes in a ring, and a fourth that follows the first within 1 / `fast`."""
    return [
        lambda a, b, c, d: 10 / (1 + c**3) - a,
        lambda a, b, c, d: 10 / (1 + d**3) - b,
        lambda a, b, c, d: 10 / (1 + b**3) - c,
        lambda a, b, c, d: fast * (a - d),
    ]


@pytest.mark.parametrize("fast", [20, pytest.param(2000, marks=pytest.mark.slow)])
def test_an_oscillating_network_keeps_its_phase(fast):
    drifts, start = repressilator(fast), np.array([1, 2, 3, 4])
    axes = [Axis(name, (-0.5, 11.5), drift=f) for name, f in zip("abcd", drifts, strict=True)]
    model = Model(axes=axes, initial=[Box(np.c_[start, start + 1e-9])])
    result = run(model, 20, 4, samples=160)
    exact = solve_ivp(
        lambda _, y: [f(*y) for f in drifts], (0, 20), start, "Radau", result.time, rtol=1e-9
    )
    # A thousandth of the axis, after five periods.
    assert result.means.values == pytest.approx(exact.y.T, abs=0.012)


@pytest.mark.slow
def test_halving_the_steps_of_a_stiff_switch_moves_less_than_the_stated_error():
    axes = [
        Axis("a", (0, 6), drift=lambda a, b, c: 4 / (1 + c**2) - a, noise=0.5),
        Axis("b", (0, 6), drift=lambda a, b, c: 4 / (1 + a**2) - b, noise=0.5),
        Axis("c", (0, 6), drift=lambda a, b, c: 300 * (b - c)),
    ]
    model = Model(
        axes=axes,
        initial=[Box([(1, 2), (1, 2), (0, 4)])],
        division_rate=0.5,
        regions={"on": (1.4, 6)},
    )
    usual, finer = (run(model, 6, samples=6000, step_fraction=f) for f in (0.25, 0.125))
    assert 0.2 < usual.on[-1] < 0.8
    assert abs(usual.on[-1] - finer.on[-1]) < 3 * np.hypot(usual.on_error, finer.on_error)[-1]


def test_a_very_stiff_axis_costs_far_fewer_calls_than_stability_would_ask():
    calls = []

    def drift(a, b, c):
        calls.append(1)
        return 1e6 * (b - a)

    model = still(noise=0.02, division_rate=1.0)
    fast = replace(model.axes[0], drift=drift)
    result = run(replace(model, axes=[fast, *model.axes[1:]]), 0.5, samples=160)
    assert result.means.values[-1, 0] == pytest.approx(result.means.values[-1, 1], abs=1e-5)
    # Dormand and Prince's six calls are stable for 3.3 time constants.
    assert len(calls) < 6 * 1e6 * 0.5 / 3.3 / 10


def test_selection_agrees_with_the_grid_on_the_axis_that_matters():
    first = Axis(
        "y0", (0, 1), drift=lambda y, *_: 0.3 * (0.3 - y), noise=0.1, forcing=[(0, 0), (4, 0.1)]
    )
    line = Model(
        axes=[first],
        initial=[Box([(0.2, 0.4)])],
        division_rate=lambda y, *_: np.where(y > 0.5, 1.5, 1.0),
        death_rate=lambda y, *_: 0.01 * (1 + y),
        regions={"high": (0.5, 1)},
    )
    space = replace(line, axes=[first, *still().axes[1:]], initial=still().initial)
    grid, cells = solve(line, until=6, output_every=2), run(space, 6, 3, samples=32_000)
    for name in ("high", "cells"):
        allowed = 4 * cells[f"{name}_error"] + grid[f"{name}_error"]
        assert (abs(cells[name] - grid[name]) <= allowed).all()


def test_a_division_rate_beyond_the_probes_still_gives_all_its_jumps():
    """Cells sit where the rate peaks, which no probe of eight axes comes near."""
    peak = lambda *y: 1 + 4 * np.exp(-sum((each - 0.27) ** 2 for each in y[1:]) / 1e-3)
    box = Box([(0.5, 0.5 + 1e-9), *[(0.27, 0.27 + 1e-9)] * 7])
    axes = [Axis("y0", (0, 1), noise=0.02), *still(8).axes[1:]]
    result = run(Model(axes=axes, initial=[box], division_rate=peak), samples=16_000)
    assert result.cells[-1] == pytest.approx(np.exp(5))
    assert result.covariances[-1, 0, 0] == pytest.approx(5 * 0.02**2, rel=0.05)


@pytest.mark.filterwarnings("ignore:most fit cells .* founding cells")
def test_cells_too_rare_for_a_plain_sample_take_over_as_on_the_grid():
    """Few cells in a million ever get as far as the fast growth."""
    fit = lambda y, *_: np.where(y > 0.65, 3.0, 1.0)
    line = still(1, noise=0.02, division_rate=fit, regions={"fit": (0.65, 1)})
    space = replace(line, axes=[*line.axes, *still().axes[1:]], initial=still().initial)
    grid, cells = solve(line, until=12, output_every=12), run(space, 12, accuracy=0.2)
    assert 0.1 < grid.fit[-1] < 0.9
    assert abs(cells.fit - grid.fit)[-1] < (3 * cells.fit_error + grid.fit_error)[-1] < 0.3


def test_fast_growth_that_no_cell_can_reach_changes_nothing():
    first, second, third = still().axes
    model = still(division_rate=lambda y, *_: np.where(y > 0.8, 3.0, 1.0))
    follower = replace(first, drift=lambda y, z, _: 0.01 * (z - y))
    result = run(
        replace(model, axes=[follower, replace(second, noise=0.02), third]), 5, samples=320
    )
    assert result.cells[-1] == pytest.approx(np.exp(5))
    assert "warnings" not in result.attrs


def test_the_result_grows_linearly_and_is_saved_whole(tmp_path):
    small, large = (run(still(n, noise=0.01, division_rate=1.0), samples=160) for n in (8, 32))
    assert max(variable.ndim for variable in large.data_vars.values()) == 3
    assert large.nbytes < 4 * small.nbytes
    assert list(large.to_dataframe())[:4] == ["time_h", "cells", "entropy_y0", "entropy_joint"]
    small.save(tmp_path)
    assert emtpop.load(tmp_path).identical(small)
    assert (tmp_path / "summary.png").exists()


def test_a_function_may_work_in_place():
    def drift(a, b, c):
        a *= -1
        return a

    model = still()
    result = run(replace(model, axes=[Axis("y0", (0, 1), drift=drift), *model.axes[1:]]))
    assert result.means[1, 0] == pytest.approx(result.means.values[0, 0] / np.e, rel=1e-5)


@pytest.mark.parametrize("solver", ["grid", "particle"])
def test_meshes_refuse_three_axes(solver):
    with pytest.raises(InputError, match=f"{solver} takes one or two axes.* 3; use the stochastic"):
        solve(still(), until=1, output_every=1, solver=solver)


@pytest.mark.parametrize(
    ("build", "error", "words"),
    [
        (lambda: still(33), InputError, "1 to 32"),
        (lambda: still(pace=lambda entropy: 1), InputError, "pace"),
        (lambda: still(regions={"means": (0, 1)}), InputError, "means"),
        (lambda: still(division_rate=lambda y: y), InputError, "3 arrays"),
        (lambda: still(death_rate=lambda a, b, c: a - 0.5), InputError, "negative"),
        (lambda: still(death_rate=lambda a, b, c: a * np.nan), SolverError, "NaN"),
    ],
)
def test_bad_models_are_refused(build, error, words):
    with pytest.raises(error, match=words):
        run(build())
