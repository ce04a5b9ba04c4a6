import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

import emtpop
from emtpop import Scenario, simulate
from emtpop.commands.sweep.picture import draw_sweep

SWEEP = "hours: 96\nsweep:\n  snail_mean: [190K, 210K]\n  growth: [R1, r3]\n"


@pytest.mark.slow
def test_the_table_is_tidy_and_a_different_sweep_needs_force(command):
    Path("s.yaml").write_text(SWEEP)
    assert command("sweep", "s.yaml", "--out", "out", "--workers", "2")[0] == 0
    table = pd.read_csv("out/sweep.csv")
    assert list(table.columns[:5]) == ["case", "snail_mean", "growth", "time_h", "cells"]
    alone = simulate(Scenario(hours=96, snail_mean=210e3, growth="r3")).to_dataframe()
    last = table.query("snail_mean == 210_000 and growth == 'r3'")
    assert last[alone.columns].to_numpy() == pytest.approx(alone.to_numpy(), rel=1e-9)
    assert Path("out/sweep.png").read_bytes().startswith(b"\x89PNG")

    other = "sweep", "s.yaml", "--out", "out", "--set", "hours=48"
    code, _, error = command(*other)
    assert code == 2
    assert "different sweep" in error
    assert pd.read_csv("out/sweep.csv").equals(table)
    assert command(*other, "--force")[0] == 0
    assert pd.read_csv("out/sweep.csv")["time_h"].max() == 48
    assert len(list(Path("out/cases").iterdir())) == 4


@pytest.mark.slow
def test_a_killed_sweep_resumes(command, spawn, wait_for):
    Path("s.yaml").write_text(f"hours: 240\nsweep: {{noise_x: {list(range(1000, 4000, 200))}}}\n")
    process = spawn("-m", "emtpop", "sweep", "s.yaml", "--out", "out", "--workers", "1")
    wait_for(lambda: len(list(Path("out/cases").glob("*.json"))) >= 3)
    workers = psutil.Process(process.pid).children()
    process.kill()
    process.wait()
    finished = {path: path.stat().st_mtime_ns for path in Path("out/cases").glob("*.json")}
    assert len(finished) < 15

    code, out, _ = command("sweep", "s.yaml", "--out", "out")
    assert code == 0
    assert f"15 of 15 cases done ({len(finished)} from an earlier run)" in out
    assert {path: path.stat().st_mtime_ns for path in finished} == finished
    assert pd.read_csv("out/sweep.csv").groupby("case").size().tolist() == [11] * 15
    assert not [w for w in workers if w.is_running() and w.status() != psutil.STATUS_ZOMBIE]


def test_one_failing_case_does_not_end_the_rest(command):
    Path("s.yaml").write_text(
        "model: entropy_growth\ninitial: hyb\nhours: 8\nsweep: {snail_mean: [200K, 160K, 210K]}\n"
    )
    code, _, error = command("sweep", "s.yaml", "--out", "out")
    assert code == 1
    assert "failed: case 1 (snail_mean=160000): initial" in error
    assert pd.read_csv("out/sweep.csv")["case"].unique().tolist() == [0, 2]
    assert pd.read_csv("out/failures.csv")["case"].tolist() == [1]


def test_a_log_gets_plain_lines_of_progress_and_no_bar(command, monkeypatch):
    monkeypatch.setattr("emtpop.common.progress.LOG_DELAY", 0)
    Path("s.yaml").write_text("hours: 24\nsweep: {snail_mean: [200K, 210K]}\n")
    code, _, error = command("sweep", "s.yaml", "--out", "out")
    assert (code, error.count("\n"), "\r" in error) == (0, 1, False)
    assert error.startswith("1/2 cases after ")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("hours: 5", "sweep: is required"),
        ("sweep: {noise_x: 5}", "sweep.noise_x: expected a list"),
        ("sweep: {noise_z: [5]}", "did you mean 'noise_x'"),
        ("sweep: {noise_x: [5, -5]}", "noise_x: must be"),
        (f"sweep: {{noise_x: {[1] * 200}, hours: {[1] * 200}}}", "40,000 cases"),
    ],
    ids=range(5),
)
def test_a_bad_sweep_is_refused_before_any_work(command, text, words):
    Path("s.yaml").write_text(text)
    code, _, error = command("sweep", "s.yaml", "--out", "out")
    assert code == 2
    assert words in error
    assert not Path("out").exists()


@pytest.mark.slow
def test_a_folder_in_use_is_refused_and_a_lost_case_is_not_counted(command, spawn, wait_for):
    Path("s.yaml").write_text(f"hours: 480\nsweep: {{noise_x: {list(range(1000, 2200, 100))}}}\n")
    arguments = "sweep", "s.yaml", "--out", "out", "--workers", "1"
    first = spawn("-m", "emtpop", *arguments, stdout=subprocess.PIPE, text=True)
    wait_for(lambda: list(Path("out/cases").glob("*.json")))
    psutil.Process(first.pid).suspend()
    done = set(Path("out/cases").glob("*.json"))
    assert command(*arguments, "--force")[::2] == (2, "error: out: is in use by another sweep\n")
    assert set(Path("out/cases").glob("*.json")) == done
    done.pop().unlink()
    psutil.Process(first.pid).resume()
    assert first.communicate()[0].startswith("11 of 12 cases done")
    assert first.returncode == 1
    assert "removed" in Path("out/failures.csv").read_text()


def test_cases_from_another_version_are_kept_and_named(command, root):
    shutil.copytree(root / "tests/stored/sweep1", "out")
    Path("out/cases/b90bf9938717062b840c.json").unlink()
    code, _, error = command("sweep", "out/sweep.yaml", "--out", "out")
    assert code == 0
    assert "has cases from 0.1.0 (1)" in error
    table = pd.read_csv("out/sweep.csv")
    assert table["emtpop_version"].tolist() == ["0.1.0"] * 2 + [emtpop.__version__] * 2
    assert table["cells_error"].isna().tolist() == [True, True, False, False]


@pytest.mark.parametrize(("shape", "maps"), [((11, 5), 0), ((11, 5, 3), 12), ((6, 5, 4, 4), 4)])
def test_every_case_can_be_found_in_the_picture(shape, maps):
    keys = list("abcd")[: len(shape)]
    table = pd.DataFrame(np.ndindex(shape), columns=keys).rename_axis("case").reset_index()
    columns = "epithelial", "hybrid", "mesenchymal", "cells"
    table = table.assign(**dict.fromkeys(columns, table["case"] + 1.0))
    figure = draw_sweep(table, keys, ["epithelial", "hybrid", "mesenchymal"])
    images = [image.get_array() for axes in figure.axes for image in axes.images]
    drawn = images[::4] or [line.get_ydata() for line in figure.axes[0].lines]
    assert (len(images), len(figure.legends)) == (maps, not maps)
    assert sorted(np.concatenate(drawn, axis=None)) == table["cells"].tolist()
