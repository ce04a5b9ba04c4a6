"""Compiling the inner loops with numba, with a cache on disk that is named by content."""

import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import config
from numba.core.caching import NullCache, _cache_log
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from emtpop.common.compiling.code_cache import (
    cache_root,
    entry_name,
    read_entry,
    tell_of_compiling,
    write_entry,
)

# What comes from these is known by its name and their versions.
_LIBRARIES = {"numpy", "numba", "llvmlite", *sys.stdlib_module_names}
_VERSIONS = sys.version, numba.__version__, np.__version__


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` with these `options`, and with a cache on disk where one can be written.

    The cache follows the function's helpers and constants into any module. It cannot see a body
    that `numba.extending.overload` registers, so write helpers with `njit` or `intrinsic`.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        dispatcher: Any = numba.njit(error_model="numpy", **options)(function)
        # As `cache=True` does, which offers no choice of the class.
        dispatcher._cache = _Cache(dispatcher)
        return dispatcher

    return decorate


class _Cache(NullCache):
    """One file for each signature, named by all that the code was made from.

    numba's own cache runs old code after a helper in another module has changed, and after a write
    that failed.
    """

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        path = self._path(sig)
        if (code := read_entry(path)) is None:
            tell_of_compiling()
            return None
        _cache_log("[cache] data loaded from %s", path)
        return CompileResult._rebuild(target_context, *pickle.loads(code))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:  # addresses, which hold in this process alone
            write_entry(path := self._path(sig), dumps(cres._reduce()))
            _cache_log("[cache] data saved to %s", path)

    def _path(self, signature: Any) -> Path:
        settings = _VERSIONS, vars(config)["OPT"], vars(config)["BOUNDSCHECK"]
        content = _content((self._dispatcher, signature), (), set())
        return cache_root() / "loops" / entry_name((content, settings))


def _content(value: Any, names: tuple[str, ...], seen: set[Any]) -> Any:
    """All in `value` that shapes machine code, in a form whose repr is alike in every process.

    It is read from memory, since a file may have been edited after its import. Of a module only
    the attributes in `names` count, and a function that was `seen` before counts by its name.
    """

    def each(*values: Any) -> list[Any]:
        return [_content(item, names, seen) for item in values]

    match value:
        case np.ndarray() | np.generic():
            return value.dtype, value.shape, value.tobytes()
        case tuple() | list():
            return each(type(value), *value)
        case set() | frozenset():
            return sorted(map(repr, value))
        case dict():
            return each(*sorted(value.items()))
        case numba.types.BaseTuple():  # its name lacks the names of its fields
            return value.name, each(*(getattr(value, part, None) for part in ("fields", "types")))
        case type():
            parts = ("_fields", "_field_defaults", "_member_map_")  # of named tuples and enums
            return value, each(*(getattr(value, part, None) for part in parts))
        case CodeType():
            body = value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames
            return body, each(*value.co_consts)
        case ModuleType():
            if value.__name__.partition(".")[0] in _LIBRARIES or (value, names) in seen:
                return value.__name__
            seen.add((value, names))
            return each(*(vars(value).get(name) for name in names))
        case FunctionType():
            name = value.__module__, value.__qualname__
            if value.__module__.partition(".")[0] in _LIBRARIES or value in seen:
                return name
            seen.add(value)
            names = _names_in(value.__code__)
            enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
            used = [value.__globals__.get(name) for name in names]
            return name, each(value.__code__, value.__defaults__, enclosed, used)
    if hasattr(value, "__wrapped__"):  # by `njit` or `intrinsic`
        options = (getattr(value, part, None) for part in ("targetoptions", "locals"))
        return each(value.__wrapped__, *options)
    return repr(value)


def _names_in(code: CodeType) -> tuple[str, ...]:
    """The globals and attributes that `code` names, also in the functions within it."""
    inner = (_names_in(each) for each in code.co_consts if isinstance(each, CodeType))
    return sum(inner, code.co_names)
