"""The accuracy of paths and of growth along them, on more than two axes."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

from emtpop import AccuracyWarning, Axis, Box, Model, solve
from emtpop.common import progress
from emtpop.engine.solvers.stochastic import scheme

TURN = 2 * np.pi / 24
IDLE = Axis("c", (0, 1))


def run(axes, start, until, outputs=1, fraction=0.25, **settings):
    """Cells that all start alike have no sampling error to hide behind."""
    box = Box([(each, each + 1e-12 * max(abs(each), 1)) for each in start])
    model = Model(axes=axes, initial=[box], initial_cells=1, **settings)
    solver = {"name": "stochastic", "samples": 160, "step_fraction": fraction}
    return solve(model, until=until, output_every=until / outputs, solver=solver)


def clock(wall, third=IDLE):
    a = Axis("a", (-wall, wall), drift=lambda a, b, *_: -TURN * b)
    return [a, Axis("b", (-wall, wall), drift=lambda a, b, *_: TURN * a), third]


def gate(a, *_):
    return 0.04 * a**4 / (1 + a**4)


@pytest.mark.parametrize(
    ("rate", "daily"),
    [
        (gate, quad(lambda t: gate(np.cos(TURN * t)), 0, 24)[0]),
        (lambda a, *_: 0.1 * (a > 0.5), 0.8),
    ],
    ids=["smooth", "switch"],
)
@pytest.mark.parametrize(("wall", "outputs"), [(5, 1), (2, 5)])
def test_growth_gated_by_a_clock(rate, daily, wall, outputs):
    end = run(clock(wall), (1, 0, 0.5), 120, outputs, division_rate=rate).isel(time=-1)
    assert end.cells == pytest.approx(np.exp(5 * daily), rel=1e-3)


def test_the_stated_error_covers_that_of_the_steps():
    end = run(clock(5), (1, 0, 0.5), 480, division_rate=gate).isel(time=-1)
    right = np.exp(20 * quad(lambda t: gate(np.cos(TURN * t)), 0, 24)[0])
    assert abs(end.cells - right) < end.cells_error < 0.01 * right


def test_death_gated_by_a_clock():
    """With no division, one over the total gains the integral of the death rate."""
    end = run(clock(5), (1, 0, 0.5), 48, death_rate=lambda a, *_: 0.5 * (a > 0.5)).isel(time=-1)
    assert end.cells == pytest.approx(1 / 9, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("breaks", [(), (0.5, 0.5004)])
def test_a_narrow_zone_of_growth_is_not_stepped_over(breaks):
    axes = [Axis("a", (0, 1), drift=1.0, breaks=breaks), Axis("b", (0, 1)), IDLE]
    rate = lambda a, *_: 2500.0 * ((a > 0.5) & (a < 0.5004))
    assert run(axes, (0.1, 0.5, 0.5), 0.7, division_rate=rate).cells[-1] == pytest.approx(
        np.e, 2e-3
    )


@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_rate_that_is_large_only_where_no_cell_goes_costs_nothing(noise):
    calls = []

    def rate(a, b, c):
        calls.append(1)
        return 0.08 * np.exp(3 * (a - 1))

    axes = clock(4, Axis("c", (0, 1), noise=noise))
    daily = quad(lambda t: 0.08 * np.exp(3 * (np.cos(TURN * t) - 1)), 0, 24)[0]
    assert run(axes, (1, 0, 0.5), 48, division_rate=rate).cells[-1] == pytest.approx(
        np.exp(2 * daily), rel=1e-3
    )
    # Steps for the rate at the wall would be 124,000.
    assert len(calls) < 5000


def suppressed(clearance, level=0.0):
    def drift(p, drug, c):
        return (p - level) * (1 - (p - level) - drug)

    protein = Axis("p", (level - 1, level + 2), drift=drift)
    return [protein, Axis("drug", (-1, 3), drift=lambda p, drug, c: -clearance * drug), IDLE]


@pytest.mark.parametrize("outputs", [1, 7])
@pytest.mark.parametrize(
    ("clearance", "until", "level"),
    [(0.02, 80, 0), (0.02, 80, 5), (0.002, 797, 0)],
    ids=["from 1e-7", "from 1e-7 above a level", "from 1e-67"],
)
def test_a_small_value_rebounds_on_time(clearance, until, level, outputs):
    def change(time, log):
        return 1 - np.exp(np.minimum(log, 5)) - 2 * np.exp(-clearance * time)

    right = np.exp(solve_ivp(change, (0, until), [0.0], rtol=1e-11, atol=1e-11).y[0, -1])
    result = run(suppressed(clearance, level), (level + 1, 2, 0.5), until, outputs)
    assert 0.1 < right < 0.6
    assert result.means[-1, 0] - level == pytest.approx(right, abs=0.005)


def test_a_rebound_from_below_the_rounding_of_its_level_is_warned_of():
    with pytest.warns(AccuracyWarning) as caught:
        run(suppressed(0.002, level=5), (6, 2, 0.5), 797)
    assert any("rounding of an unstable level of p" in str(each.message) for each in caught)


def test_errors_that_add_up_over_a_long_run_are_warned_of():
    with pytest.warns(AccuracyWarning, match="the steps' error.* lower solver.step_fraction"):
        run(clock(20), (1, 0, 0.5), 960, fraction=0.7, division_rate=gate)


def test_a_long_run_says_so_before_its_first_step(monkeypatch, capsys):
    monkeypatch.setattr(scheme, "_LONG_RUN", 100)
    with progress.showing_progress():
        run(clock(2), (1, 0, 0.5), 1)
    assert "following 160 cells through 4 steps" in capsys.readouterr().err
