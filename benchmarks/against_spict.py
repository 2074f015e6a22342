"""Eastern Baltic cod, albacore and hake, fitted here and by SPiCT with the nearest priors."""

import time
from collections.abc import Iterator

import bayes_surplus as bs
from bayes_surplus.methods.running import quietly
from bayes_surplus.plumbing.text import number
from benchmarks.measure import SHARED, Row
from benchmarks.peers import Peers
from benchmarks.spict import fit_spict

PUBLIC = SHARED / "data" / "public"
QUANTITIES = ("r", "K", "MSY", "B_Bmsy", "F_Fmsy")
# Each stock's files, the medians of its priors on r, K, initial depletion and process error, and its own keys.
STOCKS = {
    "Cod": (
        ("baltic_cod_quarterly_catch", "baltic_cod_egg_survey"),
        (0.4, 500_000, 0.3, 0.15),
        {"productivity_drift": bs.LogNormal(0.06, log_sd=0.5)},
    ),
    "Albacore": (("albacore_catch", "albacore_cpue"), (0.4, 200, 0.9, 0.05), {}),
    "Hake": (("hake_catch", "hake_cpue"), (0.4, 3000, 0.9, 0.05), {}),
}
_LOG_SDS = (0.5, 0.8, 0.4, 0.4)
# SPiCT's own default.
_SPICT_STEPS = 16


def run(peers: Peers) -> Iterator[Row]:
    for name, ((catch, index), medians, keys) in STOCKS.items():
        stock = bs.read_stock(PUBLIC / f"{catch}.csv", index=PUBLIC / f"{index}.csv")
        r, K, start, process = (
            bs.LogNormal(each, log_sd=sd) for each, sd in zip(medians, _LOG_SDS, strict=True)
        )
        keys = {"r": r, "K": K, "initial_depletion": start, "process_sd": process, "seasons": 4, **keys}
        with quietly():
            bs.state_space(stock, **keys, draws=10, retries=0)  # Compiles the model.
            began = time.perf_counter(), time.process_time()
            fit = bs.state_space(stock, **keys)
        seconds, cpu = time.perf_counter() - began[0], time.process_time() - began[1]
        priors = {"r": r, "K": K, "bkfrac": start, "sdb": process, "n": bs.LogNormal(2, log_sd=0.001)}
        if "productivity_drift" in keys:
            priors["sdm"] = keys["productivity_drift"]
        settings = {"steps": _SPICT_STEPS, "drift": "sdm" in priors, **priors}
        if (theirs := fit_spict({name: (stock, settings)})) is None:
            yield Row(
                f"{name}: converged; seconds", f"{fit.converged}; {seconds:.1f}. SPiCT is not installed"
            )
            continue
        peer = theirs.loc[name]
        yield Row(f"{name}: converged here; in SPiCT", f"{fit.converged}; {peer['converged']}")
        result = f"{seconds:.1f} s ({cpu:.1f} of CPU); {peer['seconds']:.1f} s"
        yield Row(f"{name}: our posterior; SPiCT's estimate", result, "less", bool(seconds < peer["seconds"]))
        for quantity in QUANTITIES:
            both = fit.summary().loc[quantity], peer[[quantity, f"{quantity}_lower", f"{quantity}_upper"]]
            yield Row(
                f"{name}: {quantity}", "; ".join("{} ({}–{})".format(*map(number, each)) for each in both)
            )
