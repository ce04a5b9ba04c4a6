"""A fit's searches on all cores, with a record from which an interrupted fit resumes."""

import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from emtpop.common.cores.blas import one_blas_thread
from emtpop.common.cores.pool import WORKER_KILLED, may_start_workers, worker_pool
from emtpop.common.errors import SolverError
from emtpop.common.progress import progress
from emtpop.common.storage import check_format, stamp, write_text
from emtpop.fitting.problem.objective import Objective, Point

Task = Callable[..., list[Point]]


class Record:
    """What each finished task found. Without a `path` it lives in memory alone.

    `digest` names the fit. A record by another version of emtpop is `resumed` by any fit, and its
    searches are done again, since their results may have changed.
    """

    def __init__(self, path: Path | None = None, digest: str = "") -> None:
        self._path, self._digest = path, digest
        self.done: dict[str, Any] = {}
        self.resumed = self.of_another_fit = False
        try:
            stored = json.loads(path.read_bytes()) if path and path.is_file() else {}
            version = {key: stored[key] for key in stamp()}
            fit, done = stored["fit"], stored["done"]
        except (FileNotFoundError, ValueError, KeyError, TypeError):  # a power cut leaves it empty
            return
        check_format(version["format_version"], path)
        self.of_another_fit = version == stamp() and fit != digest
        self.resumed = not self.of_another_fit
        self.done = dict(done) if version == stamp() and fit == digest else {}

    def add(self, key: str, outcome: Any) -> None:
        """Keep the `outcome` of the task that `key` names."""
        self.done[key] = outcome
        if self._path:
            write_text(self._path, json.dumps(stamp() | {"fit": self._digest, "done": self.done}))


class Tasks:
    """A task's outcome follows from its arguments, so neither workers nor resuming change it."""

    def __init__(self, pool: Executor | None, record: Record) -> None:
        self._pool, self._record = pool, record

    def run(
        self, title: str, task: Task, objective: Objective, arguments: Sequence[tuple[Any, ...]]
    ) -> list[list[Point]]:
        """The points of `task(objective, *each)` for each of the arguments."""
        found = self.collect(title, "searches", task, objective, arguments)
        return [[Point(*point) for point in each] for each in found]

    def collect(
        self,
        title: str,
        unit: str,
        task: Callable[..., Any],
        objective: Objective,
        arguments: Sequence[tuple[Any, ...]],
    ) -> list[Any]:
        """As `run`, for any outcomes that JSON can hold. A resumed tuple comes back as a list."""
        shared = task.__name__, objective.identity
        keys = [
            hashlib.sha256(json.dumps([shared, a]).encode()).hexdigest()[:24] for a in arguments
        ]
        waiting = {
            key: (task, objective, *each)
            for key, each in zip(keys, arguments, strict=True)
            if key not in self._record.done
        }
        with progress(len(waiting), unit, title) as advanced:
            for key, outcome in self._outcomes(waiting):
                self._record.add(key, outcome)
                advanced(1)
        return [self._record.done[key] for key in keys]

    def _outcomes(self, waiting: dict[str, tuple[Any, ...]]) -> Iterator[tuple[str, Any]]:
        if self._pool is None:
            yield from ((key, _outcome(*each)) for key, each in waiting.items())
            return
        try:
            keys = {self._pool.submit(_outcome, *each): key for key, each in waiting.items()}
            yield from ((keys[future], future.result()) for future in as_completed(keys))
        except BrokenExecutor:
            raise SolverError(f"{WORKER_KILLED}; fit again") from None


def _outcome(task: Callable[..., Any], *arguments: Any) -> Any:
    with one_blas_thread():
        return task(*arguments)


@contextmanager
def tasks_on(workers: int, record: Record | None = None) -> Iterator[Tasks]:
    """Tasks on so many `workers`. One BLAS thread gives the same digits wherever a step runs."""
    shared = workers > 1 and may_start_workers()
    with one_blas_thread(), worker_pool(workers) if shared else nullcontext() as pool:
        yield Tasks(pool, record or Record())
