"""Running a sweep's cases into a folder that can be resumed."""

from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

from emtpop.commands.cluster import connect
from emtpop.commands.sweep.folder import Folder
from emtpop.commands.sweep.plan import Case
from emtpop.commands.sweep.worker import run_case
from emtpop.common.cores import parallel
from emtpop.common.cores.pool import WORKER_KILLED
from emtpop.common.errors import InputError
from emtpop.common.progress import above_bars, meter
from emtpop.common.storage import our_version


@dataclass(frozen=True)
class Report:
    """What happened, with messages by case number, and the cases that made each remark."""

    reused: int
    failures: dict[int, str]
    warnings: dict[int, list[str]]
    remarks: dict[str, list[int]]


def run_sweep(
    cases: list[Case],
    path: Path,
    force: bool,
    workers: int | None,
    scheduler: str | None,
    notify: Callable[[str], None],
) -> Report:
    folder, failures, ours = Folder(path, cases, force), {}, our_version()

    def interject(text: str) -> None:
        with above_bars():
            notify(text)

    with ExitStack() as stack:
        cluster = stack.enter_context(connect(scheduler, interject)) if scheduler else None
        stack.enter_context(folder.claimed())
        pending = [number for number in range(len(cases)) if folder.read(number) is None]
        scenarios, reused = [cases[i].scenario for i in pending], len(cases) - len(pending)
        outcomes = (
            cluster.map(run_case, scenarios)
            if cluster
            else parallel.on_cores(run_case, scenarios, workers or parallel.core_count())
        )
        with meter(len(cases), "cases", done=reused) as advanced, closing(outcomes):
            for index, outcome in outcomes:
                if isinstance(outcome, BaseException):
                    failures[pending[index]] = _one_line(outcome)
                elif (theirs := outcome.get("emtpop_version")) != ours:
                    raise InputError(f"a worker has emtpop {theirs}, and this is {ours}")
                else:
                    folder.write(pending[index], outcome)
                advanced(1)
        failures, warnings, remarks, versions = folder.collect(failures)
    if others := [f"{name} ({count})" for name, count in versions.items() if name != ours]:
        notify(
            f"this is emtpop {ours}, but the folder has cases from {' and '.join(others)}; "
            "see the table's column emtpop_version, or compute them again with --force"
        )
    return Report(reused, failures, warnings, remarks)


def _one_line(error: BaseException) -> str:
    if isinstance(error, BrokenExecutor):
        return WORKER_KILLED
    return " ".join(str(error).split()) or repr(error)
