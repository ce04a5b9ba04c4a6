"""The lives of workers, seen from scripts such as users write."""

import os
import signal
import subprocess
import sys

import psutil
import pytest

from emtpop.common.cores.parallel import on_cores
from replication.workers import map_all

# It has no guard. Each worker leaves its process id as a file, and then works for an hour.
ENDLESS = """
import os, pathlib, signal, sys, time
from emtpop.common.cores.parallel import on_cores

def work(_):
    pathlib.Path(f"{os.getpid()}.pid").touch()
    time.sleep(3600)

signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    list(on_cores(work, [bytes(10**6)] * 5, 2, sys.argv[1]))
except KeyboardInterrupt:
    sys.exit(130)
"""

IN_A_DAEMON = """
import multiprocessing
import emtpop

def refit(workers):
    section = {"free": {"growth": [0.01, 0.03]}, "experiments": [{"data": "a.csv"}], "starts": 2}
    return emtpop.fit({"fit": section, "solver": {"cells": 20}}, workers=workers).chi_square

if __name__ == "__main__":
    with multiprocessing.Pool(1) as pool:
        print(*pool.map(refit, [None, 2]))
"""


def run(folder, program):
    (folder / "script.py").write_text(program)
    done = subprocess.run([sys.executable, "script.py"], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.fixture(params=["loky", "fork"])
def busy(request, tmp_path, spawn, wait_for):
    """A script whose workers are at work, and all the processes that it has started."""
    (tmp_path / "script.py").write_text(ENDLESS)
    options = {"cwd": tmp_path, "stderr": subprocess.PIPE, "start_new_session": True}
    script = spawn("script.py", request.param, **options)
    wait_for(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
    children = psutil.Process(script.pid).children()
    yield script, children
    for child in filter(is_alive, children):
        child.kill()


def test_ctrl_c_abandons_running_items_without_a_word(busy, wait_for):
    script, children = busy
    os.killpg(script.pid, signal.SIGINT)
    assert (script.communicate(timeout=120)[1], script.returncode) == (b"", 130)
    wait_for(lambda: not any(map(is_alive, children)))


def test_workers_do_not_outlive_a_killed_parent(busy, wait_for):
    script, children = busy
    assert sum(map(is_alive, children)) >= 2
    script.kill()
    wait_for(lambda: not any(map(is_alive, children)))


def test_an_error_ends_the_workers_that_still_run():
    before = set(psutil.Process().children())
    with pytest.raises(ZeroDivisionError):
        map_all(eval, ["1 / 0", "__import__('time').sleep(3600)"], "")
    started = set(psutil.Process().children()) - before
    assert not [each for each in started if "resource_tracker" not in " ".join(each.cmdline())]


def test_a_task_of_the_pipeline_may_have_tasks_of_its_own():
    assert map_all(lambda n: map_all(abs, [n, -n], ""), [1, 2], "") == [[1, 1], [2, 2]]


def test_a_worker_has_one_thread_for_linear_algebra(monkeypatch):
    def threads(_):
        import scipy.linalg  # noqa: F401
        from threadpoolctl import threadpool_info

        return {each["num_threads"] for each in threadpool_info()} | {
            int(os.environ["OMP_NUM_THREADS"])
        }

    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        monkeypatch.setenv(name, "2")
    assert dict(on_cores(threads, [None], 1)) == {0: {1}}


@pytest.mark.slow
def test_a_daemonic_process_fits_by_itself(tmp_path):
    (tmp_path / "a.csv").write_text("day,cells,cells_sd\n1,150,10\n2,240,10\n")
    by_default, with_two = map(float, run(tmp_path, IN_A_DAEMON).split())
    assert by_default == with_two < 1
