"""Who does work that gives rise to more work: this computer's threads, or others in their place."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Protocol

from emtpop.common.cores.threads import thread_count


class Workers(Protocol):
    """A task should hand back what is left of its work after about `seconds_per_task`."""

    seconds_per_task: float

    def work_off(
        self, function: Callable[[Any], Any], take: Callable[[], Any]
    ) -> Generator[Any, None, None]:
        """The values of the `function` as they come, for the items that `take` gives.

        An item is taken only when a worker is free. `take` gives None while it has none, and the
        work ends once it has none and no task runs.
        """


class Threads:
    """So many threads, or by default one for each core."""

    # Often enough for a progress bar, and for Ctrl-C.
    seconds_per_task = 0.5

    def __init__(self, count: int | None = None) -> None:
        self._count = count or thread_count()

    def work_off(
        self, function: Callable[[Any], Any], take: Callable[[], Any]
    ) -> Generator[Any, None, None]:
        """As `Workers.work_off`."""
        running = set[Future[Any]]()
        with ThreadPoolExecutor(self._count) as pool:
            while True:
                while len(running) < self._count and (item := take()) is not None:
                    running.add(pool.submit(function, item))
                if not running:
                    return
                running.remove(future := wait(running, return_when=FIRST_COMPLETED).done.pop())
                yield future.result()


_chosen = ContextVar[Workers | None]("workers", default=None)


@contextmanager
def working_on(workers: Workers) -> Iterator[None]:
    """Makes these the `chosen_workers` for the work within."""
    token = _chosen.set(workers)
    try:
        yield
    finally:
        _chosen.reset(token)


def chosen_workers() -> Workers:
    """Those that a caller has chosen, or else all cores."""
    return _chosen.get() or Threads()
