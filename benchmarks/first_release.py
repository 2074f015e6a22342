"""The same jobs today and in the first release, which is taken from git and run with today's libraries."""

import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.batch import FILES
from benchmarks.measure import COMMAND, ROOT, Row, process
from benchmarks.peers import Peers

COMMIT = "178bdb7"
_SCENARIOS = """
import sys, time, bayes_surplus as bs
for name in ("M1", "M1", "M2", "M3", "M4"):
    start = time.perf_counter()
    bs.run(sys.argv[1], False, scenarios=name)
    print(time.perf_counter() - start)
"""


def _jobs(source: Path, scratch: Path) -> Iterator[tuple[str, float, float]]:
    """Each job's name, its seconds, and the share of the first release's that is today's target."""
    own = {"PYTHONPATH": str(source), "PYTHONSAFEPATH": "1", "NUMBA_CACHE_DIR": str(scratch / "cache")}
    example = source / "models" / "kawakawa_2018.toml"
    for state in ("first time", "warm"):
        done = process([*COMMAND, "run", example, "-o", scratch / state], own)
        yield f"The README's first command, {state} ({done.peak_mb:.0f} MB)", done.seconds, 1 / 2
    printed = subprocess.check_output([sys.executable, "-c", _SCENARIOS, example], env=own)
    yield "Each of M1–M4, once compiled", np.array(printed.split()[1:], float).mean(), 1 / 3
    yield (
        "124 European stocks",
        process([*COMMAND, "batch", *FILES, "-o", scratch / "all", "--no-report"], own).seconds,
        2 / 3,
    )


def run(peers: Peers) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        subprocess.run(["git", "archive", "-o", scratch / "first.tar", COMMIT], cwd=ROOT, check=True)
        with tarfile.open(scratch / "first.tar") as archive:
            archive.extractall(scratch / "first", filter="data")
        both = zip(_jobs(scratch / "first", scratch / "then"), _jobs(ROOT, scratch / "now"), strict=True)
        for (_, then, _), (name, now, share) in both:
            yield Row(
                name,
                f"{now / then:.2f} ({now:.1f} s against {then:.1f} s)",
                f"{share:.2f}",
                bool(now <= share * then),
            )
