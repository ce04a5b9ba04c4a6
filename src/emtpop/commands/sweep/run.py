"""Running a sweep's cases into a folder that can be resumed."""

import sys
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

from tqdm import tqdm

from emtpop.commands.sweep.cluster import connect
from emtpop.commands.sweep.folder import Folder
from emtpop.commands.sweep.plan import Case
from emtpop.commands.sweep.worker import run_case
from emtpop.common import parallel
from emtpop.common.errors import InputError
from emtpop.common.storage import our_version


@dataclass(frozen=True)
class Report:
    """What happened, with messages by case number."""

    reused: int
    failures: dict[int, str]
    warnings: dict[int, list[str]]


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
        with tqdm.external_write_mode(sys.stderr):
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
        with (
            closing(outcomes),
            tqdm(outcomes, total=len(cases), initial=reused, unit="case") as bar,
        ):
            for index, outcome in bar:
                if isinstance(outcome, BaseException):
                    failures[pending[index]] = " ".join(str(outcome).split()) or repr(outcome)
                elif (theirs := outcome.get("emtpop_version")) != ours:
                    raise InputError(f"a worker has emtpop {theirs}, and this is {ours}")
                else:
                    folder.write(pending[index], outcome)
        failures, notes, versions = folder.collect(failures)
    if others := [f"{name} ({count})" for name, count in versions.items() if name != ours]:
        notify(
            f"this is emtpop {ours}, but the folder has cases from {' and '.join(others)}; "
            "see the table's column emtpop_version, or compute them again with --force"
        )
    return Report(reused, failures, notes)
