"""Running independent cases on all cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from tqdm import tqdm

from emtpop.common.errors import InputError

# The position of an item, with the function's value for it or the exception that it raised.
Outcomes = Iterator[tuple[int, Any]]


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _follow_parent() -> None:
    """The parent handles Ctrl-C, and a worker whose parent is killed must not linger."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    parent = multiprocessing.parent_process()

    def watch() -> None:
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _new_worker() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _follow_parent)


def on_cores(function: Callable[[Any], Any], items: Sequence[Any], workers: int) -> Outcomes:
    """Each worker is a pool of its own, so one that dies takes only its own case with it."""
    waiting = iter(enumerate(items))
    running: dict[Future[Any], tuple[int, ProcessPoolExecutor]] = {}

    def feed(worker: ProcessPoolExecutor) -> None:
        for index, item in waiting:
            running[worker.submit(function, item)] = index, worker
            return
        worker.shutdown(wait=False)

    try:
        for _ in range(min(workers, len(items))):
            feed(_new_worker())
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                index, worker = running.pop(future)
                error = future.exception()
                feed(_new_worker() if isinstance(error, BrokenProcessPool) else worker)
                yield index, error or future.result()
    finally:
        # Cases still running after an interruption are abandoned, not waited for.
        for _, worker in running.values():
            for process in list(worker._processes.values()):
                process.terminate()
            worker.shutdown()


def connect(address: str) -> Any:
    """A Dask client, or one line that says why not."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler: needs Dask; install emtpop with its `dask` extra") from None
    try:
        return Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: cannot reach {address}: {error}") from None


def on_cluster(function: Callable[[Any], Any], items: Sequence[Any], client: Any) -> Outcomes:
    from distributed import as_completed

    positions = {future: i for i, future in enumerate(client.map(function, items, pure=False))}
    for future in as_completed(list(positions)):
        try:
            outcome = future.result()
        except Exception as error:
            outcome = error
        yield positions.pop(future), outcome


def map_all(function: Callable[[Any], Any], items: Sequence[Any], title: str) -> list[Any]:
    """The values in order, with a progress bar; the first failure is raised."""
    values: list[Any] = [None] * len(items)
    outcomes = on_cores(function, items, core_count())
    for index, outcome in tqdm(outcomes, title, len(items), mininterval=2, ncols=90):
        if isinstance(outcome, BaseException):
            raise outcome
        values[index] = outcome
    return values
