"""The closed loop on swordfish, which has seven indices and 66 years: 10,000 refits, and tuning an index rule."""

import sys
import tempfile
from pathlib import Path

import pandas as pd

import bayes_surplus as bs
from benchmarks.measure import SHARED, Row, process, timed
from benchmarks.peers import Peers

MOST_MEGABYTES = 1000
# A year's data before the first decision make all 10,000 fits different, and a thousand of them cold.
_LOOP = """
import sys, bayes_surplus as bs
fit = bs.load(sys.argv[1])
keys = dict(years=30, replicates=1000, interval=3, data_lag=1, interim_catch=fit.stock.catch.iloc[-1])
bs.simulate_management(fit, {"ICES": "hockey_stick"}, **keys).table.to_json(sys.argv[2], orient="records")
"""


def run(peers: Peers) -> list[Row]:
    [fit] = bs.run(SHARED / "cases" / "swordfish.toml", False).values()
    bs.simulate_management(fit, {"ICES": "hockey_stick"}, replicates=2)  # Compiles the estimator.
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "table.json")
        loop = process([sys.executable, "-c", _LOOP, fit.save(Path(folder, "fit.nc")), table])
        refits, failed = pd.read_json(table).loc[0, ["decisions", "failed"]].astype(int)
    tuning = timed(
        lambda: bs.simulate_management(fit, {"index": {"rule": "index_target", "tune": True}}).tuning
    )
    jabba = peers.jabba("swordfish").seconds
    return [
        Row(
            f"1,000 replicates of 30 years, as a whole process: {refits:,} refits, of which {failed} failed",
            f"{loop.seconds:.1f} s",
            f"under {jabba:.0f} s, JABBA's single fit",
            loop.seconds < jabba,
        ),
        Row("Its peak memory", f"{loop.peak_mb:,.0f} MB", "under 1 GB", loop.peak_mb < MOST_MEGABYTES),
        Row(
            "Tuning an index rule on 1,000 replicates, with its check on fresh ones",
            f"{tuning:.2f} s",
            f"under {jabba / 20:.1f} s, a twentieth of JABBA's fit",
            tuning < jabba / 20,
        ),
    ]
