"""Running independent cases on all cores."""

import ctypes
import multiprocessing
import os
import platform
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from types import ModuleType
from typing import Any

from emtpop.common.startup import lighten

# The position of an item, with the function's value for it or the exception that it raised.
Outcomes = Generator[tuple[int, Any], None, None]

_FILES_PER_WORKER, _FILES_TO_SPARE = 2, 40
_M_TOP_PAD = -2


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def keep_freed_memory() -> None:
    """glibc would hand each step's arrays back to the system, and fault them in again."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_TOP_PAD, 64 * 2**20)


def _start_worker() -> None:
    """The parent handles Ctrl-C, and a worker whose parent is killed must not linger."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    keep_freed_memory()
    lighten()
    parent = multiprocessing.parent_process()

    def watch() -> None:
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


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


def on_cores(
    function: Callable[[Any], Any], items: Sequence[Any], workers: int, start: str = "spawn"
) -> Outcomes:
    """A worker that dies ends its pool, so what ran beside it runs again, each item alone."""
    waiting = deque(enumerate(items))
    while waiting:
        lost = []
        for index, outcome in _pool(function, waiting, workers, start):
            if isinstance(outcome, BrokenProcessPool):
                lost.append(index)
            else:
                yield index, outcome
        for index in lost:
            yield from _pool(function, deque([(index, items[index])]), 1, start)


@contextmanager
def worker_pool(workers: int, start: str = "spawn") -> Iterator[ProcessPoolExecutor]:
    """Items still running after an error or an interruption are abandoned, not waited for."""
    pool = ProcessPoolExecutor(
        _affordable(workers), multiprocessing.get_context(start), _start_worker
    )
    try:
        yield pool
    except BaseException:
        for process in list((pool._processes or {}).values()):
            process.terminate()
        raise
    finally:
        pool.shutdown()


@contextmanager
def without_main() -> Iterator[None]:
    """Workers that start meanwhile do not run the user's script again, so it needs no guard."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def _pool(
    function: Callable[[Any], Any], waiting: deque[tuple[int, Any]], workers: int, start: str
) -> Outcomes:
    """Takes items from `waiting` until none is left or a worker has died."""
    workers = min(workers, len(waiting))
    running: dict[Future[Any], int] = {}
    with worker_pool(workers, start) as pool:
        while True:
            # One more than the workers, so that none waits for its next item.
            with suppress(BrokenProcessPool):
                while waiting and len(running) <= workers:
                    future = pool.submit(function, waiting[0][1])
                    running[future] = waiting.popleft()[0]
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.exception() or future.result()
