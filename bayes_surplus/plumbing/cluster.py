"""A Dask client for many fits: on a local cluster on loopback, or on an existing scheduler."""

import asyncio
import logging
import signal
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from multiprocessing import resource_tracker

import dask
from distributed import Client, LocalCluster

from bayes_surplus.errors import AssessmentWarning, InputError

_LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS = 10
_CLOSE_SECONDS = 0.1


def connect(scheduler: str | None, workers: int) -> AbstractContextManager[Client]:
    """A client of the `scheduler` at that address, or else of so many new `workers`, which end with it."""
    return _existing(scheduler) if scheduler else _local(workers)


@contextmanager
def _local(workers: int) -> Iterator[Client]:
    """One process per core, each with one thread: whole fits are the cheapest thing to share out."""
    with ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        # Dask serves health pages even with no dashboard. They get a free port on loopback.
        pages = f"{_LOOPBACK}:0"
        stack.enter_context(dask.config.set({"distributed.worker.profile.enabled": False}))
        with _shielded_from_ctrl_c():
            cluster = LocalCluster(
                n_workers=0,
                threads_per_worker=1,
                host=_LOOPBACK,
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": pages},
                memory_limit=None,
                local_directory=scratch,
                silence_logs=logging.CRITICAL,
                env={"NUMBA_NUM_THREADS": "1", "MPLBACKEND": "Agg"},
            )
            stack.enter_context(cluster)
        stack.callback(cluster.sync, _dismiss, cluster)
        cluster.sync(_hire, cluster, workers)
        yield stack.enter_context(Client(cluster, set_as_default=False))


async def _hire(cluster: LocalCluster, workers: int) -> None:
    cluster.scale(workers)
    await cluster


async def _dismiss(cluster: LocalCluster) -> None:
    """Dask would give a worker five seconds to finish a fit that nobody is waiting for."""
    closing = (nanny.close(timeout=_CLOSE_SECONDS) for nanny in cluster.workers.values())
    await asyncio.gather(*closing, return_exceptions=True)


@contextmanager
def _shielded_from_ctrl_c() -> Iterator[None]:
    """Threads started inside, and the workers that they start, leave Ctrl-C to the thread that ends them."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # Starting it would lift the mask.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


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
