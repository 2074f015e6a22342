"""Running jobs on Dask distributed."""

from collections.abc import Generator, Sequence

from distributed import Future, KilledWorker, as_completed

from bayes_surplus.batch.job import Job, Outcome, assess, unexpected, unfinished
from bayes_surplus.errors import FitError
from bayes_surplus.plumbing.cluster import connect
from bayes_surplus.plumbing.threads import worker_count

# The peak of a worker that compiles the model, fits a stock and writes its report.
WORKER_BYTES = 0.7e9


def run_jobs(
    jobs: Sequence[Job], scheduler: str | None, workers: int | None
) -> Generator[tuple[Job, Outcome], None, None]:
    """Each job with its outcome, as it finishes. Dask gives a dead worker's job to another."""
    if not jobs:
        return
    count = min(workers, len(jobs)) if workers else worker_count(len(jobs), WORKER_BYTES)
    with connect(scheduler, count) as client:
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
