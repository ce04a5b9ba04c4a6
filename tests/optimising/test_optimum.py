"""Optima against closed forms, SciPy and reference values, and what is said of them."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, minimize_scalar

import emtpop
from emtpop.commands.optimise import posed
from emtpop.optimising import run
from emtpop.optimising.search import trials

DAILY = {"Drug": {"every": 24, "range": [0, 10]}}
# Gunnarsson et al.'s drug, which also induces tolerance.
TOLERANCE = {
    "states": ["sensitive", "tolerant"],
    "growth": {"sensitive": 0.04, "tolerant": 0.001},
    "kill": {"sensitive": "0.08 * Drug / (1 + Drug)"},
    "switching": {
        "sensitive": {"tolerant": "0.0004 * (1 + Drug)"},
        "tolerant": {"sensitive": 0.004},
    },
    "initial": "stationary",
    "hours": 1200,
}


def optimum(settings):
    """With its table by name, and all that it says."""
    found = run.find_optimum(posed(settings), 1)
    said = "\n".join(found.result.attrs.get(key, "") for key in ("remarks", "warnings"))
    return found, found.table.set_index("name"), said


def test_a_limited_exposure_is_spread_evenly_even_over_a_short_last_interval(culture):
    settings = culture(
        {"hours": 60}, schedule=DAILY, limits={"Drug_exposure": [None, 90]}, starts=2
    )
    found, table, said = optimum(settings)
    assert table.optimum.iloc[2:].tolist() == pytest.approx([1.5] * 3, rel=1e-3)
    assert table.optimum["cells"] == pytest.approx(1e9 * np.exp(60 * (0.02 - 0.06)), rel=1e-6)
    assert table.own["cells"] == pytest.approx(1e9 * np.exp(60 * 0.02))
    assert 90 - 1e-6 < found.result["Drug_exposure"][-1] <= 90
    assert table.status["Drug_exposure"] == "on its upper limit"
    assert re.search("best constant dose.* within the errors", said)
    assert "warnings" not in found.result.attrs


def test_the_least_exposure_of_two_drugs_that_keeps_the_cells_down(culture):
    """By Lagrange, a / (1 + u)^2 and b / (2 (1 + v)^2) are equal."""
    keys = {"drugs": ["u", "v"], "kill": "0.1 * u / (1 + u) + 0.08 * v / (1 + v)"}
    section = {
        "minimise": "u_exposure + 2 * v_exposure",
        "free": {"drugs.u.level": [0, 50], "drugs.v.level": [0.01, 50]},
        "limits": {"cells": [None, 1e6]},
    }
    found, table, _ = optimum(culture(keys, **section))

    def levels(price):
        return np.sqrt(np.array([0.1, 0.04]) / price) - 1

    wanted = 0.02 + np.log(1e3) / 72
    price = brentq(lambda p: [0.1, 0.08] @ (levels(p) / (1 + levels(p))) - wanted, 1e-4, 0.04)
    assert table.optimum.iloc[2:].tolist() == pytest.approx(levels(price), rel=1e-3)
    assert 0.9999e6 < table.optimum["cells"] <= 1e6
    assert found.constant is None


def test_the_greatest_share_of_a_passing_state(culture):
    keys = {
        "states": ["a", "b", "c"],
        "switching": {"a": {"b": 0.1}, "b": {"c": 0.02}},
        "drugs": [],
    }
    settings = culture(
        keys | {"kill": 0}, minimise=None, maximise="b", free={"switching.a.b": [0.03, 3]}
    )
    _, table, _ = optimum(settings)
    exact = minimize_scalar(
        lambda k: -k * (np.exp(-72 * k) - np.exp(-72 * 0.02)) / (0.02 - k), bounds=(0.021, 3)
    )
    assert table.optimum.tolist() == pytest.approx([-exact.fun, max(exact.x, 0.03)], rel=1e-3)
    assert table.own["switching.a.b"] == 0.1


def test_it_says_when_starts_disagree_and_when_the_files_own_values_do_better(culture):
    peaks = "0.05 * exp(-(Drug - 2)^2) + 0.06 * exp(-(Drug - 7)^2) + 0.1 * exp(-(Drug - 20)^2)"
    keys = {"drugs": {"Drug": {"level": 20}}, "kill": peaks}
    _, table, said = optimum(culture(keys, free={"drugs.Drug.level": [0, 10]}, starts=6))
    assert table.optimum["drugs.Drug.level"] == pytest.approx(7, abs=0.001)
    assert "the starts disagree" in said
    assert "own scenario keeps the limits and does better than the optimum" in said


def test_it_says_when_nothing_matters_and_when_a_value_is_on_its_bound(culture):
    free = {"growth": [0.01, 0.03]}
    assert "growth lies on the lower bound, 0.01" in optimum(culture(free=free))[2]
    assert "this optimum is arbitrary" in optimum(culture(free=free, minimise="cell"))[2]


def test_no_folder_is_written_if_no_values_keep_the_limits(culture, tmp_path):
    settings = culture(free={"growth": [0.01, 0.03]}, limits={"cells": [None, 1e9]}, starts=1)
    with pytest.raises(emtpop.InputError, match=r"limits.cells: no values .* give 2.05443e\+09"):
        emtpop.optimise(settings, tmp_path, workers=1)
    assert not list(tmp_path.glob("[!.]*"))


def test_a_limit_that_the_reported_run_breaks_moves_the_optimum(culture, monkeypatch):
    exact = trials._series
    monkeypatch.setattr(trials, "_series", lambda s: exact(s) | {"cells": 0.9 * exact(s)["cells"]})
    section = {"free": {"drugs.Drug.level": [0, 10]}, "limits": {"cells": [None, 1e8]}, "starts": 1}
    _, table, _ = optimum(culture(minimise="Drug_exposure", **section))
    assert 0.999e8 < table.optimum["cells"] <= 1e8


@pytest.mark.slow
def test_a_threshold_of_adaptive_therapy_is_found_though_the_goal_has_no_slope(culture):
    """The drug starts on the first day with enough cells, and must act for the last two."""
    keys = {
        "protocol": [{"every": 24, "when": {"cells_above": 1e9}, "set": {"drugs.Drug.level": 9}}]
    }
    section = {
        "minimise": "Drug_exposure",
        "free": {"protocol.0.when.cells_above": [5e8, 2e10]},
        "limits": {"cells": [None, 1.5e8]},
    }
    _, table, _ = optimum(culture(keys | {"hours": 120}, **section))
    assert table.optimum["Drug_exposure"] == pytest.approx(9 * 48)
    assert 1e9 * np.exp(0.96) < table.optimum.iloc[-1] < 1e9 * np.exp(1.44)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("exposure", "cells", "levels"),
    [(12_000, 0.0042600, {5: 3.285, 24: 10}), (2400, 0.0052441, {0: 3.05, 13: 1.693, 24: 3.76})],
)
def test_the_reference_schedules_of_a_drug_that_induces_tolerance(culture, exposure, cells, levels):
    """The values are from matrix exponentials and SciPy."""
    schedule = {"Drug": {"every": 48, "range": [0, 10]}}
    limits = {"Drug_exposure": [None, exposure]}
    _, table, _ = optimum(culture(TOLERANCE, schedule=schedule, limits=limits, starts=1))
    assert table.optimum["cells"] == pytest.approx(1e9 * cells, rel=1e-4)
    assert {n: table.optimum.iloc[2 + n] for n in levels} == pytest.approx(levels, rel=2e-3)
    if exposure > 2400:
        constant = table.constant.iloc[[0, 2]].tolist()
        assert constant == pytest.approx([1e9 * 0.0044399, 3.548], rel=2e-4)


@pytest.mark.slow
@pytest.mark.parametrize("solver", [{"cells": [20, 20]}, {"name": "stochastic", "samples": 400}])
def test_the_papers_model_meets_a_closed_form_and_its_folder_runs_again(tmp_path, solver):
    """With the same rates in all cells, the best level has the greatest kill."""
    section = {"minimise": "cells", "schedule": {"d": {"every": 24, "range": [0, 4]}}, "starts": 1}
    settings = {"drugs": ["d"], "kill": "0.05 * d * exp(1 - d)", "death": 0, "hours": 48}
    with warnings.catch_warnings(action="ignore", category=emtpop.AccuracyWarning):
        keys = {"solver": solver, "initial_cells": 1e6, "optimise": section}
        emtpop.optimise(settings | keys, tmp_path, workers=1)
        again = emtpop.simulate(emtpop.read_scenario(tmp_path / "scenario.yaml"))
    table = pd.read_csv(tmp_path / "optimum.csv")
    assert table.optimum[0] == pytest.approx(1e6 * np.exp(48 * (0.0182 - 0.05)), rel=2e-3)
    assert again.to_dataframe().equals(emtpop.load(tmp_path).to_dataframe())


@pytest.mark.slow
def test_the_best_chance_of_a_cure_comes_from_dishes_that_the_search_never_saw(
    culture, monkeypatch
):
    """Kendall's chance that a line of births and deaths has died out."""
    seeds, solve = set(), trials.solve_culture
    monkeypatch.setattr(trials, "solve_culture", lambda s: seeds.add(s.solver.seed) or solve(s))
    keys = {"dishes": 800, "initial_cells": 3, "kill": "0.04 * Drug * exp(1 - Drug)"}
    section = {"minimise": None, "maximise": "extinct", "free": {"drugs.Drug.level": [0, 5]}}
    found, table, _ = optimum(culture(keys, **section, starts=1))

    def cured(level):
        ratio = 0.04 * level * np.exp(1 - level) / 0.02
        grown = np.exp(72 * 0.02 * (1 - ratio))
        return (ratio * (1 - grown) / (ratio - grown)) ** 3

    chance, level = table.optimum
    assert cured(level) > cured(1) - 0.02
    assert abs(chance - cured(level)) < 3 * table.optimum_error["extinct"]
    assert len(seeds) == 1
    assert found.scenario.solver.seed not in seeds
    assert emtpop.simulate(found.scenario)["extinct"][-1] == chance


@pytest.mark.slow
def test_the_least_dose_for_a_chance_of_a_cure_is_as_uncertain_as_that_chance(culture):
    """A cell that never divides is dead with the chance 1 - exp(-72 kill)."""
    keys = {"dishes": 400, "initial_cells": 1, "growth": 0, "kill": "Drug / 72"}
    section = {"free": {"drugs.Drug.level": [0, 4]}, "limits": {"extinct": [0.6, None]}}
    _, table, said = optimum(culture(keys, minimise="Drug", **section, starts=1))
    leeway = table.optimum_error["extinct"] / 0.4
    assert table.optimum["extinct"] + table.optimum_error["extinct"] >= 0.6
    assert table.optimum["Drug"] == pytest.approx(-np.log(0.4), abs=4 * leeway)
    assert float(re.search(r"uncertain by about (\S+)", said)[1]) == pytest.approx(leeway, rel=0.5)
