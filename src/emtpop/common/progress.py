"""Progress of long work on stderr: a bar in a terminal or a notebook, and plain lines in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from time import monotonic

from tqdm import tqdm

# Seconds of work before a bar appears, before a log's first line, and between its lines.
PATIENCE, LOG_PATIENCE, LOG_INTERVAL = 2.0, 5.0, 60.0

# The function to tell of each amount done.
Advance = Callable[[float], object]

_wanted = ContextVar("wanted", default=False)


@contextmanager
def showing_progress(wanted: bool = True) -> Iterator[None]:
    """Turns `progress` and `announce` on or off for the work within."""
    token = _wanted.set(wanted)
    try:
        yield
    finally:
        _wanted.reset(token)


def progress(total: float, unit: str, title: str = "") -> AbstractContextManager[Advance]:
    """A `meter` for work that turns out to be long, where a caller has asked for one."""
    if not _wanted.get():
        return nullcontext(lambda _: None)
    return meter(total, unit, title, bar_after=PATIENCE)


def announce(text: str) -> None:
    """Writes one line at once, where a caller has asked for progress."""
    if _wanted.get() and sys.stderr:
        with above_bars():
            print(text, file=sys.stderr, flush=True)


def above_bars() -> AbstractContextManager[None]:
    """Lines that are written to stderr within do not run into a bar."""
    return _Bar.external_write_mode(sys.stderr)


@contextmanager
def meter(
    total: float, unit: str, title: str = "", *, done: float = 0, bar_after: float = 0
) -> Iterator[Advance]:
    """Shows progress from `done` to `total`, asked for or not. Yields what advances it."""
    if not _is_watched():
        yield _Log(total, unit, title, done).advance
        return
    layout = "{l_bar}{bar}| {n:.5g}/{total:.5g} {unit} [{elapsed}<{remaining}]"
    with _Bar(
        None, title, total, unit=unit, initial=done, delay=bar_after, miniters=0, bar_format=layout
    ) as bar:
        # The sum of many steps may round to more than the total.
        yield lambda amount: bar.update(min(amount, total - bar.n))


def _is_watched() -> bool:
    """Whether stderr can redraw a line. A notebook's can, though it says it is no terminal."""
    notebook = sys.modules.get("ipykernel.iostream")
    if notebook and isinstance(sys.stderr, notebook.OutStream):
        return True
    return hasattr(sys.stderr, "isatty") and sys.stderr.isatty()


class _Bar(tqdm):
    # No thread may be alive when the pipeline forks, and with `miniters=0` tqdm needs none.
    monitor_interval = 0


class _Log:
    """A plain line now and then, with the time that is left at the pace so far."""

    def __init__(self, total: float, unit: str, title: str, done: float) -> None:
        self._total, self._unit, self._label = total, unit, f"{title}: " if title else ""
        self._done = self._done_before = done
        self._started = monotonic()
        self._due = self._started + LOG_PATIENCE

    def advance(self, amount: float) -> None:
        self._done += amount
        now = monotonic()
        if now < self._due or not self._done_before < self._done < self._total or not sys.stderr:
            return
        self._due = now + LOG_INTERVAL
        elapsed = now - self._started
        left = elapsed * (self._total - self._done) / (self._done - self._done_before)
        print(
            f"{self._label}{self._done:.5g}/{self._total:.5g} {self._unit} "
            f"after {_duration(elapsed)}, about {_duration(left)} left",
            file=sys.stderr,
            flush=True,
        )


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} hours"
