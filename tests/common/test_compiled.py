import numba.core.caching

from emtpop.common.compiled import compiled


def test_it_runs_where_no_cache_can_be_written(monkeypatch):
    """As in a read-only install with no writable home."""

    def read_only(_):
        raise PermissionError

    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", read_only)
    double = compiled()(lambda x: 2 * x)
    assert double(21) == 42
    assert double.stats.cache_path is None
