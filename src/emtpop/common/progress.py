"""Progress of long work on stderr: a bar in a terminal or a notebook, and plain lines in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from time import monotonic

from tqdm import tqdm

# Seconds of work before a bar appears.
BAR_DELAY = 2.0
# Seconds of work before the first line in a log.
LOG_DELAY = 5.0
# Seconds between the lines in a log.
LOG_INTERVAL = 60.0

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
    return meter(total, unit, title, bar_after=BAR_DELAY)


def announce(text: str) -> bool:
    """Writes one line at once where a caller has asked for progress, and tells whether one has."""
    if _wanted.get() and sys.stderr:
        with above_bars():
            print(text, file=sys.stderr, flush=True)
    return _wanted.get()


def above_bars() -> AbstractContextManager[None]:
    """Lines that are written to stderr within do not run into a bar."""
    return _Bar.external_write_mode(sys.stderr)


@contextmanager
def meter(
    total: float, unit: str, title: str = "", *, done: float = 0, bar_after: float = 0
) -> Iterator[Advance]:
    """Shows progress from `done` to `total`, asked for or not. Yields what advances it."""
    pace = _Pace(total, done)
    if not _can_redraw():
        yield _Log(pace, unit, title).advance
        return
    layout = "{l_bar}{bar}| {n:.5g}/{total:.5g} {unit} [{elapsed}{postfix}]"
    with _Bar(
        None, title, total, unit=unit, initial=done, delay=bar_after, miniters=0, bar_format=layout
    ) as bar:

        def advance(amount: float) -> None:
            bar.set_postfix_str(pace.advance(amount), refresh=False)
            # The sum of many steps may round to more than the total.
            bar.update(min(amount, total - bar.n))

        yield advance


def _can_redraw() -> bool:
    """Whether stderr can redraw a line. A notebook's can, though it says it is no terminal."""
    notebook = sys.modules.get("ipykernel.iostream")
    if notebook and isinstance(sys.stderr, notebook.OutStream):
        return True
    return hasattr(sys.stderr, "isatty") and sys.stderr.isatty()


class _Bar(tqdm):
    # No thread may be alive when the pipeline forks, and with `miniters=0` tqdm needs none.
    monitor_interval = 0


class _Pace:
    """The pace since the first part was done. The wait for that part may include compiling."""

    def __init__(self, total: float, done: float) -> None:
        self.total, self.done, self.started = total, done, monotonic()
        self._first: tuple[float, float] | None = None

    def advance(self, amount: float) -> str:
        """Adds the `amount`, and gives the time that is left in words, or nothing if unknown."""
        self.done += amount
        if amount and not self._first:
            self._first = monotonic(), self.done
        if not self._first:
            return ""
        since, done = monotonic() - self._first[0], self.done - self._first[1]
        # Parts that began together end together, so a shorter while would tell nothing.
        if not done or since < self._first[0] - self.started or self.done >= self.total:
            return ""
        return f"about {_duration(since * (self.total - self.done) / done)} left"


class _Log:
    """A plain line now and then, and one as soon as the time that is left is known."""

    def __init__(self, pace: _Pace, unit: str, title: str) -> None:
        self._pace, self._unit, self._label = pace, unit, f"{title}: " if title else ""
        self._due, self._estimate_owed = pace.started + LOG_DELAY, False

    def advance(self, amount: float) -> None:
        pace, now = self._pace, monotonic()
        left = pace.advance(amount)
        due = now >= self._due or (left and self._estimate_owed)
        if not (due and amount and pace.done < pace.total and sys.stderr):
            return
        self._due, self._estimate_owed = now + LOG_INTERVAL, not left
        line = (
            f"{pace.done:.5g}/{pace.total:.5g} {self._unit} after {_duration(now - pace.started)}"
        )
        print(self._label + ", ".join(filter(None, [line, left])), file=sys.stderr, flush=True)


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} hours"
