"""What release 0.3.0 added, as its users call it. Add to it; never change what it expects."""

import inspect
import json
import re
import shutil
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from ruamel.yaml import YAML

import emtpop

pytestmark = pytest.mark.filterwarnings("ignore::emtpop.AccuracyWarning")

PIPELINE = json.loads(Path(__file__).with_name("pipeline_0.3.0.json").read_bytes())
STORED = Path(__file__).parents[1] / "stored"
SHARES = ["epithelial", "hybrid", "mesenchymal"]
TABLES = ["estimates", "residuals", "profiles", "curves"]


def test_names_in_the_pipeline(root, params):
    targets = re.findall(r"^(\w+):", (root / "Makefile").read_text(), re.M)
    stages = YAML(typ="safe", pure=True).load(root / "dvc.yaml")["stages"]
    cached = [out for stage in stages.values() for out in stage.get("outs", [])]
    assert set(PIPELINE["make_targets"]) <= set(targets)
    assert set(PIPELINE["stages"]) <= set(stages)
    assert [name for name in PIPELINE["arrays"] if name not in cached] == []
    assert [name for name in PIPELINE["files"] if not (root / name).exists()] == []
    assert None not in [reduce(getitem, key.split("."), params) for key in PIPELINE["params"]]


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda: emtpop.fit, "settings, out=None, *, force=False, workers=None"),
        (lambda: emtpop.Fit.save, "self, folder, *, force=False"),
        (lambda: emtpop.Fit, "estimates, residuals, profiles, curves, scenarios, summary"),
    ],
)
def test_signatures(function, expected):
    given = inspect.signature(function()).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in given]
    count = len(expected.replace("*, ", "").split(", "))
    assert str(inspect.Signature(bare[:count])) == f"({expected})"
    assert all(each.default is not each.empty for each in bare[count:])


def test_flags_and_the_starter_of_a_fit(command):
    flags = set(re.findall(r"--\w+", command("fit", "--help")[1]))
    assert {"--out", "--set", "--force", "--workers"} <= flags
    wrote = "wrote f.yaml\nwrote f_low.csv\nwrote f_high.csv\n"
    assert command("init", "f.yaml", "--fit") == (0, wrote, "")
    assert command("fit", "f.yaml")[0] == 2
    assert command("init", "n.yaml", "--model", "full_population")[0] == 0
    usual = emtpop.read_scenario("n.yaml")
    assert (usual.noise_zeb, usual.solver.name, usual.solver.samples) == (0, "stochastic", 80_000)


def test_replace_accuracy_and_cultures():
    scenario = emtpop.Scenario(hours=24, noise_x=3000, noise_snail=10_000, solver={"cells": 24})
    starts = ["stationary", {"sorted": ["hybrid"], "purity": 0.9}]
    changed = scenario.replace(initial=starts, **{"solver.accuracy": 0.2})
    assert changed.solver.accuracy == 0.2
    table = emtpop.simulate(changed).to_dataframe()
    assert table["hybrid"].iloc[0] > 0.45
    assert {f"{name}_error" for name in ("cells", *SHARES)} <= set(table.columns)


def test_a_model_on_three_axes():
    axes = [emtpop.Axis(name, (0, 4), drift=0.5) for name in "abc"]
    model = emtpop.Model(axes=axes, initial=[emtpop.Box([(0, 1)] * 3)], division_rate=1)
    solver = {"name": "stochastic", "samples": 3200}
    result = emtpop.solve(model, until=1, output_every=1, solver=solver)
    assert result.means[-1].values == pytest.approx([1, 1, 1], abs=0.03)
    assert result.covariances.shape == (2, 3, 3)
    assert result.density_c.dims == ("time", "c")


# The stored folders stand for what users have on disk, and must never be regenerated.


@pytest.mark.slow
def test_a_result_folder_of_the_full_network_opens_and_reruns():
    folder = STORED / "network1"
    result, table = emtpop.load(folder), pd.read_csv(folder / "timeseries.csv")
    assert result.to_dataframe().to_numpy() == pytest.approx(table.to_numpy())
    assert {"means", "covariances", "density_zeb", "density_threshold"} <= set(result)
    rerun = emtpop.simulate(emtpop.read_scenario(folder / "scenario.yaml")).to_dataframe()
    # Two samples, each with a standard error of 0.01.
    assert rerun[SHARES].to_numpy() == pytest.approx(table[SHARES].to_numpy(), abs=0.05)


def test_a_sweep_of_the_full_network_resumes(command):
    shutil.copytree(STORED / "network_sweep1", "out")
    code, out, _ = command("sweep", "out/sweep.yaml", "--out", "out")
    assert (code, "2 of 2 cases done (2 from an earlier run)" in out) == (0, True)
    table = pd.read_csv(STORED / "network_sweep1/sweep.csv")
    assert pd.read_csv("out/sweep.csv")[table.columns].equals(table)


def test_a_finished_fit_opens():
    folder = STORED / "fit1/finished"
    scenarios = [emtpop.read_scenario(folder / n) for n in ("scenario.yaml", "scenario_2.yaml")]
    tables = [pd.read_csv(folder / f"{name}.csv") for name in TABLES]
    found = emtpop.Fit(*tables, tuple(scenarios), json.loads((folder / "fit.json").read_bytes()))
    assert scenarios[1].snail_mean == pytest.approx(found.estimates["value"][0])
    figure = found.plot()
    assert len(figure.axes) == 4
    pyplot.close(figure)


@pytest.mark.slow
def test_an_unfinished_fit_is_finished_by_the_same_command(command):
    shutil.copytree(STORED / "fit1", "fit")
    code, out, error = command("fit", "fit/fit.yaml", "--out", "fit/unfinished")
    assert code == 0, error
    for line in (
        r"snail_mean +\d+ +95% interval \d+ to \d+, identified",
        r"the fit to 9 measurements: chi-square [\d.]+ and AIC [\d.]+, with 2 parameters",
        r"a Markov chain of 2 states: chi-square [\d.]+ and AIC [\d.]+, with 3 parameters",
        "AIC favours .+",
        "wrote fit/unfinished",
    ):
        assert re.search(f"^{line}$", out, re.M), line
    old, new = Path("fit/finished"), Path("fit/unfinished")
    assert {path.name for path in old.iterdir()} <= {path.name for path in new.iterdir()}
    for name in TABLES:
        before, now = (list(pd.read_csv(folder / f"{name}.csv")) for folder in (old, new))
        assert now[: len(before)] == before
    before, now = (json.loads((folder / "fit.json").read_bytes()) for folder in (old, new))
    assert set(before) - {"threshold"} <= set(now)
    assert set(before["markov"]) <= set(now["markov"])
    assert now["chi_square"] == pytest.approx(before["chi_square"], abs=0.05)
    before, now = (pd.read_csv(folder / "estimates.csv") for folder in (old, new))
    assert now["parameter"].tolist() == before["parameter"].tolist()
    assert np.all(abs(now["value"] - before["value"]) < (before["upper"] - before["lower"]) / 10)
