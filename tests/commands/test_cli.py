import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from emtpop import Scenario, read_scenario


def test_missing_file_bad_override_and_bad_folder(command):
    assert command("simulate", "no.yaml", "--out", "out")[::2] == (
        2,
        "error: no.yaml: cannot be read: No such file or directory\n",
    )
    Path("s.yaml").write_text("hours: 24")
    assert "key=value" in command("simulate", "s.yaml", "--out", "out", "--set", "hours")[2]
    assert "not a folder" in command("simulate", "s.yaml", "--out", "s.yaml/out")[2]


def test_simulate_with_overrides_force_and_warnings(command):
    Path("s.yaml").write_text("hours: 2400\n")
    arguments = "simulate", "s.yaml", "--out", "a/b", "--set", "hours=48"
    code, out, error = command(*arguments)
    assert (code, error) == (0, "")
    stated = pd.read_csv("a/b/timeseries.csv").filter(regex="(al|id)_error").max(axis=None)
    assert f"estimated error: up to {stated:.2g} in a share" in out
    names = ["density.nc", "scenario.yaml", "summary.png", "timeseries.csv"]
    assert sorted(path.name for path in Path("a/b").iterdir()) == names
    assert pd.read_csv("a/b/timeseries.csv")["time_h"].tolist() == [0, 24, 48]
    code, _, error = command(*arguments)
    assert code == 2
    assert "--force" in error
    code, _, error = command(
        *arguments, "--set", "noise_x=20", "--set", "solver.refine=1", "--force"
    )
    assert code == 0
    assert error.startswith("warning: the noise in x")


@pytest.mark.slow
def test_a_reduced_result_runs_on_the_full_network_by_one_override(command):
    keys = "hours: 24\ninitial: hyb\nsnail_mean: 210K\n"
    Path("s.yaml").write_text(f"{keys}reduction: slow_manifold\nsolver: {{cells: [32, 16]}}")
    assert command("simulate", "s.yaml", "--out", "reduced")[0] == 0
    full = "--set", "model=full_population", "--set", "dishes=2", "--force"
    assert command("simulate", "reduced/scenario.yaml", "--out", "full", *full)[0] == 0
    Path("direct.yaml").write_text(f"{keys}model: full_population\ndishes: 2")
    assert read_scenario("full/scenario.yaml") == read_scenario("direct.yaml")
    Path("s.yaml").write_text(f"{keys}solver: {{name: stochastic, seed: 7}}")
    assert command("simulate", "s.yaml", "--out", "full", *full)[0] == 0
    assert read_scenario("full/scenario.yaml").solver.seed == 7
    Path("s.yaml").write_text(f"{keys}model: full_population\nreduction: paper")
    assert "reduction: does not apply" in command("simulate", "s.yaml", "--out", "full", *full)[2]


def test_a_failing_solver_exits_with_1(command):
    Path("s.yaml").write_text("growth: 1\ndeath: 0\nsolver: {cells: 30}\nhours: 800\n")
    code, _, error = command("simulate", "s.yaml", "--out", "out")
    assert (code, error.count("\n")) == (1, 1)
    assert "infinite" in error


@pytest.mark.parametrize("model", ["population", "entropy_growth", "advection"])
def test_the_starter_holds_the_defaults(command, model):
    assert command("init", "s.yaml", "--model", model)[0] == 0
    assert read_scenario("s.yaml") == Scenario(model=model)
    assert command("init", "s.yaml")[0] == 2


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "emtpop", "--help"],
        capture_output=True,
        text=True,
    )
    assert "simulate" in done.stdout
    assert not [name for name in ("numpy", "pydantic", "rich") if f" {name}\n" in done.stderr]
