"""Compiling generated LLVM code for this processor, with a cache on disk named by content."""

from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
from numba.core.compiler_lock import global_compiler_lock

from emtpop.common.compiling.code_cache import (
    cache_root,
    entry_name,
    processor,
    read_entry,
    tell_of_compiling,
    write_entry,
)

# In characters. Optimising a million takes about a second, which is then worth a word to the user;
# and it would take too long beyond the second number.
_NOTICEABLE, _MOST_OPTIMISED = 1_000_000, 20_000_000


class Library:
    """The functions that `source` defines. They can be called for as long as this object lives."""

    def __init__(self, source: str) -> None:
        # numba drives the same LLVM, which is not safe in threads.
        with global_compiler_lock:
            empty = llvm.parse_assembly("")
            self._engine = llvm.create_mcjit_compiler(empty, _machine(0))
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(_cached(source)))
            self._engine.finalize_object()

    def address(self, function: str) -> int:
        with global_compiler_lock:
            return self._engine.get_function_address(function)


def cache_folder() -> Path:
    """Where compiled equations are kept."""
    return cache_root() / "equations"


def _cached(source: str) -> bytes:
    path = cache_folder() / entry_name((source, _optimisation_level(source)))
    if (code := read_entry(path)) is None:
        if len(source) > _NOTICEABLE:
            tell_of_compiling()
        write_entry(path, code := _compile(source))
    return code


def _optimisation_level(source: str) -> int:
    """Higher levels take twice as long, and their code is no faster."""
    return 1 if len(source) < _MOST_OPTIMISED else 0


def _compile(source: str) -> bytes:
    machine = _machine(_optimisation_level(source))
    module = llvm.parse_assembly(source, llvm.create_context())
    module.triple, module.data_layout = processor()[0], str(machine.target_data)
    module.verify()
    return machine.emit_object(module)


def _machine(optimisation_level: int) -> Any:
    triple, cpu, features = processor()
    target = llvm.Target.from_triple(triple)
    return target.create_target_machine(
        cpu, features, optimisation_level, codemodel="jitdefault", jit=True
    )
