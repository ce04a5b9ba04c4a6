"""Fits of networks from files, to tables that closed forms give."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import curve_fit
from scipy.stats import norm

import emtpop
from emtpop import InputError

pytestmark = pytest.mark.usefixtures("with_antimony", "command")

NETWORK = "species Ecad = 4; -> Ecad; made; Ecad -> ; Lost * Ecad; made = 1; Lost = 0.5"
SIDES = {"CD44_low": {"Ecad": [None, 3]}, "Stem": {"Ecad": [3, None]}}
HOURS = np.arange(1.0, 7.0)
SCATTER = np.array([1, -1, 0.5, -1, 0.8, 0.2])


def fit(table, free, out=None, **settings):
    pd.DataFrame(table).to_csv("t.csv", index=False)
    section = {"free": free, "experiments": [{"data": "t.csv"}], "starts": 2}
    usual = {"model": "network", "sbml": {"text": NETWORK}, "time_unit": "hours", "death": 0}
    return emtpop.fit(usual | settings | {"fit": section}, out, workers=1)


def level(time, made, lost):
    return made / lost + (4 - made / lost) * np.exp(-lost * time)


def test_levels_and_counts_give_the_estimates_of_scipy():
    levels, cells = level(HOURS, 0.6, 0.4) + 0.01 * SCATTER, 100 * np.exp(0.2 * HOURS)
    table = {"time_h": HOURS, "mean_Ecad": levels, "mean_Ecad_sd": 0.01}
    free = {"parameters.made": [0.1, 3], "parameters.Lost": [0.1, 1], "growth": [0.05, 0.5]}
    found = fit(table | {"cells": cells, "cells_sd": 5}, free, "out")
    best, covariance = curve_fit(level, HOURS, levels, [1, 1], 0.01 + 0 * HOURS, True)
    half, estimates = 1.96 * np.sqrt(covariance.diagonal()), found.estimates
    for column, side in (("lower", -1), ("value", 0), ("upper", 1)):
        assert (abs(estimates[column][:2] - best - side * half) < 0.05 * half).all()
    assert estimates["value"][2] == pytest.approx(0.2, rel=1e-3)
    assert found.summary["markov"] is None
    later = emtpop.simulate(emtpop.read_scenario("out/scenario.yaml"))
    assert later.mean_Ecad[-1] == pytest.approx(level(6, *best), rel=1e-3)


@pytest.mark.slow
def test_the_threshold_of_an_event_can_be_fitted():
    """Production stops when the level has risen to the threshold."""
    text = "species X = 0; X' = on - 0.2 * X; on = 1; top = 1; at X > top: on = 0"
    reached = -5 * np.log(1 - 2 / 5)
    levels = np.minimum(-5 * np.expm1(-0.2 * HOURS), 2 * np.exp(0.2 * (reached - HOURS)))
    table = {"time_h": HOURS, "mean_X": levels, "mean_X_sd": 0.01}
    found = fit(table, {"parameters.top": [0.5, 3]}, sbml={"text": text})
    assert found.estimates["value"][0] == pytest.approx(2, rel=1e-3)


@pytest.mark.slow
def test_the_starter_of_a_fit_says_what_it_lacks_and_then_finds_the_rate(command):
    """Repression with a time in minutes; the truth is SciPy's, at three times the file's rate."""
    network = "species R = 1, P = 0; R -> ; k * R; -> P; 0.1 / (1 + 9 * R); P -> ; 0.02 * P"
    Path("n.ant").write_text(f"{network}; k = 0.005")
    code, _, said = command("init", "f.yaml", "--fit", "--sbml", "n.ant")
    assert (code, "fill in its time_unit" in said, "in f_data.csv" in said) == (0, True, True)
    Path("f.yaml").write_text(Path("f.yaml").read_text().replace("time_unit:", "time_unit: min"))
    assert "f_data.csv: has no measurement" in command("fit", "f.yaml", "--out", "a")[2]

    def change(_, levels):
        return [-0.015 * levels[0], 0.1 / (1 + 9 * levels[0]) - 0.02 * levels[1]]

    _, made = solve_ivp(change, (0, 360), [1, 0], t_eval=60 * HOURS, rtol=1e-8).y
    filled = pd.read_csv("f_data.csv").assign(time_h=HOURS, mean_P=made, mean_P_sd=0.05)
    filled.to_csv("f_data.csv", index=False)
    code, _, said = command("fit", "f.yaml", "--out", "a")
    assert (code, "warning" in said) == (0, False)
    (found,) = pd.read_csv("a/estimates.csv").itertuples()
    assert (found.parameter, found.status) == ("parameters.k", "identified")
    assert found.value == pytest.approx(0.015, rel=1e-3)


@pytest.mark.parametrize("model", ["full_population", "network"])
def test_the_starter_of_a_fit_reads_the_columns_that_are_filled_in(command, model):
    assert command("init", "f.yaml", "--fit", "--model", model)[0] == 0
    pd.read_csv("f_data.csv").assign(time_h=[24], hybrid=0.3).to_csv("f_data.csv", index=False)
    code, printed, said = command("fit", "f.yaml", "--check")
    assert (code, said, "1 measurement at 24 h, in row 2; hybrid 0.3" in printed) == (0, "", True)


@pytest.mark.slow
def test_shares_of_a_noisy_network_give_its_decay_and_its_noise():
    """Many small jumps make Ecad nearly normal."""

    def stem(time, lost, noise):
        variance = 10 * noise**2 * -np.expm1(-2 * lost * time) / (2 * lost)
        return norm.sf(3, level(time, 1, lost), np.sqrt(variance))

    shares = stem(HOURS, 0.4, 0.15) + 0.02 * SCATTER
    table = {"Time (h)": HOURS, "stem (%)": 100 * shares, "stem SD (%)": 2}
    free = {"parameters.Lost": [0.2, 0.8], "noise.Ecad": [0.05, 0.3]}
    found = fit(table, free, phenotypes=SIDES, growth=10, death=1e-3, solver={"samples": 16_000})
    best, covariance = curve_fit(stem, HOURS, shares, [0.4, 0.1], 0.02 + 0 * HOURS, True)
    half, estimates = 1.96 * np.sqrt(covariance.diagonal()), found.estimates
    assert (abs(estimates["value"] - best) < 0.3 * half).all()
    assert ((estimates["upper"] - estimates["lower"]) / 2).values == pytest.approx(half, rel=0.3)


@pytest.mark.parametrize(
    ("column", "free", "words"),
    [
        ("mean_Ecad", "parameters.lost", "unknown parameter 'lost'.*did you mean 'Lost'"),
        ("mean_Ecad", "growth.stem", "did you mean 'Stem'"),
        ("mean_Ecat", "growth", "did you mean 'Ecad'"),
        ("hybrid", "growth", "CD44_low, Stem"),
        ("Stem-", "growth", "CD44_low, Stem"),
    ],
)
def test_an_unknown_name_is_refused(column, free, words):
    with pytest.raises(InputError, match=words):
        fit({"time_h": HOURS, column: HOURS / 10}, {free: [0.1, 1]}, phenotypes=SIDES)
