"""Searches on all cores or a cluster, with a record from which an interrupted command resumes."""

import hashlib
import json
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from emtpop.common.cores.blas import one_blas_thread
from emtpop.common.cores.parallel import Outcomes
from emtpop.common.cores.pool import WORKER_KILLED, may_start_workers, worker_pool
from emtpop.common.errors import InputError, SolverError
from emtpop.common.progress import progress
from emtpop.common.storage import check_folder, check_format, locked, stamp, write_text
from emtpop.fitting.problem.objective import Objective, Point

UNFINISHED = "unfinished.json"

Task = Callable[..., list[Point]]
# As `on_cores`: it has others apply a function to each item, and gives the outcomes as they come.
Spread = Callable[[Callable[[Any], Any], Sequence[Any]], Outcomes]


class Subject(Protocol):
    """What a task works on."""

    @property
    def identity(self) -> list[Any]:
        """What tells it from the others in one record."""


class Record:
    """What each finished task found. Without a `path` it lives in memory alone.

    `digest` names the problem. A record by another version of emtpop is `resumed` for any problem,
    and its searches are done again, since their results may have changed.
    """

    def __init__(self, path: Path | None = None, digest: str = "") -> None:
        self._path, self._digest = path, digest
        self.done: dict[str, Any] = {}
        self.resumed = self.of_another_problem = False
        try:
            stored = json.loads(path.read_bytes()) if path and path.is_file() else {}
            version = {key: stored[key] for key in stamp()}
            fit, done = stored["fit"], stored["done"]
        except (FileNotFoundError, ValueError, KeyError, TypeError):  # a power cut leaves it empty
            return
        check_format(version["format_version"], path)
        self.of_another_problem = version == stamp() and fit != digest
        self.resumed = not self.of_another_problem
        self.done = dict(done) if version == stamp() and fit == digest else {}

    def add(self, key: str, outcome: Any) -> None:
        """Keep the `outcome` of the task that `key` names."""
        self.done[key] = outcome
        if self._path:
            write_text(self._path, json.dumps(stamp() | {"fit": self._digest, "done": self.done}))


@contextmanager
def resumable(
    folder: Path, files: Collection[str], digest: str, force: bool, noun: str
) -> Iterator[Record]:
    """The record in the `folder` of the problem with that `digest`, until its `files` are written.

    Any other work there is replaced only with `force`. Messages call the work by that `noun`.
    """
    path = folder / UNFINISHED

    def read() -> Record:
        record = Record(path, digest)
        if record.of_another_problem and not force:
            raise InputError(
                f"{folder}: holds a different, unfinished {noun}; use --force to replace it"
            )
        check_folder(folder, files, force or record.resumed)
        return record

    read()  # refuses before the folder is made
    with locked(folder, noun):
        record = read()  # again: another may have run since
        try:
            yield record
        except InputError:
            path.unlink(missing_ok=True)  # it would fail again
            raise
        path.unlink(missing_ok=True)


class Tasks:
    """A task's outcome follows from its arguments, so neither workers nor resuming change it."""

    def __init__(self, spread: Spread | None, record: Record) -> None:
        self._spread, self._record = spread, record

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
        subject: Subject,
        arguments: Sequence[tuple[Any, ...]],
    ) -> list[Any]:
        """As `run`, for any outcomes that JSON can hold. A resumed tuple comes back as a list."""
        shared = task.__name__, subject.identity
        keys = [
            hashlib.sha256(json.dumps([shared, a]).encode()).hexdigest()[:24] for a in arguments
        ]
        waiting = {
            key: partial(task, subject, *each)
            for key, each in zip(keys, arguments, strict=True)
            if key not in self._record.done
        }
        with progress(len(waiting), unit, title) as advanced:
            for key, outcome in self._outcomes(waiting):
                self._record.add(key, outcome)
                advanced(1)
        return [self._record.done[key] for key in keys]

    def _outcomes(self, waiting: dict[str, partial[Any]]) -> Iterator[tuple[str, Any]]:
        if self._spread is None:
            yield from ((key, _outcome(job)) for key, job in waiting.items())
            return
        keys = list(waiting)
        for number, outcome in self._spread(_outcome, list(waiting.values())):
            if isinstance(outcome, BaseException):
                raise outcome
            yield keys[number], outcome


def _outcome(job: Callable[[], Any]) -> Any:
    with one_blas_thread():
        return job()


def _in_pool(pool: Executor, function: Callable[[Any], Any], items: Sequence[Any]) -> Outcomes:
    try:
        numbers = {pool.submit(function, item): number for number, item in enumerate(items)}
        yield from ((numbers[future], future.result()) for future in as_completed(numbers))
    except BrokenExecutor:
        raise SolverError(f"{WORKER_KILLED}; run the same command again") from None


@contextmanager
def tasks_on(workers: int | Spread, record: Record | None = None) -> Iterator[Tasks]:
    """Tasks on so many `workers`, or on those of a cluster.

    One BLAS thread gives the same digits wherever a step runs.
    """
    record = record or Record()
    with one_blas_thread():
        if callable(workers):
            yield Tasks(workers, record)
        elif workers > 1 and may_start_workers():
            with worker_pool(workers) as pool:
                yield Tasks(partial(_in_pool, pool), record)
        else:
            yield Tasks(None, record)
