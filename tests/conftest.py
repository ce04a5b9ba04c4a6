import multiprocessing
import os
import re
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings
from ruamel.yaml import YAML
from scratch import scratch_copy
from threadpoolctl import threadpool_limits

from emtpop.commands import cli
from emtpop.common.compiling import code_cache
from emtpop.common.cores.parallel import on_cores
from emtpop.common.params import default_params

matplotlib.use("Agg")
# The tests fill the cores already. The variable reaches libraries and processes yet to start.
threadpool_limits(1)
os.environ["OPENBLAS_NUM_THREADS"] = "1"
# Whether a test compiles depends on those before it, so what it prints must not.
code_cache._TOLD.set()
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def params():
    return default_params()


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Runs `emtpop` in this process, inside an empty folder; gives (exit code, stdout, stderr)."""
    monkeypatch.chdir(tmp_path)
    # One worker unless the test asks for more: each takes seconds to start.
    for module in ("common.cores.parallel", "commands.fit", "commands.optimise"):
        monkeypatch.setattr(f"emtpop.{module}.core_count", lambda: 1)
    # A sweep's workers share one import here. In the tests that use `spawn` they start afresh.
    multiprocessing.set_forkserver_preload(["emtpop.commands.sweep.worker"])
    monkeypatch.setattr(
        "emtpop.common.cores.parallel.on_cores", partial(on_cores, start="forkserver")
    )

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["emtpop", *map(str, arguments)])
        with pytest.raises(SystemExit) as exit:
            cli.main()
        return exit.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def spawn():
    """Starts processes that are killed when the test ends."""
    started = []

    def start(*arguments, **options):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        started.append(subprocess.Popen([sys.executable, *map(str, arguments)], **quiet | options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def wait_for():
    def wait(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, "gave up waiting"
            time.sleep(0.02)

    return wait


class Clone:
    """The working tree as one commit of a new repository, with none of DVC's arrays."""

    def __init__(self, path):
        self.path = path
        self.run("git", "init")
        self.run("git", "config", "user.name", "test")
        self.run("git", "config", "user.email", "test@example.invalid")
        self.run("git", "config", "core.compression", "0")
        self.commit()
        self.run("git", "clean", "-dfX", "data", ".built", ".code")

    def commit(self):
        self.run("git", "add", ".")
        self.run("git", "commit", "--no-gpg-sign", "-m", "test")

    def edit(self, name, old, new):
        text = (self.path / name).read_text()
        assert old in text
        (self.path / name).write_text(text.replace(old, new))

    def nudge(self, name, amount):
        """Adds to the first number of a table."""
        head, first, rest = re.split(r"(?m)^([-\d.]+)", (self.path / name).read_text(), maxsplit=1)
        (self.path / name).write_text(f"{head}{float(first) + amount}{rest}")

    def forget_stages(self, but=()):
        """DVC takes seconds to read and write the records of stages that play no part."""
        lock = self.path / "dvc.lock"
        head, *records = re.split(r"(?m)^(?=  \S)", lock.read_text())
        kept = "".join(each for each in records if each.split(":")[0].strip() in but)
        lock.write_text(head + (kept or "  {}\n"))

    def keep_stages(self, *names):
        """Cuts the pipeline down to these stages, and their fingerprints."""
        yaml, names = YAML(typ="safe", pure=True), ("fingerprints", *names)
        stages = yaml.load(self.path / "dvc.yaml")["stages"]
        yaml.dump({"stages": {name: stages[name] for name in names}}, self.path / "dvc.yaml")
        self.forget_stages(but=names)

    def run(self, *command, code=0):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        options = {"cwd": self.path, "env": os.environ | {"PATH": path}, "text": True}
        done = subprocess.run(command, capture_output=True, **options)
        assert done.returncode == code, done.stdout + done.stderr
        return done.stdout + (done.stderr if code else "")


@pytest.fixture
def clone():
    with scratch_copy() as path:
        yield Clone(path)
