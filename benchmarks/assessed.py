"""`state_space` on the 289 assessed stocks with 20 years of index: convergence, and CPU time beside SPiCT's.

Each program has one core. The whole set takes some ten minutes; ``--every 3`` fits a third of it.
"""

import os
import time
from unittest.mock import patch

import pandas as pd

import bayes_surplus as bs
from bayes_surplus.methods.running import quietly
from bayes_surplus.priors import to_lognormal
from benchmarks.measure import Row
from benchmarks.peers import Peers
from benchmarks.skill.fits import DEFAULT
from benchmarks.skill.stocks import Assessed
from benchmarks.spict import fit_spict

SPICT = {"steps": 4, "n": bs.LogNormal(2, log_sd=0.5), "bkfrac": bs.LogNormal(0.8, log_sd=0.5)}
MOST_MEDIANS = 8


def _fitted(stock: Assessed) -> dict[str, object]:
    shown = stock.shown(DEFAULT.setting)
    with quietly(), patch.dict(os.environ, NUMBA_NUM_THREADS="1"):
        start = time.process_time()
        fit = bs.state_space(shown, **DEFAULT.keys(stock))
        return {"seconds": time.process_time() - start, "converged": fit.converged}


def run(peers: Peers) -> list[Row]:
    stocks = DEFAULT.stocks[:: peers.every]
    _fitted(stocks[0])  # Compiles the model.
    ours = pd.DataFrame(map(_fitted, stocks), index=[each.name for each in stocks])
    seconds = ours["seconds"]
    converged = ours["converged"]
    slowest = seconds.max() / seconds.median()
    rows = [
        Row("Converged", f"{converged.sum()} of {len(ours)}", "99%", bool(converged.mean() >= 0.99)),
        Row(
            "CPU seconds: median, mean, most",
            "{:.2f}, {:.2f}, {:.1f}".format(*seconds.agg(["median", "mean", "max"])),
        ),
        Row(
            "The slowest over the median",
            f"{slowest:.1f} ({seconds.idxmax()})",
            f"at most {MOST_MEDIANS}",
            bool(slowest <= MOST_MEDIANS),
        ),
    ]
    theirs = fit_spict(
        {
            each.name: (
                each.shown(DEFAULT.setting),
                {**SPICT, "r": to_lognormal(bs.Resilience(each.resilience))},
            )
            for each in stocks
        }
    )
    if theirs is None:
        return [*rows, Row("SPiCT", "not installed")]
    share = seconds.mean() / theirs["seconds"].mean()
    return [
        *rows,
        Row(
            "SPiCT: converged; mean CPU seconds",
            f"{theirs['converged'].sum()}; {theirs['seconds'].mean():.2f}",
        ),
        Row("Our mean CPU time over SPiCT's", f"{share:.2f}", "under 1", bool(share < 1)),
    ]
