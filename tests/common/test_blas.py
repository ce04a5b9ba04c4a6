import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be given a setting)
from threadpoolctl import threadpool_info, threadpool_limits

from emtpop.common.cores import blas
from emtpop.common.cores.blas import one_blas_thread


def limits():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def users_setting():
    """Outside a `with` block, during which threadpoolctl would ignore all other threads."""
    before = threadpool_limits(2, "blas")
    with threadpool_limits(2, "blas"):
        if limits() != {2}:
            pytest.skip("this BLAS has no threads to limit")
    yield
    before.restore_original_limits()


def test_the_limit_holds_until_the_last_of_overlapping_threads_leaves():
    inside, go_on = threading.Event(), threading.Event()

    def first():
        with one_blas_thread():
            inside.set()
            go_on.wait()

    with ThreadPoolExecutor(1) as pool:  # its thread outlives its work
        work = pool.submit(first)
        inside.wait()
        with one_blas_thread():
            go_on.set()
            work.result()
            assert limits() == {1}
        assert limits() == {2}


def test_it_nests_and_an_error_restores_the_setting():
    with pytest.raises(KeyError), one_blas_thread():
        with one_blas_thread():
            assert limits() == {1}
        assert limits() == {1}
        raise KeyError
    assert limits() == {2}


def test_a_later_use_restores_the_later_setting_and_searches_for_no_libraries(monkeypatch):
    with one_blas_thread():
        monkeypatch.setattr(blas, "ThreadpoolController", None)
    with threadpool_limits(3, "blas"):
        with one_blas_thread():
            assert limits() == {1}
        assert limits() == {3}
