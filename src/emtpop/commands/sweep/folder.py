"""A sweep's folder: its plan, a file for each finished case, and the tables made of them."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from emtpop.commands.sweep.picture import draw_sweep, pictured_columns
from emtpop.commands.sweep.plan import DIGEST_LENGTH, Case
from emtpop.common.errors import InputError
from emtpop.common.storage import (
    check_folder,
    check_format,
    locked,
    our_version,
    stamp,
    write_table,
    write_text,
)
from emtpop.results.pictures.style import save_figure
from emtpop.scenario.identity import keys_in
from emtpop.scenario.migration import is_format_1

MANIFEST, TABLE, PICTURE, FAILURES = FILES = "sweep.json", "sweep.csv", "sweep.png", "failures.csv"

_CASE_FILES = f"cases/{'[0-9a-f]' * DIGEST_LENGTH}.json"


def manifest_of(folder: Path) -> dict[str, Any]:
    """What `MANIFEST` says of the sweep in that folder; nothing if it holds none."""
    try:
        found = json.loads((folder / MANIFEST).read_bytes())
        version = found["format_version"]
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    check_format(version, folder / MANIFEST)
    return found


class Folder:
    """Only one process writes, so a kill loses no finished case."""

    def __init__(self, path: Path, cases: list[Case], force: bool) -> None:
        """Refuses, before anything is written, a folder that cannot take this sweep."""
        self._path, self._cases, self._force = path, cases, force
        stored = {} if force else manifest_of(path)
        self._keys = stored.get("keys") or keys_in(case.scenario for case in cases)
        self._plan = [
            {"labels": c.labels, "file": f"cases/{c.digest(self._keys, is_format_1(stored))}.json"}
            for c in cases
        ]
        self._version = stored.get("emtpop_version", "unknown")
        self._check()

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Keeps other sweeps out, and starts afresh unless the folder holds this sweep."""
        with locked(self._path, "sweep"):
            if not self._check():  # again, since another sweep may have finished meanwhile
                stale = *(self._path / name for name in FILES), *self._path.glob(_CASE_FILES)
                for file in stale:
                    file.unlink(missing_ok=True)
                manifest = json.dumps(stamp() | {"cases": self._plan, "keys": self._keys}, indent=1)
                write_text(self._path / MANIFEST, manifest + "\n")
            yield

    def read(self, number: int) -> dict[str, Any] | None:
        try:
            stored = json.loads(self._file(number).read_bytes())
        except (FileNotFoundError, ValueError):  # a power cut can leave an empty file
            return None
        if not (isinstance(stored, dict) and {"table", "warnings"} <= set(stored)):
            return None
        # Release 0.1.0 recorded its version in the manifest alone.
        return {"emtpop_version": self._version} | stored

    def write(self, number: int, outcome: dict[str, Any]) -> None:
        write_text(self._file(number), json.dumps(outcome))

    def collect(self, failures: dict[int, str]) -> tuple[dict[int, Any], dict[int, str]]:
        """Write the tables and the picture. Gives by case number what is stored beside each table,
        and the `failures`, which then include any case that is missing."""
        tables, done, failed = [], {}, {}
        for number, case in enumerate(self._cases):
            if stored := self.read(number):
                tables.append(pd.DataFrame({"case": number, **case.labels, **stored.pop("table")}))
                done[number] = stored
            else:
                failed[number] = failures.get(number, "its file was removed during the sweep")
        if tables:
            table = pd.concat(tables, ignore_index=True)
            versions = {number: stored["emtpop_version"] for number, stored in done.items()}
            if set(versions.values()) != {our_version()}:
                table["emtpop_version"] = table["case"].map(versions)
            write_table(self._path / TABLE, table)
            columns = pictured_columns(table, [case.scenario for case in self._cases])
            figure = draw_sweep(table, list(self._cases[0].labels), columns)
            save_figure(figure, self._path / PICTURE)
        if failed:
            rows = [{"case": i, **self._cases[i].labels, "error": why} for i, why in failed.items()]
            write_table(self._path / FAILURES, pd.DataFrame(rows))
        else:
            (self._path / FAILURES).unlink(missing_ok=True)
        return done, failed

    def _file(self, number: int) -> Path:
        return self._path / str(self._plan[number]["file"])

    def _check(self) -> bool:
        """Whether the sweep resumes."""
        planned = None if self._force else manifest_of(self._path).get("cases")
        resuming = planned == self._plan
        if planned is not None and not resuming:
            network = "sbml" in self._cases[0].settings
            what = "a different sweep" + ", or the network's file has changed" * network
            raise InputError(f"{self._path}: holds {what}; use --force to replace it")
        check_folder(self._path, FILES, self._force or resuming)
        check_folder(self._path / "cases", (), self._force)
        return resuming
