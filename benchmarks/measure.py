"""What the benchmarks share: where the data are, how a thing is timed, and a row of the results."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# The public data sets and reference cases are not ours to distribute.
SHARED = Path(os.environ.get("BAYES_SURPLUS_SHARED", ROOT.parent / "shared"))
COMMAND = [sys.executable, "-m", "bayes_surplus"]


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
    """Run a command. The memory is the peak resident size of its largest process."""
    start = time.perf_counter()
    child = subprocess.Popen(
        [str(word) for word in command], stdout=subprocess.DEVNULL, env={**os.environ, **(env or {})}
    )
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Process(time.perf_counter() - start, megabytes, child.returncode)
