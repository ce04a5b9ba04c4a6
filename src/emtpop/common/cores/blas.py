"""Keeping linear algebra to one thread while we compute."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

# The limit belongs to the whole process, so the first to enter sets it and the last lifts it.
_lock = threading.Lock()
_holders = 0
_limit = ExitStack()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Our matrices are too small for threads to pay, and one gives the same digits always.

    Uses may nest, or overlap in threads. The user's setting is back when the last one ends.
    """
    global _holders
    with _lock:
        if not _holders:
            _limit.callback(_libraries().limit(limits=1).restore_original_limits)
            _release_controller()
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limit.close()
                _release_controller()


def _release_controller() -> None:
    """After one thread sets a limit, threadpoolctl ignores others until it leaves such a block."""
    with _libraries().limit(limits=None):
        pass


@cache
def _libraries() -> ThreadpoolController:
    """The search takes milliseconds, and finds only the libraries that are loaded by then."""
    import scipy.linalg  # noqa: F401  (it has a BLAS of its own beside NumPy's)

    return ThreadpoolController().select(user_api="blas")
