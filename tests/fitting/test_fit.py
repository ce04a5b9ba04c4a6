"""Whole fits, from files to folders."""

import json
import shutil
import signal
from dataclasses import replace
from pathlib import Path

import coverage_study
import numpy as np
import pandas as pd
import pytest

import emtpop
from emtpop import AccuracyWarning, InputError
from emtpop.commands.reading import read_settings
from emtpop.common.storage import FORMAT_VERSION
from emtpop.fitting.problem.definition import read_problem
from emtpop.fitting.search.tasks import Record

# With equal rates the total is logistic, whatever the mesh.
TIMES = np.array([48, 96, 144, 192])
CAPACITY = 0.03 / 1.82e-7
COUNTS = CAPACITY / (1 + (CAPACITY / 250 - 1) * np.exp(-0.03 * TIMES))
OWN = {"data": "counts.csv", "free": {"noise_snail": [2000, 9000]}}
COUNTING = """
solver: {cells: [16, 16]}
noise_x: 5000
noise_snail: 20000
fit:
  starts: 2
  free: {growth: [0.01, 0.05], initial_cells: [10, 1000]}
  experiments:
    - {data: counts.csv, name: "=1+$x^$", initial: hyb}
"""


@pytest.fixture
def counting(command):
    pd.DataFrame({"time_h": TIMES, "cells": COUNTS, "cells_sd": COUNTS / 20}).to_csv(
        "counts.csv", index=False
    )
    Path("fit.yaml").write_text(COUNTING)


def rising(rates):
    return rates.mesenchymal, rates.hybrid, rates.epithelial


def problem(params, **changes):
    section = {"free": {"snail_mean": [190e3, 220e3]}, "experiments": [{"data": "counts.csv"}]}
    section |= {key: changes.pop(key) for key in ("free", "experiments") if key in changes}
    return read_problem({"fit": section} | changes, Path(), params)


@pytest.mark.slow
def test_a_fit_of_counts_finds_the_logistic_curve_and_writes_its_folder(command, counting):
    code, printed, _ = command("fit", "fit.yaml", "--out", "a", "--workers", "1")
    assert (code, "AIC favours" in printed) == (0, True)
    estimates = pd.read_csv("a/estimates.csv").set_index("parameter")
    assert list(estimates)[:3] == ["value", "lower", "upper"]
    assert estimates["value"].tolist() == pytest.approx([0.03, 250], rel=0.002)
    summary = json.loads(Path("a/fit.json").read_bytes())
    residuals = pd.read_csv("a/residuals.csv")
    assert summary["chi_square"] == pytest.approx((residuals["residual"] ** 2).sum())
    assert (summary["format_version"], summary["aic"]) == (
        FORMAT_VERSION,
        summary["chi_square"] + 4,
    )
    assert summary["markov"]["values"] == pytest.approx(
        {"growth": 0.03, "initial_cells": 250}, rel=0.002
    )
    assert (set(residuals["name"]), summary["experiments"]) == ({"'=1+$x^$"}, ["=1+$x^$"])
    assert command("simulate", "a/scenario.yaml", "--out", "b")[0] == 0
    cells = pd.read_csv("b/timeseries.csv").set_index("time_h")["cells"]
    assert cells[TIMES].to_numpy() == pytest.approx(residuals["fitted"].to_numpy(), rel=1e-6)
    assert Path("a/fit.png").exists()
    assert not Path("a/unfinished.json").exists()
    code, _, error = command("fit", "fit.yaml", "--out", "a")
    assert (code, "use --force" in error) == (2, True)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::emtpop.AccuracyWarning")
def test_a_killed_fit_resumes_to_the_same_result(command, counting, spawn, wait_for):
    """From a script with no guard for its workers, which must not run it again."""
    Path("script.py").write_text("import emtpop\nemtpop.fit('fit.yaml', 'a', workers=2)\n")
    running = spawn("script.py")
    record = Path("a/unfinished.json")
    wait_for(lambda: record.exists() and len(json.loads(record.read_bytes())["done"]) > 3)
    running.send_signal(signal.SIGSTOP)
    assert "in use by another fit" in command("fit", "fit.yaml", "--out", "a")[2]
    running.kill()
    running.wait()
    assert not Path("a/estimates.csv").exists()
    other = "--set", "fit.seed=1"
    assert "a different, unfinished fit" in command("fit", "fit.yaml", "--out", "a", *other)[2]

    done, added = set(json.loads(record.read_bytes())["done"]), []
    with pytest.MonkeyPatch.context() as patch:
        add = Record.add
        patch.setattr(
            Record, "add", lambda self, key, found: (added.append(key), add(self, key, found))
        )
        resumed = emtpop.fit("fit.yaml", "a", workers=1)
    assert added
    assert not done & set(added)
    assert resumed.estimates.equals(emtpop.fit("fit.yaml", workers=1).estimates)


@pytest.mark.slow
def test_known_parameters_are_recovered_from_random_cells():
    """One data set of `make coverage`, with one parameter fewer."""
    case = coverage_study.CASES["three replicates"]
    case = replace(case, free=("snail_mean", "growth.mesenchymal"))
    courses = {name: coverage_study.true_course(32_000, name) for name in case.cultures}
    rows = coverage_study.one_fit(courses, case, seed=1)
    assert rows["covered"].all()
    assert ((rows["upper"] - rows["lower"]) / rows["truth"] < [0.02, 0.1]).all()


def test_an_unfinished_fit_of_an_earlier_version_is_recognised(command, monkeypatch, root, params):
    shutil.copytree(root / "tests/stored/fit1", "fit")
    posed = read_problem(read_settings(Path("fit/fit.yaml"), print), Path("fit"), params)
    # First as format 1 stored it, and then as this version does.
    for _ in range(2):
        with monkeypatch.context() as patch:
            patch.setattr("emtpop.common.storage.our_version", lambda: "99.0")
            record = Record(path := Path("fit/unfinished/unfinished.json"), posed.digest())
        assert (record.resumed, record.of_another_problem, record.done) == (True, False, {})
        Record(path, posed.digest()).add("a search", [])
    other = command("fit", "fit/fit.yaml", "--out", "fit/unfinished", "--set", "noise_snail=7000")
    assert "a different, unfinished fit" in other[2]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::emtpop.AccuracyWarning")
def test_each_experiment_finds_its_own_rate_and_a_death_rate_far_below_its_bound(counting):
    slower = 0.02 / 1.82e-7 / (1 + (0.02 / 1.82e-7 / 250 - 1) * np.exp(-0.02 * TIMES))
    rows = {"time_h": TIMES, "cells": slower, "cells_sd": slower / 20}
    pd.DataFrame(rows).to_csv("slow.csv", index=False)
    own = {"initial": "hyb", "free": {"growth": [0.01, 0.05]}}
    experiments = [{"data": "counts.csv", **own}, {"data": "slow.csv", "name": "$x^$", **own}]
    section = {"free": {"death": [0, 1e-3]}, "experiments": experiments, "starts": 2}
    mesh = {"solver": {"cells": 16}, "noise_x": 5000, "noise_snail": 20_000}
    found = emtpop.fit({"initial_cells": 250, "fit": section} | mesh, "out", workers=1)
    exact = {"death": 1.82e-7, "counts.growth": 0.03, "$x^$.growth": 0.02}
    estimates = found.estimates.set_index("parameter")
    assert estimates["value"].to_dict() == pytest.approx(exact, rel=0.01)
    assert found.summary["markov"]["values"] == pytest.approx(exact, rel=0.01)
    assert set(estimates["status"]) == {"identified"}
    assert [each.growth.hybrid for each in found.scenarios] == estimates["value"][1:].tolist()


@pytest.mark.slow
@pytest.mark.parametrize(("level", "status"), [(224_682, "on a fold"), (215_000, "identified")])
def test_an_optimum_on_a_fold_is_named(command, level, status):
    mesh = {"solver": {"cells": [28, 40]}}
    course = emtpop.Scenario(snail_mean=level, hours=480, output_every=240, **mesh)
    with pytest.warns(AccuracyWarning):
        shares = emtpop.simulate(course).to_dataframe()[["time_h", "epithelial"]]
    shares.assign(epithelial_sd=0.01).to_csv("a.csv", index=False)
    section = {"free": {"snail_mean": [2e5, 2.4e5]}, "experiments": [{"data": "a.csv"}]}
    with pytest.warns(AccuracyWarning) as caught:
        found = emtpop.fit(mesh | {"fit": section | {"starts": 1}}, workers=1)
    said = any("on a fold of the network, at 224,682" in str(each.message) for each in caught)
    assert (found.estimates["status"].item(), said) == (status, status == "on a fold")


@pytest.mark.parametrize(
    ("free", "own", "rates"),
    [
        ("growth.mesenchymal", {"growth": 0}, (0, 0, 0)),
        ("growth.mesenchymal", {"growth": "r2"}, (0.0091, 0.0182, 0.0182)),
        ("growth", {"growth": {"mesenchymal": 0}}, (0, 0.03, 0.03)),
        ("growth.hybrid+mesenchymal", {"growth.hybrid": 0}, (0.03, 0, 0.0182)),
        ("growth", {"free": {"growth.hybrid": [0, 0.01]}}, (0.03, 0.01, 0.03)),
        ("growth.hybrid", {"free": {"growth": [0, 0.01]}}, (0.01, 0.01, 0.01)),
    ],
)
def test_a_shared_key_leaves_what_an_experiment_sets_itself(counting, params, free, own, rates):
    experiments = [{"data": "counts.csv"}, {"data": "counts.csv", "name": "b", **own}]
    posed = problem(params, free={free: [0.01, 0.03]}, experiments=experiments)
    assert rising(posed.scenarios([1] * len(posed.parameters))[1].growth) == pytest.approx(rates)


def test_one_free_level_in_place_of_two_is_noted(counting, params):
    experiments = [{"data": "counts.csv", "snail_schedule": [[0, s]]} for s in (2e5, 2.3e5)]
    free = {"snail_schedule.0.1": [2e5, 2.4e5]}
    (warning,) = problem(params, free=free, experiments=experiments).warnings
    assert "they give it as 200000 and 230000" in warning


def test_an_experiments_own_keys(counting, params):
    free = {
        "snail_mean": [190e3, 220e3],
        "growth.hybrid": [0, 0.04],
        "snail_schedule.1.1": [2e5, 2.4e5],
    }
    own = {"snail_schedule": [[0, 2e5], [24, 2e5]], "growth": {"mesenchymal": 0.001}}
    experiments = [
        {"data": "counts.csv"},
        {"data": "counts.csv", **own},
        {"data": "counts.csv", "snail_mean": 2e5},
    ]
    first, second, third = problem(
        params, free=free, experiments=experiments, growth=0.03
    ).scenarios([1] * 3)
    assert (first.snail_mean, second.snail_mean, third.snail_mean) == (220e3, None, 2e5)
    assert second.snail_schedule == ((0, 2e5), (24, 2.4e5))
    assert rising(second.growth) == (0.001, 0.04, 0.03)
    assert first.hours == 192
    (tied,) = problem(params, free={"growth.hybrid+mesenchymal": [0, 0.01]}).scenarios([1])
    assert rising(tied.growth) == (0.01, 0.01, 0.0182)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"model": "advection"}, "model: advection cannot be fitted"),
        ({"solver": "stochastic"}, "solver: stochastic is too rough"),
        ({"solver": {"accuracy": 0.001}}, "solver.accuracy"),
        ({"free": {}}, "fit.free"),
        ({"free": {"snail_maen": [1, 2]}}, "did you mean 'snail_mean'"),
        ({"free": {"snail_mean": 2e5}}, "fit.free.snail_mean: expected its bounds"),
        ({"free": {"snail_mean": [2e5, 1.9e5]}}, "must be below the upper"),
        ({"free": {"snail_mean": [2e5, 3e5]}}, "at the bound 300000: .*outside domain"),
        ({"free": {"hours": [1, 2]}}, "no parameter of the model"),
        ({"free": {"growth": [0, 1], "growth.hybrid": [0, 1]}}, "both as a whole and in part"),
        ({"snail_schedule": [[0, 2e5]]}, "fit.free.snail_mean: has no effect"),
        ({"experiments": [OWN, OWN]}, "several are named 'counts'"),
        ({"experiments": [OWN | {"free": {"deth": [0, 1]}}]}, r"\[0\].free.deth: unknown"),
        ({"experiments": [OWN | {"free": {"death": 1}}]}, r"\[0\]: free.death: expected its"),
        ({"experiments": [OWN | {"free": {"snail_mean": [2e5, 2.1e5]}}]}, "fit.free.* no effect"),
        ({"experiments": [{}]}, r"experiments\[0\]: data: is required"),
        ({"experiments": [{"data": "lost.csv"}]}, "lost.csv: cannot be read"),
        ({"experiments": [{"data": "counts.csv", "colour": 1}]}, r"experiments\[0\]: unknown key"),
        ({"experiments": [{"data": "counts.csv", "time_unit": "years"}]}, "time_unit"),
        ({"experiments": [{"data": "counts.csv", "columns": {"tim": 1}}]}, "unknown role 'tim'"),
    ],
)
def test_bad_settings_are_refused(counting, params, changes, words):
    with pytest.raises(InputError, match=words):
        problem(params, **changes)


def test_bad_input_leaves_no_folder(command, counting):
    Path("counts.csv").write_text("time_h,cells\n24,100\n48,200\n")
    code, _, error = command("fit", "fit.yaml", "--out", "a")
    assert (code, "too few to estimate their sd" in error, error.count("\n")) == (2, True, 2)
    assert not Path("a").exists()
    assert "for `emtpop fit`" in command("simulate", "fit.yaml", "--out", "a")[2]


def test_python_issues_each_warning(counting):
    section = {"free": {"snail_half_life": [60, 240]}, "starts": 1}
    section["experiments"] = [{"data": Path("counts.csv")}]
    settings = {"growth": 0.03, "initial_cells": 250, "solver": {"cells": 16}, "fit": section}
    with pytest.warns(AccuracyWarning) as caught:
        found = emtpop.fit(settings, workers=1)
    assert "snail_half_life is not identified" in str(caught[0].message)
    assert found.chi_square < 1e-6
    assert len(found.plot().axes) == 2


@pytest.mark.parametrize(("version", "hybrid"), [(1, 0.0182), (2, 0.03)])
def test_a_step_of_a_stored_fit_keeps_its_meaning(counting, params, version, hybrid):
    """In format 1, a mapping in a step returned its other keys to the defaults."""
    steps = [{"at": 24, "set": {"growth": {"mesenchymal": 0.001}}}]
    posed = problem(params, format_version=version, growth=0.03, protocol=steps)
    (scenario,) = posed.scenarios([0.5])
    (later,) = scenario.plan.variants[-1:]
    assert (later.growth.mesenchymal, later.growth.hybrid) == (0.001, hybrid)
