"""ELEFAN against TropFishR and LB-SPR against its R package: speed, search, memory and coverage."""

import tempfile
import time

import numpy as np
import pandas as pd

import bayes_surplus as bs
from bayes_surplus.methods.length.growth import Growth, year_fraction
from bayes_surplus.methods.length.growth_search import Design, search
from bayes_surplus.methods.length.restructuring import restructure
from bayes_surplus.methods.running import quietly
from benchmarks.measure import COMMAND, SHARED, Row, process, timed
from benchmarks.peers import Peers

FITS, SEARCHES = 1000, 200
LINF, K = (55, 80), (0.2, 1.5)
# The worst and the best Rn of TropFishR's genetic search over three seeds.
PEER_WORST, PEER_BEST = 0.301, 0.315


def run(peers: Peers) -> list[Row]:
    sri_lanka = bs.read_lengths(SHARED / "data/public/kawakawa_sri_lanka_gillnet_lengths.csv")
    with quietly():
        return [
            *_elefan(sri_lanka, peers),
            _one_search(sri_lanka),
            *_lbspr(peers),
            *map(_memory, ("kawakawa_sri_lanka_elefan", "kawakawa_iran_lbspr")),
            *_spr_coverage(),
            _growth_recovery(),
        ]


def _elefan(lengths: bs.LengthFrequencies, peers: Peers) -> list[Row]:
    keys = {"linf": bs.Range(*LINF), "k": bs.Range(*K), "window": 5}
    bs.elefan(lengths, **keys, bootstrap=20)
    start = time.perf_counter()
    fit = bs.elefan(lengths, **keys, bootstrap=FITS)
    seconds, allowed = time.perf_counter() - start, peers.seconds("elefan_sri_lanka")
    rn = fit.summary().loc["Rn", "estimate"]
    return [
        Row(
            f"ELEFAN, Sri Lanka: the estimate and {FITS:,} bootstrap fits",
            f"{seconds:.1f} s; {FITS * allowed / seconds:,.0f} times TropFishR's speed per fit",
            f"TropFishR's one fit, {allowed:.0f} s",
            seconds <= allowed,
        ),
        Row("ELEFAN: Rn of the estimate", f"{rn:.4f}", f"TropFishR's best, {PEER_BEST}", rn >= PEER_BEST),
    ]


def _one_search(lengths: bs.LengthFrequencies) -> Row:
    """The search that each bootstrap fit makes, here on the data as given, so that TropFishR's compares."""
    peaks = restructure(lengths.counts.to_numpy().T, 5)
    first_edge = float(lengths.midpoints[0] - lengths.class_width / 2)
    design = Design.of(first_edge, lengths.class_width, year_fraction(lengths.counts.columns))
    low, high = Growth(LINF[0], K[0], 0), Growth(LINF[1], K[1], 1)
    rn = np.array(
        [search(low, high, peaks, design, rng)[1] for rng in np.random.default_rng(1).spawn(SEARCHES)]
    )
    return Row(
        f"ELEFAN: Rn of one bootstrap fit's search, over {SEARCHES} seeds",
        f"worst {rn.min():.3f}, median {np.median(rn):.3f}; {np.mean(rn >= PEER_BEST):.0%} reach {PEER_BEST}",
        f"TropFishR's {PEER_WORST} to {PEER_BEST}",
        bool(rn.min() >= PEER_WORST and np.median(rn) >= PEER_BEST),
    )


def _lbspr(peers: Peers) -> list[Row]:
    lengths = bs.read_lengths(SHARED / "data/public/kawakawa_iran_gillnet_lengths.csv")
    life, peer = {"linf": 80, "m_k": 1.5, "l50": 44, "l95": 50}, peers.seconds("lbspr_iran")
    points = timed(lambda: bs.lbspr(lengths, **life, bootstrap=0))
    whole = timed(lambda: bs.lbspr(lengths, **life), repeats=3)
    return [
        Row(
            "LB-SPR, Iran: point estimates for 13 years",
            f"{points:.3f} s; {peer / points:.0f} times the R package's speed",
            f"its {peer:.1f} s",
            points <= peer,
        ),
        Row("LB-SPR: the same with the default bootstrap", f"{whole:.2f} s"),
    ]


def _spr_coverage() -> list[Row]:
    """How often the interval holds the SPR that an endless sample gives, as fish come in fewer hauls."""
    stock = {"linf": 80, "k": 0.4, "m": 0.6, "f": 0.6, "sl50": 40, "sl95": 50, "class_width": 2}
    life = {"linf": 80, "m_k": 1.5, "l50": 44, "l95": 50, "bootstrap": 200}
    endless = bs.lbspr(bs.simulate_lengths([2000], **stock, fish=10**9), **life)
    truth, rows = endless.table("years")["SPR"].item(), []
    for hauls, size in ((200, "auto"), (50, "auto"), (15, "auto"), (15, 15), (50, 50_000)):
        lengths = bs.simulate_lengths(range(1900, 2000), **stock, fish=50_000, hauls=hauls)
        spr = bs.lbspr(lengths, **life, effective_sample_size=size).trajectories().loc["SPR"]
        covered = np.mean((spr["lower"] < truth) & (truth < spr["upper"]))
        measure = f"LB-SPR: 50,000 fish in {hauls} hauls, effective size {size}"
        rows.append(Row(measure, f"the interval of SPR covers {covered:.0%} of 100 years"))
    return rows


def _growth_recovery(stocks: int = 20) -> Row:
    """Samples like the bundled Sri Lankan ones: 85 fish a month in 3 cm classes."""
    months = pd.date_range("2020-01", "2021-12", freq="MS") + pd.Timedelta(days=14)
    stock = {"linf": 62.98, "k": 0.7, "m": 0.81, "f": 0.79, "sl50": 27.5, "sl95": 31.25, "length_cv": 0.05}
    samples = (
        bs.simulate_lengths(months, **stock, fish=85, class_width=3, seed=seed) for seed in range(stocks)
    )
    fits = [
        bs.elefan(each, linf=bs.Range(*LINF), k=bs.Range(*K), bootstrap=100).summary() for each in samples
    ]
    results = []
    for name, truth in (("Linf", 62.98), ("k", 0.7), ("Z", 1.6)):
        estimate, lower, upper = np.transpose([fit.loc[name] for fit in fits])
        covered = np.sum((lower < truth) & (truth < upper))
        results.append(f"{name} {np.median(estimate) / truth - 1:+.0%}, covered in {covered}")
    return Row(f"ELEFAN: median error over {stocks} simulated stocks", "; ".join(results))


def _memory(case: str) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        done = process([*COMMAND, "run", SHARED / f"cases/{case}.toml", "-o", folder, "--no-report"])
    result = f"{done.peak_mb:.0f} MB, {done.seconds:.1f} s"
    return Row(f"The whole `run` on {case}", result, "under 1 GB", done.status == 0 and done.peak_mb < 1000)
