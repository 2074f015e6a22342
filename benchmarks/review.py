"""Whole runs with the default review: five peels, every diagnostic, projections and both reports."""

import tempfile

from benchmarks.measure import COMMAND, SHARED, Process, Row, process
from benchmarks.peers import Peers

MOST_MEGABYTES = 2000


def _run(case: str, *options: str) -> Process:
    with tempfile.TemporaryDirectory() as folder:
        return process([*COMMAND, "run", SHARED / "cases" / f"{case}.toml", "-o", folder, *options])


def run(peers: Peers) -> list[Row]:
    _run("swordfish", "--no-report")  # Compiles the sampler, if this is its first use.
    whole = _run("swordfish")
    allowed = peers.jabba("swordfish").seconds / 2
    kawakawa = _run("kawakawa_2018")
    return [
        Row(
            "Swordfish with five peels, all diagnostics and both reports",
            f"{whole.seconds:.1f} s",
            f"under {allowed:.0f} s, half of JABBA's single fit",
            whole.status == 0 and whole.seconds < allowed,
        ),
        Row("Its peak memory", f"{whole.peak_mb:,.0f} MB", "under 2 GB", whole.peak_mb < MOST_MEGABYTES),
        Row("Kawakawa 2018 with five scenarios, the review and both reports", f"{kawakawa.seconds:.1f} s"),
        Row("Its peak memory", f"{kawakawa.peak_mb:,.0f} MB", "under 1.5 GB", kawakawa.peak_mb < 1500),
    ]
