"""Sharing the machine: how much may run side by side, and holding BLAS to one thread meanwhile."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

from bayes_surplus.plumbing.memory import free_bytes

# Workers leave the rest of the free memory to the user's other programs.
_WORKERS_SHARE = 0.8


def thread_count() -> int:
    """The cores that this process may use, or ``NUMBA_NUM_THREADS`` where that is set."""
    asked = os.environ.get("NUMBA_NUM_THREADS", "").strip()
    if asked.isdecimal() and int(asked) > 0:
        return int(asked)
    if hasattr(os, "sched_getaffinity"):  # Windows and macOS do not have it.
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def worker_count(tasks: int, bytes_each: float) -> int:
    """How many of `tasks` to do at once, if each worker needs `bytes_each` of memory. It is at least one."""
    memory_allows = int(_WORKERS_SHARE * free_bytes() / max(bytes_each, 1))
    return max(1, min(tasks, thread_count(), memory_allows))


class _Keeper(threading.Thread):
    """Keeps OpenBLAS to one thread until it is dismissed.

    That limit belongs to the whole process, yet only the thread that set it may lift it. The first fit to start
    need not be the last to end, so the limit has a thread of its own.
    """

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.in_force = threading.Event()
        self.dismissed = threading.Event()

    def run(self) -> None:
        try:
            with threadpool_limits(limits=1, user_api="blas"):
                self.in_force.set()
                self.dismissed.wait()
        finally:
            self.in_force.set()


class _SharedLimit:
    """A `_Keeper` from when the first holder comes until the last one goes."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders: set[object] = set()
        self._keeper: _Keeper | None = None

    def hold(self, holder: object) -> None:
        with self._lock:
            self._holders.add(holder)
            if self._keeper is None:
                self._keeper = _Keeper()
                self._keeper.start()
            self._keeper.in_force.wait()

    def release(self, holder: object) -> None:
        with self._lock:
            self._holders.discard(holder)
            if self._keeper is not None and not self._holders:
                keeper = self._keeper
                self._keeper = None
                keeper.dismissed.set()
                if keeper.is_alive():
                    keeper.join()


_shared_limit = _SharedLimit()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread, in a block or as a decorator. Uses may nest, and overlap in several threads.

    BLAS rounds differently on two threads than on one, and the same seed would then give other draws.
    """
    # SciPy has a BLAS of its own, and only one that is loaded can be limited.
    import scipy.linalg  # noqa: F401

    holder = object()
    try:
        _shared_limit.hold(holder)
        # MKL, which conda installs, keeps a limit for each thread.
        with threadpool_limits(limits=1, user_api="blas"):
            yield
    finally:
        _shared_limit.release(holder)
