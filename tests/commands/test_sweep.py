import json
import os
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest

from emtpop import Scenario, simulate

SWEEP = "hours: 96\nsweep:\n  snail_mean: [190K, 210K]\n  growth: [R1, r3]\n"


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def test_the_table_is_tidy_and_a_different_sweep_needs_force(command):
    Path("s.yaml").write_text(SWEEP)
    assert command("sweep", "s.yaml", "--out", "out")[0] == 0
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


def test_a_killed_sweep_resumes(command, spawn):
    Path("s.yaml").write_text(f"hours: 1200\nsweep: {{noise_x: {list(range(1000, 4000, 100))}}}\n")
    process = spawn("-m", "emtpop", "sweep", "s.yaml", "--out", "out", "--workers", "1")
    wait_for(lambda: len(list(Path("out/cases").glob("*.json"))) >= 3)
    workers = psutil.Process(process.pid).children()
    process.kill()
    process.wait()
    finished = {path: path.stat().st_mtime_ns for path in Path("out/cases").glob("*.json")}
    assert len(finished) < 30

    code, out, _ = command("sweep", "s.yaml", "--out", "out")
    assert code == 0
    assert f"30 of 30 cases done ({len(finished)} from an earlier run)" in out
    assert {path: path.stat().st_mtime_ns for path in finished} == finished
    assert pd.read_csv("out/sweep.csv").groupby("case").size().tolist() == [51] * 30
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


def test_a_dask_cluster_gives_the_same_table(command, spawn, tmp_path):
    from distributed import Client

    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    found = tmp_path / "scheduler.json"
    spawn("-m", "distributed.cli.dask_scheduler", *local, "--port", 0, "--scheduler-file", found)
    wait_for(lambda: found.exists() and found.read_text().strip().endswith("}"))
    address = json.loads(found.read_text())["address"]
    for _ in range(2):
        options = "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path
        spawn("-m", "distributed.cli.dask_worker", address, *local, *options)

    Path("s.yaml").write_text(SWEEP)
    with Client(address) as client:
        client.wait_for_workers(2, timeout=120)
        assert command("sweep", "s.yaml", "--out", "cluster", "--scheduler", address)[0] == 0
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
        assert os.getpid() not in client.run(os.getpid).values()
    assert sum(done.values()) == 4
    assert min(done.values()) > 0
    assert command("sweep", "s.yaml", "--out", "cores")[0] == 0
    assert Path("cluster/sweep.csv").read_bytes() == Path("cores/sweep.csv").read_bytes()
