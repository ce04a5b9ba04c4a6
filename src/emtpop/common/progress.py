"""A bar for work that turns out to be long, where a caller has asked for one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Seconds of work after which the bar appears.
PATIENCE = 2.0

_wanted = ContextVar("wanted", default=False)


@contextmanager
def showing_progress(wanted: bool = True) -> Iterator[None]:
    token = _wanted.set(wanted)
    try:
        yield
    finally:
        _wanted.reset(token)


@contextmanager
def progress(total: float, unit: str, title: str = "") -> Iterator[Callable[[float], object]]:
    """Yields the function to tell of each amount done."""
    if not _wanted.get():
        yield lambda _: None
        return
    from tqdm import tqdm

    layout = "{l_bar}{bar}| {n:.5g}/{total:.5g} {unit} [{elapsed}<{remaining}]"
    with tqdm(None, title, total, unit=unit, delay=PATIENCE, bar_format=layout) as bar:
        # The sum of many steps may round to more than the total.
        yield lambda amount: bar.update(min(amount, total - bar.n))
