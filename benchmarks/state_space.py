"""The state-space model's speed and memory, beside JABBA's."""

import os
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import numpy as np

import bayes_surplus as bs
from bayes_surplus.assessment.file import Scenario, read_assessment
from bayes_surplus.inference.compiled import Compiled
from bayes_surplus.inference.transport_fit import fitted_target
from bayes_surplus.methods.statespace.plan import resolve
from bayes_surplus.model.assembly import Model
from bayes_surplus.model.starts import starting_values
from benchmarks.measure import COMMAND, SHARED, Row, process, timed
from benchmarks.peers import RECORDED_JABBA, Peers

# A fit that needs a retry has a third of the usual figure, so a median needs several seeds.
SEEDS = range(1, 10)
TIMES_JABBA = 1200
# Each grows from the first size to the second. The sizes are years, indices and the model's keys.
GROWTH = {
    "ten times the years": ((100, 4, {}), (1000, 4, {}), 10),
    "ten times the indices": ((100, 4, {}), (100, 40, {}), 10),
    "twelve seasons in place of two": ((100, 1, {"seasons": 2}), (100, 1, {"seasons": 12}), 6),
    "ten times the years, with seasons and drift": (
        *((years, 1, {"seasons": 4, "productivity_drift": True}) for years in (30, 300)),
        10,
    ),
}


def run(peers: Peers) -> list[Row]:
    return [*_efficiency(peers), *_whole_process(peers), *_scaling(), *_memory()]


def _ess_per_second(scenario: Scenario) -> float:
    fits = (bs.jabba(scenario.data, **{**scenario.keys, "seed": seed}) for seed in SEEDS)
    return statistics.median(fit.convergence.ess_bulk_min / fit.sampling_seconds for fit in fits)


def _efficiency(peers: Peers) -> list[Row]:
    rows = []
    for case, recorded in RECORDED_JABBA.items():
        scenario = read_assessment(SHARED / "cases" / f"{case}.toml").scenarios["JABBA"]
        peer = peers.jabba(case)
        with patch.dict(os.environ, NUMBA_NUM_THREADS="1"):
            ours = _ess_per_second(scenario)
        # One run of JABBA gives a noisy ESS, so it gets the better of this one and the recorded one.
        theirs = max(peer.ess, recorded.ess) / peer.sampling_seconds
        rows.append(
            Row(
                f"Smallest bulk ESS per second on one core, {case}",
                f"{ours / theirs:,.0f} times ({ours:,.0f} against {theirs:.1f})",
                f"{TIMES_JABBA:,} times JABBA's",
                ours >= TIMES_JABBA * theirs,
            )
        )
    return rows


def _run(file: Path, *flags: str, cache: str | None = None):
    with tempfile.TemporaryDirectory() as folder:
        done = process(
            [*COMMAND, "run", file, "-o", folder, *flags], {"NUMBA_CACHE_DIR": cache} if cache else None
        )
    assert done.status == 0, f"{file} exited with {done.status}"
    return done


def _whole_process(peers: Peers) -> list[Row]:
    file, theirs = SHARED / "cases" / "swordfish.toml", peers.jabba("swordfish").seconds
    with tempfile.TemporaryDirectory() as cache:
        cold, *warm = (_run(file, "--no-report", cache=cache).seconds for _ in range(4))
    return [
        Row(
            f"`run --no-report` on swordfish, {state}",
            f"1/{theirs / seconds:.1f} ({seconds:.1f} s against {theirs:.0f} s)",
            f"1/{share} of JABBA's time",
            seconds <= theirs / share,
        )
        for state, seconds, share in (("warm", statistics.median(warm), 25), ("first time", cold, 8))
    ]


def _gradient_cost(years: int, indices: int, keys: dict) -> tuple[float, int]:
    """Seconds per gradient, and the bytes of all that it reads and writes."""
    stock = bs.simulate_stock(f_fmsy=np.full(years, 0.7), indices=indices).stock
    model, rng = Model(resolve(stock, "state_space", keys)), np.random.default_rng(1)
    compiled = Compiled(model.problem)
    target = fitted_target(compiled, np.tile(compiled.layout.points(starting_values(model, 8, rng)), (8, 1)))
    zs = rng.normal(0, 0.01, (300, target.size))
    arrays = [
        *_arrays_in(target.transport),
        *_arrays_in(target.work),
        *(each for table in compiled.tables for each in (table.places, table.data)),
    ]
    return timed(lambda: target.gradients(zs), 9) / len(zs), sum(each.nbytes for each in arrays)


def _arrays_in(struct: tuple) -> Iterator[np.ndarray]:
    for field in struct:
        if isinstance(field, tuple):
            yield from _arrays_in(field)
        elif isinstance(field, np.ndarray):
            yield field


def _scaling() -> list[Row]:
    rows = []
    for what, (small, large, times) in GROWTH.items():
        time_ratio, memory_ratio = np.divide(_gradient_cost(*large), _gradient_cost(*small))
        result = f"time {time_ratio:.1f} times, memory {memory_ratio:.1f} times"
        rows.append(
            Row(
                f"A gradient with {what}",
                result,
                f"{times} times",
                bool(max(time_ratio, memory_ratio) <= times),
            )
        )
    return rows


def _memory() -> list[Row]:
    cases = (*RECORDED_JABBA, "hake", "kawakawa_2018")
    largest = max(_run(SHARED / "cases" / f"{case}.toml", "--no-report").peak_mb for case in cases)
    return [Row("Peak memory of any reference fit", f"{largest:,.0f} MB", "under 1 GB", largest < 1000)]
