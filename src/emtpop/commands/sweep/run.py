"""Running a sweep's cases into a folder that can be resumed."""

from collections import Counter
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from emtpop.commands.cluster import connect
from emtpop.commands.messages import say, warn
from emtpop.commands.sweep.folder import Folder
from emtpop.commands.sweep.plan import Case
from emtpop.commands.sweep.worker import run_case
from emtpop.common.cores import parallel
from emtpop.common.cores.pool import WORKER_KILLED
from emtpop.common.errors import InputError
from emtpop.common.progress import above_bars, meter
from emtpop.common.storage import our_version


def run_sweep(
    cases: list[Case],
    path: Path,
    force: bool,
    workers: int | None,
    scheduler: str | None,
) -> bool:
    """Run the cases that the folder at `path` lacks, and report. Gives whether all are done."""
    folder, failures, ours = Folder(path, cases, force), {}, our_version()
    with ExitStack() as stack:
        cluster = stack.enter_context(connect(scheduler, _interject)) if scheduler else None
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
        done, failures = folder.collect(failures)
    _report(cases, done)
    for number, error in failures.items():
        say("failed", f"case {number} ({cases[number]}): {error}")
    print(f"{len(done)} of {len(cases)} cases done ({reused} from an earlier run)\nwrote {path}")
    return not failures


def _interject(text: str) -> None:
    with above_bars():
        warn(text)


def _report(cases: list[Case], done: dict[int, Any]) -> None:
    """Any other versions of emtpop, each remark once, and the warnings of each case."""
    ours, versions = our_version(), Counter(each["emtpop_version"] for each in done.values())
    if others := [f"{name} ({count})" for name, count in versions.items() if name != ours]:
        warn(
            f"this is emtpop {ours}, but the folder has cases from {' and '.join(others)}; "
            "see the table's column emtpop_version, or compute them again with --force"
        )
    remarks: dict[str, list[int]] = {}
    for number, stored in done.items():
        for text in stored.get("remarks", ()):
            remarks.setdefault(text, []).append(number)
    for text, (first, *rest) in remarks.items():
        more = f" and {len(rest)} more" if rest else ""
        say("note", f"case {first} ({cases[first]}){more}: {text}")
    for number, stored in done.items():
        if stored["warnings"]:
            warn(f"case {number} ({cases[number]}): {'; '.join(stored['warnings'])}")


def _one_line(error: BaseException) -> str:
    if isinstance(error, BrokenExecutor):
        return WORKER_KILLED
    return " ".join(str(error).split()) or repr(error)
