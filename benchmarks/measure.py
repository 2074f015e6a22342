"""What the benchmarks share: where the data are, how a thing is timed, and a row of the results."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[1]
# The public data sets and reference cases are not ours to distribute.
SHARED = Path(os.environ.get("BAYES_SURPLUS_SHARED", ROOT.parent / "shared"))
COMMAND = [sys.executable, "-m", "bayes_surplus"]
_MEMORY_POLL_SECONDS = 0.05


@dataclass(frozen=True)
class Row:
    """One measurement beside its target. `met` is None where there is no target."""

    measure: str
    result: str
    target: str = ""
    met: bool | None = None


@dataclass(frozen=True)
class Process:
    seconds: float
    peak_mb: float
    status: int


def timed(work: Callable[[], object], repeats: int = 5) -> float:
    """The median seconds of `work`, after one untimed call that compiles whatever it needs."""
    work()
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds)


def process(command: Sequence[object], env: Mapping[str, str] | None = None) -> Process:
    """Run a command. The memory is the peak of all its processes together."""
    peak = 0
    start = time.perf_counter()
    line = [str(part) for part in command]
    with psutil.Popen(line, stdout=subprocess.DEVNULL, env={**os.environ, **(env or {})}) as running:
        while running.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, _resident_bytes(running))
            time.sleep(_MEMORY_POLL_SECONDS)
        return Process(time.perf_counter() - start, peak / 2**20, running.poll())


def _resident_bytes(parent: psutil.Process) -> int:
    """The memory of a process and its descendants. Pages that they share, such as libraries, count once."""
    total = parent.memory_info().rss
    for child in parent.children(recursive=True):
        try:
            total += child.memory_full_info().uss
        except psutil.AccessDenied:  # macOS tells this only to an administrator.
            total += child.memory_info().rss
    return total
