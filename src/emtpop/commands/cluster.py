"""Running a sweep's cases, a run's dishes or an optimisation's searches on a Dask cluster."""

import logging
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from emtpop.common.cores.parallel import Outcomes
from emtpop.common.errors import InputError, SolverError
from emtpop.common.storage import our_version

# Seconds to wait for the scheduler's answer.
_TIMEOUT = 10
# Seconds between checks of its workers.
_CHECK_INTERVAL = 1.0
# Source, so that it runs where emtpop cannot be imported. It gives the version that can.
_VERSION = "__import__('emtpop').__version__"


class Cluster:
    """A scheduler whose workers all have this version of emtpop."""

    # Seldom enough that sending a task's cells to and fro costs little.
    seconds_per_task = 20.0

    def __init__(self, client: Any, address: str, notify: Callable[[str], None]) -> None:
        self._client, self._address, self._notify = client, address, notify
        self._checked_workers: set[str] = set()
        self._idle, self._threads, self._checked_at = False, 0, 0.0
        with self._connected():
            try:
                client.run_on_scheduler(eval, _VERSION, {})
            except ImportError as error:
                raise InputError(
                    f"--scheduler: {address} cannot import emtpop ({error}); install it there too"
                ) from None
            self._check_workers()

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Outcomes:
        """As `on_cores`."""
        from distributed import as_completed

        with self._connected():
            futures = self._client.map(function, items, pure=False)
            positions = {future: i for i, future in enumerate(futures)}
            finished = as_completed(futures, self._client.loop)
        while positions:
            if ended := self._next(finished):
                yield positions.pop(ended[0]), ended[1]

    def work_off(
        self, function: Callable[[Any], Any], take: Callable[[], Any]
    ) -> Generator[Any, None, None]:
        """As `Workers.work_off`, with one task to spare, so that no worker waits for its next."""
        from distributed import as_completed

        finished, running = as_completed([], self._client.loop), 0
        while True:
            while running <= self._threads and (item := take()) is not None:
                # Dask would advise against sending a large dish.
                with self._connected(), warnings.catch_warnings(action="ignore"):
                    finished.add(self._client.submit(function, item, pure=False))
                running += 1
            if not running:
                return
            if ended := self._next(finished):
                running, outcome = running - 1, ended[1]
                if isinstance(outcome, InputError | SolverError):
                    raise outcome
                if isinstance(outcome, BaseException):
                    raise SolverError(f"a worker of {self._address} failed: {outcome!r}")
                yield outcome

    def _next(self, finished: Any) -> tuple[Any, Any] | None:
        """A future that has `finished` and its outcome, or None after a moment's wait."""
        with self._connected():
            if time.monotonic() - self._checked_at > _CHECK_INTERVAL:
                self._check_workers()
            if not finished.has_ready():
                time.sleep(0.02)
                return None
            future = next(finished)
            return future, self._outcome(future)

    def _outcome(self, future: Any) -> Any:
        if future.status == "finished":
            with suppress(TimeoutError):  # its worker died, and it waits for another
                return future.result(_TIMEOUT)
        while future.status not in ("finished", "error"):
            self._check_workers()
            if future.status == "cancelled":
                raise ConnectionError("it cancelled the cases")
            time.sleep(_CHECK_INTERVAL)
        if future.status == "finished":
            return self._outcome(future)
        self._check_workers()  # a new worker with the wrong emtpop fails every case
        return future.exception()

    def _check_workers(self) -> None:
        """Refuses a new worker with another emtpop, and says so if there are no workers."""
        if self._client.status != "running":
            raise ConnectionError("the connection closed")
        workers, ours = self._client.nthreads(), our_version()
        self._threads, self._checked_at = sum(workers.values()), time.monotonic()
        if new := list(workers.keys() - self._checked_workers):
            found = self._client.run(eval, _VERSION, {}, workers=new, on_error="return")
            for worker, theirs in found.items():
                if isinstance(theirs, ImportError):
                    raise InputError(f"--scheduler: the worker {worker} cannot import emtpop")
                if isinstance(theirs, str) and theirs != ours:
                    raise InputError(
                        f"--scheduler: the worker {worker} has emtpop {theirs}, not {ours}; "
                        "install the same version on every worker"
                    )
            self._checked_workers |= {worker for worker, theirs in found.items() if theirs == ours}
        if not workers and not self._idle:
            self._notify(f"{self._address} has no workers; waiting for one (Ctrl-C stops)")
        self._idle = not workers

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except (InputError, SolverError):
            raise
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError):
                raise
            raise SolverError(
                f"lost the scheduler at {self._address}; run the same command again, which "
                "resumes a sweep or an optimisation"
            ) from None


@contextmanager
def connect(address: str, notify: Callable[[str], None]) -> Iterator[Cluster]:
    """Raises one line that says why there is no cluster."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler: needs Dask; install emtpop with its `dask` extra") from None
    # Dask would log a traceback for each case that a lost scheduler takes with it.
    before = logging.root.manager.disable
    logging.disable()
    try:
        _check_address(address)
        with Client(address, timeout=_TIMEOUT, set_as_default=False) as client:
            yield Cluster(client, address, notify)
    finally:
        logging.disable(before)


def _check_address(address: str) -> None:
    """A client would wait for ever on a port that is open but is not a scheduler's."""
    import asyncio

    from distributed.core import rpc
    from distributed.security import Security

    async def identity() -> Any:
        security = Security().get_connection_args("client")
        async with rpc(address, timeout=_TIMEOUT, connection_args=security) as peer:
            return await peer.identity()

    advice = "give the scheduler's own port (8786 by default), not its dashboard's or a worker's"
    try:
        kind = asyncio.run(asyncio.wait_for(identity(), _TIMEOUT + 1)).get("type")
    except (OSError, ValueError) as error:
        cause = str(error) or "no answer"
        raise InputError(f"--scheduler: cannot reach {address}: {cause}; {advice}") from None
    if kind != "Scheduler":
        raise InputError(f"--scheduler: {address} is no scheduler; {advice}")
