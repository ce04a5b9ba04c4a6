"""Sharing compiled work, which releases the interpreter's lock, between threads."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Any

from emtpop.common.cores.parallel import core_count


def thread_count() -> int:
    """All cores, unless a variable that limits other libraries' threads says fewer."""
    limits = (os.environ.get(name, "") for name in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"))
    return min([core_count(), *(int(n) for n in limits if n.isdecimal() and int(n))])


def in_threads(
    function: Callable[[Any], Any], items: Sequence[Any], threaded: bool
) -> Iterator[Any]:
    """As `map`, and in the same order, but on several threads if `threaded`."""
    if not threaded or min(len(items), thread_count()) < 2:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(thread_count()) as pool:
        # Each in the caller's context, which says whether progress is shown.
        contexts = [copy_context() for _ in items]
        yield from pool.map(lambda own, item: own.run(function, item), contexts, items)
