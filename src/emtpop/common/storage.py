"""Writing files so that none is ever half-written, and the version of what is written."""

import errno
import os
import platform
import shutil
import time
import uuid
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from emtpop.common.errors import InputError

# Every earlier one is read too; see scenario/migration.py.
FORMAT_VERSION = 2

# No write takes so many seconds, so an older scratch file was left by a killed run.
_LONGEST_WRITE = 24 * 3600
# The errors by which a file system says that it cannot lock files.
_NO_LOCKS = {errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP}


def our_version() -> str:
    return version("emtpop")


def stamp() -> dict[str, Any]:
    return {"format_version": FORMAT_VERSION, "emtpop_version": our_version()}


def check_format(found: Any, source: Path | None = None) -> None:
    if str(found) not in map(str, range(1, FORMAT_VERSION + 1)):
        where = f"{source}: " if source else ""
        raise InputError(
            f"{where}format_version: {found!s:.20} is not one that this emtpop reads (1 to "
            f"{FORMAT_VERSION}); a newer format needs a newer emtpop"
        )


def read_limited(path: Path, most: int) -> bytes:
    """A user's file, which may be missing or endless."""
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > most:
        raise InputError(f"is larger than the limit of {most:,} bytes")
    return data


@contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    """Yields a free name in the `folder`, and then removes whatever has it.

    The writer holds a lock meanwhile, which the system releases if it is killed.
    """
    from filelock import FileLock  # slow to import, and only needed to write

    folder.mkdir(parents=True, exist_ok=True)
    scratch = folder / f".emtpop-{uuid.uuid4().hex}.tmp"
    lock = FileLock(_lock_of(scratch), timeout=0)
    try:
        try:
            lock.acquire()
        except OSError:  # a file system with no locks can still be written to
            _lock_of(scratch).unlink(missing_ok=True)
        yield scratch
    finally:
        _remove(scratch)
        lock.release()
        _lock_of(scratch).unlink(missing_ok=True)


def _lock_of(scratch: Path) -> Path:
    """Named for this computer, since a shared disk need not show one's locks to another."""
    return scratch.with_suffix(f".{zlib.crc32(platform.node().encode()):08x}.lock")


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def _remove_leftovers(folder: Path) -> None:
    """Removes what killed runs were writing. Where no lock can tell, that must be a day old."""
    from filelock import FileLock

    for scratch in folder.glob(f".emtpop-{'[0-9a-f]' * 32}.tmp"):
        with suppress(OSError):  # its writer holds the lock, or it is not ours to remove
            if _lock_of(scratch).exists():
                with FileLock(_lock_of(scratch), timeout=0):
                    _remove(scratch)
            elif time.time() - scratch.stat().st_mtime > _LONGEST_WRITE:
                _remove(scratch)
            else:
                continue
            for lock in folder.glob(f"{scratch.stem}.*.lock"):
                lock.unlink()


# A sweep writes thousands of files to one folder.
_remove_leftovers_once = lru_cache(maxsize=64)(_remove_leftovers)


@contextmanager
def new_file(path: Path) -> Iterator[Path]:
    """Yields a path to write to, which becomes `path` only if all goes well."""
    _remove_leftovers_once(path.parent.absolute())
    with _scratch(path.parent) as scratch:
        yield scratch
        scratch.replace(path)


def write_text(path: Path, text: str) -> None:
    with new_file(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def check_folder(folder: Path, names: Collection[str], force: bool) -> None:
    """Refuse, before any work is done, a folder that cannot take the files `names`."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest}: is not a folder")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest}: is not writable")
    for path in (folder / name for name in names):
        if path.is_dir():
            raise InputError(f"{path}: is a folder, where a file must go")
        if path.exists() and not force:
            raise InputError(f"{path}: exists; use --force (force=True in Python) to replace it")


@contextmanager
def new_files(folder: Path, names: Collection[str], force: bool) -> Iterator[Path]:
    """Yields a scratch folder whose files move into `folder` once all are complete.

    Of `names`, those not written are removed, lest they describe another result. Any other file
    in the folder stays, so what is written beyond the `names` must be named by its content.
    """
    check_folder(folder, names, force)
    _remove_leftovers(folder)
    _remove_leftovers(folder.parent)
    with _scratch(folder if folder.exists() else folder.parent) as scratch:
        scratch.mkdir()
        yield scratch
        if not folder.exists():
            scratch.rename(folder)
            return
        check_folder(folder, names, force)
        for name in (*(path.name for path in scratch.iterdir() if path.name not in names), *names):
            if (scratch / name).exists():
                (scratch / name).replace(folder / name)
            else:
                (folder / name).unlink(missing_ok=True)


@contextmanager
def locked(folder: Path, command: str) -> Iterator[None]:
    """Makes the folder, and keeps other commands out of it."""
    from filelock import FileLock, Timeout  # slow to import, and most commands do without it

    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / ".emtpop.lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"{folder}: is in use by another {command}") from None
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        raise InputError(
            f"{folder}: its file system cannot lock files ({os.strerror(error.errno)}), which "
            f"the {command} needs; choose a folder on another disk"
        ) from None
    try:
        yield
    finally:
        lock.release()


def inert(value: Any) -> Any:
    """A spreadsheet would run a label such as `=A1` or `+TGFb` as a formula."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value


def write_table(path: Path, table: Any, digits: int = 10) -> None:
    """A DataFrame as CSV, with the same bytes on every system."""
    with new_file(path) as scratch:
        table.to_csv(scratch, index=False, float_format=f"%.{digits}g", lineterminator="\n")
