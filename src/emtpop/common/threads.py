"""Sharing compiled work, which releases the interpreter's lock, between threads."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from emtpop.common.parallel import core_count


def thread_count() -> int:
    """All cores, unless a variable that limits other libraries' threads says fewer."""
    limits = (os.environ.get(name, "") for name in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"))
    return min([core_count(), *(int(n) for n in limits if n.isdecimal() and int(n))])


def in_threads(
    function: Callable[[Any], Any], items: Sequence[Any], threaded: bool
) -> Iterator[Any]:
    """`map`, in order."""
    if not threaded:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(thread_count()) as pool:
        yield from pool.map(function, items)


def in_rounds(
    tasks: Iterable[Callable[[Any], Any]], items: Sequence[Any], threaded: bool
) -> Iterator[list[Any]]:
    """Each task's values for all items. An item gets the tasks in order.

    The next round is queued before this one is awaited, so no thread waits for another.
    """
    threads = thread_count() if threaded else 1
    if threads == 1:
        yield from ([task(item) for item in items] for task in tasks)
        return

    def after(earlier: Future[Any] | None, task: Callable[[Any], Any], item: Any) -> Any:
        if earlier:
            earlier.result()
        return task(item)

    pool, running = ThreadPoolExecutor(threads), list[Future[Any]]()
    try:
        for task in tasks:
            before = running
            running = [
                pool.submit(after, before[i] if before else None, task, item)
                for i, item in enumerate(items)
            ]
            if before:
                yield [future.result() for future in before]
        if running:
            yield [future.result() for future in running]
    finally:
        pool.shutdown(cancel_futures=True)
