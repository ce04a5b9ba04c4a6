"""Compiling the inner loops, with a cache on disk that mends itself."""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba import njit
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.serialize import dumps


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` with a cache on disk, or without one where nothing is writable.

    The cache notices edits to a function's own file alone, so its helpers must stand beside it.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        dispatcher: Any = njit(error_model="numpy", **options)(function)
        with suppress(RuntimeError):  # no folder is writable
            # As `cache=True` does, which offers no choice of the class.
            dispatcher._cache = _MendingCache(function)
        return dispatcher

    return decorate


class _CheckedEntries(CompileResultCacheImpl):
    """Entries with a checksum, since damaged machine code would crash and raise nothing."""

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        # numba's own cache could not read these files, so they have other names.
        return super().get_filename_base(f"{fullname}.checked", abiflags)

    def reduce(self, cres: Any) -> tuple[int, bytes]:
        data = dumps(super().reduce(cres))
        return zlib.crc32(data), data

    def rebuild(self, target_context: Any, payload: tuple[int, bytes]) -> Any:
        checksum, data = payload
        if zlib.crc32(data) != checksum:
            raise ValueError("the cached code is damaged")
        return super().rebuild(target_context, pickle.loads(data))


class _MendingCache(FunctionCache):
    """A damaged file, as a power cut leaves one, counts as a miss and is written anew."""

    _impl_class: Any = _CheckedEntries

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling damaged bytes can raise anything
            try:
                self.flush()
            except OSError:  # as on a full disk; saving would read the damaged index again
                self.disable()
            return None
