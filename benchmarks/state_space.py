"""The state-space model's speed and memory, beside JABBA's."""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
from bayes_surplus.statespace.frame import fit_frame
from bayes_surplus.statespace.starts import starting_points
from bayes_surplus.statespace.tables import to_tables

import bayes_surplus as bs
from bayes_surplus.assessment.file import read_assessment
from bayes_surplus.statespace import engine
from bayes_surplus.statespace.plan import resolve
from benchmarks.measure import COMMAND, ROOT, SHARED, Row, process, timed
from benchmarks.peers import RECORDED_JABBA, Peers

SEEDS = range(1, 6)


def run(peers: Peers) -> list[Row]:
    return [*_efficiency(peers), *_whole_process(peers), *_scenarios(), *_scaling(), *_memory()]


def _efficiency(peers: Peers) -> list[Row]:
    rows, ratios = [], []
    for case, recorded in RECORDED_JABBA.items():
        scenario = read_assessment(SHARED / "cases" / f"{case}.toml").scenarios["JABBA"]
        fits = [bs.jabba(scenario.data, **{**scenario.keys, "seed": seed}) for seed in SEEDS]
        ours = statistics.median(fit.convergence.ess_bulk_min / fit.sampling_seconds for fit in fits)
        peer = peers.jabba(case)
        # One run of JABBA gives a noisy ESS, so it gets the better of this one and the recorded one.
        theirs = max(peer.ess, recorded.ess) / peer.sampling_seconds
        ratios.append(ours / theirs)
        result = f"{ratios[-1]:,.0f} times ({ours:,.0f} against {theirs:.1f})"
        rows.append(
            Row(f"Smallest bulk ESS per second, {case}", result, "200 times JABBA's", ratios[-1] >= 200)
        )
    mean = statistics.geometric_mean(ratios)
    return [*rows, Row("Their geometric mean", f"{mean:,.0f} times", "500 times", mean >= 500)]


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
        for state, seconds, share in (("warm", statistics.median(warm), 10), ("first time", cold, 3))
    ]


def _scenarios() -> list[Row]:
    from numba.core import event

    first, *others = (
        scenario
        for scenario in read_assessment(ROOT / "models" / "kawakawa_2018.toml").scenarios.values()
        if scenario.method == "bsm"
    )
    bs.bsm(first.data, **first.keys)
    start = time.perf_counter()
    with event.install_recorder("numba:compile") as compilations:
        for scenario in others:
            bs.bsm(scenario.data, **scenario.keys)
    seconds, count = (time.perf_counter() - start) / len(others), len(compilations.buffer)
    return [Row("Compilations for M2–M4 after M1", f"{count} ({seconds:.1f} s a fit)", "none", count == 0)]


def _gradient_cost(years: int, indices: int) -> tuple[float, int]:
    """Seconds per gradient as the sampler sees it, and the bytes of all that it reads."""
    stock = bs.simulate_stock(f_fmsy=np.full(years, 0.7), indices=indices).stock
    tables = to_tables(resolve(stock, "state_space", {}))
    points = starting_points(tables, 40, np.random.default_rng(1))
    target = engine.Target(tables, fit_frame(tables, points))
    z = target.coordinates(points[0])
    seconds = timed(lambda: [target.density(z) for _ in range(2000)]) / 2000
    return seconds, sum(array.nbytes for array in (*tables.arrays, *target.frame.arrays))


def _scaling() -> list[Row]:
    # Large enough that the call from Python is a small part of the time.
    years, indices = 200, 12
    base, rows = _gradient_cost(years, indices), []
    for what, size in (("years", (10 * years, indices)), ("indices", (years, 10 * indices))):
        time_ratio, memory_ratio = np.divide(_gradient_cost(*size), base)
        result = f"time {time_ratio:.1f} times, memory {memory_ratio:.1f} times"
        met = bool(max(time_ratio, memory_ratio) <= 10)
        rows.append(
            Row(f"A gradient with ten times the {what} (from {years} by {indices})", result, "10 times", met)
        )
    return rows


def _memory() -> list[Row]:
    cases = (*RECORDED_JABBA, "hake", "kawakawa_2018")
    largest = max(_run(SHARED / "cases" / f"{case}.toml", "--no-report").peak_mb for case in cases)
    whole = _run(ROOT / "models" / "kawakawa_2018.toml")
    return [
        Row("Peak memory of any reference fit", f"{largest:,.0f} MB", "under 1 GB", largest < 1000),
        Row(
            "The whole kawakawa 2018 run, with reports",
            f"{whole.peak_mb:,.0f} MB ({whole.seconds:.0f} s)",
            "under 1.5 GB",
            whole.peak_mb < 1500,
        ),
    ]
