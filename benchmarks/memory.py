"""The memory that each method takes, beside the estimate by which it refuses what the machine cannot hold.

A job runs at a small size and then at a large one, in a process of its own. The rise in the process's peak is
set beside the rise in the estimate, which should be a little greater.
"""

import json
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import bayes_surplus as bs
from bayes_surplus.plumbing import memory
from benchmarks.measure import ROOT, Row
from benchmarks.peers import Peers

MOST_OVERESTIMATE = 2
WIDE_PRIORS = {"r": bs.Range(0.2, 0.8), "final_depletion": bs.Range(0.2, 0.9)}


@dataclass(frozen=True)
class Job:
    work: Callable[[int], object]
    small: int
    large: int


def _stock(years: int, indices: int = 0, every: int = 1) -> bs.Stock:
    """A catch that rises and levels off, and indices that fall slowly, with a value `every` so many years."""
    rng = np.random.default_rng(1)
    year = np.arange(2021 - years, 2021)
    catch = pd.DataFrame({"year": year, "catch": np.minimum(np.linspace(100, 1500, years), 1000)})
    if not indices:
        return bs.read_stock(catch)
    trend = np.linspace(1, 0.55, years)
    series = {f"cpue{number}": trend * rng.lognormal(0, 0.15, years) for number in range(indices)}
    return bs.read_stock(catch, index=pd.DataFrame({"year": year, **series}).iloc[::-every])


def _used(fit: bs.Fit | bs.LengthFit) -> None:
    """What `run` does with every fit."""
    fit.summary()
    fit.trajectories()
    with tempfile.TemporaryDirectory() as folder:
        fit.save(Path(folder, "fit.nc"))


def _state_space(method: str, years: int, indices: int, every: int = 1) -> Job:
    def work(draws: int) -> None:
        _used(getattr(bs, method)(_stock(years, indices, every), r=WIDE_PRIORS["r"], draws=draws, retries=0))

    return Job(work, 500, 6000)


def _cmsy(pairs: int) -> None:
    """The worst case: so large a stock that nearly every trajectory is viable, and is kept."""
    priors = {"r": WIDE_PRIORS["r"], "K": bs.Range(30_000, 300_000), "final_depletion": bs.Range(0.01, 1.5)}
    _used(bs.cmsy(_stock(20), **priors, pairs=pairs))


def _sra(years: int) -> None:
    """The worst case: the whole grid of final depletions."""
    _used(bs.sra(_stock(years), r=WIDE_PRIORS["r"], final_depletion=bs.Range(0.01, 0.99)))


def _lbspr(fits: int) -> None:
    lengths = bs.read_lengths(ROOT / "data/kawakawa_2021_simulated_lengths.csv")
    _used(bs.lbspr(lengths, linf=80, m_k=1.5, l50=44, l95=50, bootstrap=fits))


def _elefan(fits: int) -> None:
    lengths = bs.read_lengths(ROOT / "data/kawakawa_sri_lanka_simulated_lengths.csv")
    _used(bs.elefan(lengths, bootstrap=fits))


def _management(replicates: int) -> None:
    fit = bs.state_space(_stock(30, 3), r=WIDE_PRIORS["r"], draws=500, retries=0)
    procedures = {"constant": 800, "target": "index_target", "model": "hockey_stick"}
    repr(bs.simulate_management(fit, procedures, years=30, interval=15, replicates=replicates))


JOBS = {
    "state_space, draws, 80 years and one index": _state_space("state_space", 80, 1),
    "state_space, draws, 80 years and eight index values": _state_space("state_space", 80, 1, 10),
    "state_space, draws, 30 years and six indices": _state_space("state_space", 30, 6),
    "empirical, draws, 50 years and one index": _state_space("empirical", 50, 1),
    "cmsy, pairs": Job(_cmsy, 10_000, 200_000),
    "ocom, years": Job(lambda years: _used(bs.ocom(_stock(years), **WIDE_PRIORS)), 20, 200),
    "sra, years": Job(_sra, 20, 200),
    "lbspr, bootstrap": Job(_lbspr, 100, 10_000),
    "elefan, bootstrap": Job(_elefan, 20, 3000),
    "simulate_management, replicates": Job(_management, 1000, 5000),
}


def run(peers: Peers) -> list[Row]:
    return [_row(name) for name in JOBS]


def _row(name: str) -> Row:
    job = JOBS[name]
    with warnings.catch_warnings(action="ignore"):
        job.work(job.small)  # Compiling here keeps the compiler's memory out of the measure.
    command = [sys.executable, "-W", "ignore", "-m", "benchmarks.memory", name]
    taken, estimated = json.loads(subprocess.check_output(command, cwd=ROOT))
    result = f"{taken / 1e6:.0f} MB more; estimated at {estimated / 1e6:.0f} MB"
    met = taken <= estimated <= MOST_OVERESTIMATE * taken
    return Row(f"{name}: {job.small:,} to {job.large:,}", result, f"1 to {MOST_OVERESTIMATE} times", met)


def _peak_bytes() -> int:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    if sys.platform == "linux":  # There, getrusage would count the peak of the parent too.
        return 1024 * int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _rises(job: Job) -> tuple[float, float]:
    """The rise in the peak, and in the estimate, from the small size to the large."""
    estimates: list[float] = []
    # No method has been imported yet, so each will import this in place of the check.
    memory.check_memory = lambda key, needed_bytes, what, cure: estimates.append(needed_bytes)
    job.work(job.small)
    peak, estimate = _peak_bytes(), max(estimates)
    job.work(job.large)
    return _peak_bytes() - peak, max(estimates) - estimate


if __name__ == "__main__":
    print(json.dumps(_rises(JOBS[sys.argv[1]])))
