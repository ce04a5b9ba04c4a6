"""Starting and ending worker processes."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress

import loky
import psutil

WORKER_KILLED = "a worker was killed, as when memory runs out"

# The open files that the parent needs for each worker.
_FILES_PER_WORKER = 2
# Those that it needs for all else.
_FILES_TO_SPARE = 40
# Seconds between a worker's checks that its parent still lives.
_CHECK_INTERVAL = 0.2


def may_start_workers() -> bool:
    """A daemonic process, such as a worker of `multiprocessing.Pool` or of Dask, may not."""
    return not multiprocessing.current_process().daemon


@contextmanager
def worker_pool(workers: int, start: str = "loky") -> Iterator[Executor]:
    """Items still running after an error or an interruption are abandoned, not waited for.

    `start` is a start method of `multiprocessing`. The one that loky adds does not run the user's
    script again in each worker, so the script needs no guard.
    """
    pool = loky.ProcessPoolExecutor(
        _affordable(workers),
        context=multiprocessing.get_context(start),
        initializer=_start_worker,
        initargs=(os.getpid(),),
    )
    try:
        yield pool
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    pool.shutdown()


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", OMP_NUM_THREADS="1")
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    """A parent that is killed cannot end its workers, and loky's would wait for ever."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_CHECK_INTERVAL)
    os._exit(1)


def _affordable(workers: int) -> int:
    """As many of the workers as the limit on open files allows, once that is raised."""
    try:
        import resource
    except ImportError:  # Windows has no such limit
        return workers
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    needed = _FILES_TO_SPARE + _FILES_PER_WORKER * workers
    if 0 <= soft < needed:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (min(needed, hard % 2**63), hard))
        soft = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
        return max(1, (soft - _FILES_TO_SPARE) // _FILES_PER_WORKER)
    return workers
