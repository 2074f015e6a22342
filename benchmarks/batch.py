"""All 124 European stocks by both methods, without reports: time, and memory as stocks are added."""

import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil

from benchmarks.measure import COMMAND, SHARED, Row
from benchmarks.peers import Peers

FILES = [SHARED / f"data/public/cmsy_europe_{name}.csv" for name in ("catch", "id")]
EARLY_STOCKS = 31
FLAT = 1.25


def run(peers: Peers) -> list[Row]:
    allowance = peers.seconds("batch_allowance")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        seconds, early, peak = _watch(folder)
        convergence, failures = (pd.read_csv(folder / f"{name}.csv") for name in ("convergence", "failures"))
        again, _, _ = _watch(folder)
    counts = convergence.groupby("scenario")["converged"].agg(["size", "sum"])
    return [
        Row("124 stocks, CMSY and BSM", f"{seconds:.0f} s", f"{allowance:.0f} s", seconds <= allowance),
        Row(
            f"Peak memory of all processes: first {EARLY_STOCKS} stocks, then all",
            f"{early:,.0f} MB, {peak:,.0f} MB",
            f"grows by under {FLAT - 1:.0%}",
            peak < FLAT * early,
        ),
        Row("CMSY results", f"{counts.loc['CMSY', 'size']}"),
        Row("BSM results; of which converged", "{}; {}".format(*counts.loc["BSM"])),
        Row("Failures", ", ".join(failures["stock"] + " (" + failures["scenario"] + ")") or "none"),
        Row("The same command again, with nothing left to do", f"{again:.1f} s"),
    ]


def _watch(folder: Path) -> tuple[float, float, float]:
    """Run the batch: its seconds, and its peak megabytes over the first stocks and over all."""
    start, early, peak = time.perf_counter(), 0.0, 0.0
    command = [*COMMAND, "batch", *FILES, "-o", folder, "--no-report"]
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as batch:
        while batch.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [batch, *batch.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family) / 2**20)
            if len(list(folder.glob("stocks/*/batch.json"))) <= EARLY_STOCKS:
                early = peak
            time.sleep(0.25)
    return time.perf_counter() - start, early, peak
