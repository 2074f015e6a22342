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


# A child's peak memory starts from its parent's, so a small process stands between the benchmark and the command.
_GO_BETWEEN = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, status)
"""


def process(command: Sequence[object], env: Mapping[str, str] | None = None) -> Process:
    """Run a command. The memory is the peak resident size of its largest process."""
    line = [sys.executable, "-c", _GO_BETWEEN, *map(str, command)]
    seconds, peak, status = subprocess.check_output(line, env={**os.environ, **(env or {})}).split()
    return Process(float(seconds), int(peak) / (2**20 if sys.platform == "darwin" else 2**10), int(status))
