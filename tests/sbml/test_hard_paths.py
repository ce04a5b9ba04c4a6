"""Networks on which a step could go wrong unseen, against closed forms and SciPy."""

import drawn_files
import numpy as np
import pytest
from drawn_study import judge_file
from scipy.integrate import quad
from scipy.special import expit, i0e

from emtpop import AccuracyWarning, Scenario, SolverError, simulate

pytestmark = pytest.mark.usefixtures("with_antimony")


def run(text, **settings):
    usual = {"time_unit": "hours", "death": 0}
    return simulate(Scenario(model="network", sbml={"text": text}, **usual | settings))


def covered(result, name, exact, rounding=1e-6):
    gap = np.abs(result[name].values - exact)
    return (gap <= result[f"{name}_error"].values + rounding * np.abs(exact)).all()


@pytest.mark.parametrize(
    ("text", "barrier"),
    [
        ("X = 0.234; X' = 2 * (0.2 + 10 * X^2 / (16 + X^2) - X)", 1.642),
        ("X = 1; X' = -0.5 * (X - 1) * (X - 3) * (X - 9) / (1 + X^2)", 3),
    ],
)
def test_no_cell_crosses_a_barrier_twenty_jumps_away(text, barrier):
    settings = {"noise_relative": 0.05, "phenotypes": {"beyond": {"X": [barrier, None]}}}
    assert not run(text, hours=240, growth=0.03, **settings).beyond.any()


@pytest.mark.parametrize("fast", ["", "; Y = 1; Y' = 1e6 * (2 - Y)"], ids=["explicit", "stiff"])
def test_a_cell_leaves_an_unstable_state_on_time_and_on_its_own_side(fast):
    """It rests for long, 1e-5 away, before the state turns unstable."""
    text = "X = 1.00001; X' = r * (X - 1) * X * (2 - X); r = 0" + fast
    protocol = [{"at": 500, "set": {"parameters.r": 50}}]
    assert run(text, hours=2000, output_every=1000, protocol=protocol).mean_X[-1] > 1.999
    text = text.replace("r = 0", "r = 1")
    result = run(text, hours=12, output_every=12)
    assert covered(result, "mean_X", 1 + (1 + 1e10 * np.exp(-2 * result.time.values)) ** -0.5)


@pytest.mark.parametrize(
    "rate", ["X / (1e-6 + X)", "X^2 / (1e-12 + X^2)", "min(1, 1e6 * X)", "piecewise(1, X > 0, 0)"]
)
def test_a_saturated_decay_stops_at_zero(rate):
    result = run(f"X = 30; X' = -{rate}", hours=72)
    assert result.mean_X.values == pytest.approx([30, 6, 0, 0], abs=1e-4)


@pytest.mark.parametrize("condition", ["time > 0", "time / 24 > 0"])
def test_a_switch_in_the_first_instant(condition):
    settings = {"phenotypes": {"high": {"X": [1, None]}}, "kill": {"high": 0.01}}
    result = run(f"X = 0; X' = piecewise(1, {condition}, 2)", hours=24, **settings)
    assert result.mean_X[-1] == pytest.approx(24)


def test_killing_while_an_infusion_is_above_a_level():
    text = "species C = 0; -> C; piecewise(4, time - 24 * floor(time / 24) < 1, 0); C -> ; 0.35 * C"
    settings = {"phenotypes": {"exposed": {"C": [2, None]}}, "kill": {"exposed": 0.5}}
    settings["initial_cells"] = 1000
    result, level, exposed = run(text, growth=0.04, hours=240, **settings), 0.0, 0.0
    for _ in range(10):
        top = 4 / 0.35
        peak = top + (level - top) * np.exp(-0.35)
        exposed += 1 + (np.log((top - 2) / (top - level)) + np.log(peak / 2)) / 0.35
        level = peak * np.exp(-0.35 * 23)
    assert result.cells[-1] == pytest.approx(1000 * np.exp(9.6 - 0.5 * exposed), rel=2e-4)


@pytest.mark.parametrize(("lower", "upper"), [(0.9999, None), (0.5, 0.5002)])
def test_a_phenotype_that_a_step_enters_and_leaves(lower, upper):
    """X is the parabola 1 - (t / 5 - 1)^2, which one step follows exactly. V stays far from zero,
    or a step would end just where it gets there, at the peak."""
    settings = {"phenotypes": {"brief": {"X": [lower, upper]}}}
    settings["death"] = {"brief": 1e-4, "other": 0}
    result = run("X = 0; V = 2.4; X' = V - 2; V' = -0.08", hours=9, growth=0, **settings)
    inside = 10 * (np.sqrt(1 - lower) - np.sqrt(1 - (upper or 1)))
    assert 1 / result.cells[-1] - 1 / 100 == pytest.approx(1e-4 * inside, rel=0.02)


def test_the_stated_error_covers_the_crowds_steps():
    """All cells of a full dish slow their division at once, in the middle of a step."""
    settings = {"phenotypes": {"early": {"X": [None, 6]}}, "growth": {"early": 0.03, "other": 0.02}}
    result = run("X = 0; X' = 1", hours=96, death=3e-4, **settings)
    exact = 1 / (0.015 - 0.005 * np.exp(-0.02 * np.maximum(result.time.values - 6, 0)))
    assert np.abs(result.cells / exact - 1).max() > 1e-4
    assert covered(result, "cells", exact)


@pytest.mark.parametrize("decades", [26, 250])
@pytest.mark.parametrize("fast", ["", "; Y = 0; Y' = 1e5 * (X - Y)"], ids=["explicit", "stiff"])
def test_a_level_that_falls_and_recovers(decades, fast):
    rate = decades * np.log(10) / 120
    protocol = [{"at": 120, "set": {"parameters.r": rate}}]
    result = run(f"X = 0.5; X' = r * X * (1 - X); r = {-rate}{fast}", hours=240, protocol=protocol)
    exact = expit(rate * (np.abs(result.time.values - 120) - 120))
    assert result.mean_X.values == pytest.approx(exact, rel=0.02, abs=0)
    assert covered(result, "mean_X", exact)


def test_a_level_that_grows_from_a_tiny_source():
    result = run("S = 1; S' = 0; R = 0; R' = 1e-25 * S + 0.5 * R", hours=96, output_every=96)
    assert result.mean_R[-1] == pytest.approx(2e-25 * np.expm1(48), rel=0.005)


def test_a_level_that_is_only_rounding_does_not_stall_the_steps():
    text = "A = 0.3; B = 3; D = 0; A' = 0.1 * cos(time); B' = cos(time); D' = 10 * A - B - D"
    assert np.abs(run(text, hours=96).mean_D).max() < 1e-12


@pytest.mark.parametrize("clock", ["time", "T"])
@pytest.mark.parametrize("shape", drawn_files.PULSES)
def test_a_brief_input_is_followed_however_it_is_written(shape, clock):
    drawn = drawn_files.pulse_of(shape, clock, middle=110, width=0.02)
    result = simulate(drawn.scenario(outputs=2))
    exact = drawn.answers(result.time.values)["mean_X"]
    assert result.mean_X.values == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize(
    ("rate", "total"),
    [
        ("sin(pi * time / 24)^1000", 10 * quad(lambda t: np.sin(np.pi * t / 24) ** 1000, 8, 16)[0]),
        ("exp(900 * (cos(pi * (time - 7) / 12) - 1))", 240 * i0e(900)),
        ("1 + sin(pi * time / 12) / abs(sin(pi * time / 12))", 240),
        ("1 + (time - 120) / abs(time - 120)", 240),
        ("piecewise(1, min(time, 3) < time, 0)", 237),
        ("1 / (1 + (101 / (time + 1e-9))^900) - 1 / (1 + (102 / (time + 1e-9))^900)", 1),
    ],
)
def test_the_integral_of_an_input_from_zero(rate, total):
    assert run(f"X = 0; X' = {rate}", hours=240).mean_X[-1] == pytest.approx(total, rel=1e-3)


def test_an_input_with_a_pole_is_reported():
    with pytest.raises(SolverError, match="t = 24 h"):
        run("X = 1; X' = 1 / abs(time - 24)", hours=48)


def test_a_gate_on_a_brief_input():
    text = "X = 1; X' = 0; species light := exp(-((time - 110) / 0.5)^2)"
    settings = {"phenotypes": {"lit": {"light": [0.5, None]}}, "kill": {"lit": 0.01}}
    result = run(text, hours=240, growth=0, **settings)
    assert np.log(100 / result.cells[-1]) == pytest.approx(0.01 * np.sqrt(np.log(2)), rel=0.01)


def test_terms_that_cancel_give_an_exact_zero():
    result = run("X = 10; K = 10; X' = X * (X / K - 1) * (1 - X / 30)", hours=100)
    assert result.mean_X.values == pytest.approx(10, rel=1e-12)
    result = run("X = 10; Y = 0; T = 10; Y' = (1 - X / T)^2.5; X' = -0.1 * X", hours=7)
    exact = quad(lambda t: (1 - np.exp(-0.1 * t)) ** 2.5, 0, 7)[0]
    assert result.mean_Y[-1] == pytest.approx(exact, rel=1e-4)


def test_the_root_of_a_square_that_rounding_makes_negative():
    text = "A = 0.1; B = 0.1; Y = 0; A' = -0.1 * A; B' = -0.2 * B; Y' = bound"
    result = run(f"{text}; species bound := (A + B - sqrt((A + B)^2 - 4 * A * B)) / 2", hours=7)
    assert result.mean_Y[-1] == pytest.approx(0.5 * (1 - np.exp(-1.4)), rel=1e-4)


@pytest.mark.parametrize("number", range(2 * len(drawn_files.KINDS)))
@pytest.mark.slow
def test_a_drawn_network_is_right_within_its_stated_error(number):
    found = judge_file(number)
    assert found["beyond"] < 0.002
    assert not found["crossed"]


@pytest.mark.slow
def test_a_chaotic_network_is_refined_no_further_than_rounding_allows():
    lorenz = "X = 1; Y = 1; Z = 1; X' = 10 * (Y - X); Y' = X * (28 - Z) - Y; Z' = X * Y - 8 / 3 * Z"
    with pytest.warns(AccuracyWarning, match="may be chaotic"):
        run(lorenz, hours=60, output_every=20, growth=0)
