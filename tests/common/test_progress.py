import io
import sys
from types import SimpleNamespace

import pytest

from emtpop.common import progress as module
from emtpop.common.progress import announce, meter, progress, showing_progress
from replication.workers import map_all


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    pass


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0)
    monkeypatch.setattr(module, "monotonic", lambda: clock.now)
    return clock


def test_a_log_gets_a_line_after_some_seconds_and_then_one_a_minute(clock, capsys):
    with showing_progress(), progress(150, "h", "settling") as advanced:
        for _ in range(150):
            clock.now += 1
            advanced(1)
    assert capsys.readouterr() == (
        "",
        "settling: 5/150 h after 5 s, about 2 min left\n"
        "settling: 65/150 h after 65 s, about 85 s left\n"
        "settling: 125/150 h after 2 min, about 25 s left\n",
    )


def test_work_from_an_earlier_run_does_not_count_towards_the_pace(clock, capsys):
    with meter(100, "cases", done=90) as advanced:
        clock.now = 1000
        advanced(0)
        advanced(1)
        clock.now = 2000
        advanced(1)
    assert capsys.readouterr().err == (
        "91/100 cases after 17 min\n92/100 cases after 33 min, about 2.2 hours left\n"
    )


def test_compiling_does_not_count_towards_the_pace(clock, capsys):
    with meter(180, "h") as advanced:
        clock.now = 35
        for _ in range(60):
            clock.now += 1
            advanced(1)
    assert capsys.readouterr().err == "1/180 h after 36 s\n37/180 h after 72 s, about 2 min left\n"


def test_cases_that_end_together_do_not_give_the_pace(clock, capsys):
    """Two workers take 1000 s for each case, and end 20 s apart."""
    with meter(10, "cases") as advanced:
        for clock.now in (1000, 1020, 2000):
            advanced(1)
    assert capsys.readouterr().err.splitlines()[1:] == [
        "3/10 cases after 33 min, about 58 min left"
    ]


def test_short_work_leaves_nothing_in_a_log(clock, capsys):
    assert map_all(abs, [-1, -2, -3], "signs") == [1, 2, 3]
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("stream", [Terminal, Notebook])
def test_a_terminal_and_a_notebook_get_a_bar(monkeypatch, stream):
    monkeypatch.setitem(sys.modules, "ipykernel.iostream", SimpleNamespace(OutStream=Notebook))
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setattr(module, "BAR_DELAY", 0)
    with showing_progress(), progress(0.3, "h") as advanced:
        for _ in range(3):
            advanced(0.1)
    assert "\r100%|" in sys.stderr.getvalue()
    assert "0.3/0.3 h" in sys.stderr.getvalue()


@pytest.mark.parametrize("stream", [Terminal, io.StringIO])
def test_only_those_who_ask_are_told(monkeypatch, clock, stream):
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setattr(module, "BAR_DELAY", 0)
    announce("unasked")
    with progress(2, "h") as advanced:
        clock.now = 1000
        advanced(1)
    with showing_progress():
        announce("this takes an hour")
    assert sys.stderr.getvalue() == "this takes an hour\n"


def test_a_program_without_stderr_runs_on(monkeypatch, clock, capsys):
    with monkeypatch.context() as patch, showing_progress():
        patch.setattr(sys, "stderr", None)
        announce("this takes an hour")
        with progress(2, "h") as advanced:
            clock.now = 1000
            advanced(1)
    assert capsys.readouterr() == ("", "")
