"""How many workers the machine allows, and the limit on BLAS when fits overlap."""

import threading

import pytest
import scipy.linalg  # noqa: F401
from threadpoolctl import threadpool_info

from bayes_surplus.plumbing import threads

GB = 10**9


@pytest.mark.parametrize(
    ("cores", "free", "tasks", "workers"),
    [(16, 64 * GB, 100, 16), (16, 3 * GB, 100, 4), (16, 64 * GB, 3, 3), (16, 0, 100, 1), (1, 64 * GB, 9, 1)],
)
def test_workers_are_bounded_by_cores_memory_and_tasks(monkeypatch, cores, free, tasks, workers):
    monkeypatch.setenv("NUMBA_NUM_THREADS", str(cores))
    monkeypatch.setattr(threads, "free_bytes", lambda: free)
    assert threads.worker_count(tasks, GB / 2) == workers


def test_cores_are_counted_where_the_system_has_no_affinity(monkeypatch):
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    monkeypatch.delattr("os.sched_getaffinity", raising=False)
    monkeypatch.setattr("os.cpu_count", lambda: 10)
    assert threads.thread_count() == 10


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


@pytest.fixture
def usual():
    if blas_threads() <= {1}:
        pytest.skip("BLAS has one thread already or, like Apple's Accelerate, no number to set")
    return blas_threads()


def test_the_blas_limit_lasts_until_the_last_of_two_overlapping_fits_ends(usual):
    second_is_in, first_is_out, seen = threading.Event(), threading.Event(), []

    @threads.one_blas_thread()
    def second_fit():
        second_is_in.set()
        first_is_out.wait()
        seen.append(blas_threads())

    second = threading.Thread(target=second_fit)
    with threads.one_blas_thread():
        second.start()
        second_is_in.wait()
    first_is_out.set()
    second.join()
    assert seen == [{1}]
    assert blas_threads() == usual


def test_the_blas_limit_is_lifted_after_an_error(usual):
    with pytest.raises(KeyboardInterrupt), threads.one_blas_thread(), threads.one_blas_thread():
        raise KeyboardInterrupt
    assert blas_threads() == usual
