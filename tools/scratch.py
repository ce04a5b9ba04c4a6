"""A throwaway copy of the working tree, in which the copy's own source runs."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_LEFT_OUT = shutil.ignore_patterns(".git", ".venv", "cache", "tmp", ".*_cache", ".hypothesis")


@contextmanager
def scratch_copy(*without: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="emtpop-") as folder:
        copy = Path(folder) / "emtpop"
        shutil.copytree(ROOT, copy, ignore=_LEFT_OUT)
        for path in (copy / name for name in without):
            shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
        yield copy


def run_in(copy: Path, *command: str, **options: object) -> subprocess.CompletedProcess:
    environment = os.environ | {"PYTHONPATH": str(copy / "src")}
    return subprocess.run(command, cwd=copy, env=environment, **options)
