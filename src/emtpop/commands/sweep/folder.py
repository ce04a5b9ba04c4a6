"""A sweep's folder: its plan, a file for each finished case, and the tables made of them."""

import json
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from emtpop.commands.sweep.columns import pictured_columns
from emtpop.commands.sweep.picture import draw_sweep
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
from emtpop.scenario.base import KINDS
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
        self._version: str = our_version()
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

    def collect(
        self, failures: dict[int, str]
    ) -> tuple[dict[int, str], dict[int, list[str]], dict[str, list[int]], Counter[str]]:
        """Write the tables and the picture. Gives the failures, which include any case that is
        missing, the warnings, the remarks, and how many cases each version of emtpop computed."""
        tables, failed, warnings, versions = [], {}, {}, []
        remarks: dict[str, list[int]] = {}
        for number, case in enumerate(self._cases):
            if stored := self.read(number):
                tables.append(pd.DataFrame({"case": number, **case.labels, **stored["table"]}))
                versions.append(stored["emtpop_version"])
                if stored["warnings"]:
                    warnings[number] = stored["warnings"]
                for text in stored.get("remarks", ()):
                    remarks.setdefault(text, []).append(number)
            else:
                failed[number] = failures.get(number, "its file was removed during the sweep")
        if tables:
            table = pd.concat(tables, ignore_index=True)
            if set(versions) != {our_version()}:
                table["emtpop_version"] = pd.Series(versions).repeat(list(map(len, tables))).array
            write_table(self._path / TABLE, table)
            columns = pictured_columns(table, [case.scenario for case in self._cases])
            figure = draw_sweep(table, list(self._cases[0].labels), columns)
            save_figure(figure, self._path / PICTURE)
        if failed:
            rows = [{"case": i, **self._cases[i].labels, "error": why} for i, why in failed.items()]
            write_table(self._path / FAILURES, pd.DataFrame(rows))
        else:
            (self._path / FAILURES).unlink(missing_ok=True)
        return failed, warnings, remarks, Counter(versions)

    def _file(self, number: int) -> Path:
        return self._path / str(self._plan[number]["file"])

    def _check(self) -> bool:
        """Whether the sweep resumes."""
        resuming = not self._force and self._holds_this_sweep()
        check_folder(self._path, FILES, self._force or resuming)
        check_folder(self._path / "cases", (), self._force)
        return resuming

    def _holds_this_sweep(self) -> bool:
        path = self._path / MANIFEST
        if not path.is_file():
            return False
        try:
            stored = json.loads(path.read_bytes())
            same = stored["cases"] == self._plan
        except (ValueError, KeyError, TypeError):
            return False
        if not same:
            network = bool(KINDS[self._cases[0].scenario.model].files)
            what = "a different sweep" + ", or the network's file has changed" * network
            raise InputError(f"{self._path}: holds {what}; use --force to replace it")
        self._version = stored.get("emtpop_version", "unknown")
        return True
