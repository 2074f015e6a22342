"""One worker of the local cluster, which `cluster` starts with its own process id, address and scratch folder."""

import asyncio
import logging
import os
import sys
import threading
import time
from contextlib import suppress
from typing import NoReturn

import psutil

LOOPBACK = "127.0.0.1"
# Dask serves health pages even with no dashboard. They get a free port on loopback.
HEALTH_PAGES = f"{LOOPBACK}:0"
DASK_SETTINGS = {"distributed.worker.profile.enabled": False}
_POLL_SECONDS = 0.1


def steady_dask_clock() -> None:
    """On Windows, Dask sets its clock by waiting for five equal readings of the system's. Give it whole milliseconds.

    Where the system's clock is finer than that, as under Wine, it would wait for ever.
    """
    from distributed import metrics

    clock = getattr(metrics.time, "__self__", None)
    if clock is not None and hasattr(clock, "base_timer"):
        clock.base_timer = lambda: round(time.time(), 3)


def _end_with(parent: int) -> NoReturn:
    """A parent that is killed cannot end its workers, so each watches for that itself."""
    if sys.platform == "win32":
        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
    else:
        while os.getppid() == parent:
            time.sleep(_POLL_SECONDS)
    os._exit(0)


async def _work(scheduler: str, scratch: str) -> NoReturn:
    # These take a second to import, in which the parent must already be watched.
    import dask
    from distributed import Worker

    steady_dask_clock()
    dask.config.set(DASK_SETTINGS)
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    worker = await Worker(
        scheduler,
        nthreads=1,
        host=LOOPBACK,
        dashboard=False,
        dashboard_address=HEALTH_PAGES,
        memory_limit=0,  # No limit.
        local_directory=scratch,
        silence_logs=logging.CRITICAL,
    )
    await worker.finished()
    os._exit(0)


def _main(parent: str, scheduler: str, scratch: str) -> None:
    threading.Thread(target=_end_with, args=(int(parent),), daemon=True).start()
    # The scheduler may go before this worker has reached it. That is for the parent to report.
    with suppress(OSError, RuntimeError):
        asyncio.run(_work(scheduler, scratch))


if __name__ == "__main__":
    _main(*sys.argv[1:])
