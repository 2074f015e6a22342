"""A Dask client for many fits: on a local cluster on loopback, or on an existing scheduler."""

import logging
import os
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress

import dask
from distributed import Client, LocalCluster

from bayes_surplus.errors import AssessmentWarning, FitError, InputError
from bayes_surplus.plumbing import worker

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.05
_REPLACE_SECONDS = 0.5
_THREAD_COUNTS = (
    "NUMBA_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def connect(scheduler: str | None, workers: int) -> AbstractContextManager[Client]:
    """A client of the `scheduler` at that address, or else of so many new `workers`, which end with it."""
    worker.steady_dask_clock()
    return _existing(scheduler) if scheduler else _local(workers)


@contextmanager
def _local(workers: int) -> Iterator[Client]:
    """Each worker is a process with one thread: whole fits are the cheapest thing to share out."""
    with ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        stack.enter_context(dask.config.set(worker.DASK_SETTINGS))
        cluster = LocalCluster(
            n_workers=0,
            threads_per_worker=1,
            host=worker.LOOPBACK,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": worker.HEALTH_PAGES},
            silence_logs=logging.CRITICAL,
        )
        stack.enter_context(cluster)
        client = stack.enter_context(Client(cluster, set_as_default=False))
        supervisor = _Supervisor(workers, cluster.scheduler_address, scratch)
        stack.callback(supervisor.dismiss)
        supervisor.start()
        while len(client.nthreads()) < workers:
            if supervisor.has_lost_one:
                raise FitError("a worker ended as it started, perhaps for lack of memory. Try fewer workers.")
            time.sleep(_POLL_SECONDS)
        yield client


class _Supervisor(threading.Thread):
    """Starts the workers, replaces any that dies, and kills them all when it is dismissed.

    Dask's own Nanny does this through `multiprocessing`, which cannot be stopped cleanly while a worker starts:
    its named semaphores outlive the process, and on Windows each worker answers Ctrl-C with a traceback.
    """

    def __init__(self, count: int, scheduler: str, scratch: str) -> None:
        super().__init__(daemon=True)
        self.has_lost_one = False
        self._count = count
        self._command = [sys.executable, "-P", "-m", worker.__name__, str(os.getpid()), scheduler, scratch]
        self._dismissed = threading.Event()

    def run(self) -> None:
        processes: list[subprocess.Popen[bytes]] = []
        while not self._dismissed.is_set():
            with suppress(OSError):
                while len(processes) < self._count and not self._dismissed.is_set():
                    processes.append(_start(self._command))
            self._dismissed.wait(_REPLACE_SECONDS)
            processes = [process for process in processes if process.poll() is None]
            if len(processes) < self._count:
                self.has_lost_one = True
        for process in processes:
            process.kill()
        for process in processes:
            process.wait()

    def dismiss(self) -> None:
        self._dismissed.set()
        if self.is_alive():
            self.join()


def _start(command: list[str]) -> subprocess.Popen[bytes]:
    """Start a worker that imports what this process does, in a group of its own, which Ctrl-C does not reach."""
    environment = {
        **os.environ,
        **dict.fromkeys(_THREAD_COUNTS, "1"),
        "MPLBACKEND": "Agg",
        "PYTHONPATH": os.pathsep.join(str(folder) or os.curdir for folder in sys.path),
    }
    if sys.platform == "win32":
        own_group = subprocess.CREATE_NEW_PROCESS_GROUP
        return subprocess.Popen(command, stdin=subprocess.DEVNULL, env=environment, creationflags=own_group)
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, env=environment, start_new_session=True)


@contextmanager
def _existing(address: str) -> Iterator[Client]:
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise InputError(
            f"scheduler: no Dask scheduler answers at {address}. Give the address that it printed, such as "
            "tcp://127.0.0.1:8786, or leave this out to run on this machine."
        ) from None
    with _without_client_log(), client:
        if not client.nthreads():
            # A cluster that scales with its work has none yet, so this is no error.
            warnings.warn(f"{address} has no workers yet. Waiting for one.", AssessmentWarning, stacklevel=1)
        yield client


@contextmanager
def _without_client_log() -> Iterator[None]:
    """Dask logs a traceback when the scheduler is lost. failures.csv says so in a line."""
    log = logging.getLogger("distributed.client")
    disabled, log.disabled = log.disabled, True
    try:
        yield
    finally:
        log.disabled = disabled
