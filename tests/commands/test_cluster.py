"""Sweeps on a real Dask scheduler, with its workers, all on the loopback interface."""

import json
import os
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

LOCAL = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
SWEEP = (
    "hours: 48\nsolver: {refine: 1}\nsweep: {noise_x: [50, 1000, 60, 2000, 70, 3000, 80, 4000]}\n"
)
LONG = f"hours: 480\nsweep: {{noise_x: {list(range(1000, 2600, 100))}}}\n"


class Dask:
    def __init__(self, spawn, wait_for, folder):
        self._spawn, self._wait_for, self._folder = spawn, wait_for, folder

    def _with(self, emtpop):
        """An environment in which the package has this source."""
        if emtpop is None:
            return os.environ
        (self._folder / "other").mkdir(exist_ok=True)
        (self._folder / "other/emtpop.py").write_text(emtpop)
        return os.environ | {"PYTHONPATH": str(self._folder / "other")}

    def scheduler(self, emtpop=None):
        found = self._folder / "scheduler.json"
        options = *LOCAL, "--port", 0, "--scheduler-file", found
        process = self._spawn(
            "-m", "distributed.cli.dask_scheduler", *options, env=self._with(emtpop)
        )
        self._wait_for(lambda: found.exists() and found.read_text().strip().endswith("}"))
        self.address = json.loads(found.read_text())["address"]
        return process

    def worker(self, threads=1, emtpop=None):
        options = *LOCAL, "--nthreads", threads, "--no-nanny", "--local-directory", self._folder
        return self._spawn(
            "-m", "distributed.cli.dask_worker", self.address, *options, env=self._with(emtpop)
        )

    def sweep(self):
        """The command in a process of its own, with its messages in `log`."""
        with Path("log").open("w") as log:
            arguments = "sweep", "s.yaml", "--out", "out", "--scheduler", self.address
            return self._spawn("-m", "emtpop", *arguments, stderr=log)


@pytest.fixture
def dask(spawn, wait_for, command, tmp_path):
    return Dask(spawn, wait_for, tmp_path)


def messages():
    """Without the lines of progress."""
    lines = Path("log").read_text().splitlines()
    return [line for line in lines if " cases after " not in line]


def cases():
    return list(Path("out/cases").glob("*.json"))


def test_threaded_workers_give_the_same_table_and_the_same_warnings(command, dask):
    dask.scheduler()
    dask.worker(threads=4)
    Path("s.yaml").write_text(SWEEP)
    assert command("sweep", "s.yaml", "--out", "out", "--scheduler", dask.address)[0] == 0
    assert command("sweep", "s.yaml", "--out", "cores")[0] == 0
    assert Path("out/sweep.csv").read_bytes() == Path("cores/sweep.csv").read_bytes()
    for case in json.loads(Path("out/sweep.json").read_bytes())["cases"]:
        noise, stored = (
            case["labels"]["noise_x"],
            json.loads(Path("out", case["file"]).read_bytes()),
        )
        narrow = [text for text in stored["warnings"] if "narrower" in text]
        assert [f"({noise})" in text for text in narrow] == [True] * (noise < 100)


def test_threaded_workers_compile_and_run_a_network_from_a_file(command, dask):
    pytest.importorskip("libsbml")
    dask.scheduler()
    dask.worker(threads=4)
    assert command("init", "s.yaml", "--model", "network")[0] == 0
    with Path("s.yaml").open("a") as file:
        file.write("solver: {samples: 6400}\nsweep: {parameters.zeb_decay: [0.1, 0.2, 1e5]}\n")
    brief = "sweep", "s.yaml", "--set", "hours=48", "--out"
    assert command(*brief, "out", "--scheduler", dask.address)[0] == 0
    assert command(*brief, "cores")[0] == 0
    assert Path("out/sweep.csv").read_bytes() == Path("cores/sweep.csv").read_bytes()


def test_it_says_when_it_waits_for_workers_and_when_the_scheduler_is_lost(dask, wait_for):
    scheduler = dask.scheduler()
    Path("s.yaml").write_text(LONG)
    sweep = dask.sweep()
    wait_for(lambda: len(messages()) == 1)
    worker = dask.worker()
    wait_for(lambda: len(cases()) >= 7)
    worker.kill()
    wait_for(lambda: len(messages()) == 2)
    scheduler.kill()
    assert sweep.wait(60) == 1
    waiting = f"warning: {dask.address} has no workers; waiting for one (Ctrl-C stops)"
    lost = f"error: lost the scheduler at {dask.address}; "
    lost += "run the same command again, which resumes a sweep or an optimisation"
    assert messages() == [waiting, waiting, lost]


@pytest.mark.parametrize(
    ("broken", "source", "words"),
    [
        ("worker", "__version__ = '0.0.1'", "has emtpop 0.0.1"),
        ("scheduler", "raise ImportError('no emtpop')", "cannot import emtpop"),
    ],
)
def test_another_emtpop_or_none_is_refused_in_one_line(dask, broken, source, words):
    dask.scheduler(source if broken == "scheduler" else None)
    if broken == "worker":
        dask.worker(emtpop=source)
    Path("s.yaml").write_text(SWEEP)
    assert dask.sweep().wait(60) == 2
    (line,) = (line for line in messages() if "no workers" not in line)
    assert words in line
    assert not cases()


def test_a_port_that_is_not_a_schedulers_is_given_up(command, monkeypatch):
    """A dashboard is a web server, which waits for the client to speak first."""
    monkeypatch.setattr("emtpop.commands.cluster._TIMEOUT", 1)
    Path("s.yaml").write_text(SWEEP)
    with HTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as server:
        address = f"127.0.0.1:{server.server_port}"
        code, _, error = command("sweep", "s.yaml", "--out", "out", "--scheduler", address)
    assert (code, error.count("\n")) == (2, 1)
    assert "not its dashboard's" in error
    assert not Path("out").exists()


def test_dishes_are_the_same_on_a_cluster(command, dask):
    """They grow into several batches."""
    dask.scheduler()
    dask.worker(threads=2)
    Path("s.yaml").write_text("model: full_population\ndishes: 200\nhours: 72\n")
    assert command("simulate", "s.yaml", "--out", "here")[0] == 0
    assert command("simulate", "s.yaml", "--out", "there", "--scheduler", dask.address)[0] == 0
    for name in ("dishes.csv", "density.nc"):
        assert Path("here", name).read_bytes() == Path("there", name).read_bytes()


def test_an_optimisation_gives_the_same_table_on_a_cluster(command, dask):
    dask.scheduler()
    dask.worker(threads=2)
    Path("s.yaml").write_text(
        "{model: states, states: [a], drugs: [d], kill: 0.05 * d / (1 + d), hours: 48, optimise: "
        "{minimise: cells, starts: 1, schedule: {d: {every: 24, range: [0, 9]}}, "
        "limits: {d_exposure: [0, 99]}}}"
    )
    assert command("optimise", "s.yaml", "--out", "out", "--scheduler", dask.address)[0] == 0
    assert command("optimise", "s.yaml", "--out", "cores")[0] == 0
    assert Path("out/optimum.csv").read_bytes() == Path("cores/optimum.csv").read_bytes()
