"""Running a sweep's cases into a folder that can be resumed."""

import json
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from emtpop.commands.sweep import cluster
from emtpop.commands.sweep.picture import draw_sweep
from emtpop.commands.sweep.plan import DIGEST_LENGTH, Case
from emtpop.commands.sweep.worker import run_case
from emtpop.common import parallel
from emtpop.common.errors import InputError
from emtpop.common.storage import check_folder, check_format, stamp, write_table, write_text
from emtpop.results.style import save_figure

MANIFEST, TABLE, PICTURE, FAILURES = FILES = "sweep.json", "sweep.csv", "sweep.png", "failures.csv"

_CASE_FILES = f"cases/{'[0-9a-f]' * DIGEST_LENGTH}.json"


@dataclass(frozen=True)
class Report:
    """What happened, with messages by case number."""

    reused: int
    failures: dict[int, str]
    warnings: dict[int, list[str]]


def run_sweep(
    cases: list[Case], folder: Path, force: bool, workers: int | None, scheduler: str | None
) -> Report:
    """Only this process writes, a file for each finished case, so a kill loses none of them."""
    manifest = [{"labels": case.labels, "file": f"cases/{case.digest}.json"} for case in cases]
    paths = [folder / str(entry["file"]) for entry in manifest]
    resuming = not force and _is_same_sweep(folder / MANIFEST, manifest)
    check_folder(folder, FILES, force or resuming)
    check_folder(folder / "cases", (), force)

    failures = {}
    with ExitStack() as stack:
        client = stack.enter_context(cluster.connect(scheduler)) if scheduler else None
        if not resuming:
            for stale in (*(folder / name for name in FILES), *folder.glob(_CASE_FILES)):
                stale.unlink(missing_ok=True)
            write_text(
                folder / MANIFEST, json.dumps(stamp() | {"cases": manifest}, indent=1) + "\n"
            )
        pending = [i for i, path in enumerate(paths) if _read_case(path) is None]
        scenarios = [cases[i].scenario for i in pending]
        outcomes = (
            cluster.on_cluster(run_case, scenarios, client)
            if client
            else parallel.on_cores(run_case, scenarios, workers or parallel.core_count())
        )
        reused = len(cases) - len(pending)
        for index, outcome in tqdm(outcomes, total=len(cases), initial=reused, unit="case"):
            if isinstance(outcome, BaseException):
                failures[pending[index]] = " ".join(str(outcome).split()) or repr(outcome)
            else:
                write_text(paths[pending[index]], json.dumps(outcome))
    failures = dict(sorted(failures.items()))
    return Report(reused, failures, _collect(cases, paths, failures, folder))


def _is_same_sweep(path: Path, cases: list[dict[str, Any]]) -> bool:
    if not path.is_file():
        return False
    try:
        stored = json.loads(path.read_bytes())
        version, same = stored["format_version"], stored["cases"] == cases
    except (ValueError, KeyError, TypeError):
        return False
    check_format(version, path)
    if not same:
        raise InputError(f"{path.parent}: holds a different sweep; use --force to replace it")
    return True


def _read_case(path: Path) -> dict[str, Any] | None:
    try:
        return json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):  # a power cut can leave an empty file
        return None


def _collect(
    cases: list[Case], paths: list[Path], failures: dict[int, str], folder: Path
) -> dict[int, list[str]]:
    """Write the tables and the picture; returns the warnings of the finished cases."""
    tables, notes = [], {}
    for number, (case, path) in enumerate(zip(cases, paths, strict=True)):
        if stored := _read_case(path):
            tables.append(pd.DataFrame({"case": number, **case.labels, **stored["table"]}))
            if stored["warnings"]:
                notes[number] = stored["warnings"]
    if tables:
        table = pd.concat(tables, ignore_index=True)
        write_table(folder / TABLE, table)
        save_figure(draw_sweep(table, list(cases[0].labels)), folder / PICTURE)
    if failures:
        rows = [{"case": i, **cases[i].labels, "error": error} for i, error in failures.items()]
        write_table(folder / FAILURES, pd.DataFrame(rows))
    else:
        (folder / FAILURES).unlink(missing_ok=True)
    return notes
