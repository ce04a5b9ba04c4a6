import sys
from importlib.util import module_from_spec, spec_from_file_location
from unittest import mock

import numba.core.caching
import pytest

from emtpop.common.compiled import compiled


def test_it_runs_where_no_cache_can_be_written(monkeypatch):
    """As in a read-only install with no writable home."""

    def read_only(_):
        raise PermissionError

    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", read_only)
    double = compiled()(lambda x: 2 * x)
    assert double(21) == 42
    assert double.stats.cache_path is None


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Gives one compiled function again and again, as each new process would import it."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "kernel.py").write_text("def double(x):\n    return 2 * x\n")
    spec = spec_from_file_location("kernel", tmp_path / "kernel.py")
    monkeypatch.setitem(sys.modules, "kernel", module := module_from_spec(spec))
    spec.loader.exec_module(module)
    return lambda: compiled()(module.double)


def damage(folder, suffix, change):
    (path,) = folder.rglob(f"*.{suffix}")
    path.write_bytes(change(path.read_bytes()))


def with_a_hole(data):
    """In a data file this hits the machine code, and leaves the pickle around it sound."""
    start = len(data) // 8
    return data[:start] + bytes(start) + data[2 * start :]


DAMAGES = {
    "empty": lambda data: b"",
    "truncated": lambda data: data[: len(data) // 2],
    "reversed": lambda data: data[::-1],
    "hole": with_a_hole,
}


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("kind", DAMAGES)
def test_a_damaged_cache_is_compiled_again_and_mended(fresh, tmp_path, suffix, kind):
    fresh()(1)
    damage(tmp_path, suffix, DAMAGES[kind])
    for hits in (0, 1):
        double = fresh()
        assert (double(21), double.stats.cache_hits.total()) == (42, hits)


def test_it_runs_where_a_damaged_cache_cannot_be_mended(fresh, tmp_path):
    fresh()(1)
    damage(tmp_path, "nbi", DAMAGES["empty"])
    with mock.patch("os.replace", side_effect=OSError("the disk is full")):
        assert fresh()(21) == 42
