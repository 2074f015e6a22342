"""The same jobs today and in release 0.2.0, which is taken from git and run with today's libraries."""

import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.batch import FILES
from benchmarks.measure import COMMAND, ROOT, Process, Row, process
from benchmarks.peers import Peers

COMMIT = "7fa3240"
WARM_REPEATS = 3
# A batch gives this status if any of its stocks has failed or has not converged.
_INCOMPLETE = 3

# It prints the seconds of five fits with their own seeds, after one that compiles.
_EMPIRICAL_FITS = """
import sys, time, bayes_surplus as bs
for seed in range(6):
    start = time.perf_counter()
    bs.run(sys.argv[1], False, scenarios="Empirical", seed=seed + 1)
    if seed:
        print(time.perf_counter() - start)
"""


@dataclass(frozen=True)
class _Release:
    """The package in `source`. Its results and its compiled code go to `scratch`, so its first run is cold."""

    source: Path
    scratch: Path

    @property
    def example(self) -> Path:
        return self.source / "models" / "kawakawa_2018.toml"

    @property
    def environment(self) -> dict[str, str]:
        return {
            "PYTHONPATH": str(self.source),
            "PYTHONSAFEPATH": "1",
            "NUMBA_CACHE_DIR": str(self.scratch / "numba"),
        }

    def command(self, *arguments: object) -> Process:
        with tempfile.TemporaryDirectory() as output:
            done = process([*COMMAND, *arguments, "-o", output], self.environment)
        if done.status not in (0, _INCOMPLETE):
            raise RuntimeError(f"bayes-surplus {arguments[0]} from {self.source} ended with {done.status}.")
        return done

    def readme_command(self) -> Process:
        return self.command("run", self.example)

    def empirical_seconds(self) -> float:
        line = [sys.executable, "-c", _EMPIRICAL_FITS, self.example]
        printed = subprocess.check_output(line, env={**os.environ, **self.environment})
        return statistics.mean(map(float, printed.split()))

    def european_stocks(self) -> Process:
        return self.command("batch", *FILES, "--no-report")


def _beside(measure: str, now: float, then: float, unit: str, target: float) -> Row:
    digits = 1 if unit == "s" else 0
    result = f"{now / then:.2f} ({now:,.{digits}f} {unit} against {then:,.{digits}f} {unit})"
    return Row(measure, result, f"{target:g}", now <= target * then)


def _time_and_memory(measure: str, now: list[Process], then: list[Process], target: float) -> Iterator[Row]:
    seconds = [statistics.median(each.seconds for each in runs) for runs in (now, then)]
    peaks = [max(each.peak_mb for each in runs) for runs in (now, then)]
    yield _beside(measure, *seconds, "s", target)
    yield _beside("Its peak memory, over all its processes", *peaks, "MB", 1)


def _unpacked(scratch: Path) -> Path:
    subprocess.run(["git", "archive", "-o", scratch / "source.tar", COMMIT], cwd=ROOT, check=True)
    with tarfile.open(scratch / "source.tar") as archive:
        archive.extractall(scratch / "source", filter="data")
    return scratch / "source"


def run(peers: Peers) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        today = _Release(ROOT, scratch / "today")
        previous = _Release(_unpacked(scratch), scratch / "previous")
        for release in (today, previous):  # As an installation does.
            subprocess.run([sys.executable, "-m", "compileall", "-q", release.source / "bayes_surplus"])

        yield from _time_and_memory(
            "The README's first command, cold", [today.readme_command()], [previous.readme_command()], 0.65
        )
        # They take turns, so that a change in the machine's speed falls on both.
        now = []
        then = []
        for _ in range(WARM_REPEATS):
            now.append(today.readme_command())
            then.append(previous.readme_command())
        yield from _time_and_memory("The README's first command, warm", now, then, 0.5)
        yield _beside(
            "One `empirical` fit", today.empirical_seconds(), previous.empirical_seconds(), "s", 0.5
        )
        yield from _time_and_memory(
            "124 European stocks", [today.european_stocks()], [previous.european_stocks()], 0.6
        )
