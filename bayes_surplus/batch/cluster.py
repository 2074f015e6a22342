"""Running jobs on Dask distributed: a local cluster on loopback, or an existing scheduler."""

import logging
import tempfile
import warnings
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager

import dask
from distributed import Client, Future, KilledWorker, LocalCluster, as_completed

from bayes_surplus._jit import thread_count
from bayes_surplus.batch.job import Job, Outcome, assess, unexpected, unfinished
from bayes_surplus.errors import AssessmentWarning, FitError, InputError

_LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS = 10


def run_jobs(
    jobs: Sequence[Job], scheduler: str | None, workers: int | None
) -> Generator[tuple[Job, Outcome], None, None]:
    """Each job with its outcome, as it finishes. Dask gives a dead worker's job to another."""
    if not jobs:
        return
    with _existing(scheduler) if scheduler else _local(min(workers or thread_count(), len(jobs))) as client:
        waiting = {client.submit(assess, job, pure=False): job for job in jobs}
        for future in as_completed(waiting, loop=client.loop):
            job = waiting.pop(future)
            outcome = _outcome(job, future)
            future.release()
            yield job, outcome


def _outcome(job: Job, future: Future) -> Outcome:
    try:
        return future.result()
    except KilledWorker:
        reason = "each worker that tried it died, perhaps for lack of memory. Try fewer workers."
    except FitError as error:
        reason = str(error)
    except Exception as error:
        lost = future.cancelled()
        reason = "the scheduler was lost. Run the batch again to finish." if lost else unexpected(error)
    return unfinished(job, reason)


@contextmanager
def _local(workers: int) -> Iterator[Client]:
    """One process per core, each with one thread: whole stocks are the cheapest thing to share out."""
    with ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        # Dask serves health pages even with no dashboard. They get a free port on loopback.
        pages = f"{_LOOPBACK}:0"
        stack.enter_context(dask.config.set({"distributed.worker.profile.enabled": False}))
        cluster = LocalCluster(
            n_workers=workers,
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
        yield stack.enter_context(Client(cluster, set_as_default=False))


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
