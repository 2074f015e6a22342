"""`state_space` on the 289 assessed stocks with 20 years of index: convergence, and CPU time beside SPiCT's."""

import bayes_surplus as bs
from bayes_surplus.priors import to_lognormal
from benchmarks.measure import Row
from benchmarks.peers import Peers
from benchmarks.skill.fits import DEFAULT
from benchmarks.skill.tables import scored
from benchmarks.spict import fit_spict

SPICT = {"steps": 4, "n": bs.LogNormal(2, log_sd=0.5), "bkfrac": bs.LogNormal(0.8, log_sd=0.5)}


def run(peers: Peers) -> list[Row]:
    stocks = {
        each.name: (each.shown("recent"), {**SPICT, "r": to_lognormal(bs.Resilience(each.resilience))})
        for each in DEFAULT.stocks
    }
    bs.state_space(bs.simulate_stock().stock)  # Compiles the model.
    DEFAULT.complete(afresh=True)
    ours, theirs = scored(DEFAULT), fit_spict(stocks)
    seconds, converged = ours["seconds"], ours["converged"]
    slowest = seconds.max() / seconds.median()
    rows = [
        Row("Converged", f"{converged.sum()} of {len(ours)}", "99%", bool(converged.mean() >= 0.99)),
        Row(
            "CPU seconds: median, mean, most",
            "{:.1f}, {:.2f}, {:.1f}".format(*seconds.agg(["median", "mean", "max"])),
        ),
        Row("The slowest over the median", f"{slowest:.1f}", "under 15", bool(slowest < 15)),
    ]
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
