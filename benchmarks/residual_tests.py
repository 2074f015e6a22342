"""How often the residual tests reject: on stocks simulated from a fitted model, and with a fault planted."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

import bayes_surplus as bs
from bayes_surplus.diagnostics import forecast_residuals, residuals
from bayes_surplus.methods.running import quietly
from benchmarks.measure import ROOT, Row
from benchmarks.peers import Peers

SOUND, FAULTY = 300, 60
KEYS = {"r": bs.Resilience("medium"), "chains": 2, "draws": 300, "retries": 0}
# Each takes the years' places from 0 to 1 and gives what is added to the log index.
FAULTS: dict[str, Callable[[np.ndarray, np.random.Generator], np.ndarray]] = {
    "catchability doubles half-way": lambda time, rng: np.log(2) * (time > 0.5),
    "catchability creeps up by 4% a year": lambda time, rng: 0.04 * np.arange(len(time)),
    "the index has a cycle of ±30%": lambda time, rng: 0.3 * np.sin(6 * np.pi * time + rng.uniform(0, 7)),
    "two values are three times too high": lambda time, rng: np.log(3) * (rng.permutation(len(time)) < 2),
}


def rejections(fit: bs.Fit, count: int, fault: Callable = lambda time, rng: 0 * time) -> pd.Series:
    """Each stock has one draw's parameters and fishing pressure, and new process and index errors."""
    rng, found, time = np.random.default_rng(1), [], np.linspace(0, 1, len(fit.stock.years))
    for seed, draw in enumerate(rng.choice(fit.draws("r").size, count, replace=False)):
        own = fit.posterior.stack(sample=("chain", "draw")).isel(sample=draw)
        stock = bs.simulate_stock(
            **{name: own[name].item() for name in ("r", "K", "process_sd")},
            initial_depletion=own["psi"].item(),
            f_fmsy=own["F_Fmsy"].values,
            index_sd=float(np.hypot(0.1, own["extra_index_sd"][0])),
            seed=seed,
        ).stock
        with quietly():
            again = bs.state_space(
                replace(stock, index=stock.index.mul(np.exp(fault(time, rng)), axis=0)), **KEYS
            )
        checks = [*forecast_residuals.checks(again), *residuals.check_all_runs(again)]
        failed = {
            check.name.split(":")[0].split()[-1].replace("test", "runs"): check.verdict == "fail"
            for check in checks
        }
        found.append({**failed, "any of the three": any(list(failed.values())[:3])})
    return pd.DataFrame(found).mean()


def run(peers: Peers) -> Iterator[Row]:
    def text(shares: pd.Series) -> str:
        return ", ".join(f"{name} {share:.1%}" for name, share in shares.items())

    files = {name: ROOT / "data" / f"simulated_{name}.csv" for name in ("catch", "index")}
    stock = bs.read_stock(files["catch"], index={"file": files["index"], "columns": ["Survey"]})
    fit = bs.state_space(stock, r=KEYS["r"])
    size = rejections(fit, SOUND)
    yield Row(
        f"{SOUND} sound stocks",
        text(size),
        "2–9% for each of the three",
        bool(size[:3].between(0.02, 0.09).all()),
    )
    for name, fault in FAULTS.items():
        yield Row(f"{FAULTY} stocks in which {name}", text(rejections(fit, FAULTY, fault)))
