"""Compiling generated LLVM code for this processor, with a cache on disk named by content."""

import hashlib
import os
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
from numba.core.compiler_lock import global_compiler_lock
from platformdirs import user_cache_path

from emtpop.common.storage import new_file

_LOCK = threading.Lock()
_DIGEST_BYTES = hashlib.sha256().digest_size
# LLVM's optimiser of machine code takes more than linear time.
_MOST_OPTIMISED = 1_500_000


class Library:
    """The functions that `source` defines. They can be called for as long as this object lives."""

    def __init__(self, source: str) -> None:
        # numba drives the same LLVM, which is not safe in threads.
        with _LOCK, global_compiler_lock:
            empty = llvm.parse_assembly("")
            self._engine = llvm.create_mcjit_compiler(empty, _machine(0))
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(_cached(source)))
            self._engine.finalize_object()

    def address(self, function: str) -> int:
        with _LOCK, global_compiler_lock:
            return self._engine.get_function_address(function)


def cache_folder() -> Path:
    """Within numba's own, if the user has chosen that."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return (Path(chosen) / "emtpop" if chosen else user_cache_path("emtpop")) / "equations"


def _cached(source: str) -> bytes:
    """An entry has a checksum, since damaged machine code would crash and raise nothing."""
    name = hashlib.sha256(repr((source, _processor(), llvm.llvm_version_info)).encode()).hexdigest()
    path = cache_folder() / f"{name[:40]}.o"
    with suppress(OSError):
        stored = path.read_bytes()
        if hashlib.sha256(stored[_DIGEST_BYTES:]).digest() == stored[:_DIGEST_BYTES]:
            return stored[_DIGEST_BYTES:]
    code = _compile(source)
    with suppress(OSError), new_file(path) as scratch:  # it runs without a cache too
        scratch.write_bytes(hashlib.sha256(code).digest() + code)
    return code


def _compile(source: str) -> bytes:
    machine = _machine(2 if len(source) < _MOST_OPTIMISED else 0)
    module = llvm.parse_assembly(source, llvm.create_context())
    module.triple, module.data_layout = _processor()[0], str(machine.target_data)
    module.verify()
    return machine.emit_object(module)


def _machine(effort: int) -> Any:
    triple, cpu, features = _processor()
    target = llvm.Target.from_triple(triple)
    return target.create_target_machine(cpu, features, effort, codemodel="jitdefault", jit=True)


@cache
def _processor() -> tuple[str, str, str]:
    """As numba sees it, so that its settings, such as NUMBA_CPU_NAME, hold here too."""
    from numba.core.registry import cpu_target

    return cpu_target.target_context.codegen().magic_tuple()
