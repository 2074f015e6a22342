"""How often the default sampler converges: on the reference cases, on awkward stocks, and on 124 real ones."""

import statistics
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

import bayes_surplus as bs
from bayes_surplus.assessment.file import read_assessment
from bayes_surplus.batch.stocks import read_batch
from bayes_surplus.methods.running import quietly
from benchmarks.measure import SHARED, Row
from benchmarks.peers import RECORDED_JABBA, Peers

SEEDS = range(1, 11)
CATCHABILITIES = ("uniform", "log_uniform")

Job = tuple[str, str, bs.Stock, dict]


def run(peers: Peers) -> Iterator[Row]:
    references = list(_references())
    derived = [job for job in references if job[1] == "bsm"]
    yield _tally("M1–M4 with BSM's prior on catchability, ten seeds", _over_seeds(derived), 1.0)
    for q in CATCHABILITIES:
        jobs = [
            (name, method, stock, {**keys, "catchability": q}) for name, method, stock, keys in references
        ]
        yield _tally(f"Reference cases, {q} catchability, ten seeds", _over_seeds(jobs), 1.0)
    for name, stock in awkward_stocks().items():
        jobs = [(f"{name}, {q}", "state_space", stock, {"catchability": q}) for q in CATCHABILITIES]
        yield _tally(f"Simulated: {name}; both catchabilities, ten seeds", _over_seeds(jobs), 1.0)
    public = SHARED / "data" / "public"
    every_stock = read_batch(public / "cmsy_europe_catch.csv", public / "cmsy_europe_id.csv")
    europe = list(every_stock.values())[:: peers.every]
    jobs = [(each.name, "bsm", each.stock, each.bsm) for each in europe if each.bsm]
    yield _tally("European stocks, `bsm` with their own priors", jobs, 0.99)
    for method in ("state_space", "jabba"):
        jobs = [
            (each.name, method, each.stock, {"r": (each.bsm or each.cmsy)["r"]})
            for each in europe
            if each.stock
        ]
        yield _tally(f"European stocks, `{method}` with only their prior on r", jobs, 0.99)


def _references() -> Iterator[Job]:
    for case in (*RECORDED_JABBA, "hake", "kawakawa_2018"):
        for each in read_assessment(SHARED / "cases" / f"{case}.toml").scenarios.values():
            if each.method != "cmsy":
                yield f"{case} {each.name}", each.method, each.data, dict(each.keys)


def awkward_stocks() -> dict[str, bs.Stock]:
    usual = bs.simulate_stock(indices=2).stock
    first = usual.index.iloc[:, :1]

    def with_index(index):
        return replace(usual, index=index, index_se=index * np.nan)

    return {
        "collapsed": bs.simulate_stock(f_fmsy=np.interp(np.arange(40), [0, 20], [0.2, 2.8])).stock,
        "barely fished": bs.simulate_stock(f_fmsy=np.full(40, 0.03)).stock,
        "five index points": with_index(first.iloc[-5:].reindex(usual.years)),
        "conflicting indices": with_index(first.assign(rising=1 / usual.index.iloc[:, 1])),
    }


def _over_seeds(jobs: Iterable[Job]) -> list[Job]:
    return [
        (f"{name} seed {seed}", method, stock, {**keys, "seed": seed})
        for name, method, stock, keys in jobs
        for seed in SEEDS
    ]


def _tally(measure: str, jobs: list[Job], aim: float) -> Row:
    verdicts, seconds = {}, []
    for name, method, stock, keys in jobs:
        start = time.process_time()
        with quietly():
            fit = getattr(bs, method)(stock, **keys)
        verdicts[name] = fit.convergence
        seconds.append(time.process_time() - start)
    missed = [name for name, verdict in verdicts.items() if not verdict.converged]
    at_once = sum(not verdict.actions for verdict in verdicts.values())
    clean = sum(not verdict.divergences for verdict in verdicts.values())
    result = (
        f"{len(jobs) - len(missed)} of {len(jobs)}; {at_once} without a retry; {clean} with no divergence; "
        f"CPU seconds: median {statistics.median(seconds):.1f}, most {max(seconds):.0f}"
    ) + (f". Not: {', '.join(missed)}" if missed else "")
    return Row(measure, result, f"{aim:.0%}", 1 - len(missed) / len(jobs) >= aim)
