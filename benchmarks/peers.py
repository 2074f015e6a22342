"""The peers' times: JABBA's measured in this run where it is installed, the others scaled by it."""

import json
import shutil
import subprocess
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from benchmarks.measure import SHARED

# Default settings, timed once each on one 2-core machine with R 4.2 and JAGS 4.3.
RECORDED_SECONDS = {
    "cmsy_kawakawa": 370.0,  # CMSY script 7q, two cores
    "ocom_kawakawa": 73.0,  # datalimited2, 10,000 draws
    "lbspr_iran": 1.6,  # LBSPR 0.1.9, 13 years
    "elefan_sri_lanka": 52.0,  # TropFishR, one genetic search; the fastest of three
    "batch_allowance": 800.0,  # twice the CMSY script's time for kawakawa alone
}


@dataclass(frozen=True)
class JabbaRun:
    seconds: float
    sampling_seconds: float
    ess: float


RECORDED_JABBA = {
    "swordfish": JabbaRun(122, 122, 110),
    "bigeye": JabbaRun(101, 101, 72),
    "albacore": JabbaRun(24, 24, 121),
    "kawakawa_2021_jabba": JabbaRun(70, 70, 120),
}


class Peers:
    """With `live`, JABBA is run here if R can load it. Otherwise the recorded figures stand in.

    Where a benchmark goes through a large set of stocks, it takes one in `every`.
    """

    def __init__(self, live: bool = True, every: int = 1) -> None:
        self.every = every
        self.live = live and r_has("JABBA")

    @property
    def method(self) -> str:
        if self.live:
            return "JABBA was run here; the other peers' recorded times are scaled by its swordfish time."
        return "JABBA was not run: all the peers' figures were recorded on another machine."

    def jabba(self, case: str) -> JabbaRun:
        return _run_jabba(case) if self.live else RECORDED_JABBA[case]

    def seconds(self, job: str) -> float:
        """A recorded time, scaled to this machine."""
        return RECORDED_SECONDS[job] * self.jabba("swordfish").seconds / RECORDED_JABBA["swordfish"].seconds


def r_has(package: str) -> bool:
    probe = ["Rscript", "-e", f"library({package})"]
    return bool(shutil.which("Rscript")) and subprocess.run(probe, capture_output=True).returncode == 0


@cache
def _run_jabba(case: str) -> JabbaRun:
    import tempfile

    import numpy as np
    from arviz_stats.base import array_stats

    with tempfile.TemporaryDirectory() as folder:
        script = Path(__file__).with_name("jabba_peer.R")
        subprocess.run(["Rscript", script, case, SHARED / "data", folder], check=True, capture_output=True)
        record = json.loads(Path(folder, "run.json").read_text())
        draws = np.loadtxt(Path(folder, "draws.csv"), delimiter=",", skiprows=1)
    by_chain = draws.T.reshape(draws.shape[1], record["chains"], -1)
    ess = float(np.nanmin(array_stats.ess(by_chain, method="bulk")))
    return JabbaRun(record["seconds"], record["sampling_seconds"], ess)
