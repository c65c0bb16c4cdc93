import threading

import pytest
from threadpoolctl import threadpool_limits

from skssa._core.runtime import threads


def test_no_thread_is_started_under_a_limit_of_one():
    seen = set()
    with threadpool_limits(1):
        threads.for_each(lambda _: seen.add(threading.get_ident()), range(20))
    assert seen == {threading.get_ident()}


def test_workers_share_the_items_and_keep_blas_to_one_thread():
    meeting, limits = threading.Barrier(2, timeout=30), []

    def work(_):
        meeting.wait()
        limits.append(threads.allowed_threads())

    with threadpool_limits(2):
        if threads.allowed_threads() < 2:
            pytest.skip("BLAS cannot be given two threads here")
        threads.for_each(work, range(4))
        assert threads.allowed_threads() == 2
    assert limits == [1] * 4


def test_the_last_caller_to_leave_gives_blas_its_threads_back():
    with threadpool_limits(2):
        before = threads.allowed_threads()
        with threads.serial_blas:
            with threads.serial_blas:
                pass
            assert threads.allowed_threads() == 1
        assert threads.allowed_threads() == before


def test_an_error_in_a_worker_reaches_the_caller():
    with threadpool_limits(2), pytest.raises(ZeroDivisionError):
        threads.for_each(lambda item: 1 / item, range(3))
