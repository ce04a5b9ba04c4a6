"""A user's shell script, written against release 0.1.0. Add to it; never change what it expects."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import emtpop

SERIES = ["time_h", "cells", "epithelial", "hybrid", "mesenchymal", "entropy_x", "entropy_joint"]


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("init", {"--model", "--force"}),
        ("simulate", {"--out", "--set", "--force"}),
        ("sweep", {"--out", "--set", "--force", "--workers", "--scheduler"}),
    ],
)
def test_flags(command, name, flags):
    code, out, _ = command(name, "--help")
    assert code == 0
    assert flags <= set(re.findall(r"--\w+", out))


def test_version(command):
    assert command("--version") == (0, f"emtpop {emtpop.__version__}\n", "")


def test_init_and_simulate(command):
    assert command("init", "s.yaml") == (0, "wrote s.yaml\n", "")
    assert command("init", "s.yaml")[0] == 2
    code, out, _ = command("simulate", "s.yaml", "--out", "out", "--set", "hours=24")
    first, *_, last = out.splitlines()
    assert code == 0
    assert first == "at 24 h: 154.69 cells; 1.000 epithelial, 0.000 hybrid, 0.000 mesenchymal"
    assert last == "wrote out"
    files = {"density.nc", "scenario.yaml", "summary.png", "timeseries.csv"}
    assert files <= {path.name for path in Path("out").iterdir()}
    assert list(pd.read_csv("out/timeseries.csv").columns[:7]) == SERIES
    assert command("simulate", "s.yaml", "--out", "out")[0] == 2
    assert command("simulate", "s.yaml", "--out", "new", "--set", "hours=-1")[0] == 2
    overflow = "growth=1", "death=0", "solver.cells=20", "hours=800"
    assert command("simulate", "s.yaml", "--out", "new", *(f"--set={s}" for s in overflow))[0] == 1


def test_sweep_with_a_failing_case(command):
    Path("s.yaml").write_text(
        "model: entropy_growth\ninitial: hyb\nhours: 8\nsweep: {snail_mean: [200K, 160K, 210K]}\n"
    )
    code, out, error = command("sweep", "s.yaml", "--out", "out", "--workers", 1)
    assert (code, out) == (1, "2 of 3 cases done (0 from an earlier run)\nwrote out\n")
    assert "failed: case 1 (snail_mean=160000): initial" in error
    table, failures = pd.read_csv("out/sweep.csv"), pd.read_csv("out/failures.csv")
    assert list(table.columns[:10]) == ["case", "snail_mean", *SERIES, "division_rate"]
    assert table["case"].unique().tolist() == [0, 2]
    assert list(failures.columns[:3]) == ["case", "snail_mean", "error"]
    assert failures["case"].tolist() == [1]
    assert Path("out/sweep.png").exists()
    first = json.loads(Path("out/sweep.json").read_bytes())["cases"][0]
    assert first["labels"] == {"snail_mean": 200_000}
    assert {"table", "warnings"} <= set(json.loads(Path("out", first["file"]).read_bytes()))


# The stored folders stand for what users have on disk, and must never be regenerated.


@pytest.mark.filterwarnings("ignore::emtpop.AccuracyWarning")
def test_a_result_folder_of_format_1_opens_and_reruns(root):
    folder, shares = root / "tests/stored/format1", SERIES[2:5]
    stored = emtpop.load(folder).to_dataframe()
    assert stored.to_numpy() == pytest.approx(pd.read_csv(folder / "timeseries.csv").to_numpy())
    rerun = emtpop.simulate(emtpop.read_scenario(folder / "scenario.yaml")).to_dataframe()
    assert rerun[shares].to_numpy() == pytest.approx(stored[shares].to_numpy(), abs=0.005)


def test_a_sweep_folder_of_format_1_resumes(command, root):
    stored = root / "tests/stored/sweep1"
    shutil.copytree(stored, "out")
    code, out, _ = command("sweep", "out/sweep.yaml", "--out", "out")
    assert code == 0
    assert "2 of 2 cases done (2 from an earlier run)" in out
    table = pd.read_csv(stored / "sweep.csv")
    assert pd.read_csv("out/sweep.csv")[table.columns].equals(table)
