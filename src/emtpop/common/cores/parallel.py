"""Running independent cases on all cores."""

import os
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import suppress
from typing import Any

from emtpop.common.cores.pool import worker_pool
from emtpop.common.errors import InputError

# The position of an item, with the function's value for it or the exception that it raised.
Outcomes = Generator[tuple[int, Any], None, None]


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def worker_count(given: Any) -> int | None:
    """The number of workers `given` in Python, if any. Raises `InputError` for a bad one."""
    if not (given is None or (isinstance(given, int) and given > 0)):
        raise InputError(f"workers: must be a whole number above 0, got {given!r}")
    return given


def on_cores(
    function: Callable[[Any], Any], items: Sequence[Any], workers: int, start: str = "loky"
) -> Outcomes:
    """The outcomes as they come. Closing the generator abandons the items that still run.

    A worker that dies ends its pool, so what ran beside it runs again, each item alone. The
    outcome of an item that kills its worker even then is a `BrokenExecutor`.
    """
    waiting = deque(enumerate(items))
    while waiting:
        lost = []
        for index, outcome in _in_one_pool(function, waiting, workers, start):
            if isinstance(outcome, BrokenExecutor):
                lost.append(index)
            else:
                yield index, outcome
        for index in lost:
            yield from _in_one_pool(function, deque([(index, items[index])]), 1, start)


def _in_one_pool(
    function: Callable[[Any], Any], waiting: deque[tuple[int, Any]], workers: int, start: str
) -> Outcomes:
    """Takes items from `waiting` until none is left or a worker has died."""
    workers = min(workers, len(waiting))
    running: dict[Future[Any], int] = {}
    with worker_pool(workers, start) as pool:
        while True:
            # One more than the workers, so that none waits for its next item.
            with suppress(BrokenExecutor):
                while waiting and len(running) <= workers:
                    future = pool.submit(function, waiting[0][1])
                    running[future] = waiting.popleft()[0]
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.exception() or future.result()
