"""Machine code on disk. An entry is named by all that it was made from, so none can go stale."""

import hashlib
import os
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

import llvmlite.binding as llvm
from platformdirs import user_cache_path

from emtpop.common.progress import announce
from emtpop.common.storage import new_file

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_TOLD = threading.Event()


def cache_root() -> Path:
    """The user's cache, or a folder within numba's if the user has chosen that."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen) / "emtpop" if chosen else user_cache_path("emtpop")


def entry_name(source: object) -> str:
    """The file name for code that this LLVM makes for this processor from `source`, by its repr."""
    made_from = repr((source, processor(), llvm.llvm_version_info))
    return f"{hashlib.sha256(made_from.encode()).hexdigest()[:40]}.o"


def read_entry(path: Path) -> bytes | None:
    """The code at `path`, or None if it is missing or damaged. Damaged code would crash."""
    with suppress(OSError):
        stored = path.read_bytes()
        if hashlib.sha256(stored[_CHECKSUM_BYTES:]).digest() == stored[:_CHECKSUM_BYTES]:
            return stored[_CHECKSUM_BYTES:]
    return None


def write_entry(path: Path, code: bytes) -> None:
    """Stores `code` at `path` whole, or not at all: a run needs no cache."""
    with suppress(OSError), new_file(path) as scratch:
        scratch.write_bytes(hashlib.sha256(code).digest() + code)


def tell_of_compiling() -> None:
    """Says what the user is waiting for, once in a process and only where progress is shown."""
    if not _TOLD.is_set() and announce(
        "compiling the equations and their solver for this processor; that takes some seconds, "
        "and later runs reuse the result"
    ):
        _TOLD.set()


@cache
def processor() -> tuple[str, str, str]:
    """Its triple, name and features as numba sees them, so that NUMBA_CPU_NAME holds here too."""
    from numba.core.registry import cpu_target

    return cpu_target.target_context.codegen().magic_tuple()
