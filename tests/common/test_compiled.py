import importlib
import os
import subprocess
import sys
import threading
from collections import namedtuple
from unittest import mock

import pytest

from emtpop.common.compiling import code_cache
from emtpop.common.compiling.compiled import compiled
from emtpop.common.cores import threads
from emtpop.common.progress import showing_progress

SOURCES = {
    "kernel": """
import kernel_parts
from emtpop.common.compiling.compiled import compiled
from kernel_parts import Pair, helper

@compiled(fastmath={"contract", "nsz", "arcp"})
def f(x):
    return helper(x) + kernel_parts.OFFSET + Pair(0, 10000).low + 0

@compiled()
def low(pairs):
    return pairs[0].low
""",
    "kernel_parts": """
from collections import namedtuple
import numpy as np
from numba import njit, types
from numba.extending import intrinsic

OFFSET, FACTOR, TABLE, BUILT = 0, 2, np.zeros(2000), 0
Pair = namedtuple("Pair", "low high")

@intrinsic
def built(_):
    return types.int64(), lambda context, *_: context.get_constant(types.int64, BUILT)

@njit
def inner(x, extra=0):
    return FACTOR * x + TABLE[1000] + extra + built()

@njit
def helper(x):
    return inner(x)
""",
}


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Writes the two modules with one edit, and imports them as a new process would."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(old="", new="", folder="here"):
        (tmp_path / folder).mkdir(exist_ok=True)
        for name, text in SOURCES.items():
            (tmp_path / folder / f"{name}.py").write_text(text.replace(old, new))
            sys.modules.pop(name, None)
        monkeypatch.syspath_prepend(tmp_path / folder)
        return importlib.import_module("kernel")

    yield load
    for name in SOURCES:
        del sys.modules[name]


def value_and_hits(kernel):
    return kernel.f(21), kernel.f.stats.cache_hits.total()


EDITS = {
    "its own body": (".low + 0", ".low + 1", 43),
    "a helper's helper": ("FACTOR * x", "FACTOR + x", 23),
    "a helper's constant": ("= 0, 2,", "= 0, 3,", 63),
    "a module's attribute": ("= 0, 2,", "= 5, 2,", 47),
    "a default": ("extra=0", "extra=7", 49),
    "the middle of an array": ("np.zeros(2000)", "1.0 * (np.arange(2000) == 1000)", 43),
    "an intrinsic's constant": ("(2000), 0", "(2000), 8", 50),
    "the order of fields": ("low high", "high low", 10042),
}


@pytest.mark.slow
def test_any_edit_that_changes_the_result_is_compiled_anew(fresh):
    assert value_and_hits(fresh()) == (42, 0)
    for edit, (old, new, right) in EDITS.items():
        assert value_and_hits(fresh(old, new)) == (right, 0), edit
    assert value_and_hits(fresh()) == (42, 1)


@pytest.mark.slow
def test_numbas_own_cache_runs_old_code_after_a_helper_is_edited(tmp_path):
    """This is why we keep a cache of our own."""
    (tmp_path / "both.py").write_text(
        "from numba import njit\n"
        "from emtpop.common.compiling.compiled import compiled\n"
        "from helpers import helper\n"
        "def f(): return helper()\n"
        "print(njit(cache=True)(f)(), compiled()(f)())\n"
    )
    options = {"cwd": tmp_path, "env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}}
    printed = []
    for value in (2, 300):
        (tmp_path / "helpers.py").write_text(f"import numba\nhelper = numba.njit(lambda: {value})")
        printed.append(subprocess.check_output([sys.executable, "both.py"], text=True, **options))
    assert printed == ["2 2\n", "2 300\n"]


def test_the_fields_of_an_argument_are_part_of_the_signature(fresh):
    for fields, right in (("low high", 1), ("high low", 2)):
        assert fresh().low((namedtuple("Pair", fields)(1, 2),)) == right


def test_a_file_that_is_edited_after_its_import_leaves_no_wrong_entry(fresh):
    before = fresh()
    after = fresh("FACTOR * x", "FACTOR + x")
    assert (before.f(21), after.f(21)) == (42, 23)


@pytest.mark.slow
def test_another_copy_in_another_process_shares_the_code(fresh, tmp_path):
    fresh().f(21)
    fresh("@njit", "# A comment.\n@njit", folder="there")
    program = "from kernel import f; print(f(21), f.stats.cache_hits.total())"
    options = {"cwd": tmp_path / "there", "env": os.environ | {"PYTHONHASHSEED": "1"}, "text": True}
    assert subprocess.check_output([sys.executable, "-c", program], **options) == "42.0 1\n"


def test_another_processor_has_an_entry_of_its_own(fresh):
    fresh().f(21)
    with mock.patch.object(code_cache, "processor", lambda: ("another", "processor", "")):
        assert value_and_hits(fresh()) == (42, 0)
    assert value_and_hits(fresh()) == (42, 1)


def test_a_failed_write_harms_neither_this_run_nor_the_next(fresh, tmp_path):
    fresh().f(21)
    edit = "FACTOR * x", "FACTOR + x"
    with mock.patch("pathlib.Path.replace", side_effect=OSError("the disk is full")):
        assert fresh(*edit).f(21) == 23
    assert len(list((tmp_path / "cache/emtpop/loops").iterdir())) == 1
    assert value_and_hits(fresh(*edit)) == (23, 0)


def test_it_runs_where_no_cache_can_be_made(fresh, tmp_path):
    (tmp_path / "cache").write_text("A file is in the way.")
    assert value_and_hits(fresh()) == (42, 0)


def with_a_hole(data):
    """This hits the machine code, and leaves the pickle around it sound."""
    start = len(data) // 8
    return data[:start] + bytes(start) + data[2 * start :]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda data: data[:-9], with_a_hole])
def test_a_damaged_entry_is_compiled_again_and_mended(fresh, tmp_path, damage):
    fresh().f(21)
    (path,) = tmp_path.rglob("*.o")
    path.write_bytes(damage(path.read_bytes()))
    assert [value_and_hits(fresh()) for _ in range(2)] == [(42, 0), (42, 1)]


def test_the_user_is_told_once_of_compiling_even_in_a_thread(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(threads, "thread_count", lambda: 2)

    def printed(*numbers):
        double = compiled()(lambda x: 2 * x)
        with showing_progress():
            for each in numbers:
                assert list(threads.in_threads(double, [each] * 2, True)) == [2 * each] * 2
        return capsys.readouterr().err.count("compiling")

    monkeypatch.setattr(code_cache, "_TOLD", threading.Event())
    assert printed(1, 1.5) == 1
    code_cache._TOLD.clear()
    assert printed(1, 1.5) == 0
