"""How near the closed loop's quick estimator is to the full posterior, on the data that the loop makes."""

import warnings

import numpy as np

import bayes_surplus as bs
from bayes_surplus.methods.catalogue import method_named
from benchmarks.measure import ROOT, SHARED, Row
from benchmarks.peers import Peers

STOCKS = {
    "Albacore": (SHARED / "cases" / "albacore.toml", "JABBA"),
    "Hake": (SHARED / "cases" / "hake.toml", "JABBA"),
    "Swordfish": (SHARED / "cases" / "swordfish.toml", "JABBA"),
    "Kawakawa M1 (illustrative index)": (ROOT / "models" / "kawakawa_2018.toml", "M1"),
}
COMPARED_YEARS = (3, 12, 27)


def advice_ratios(fit: bs.Fit, replicates: int, compared: tuple[int, ...]) -> np.ndarray:
    """The loop's advice over that of `catch_advice` on a sampled fit of the same model to the same data.

    The same random numbers and the same catches give the same data, so a second run replays the first.
    """
    keys = {"years": compared[-1] + 1, "replicates": replicates, "data_lag": 1}
    quick = bs.simulate_management(fit, {"quick": "hockey_stick"}, **keys)
    advice, model = quick.replicates("quick", "advice").iloc[1::3], quick._candidates["quick"].model
    catches, ratios = iter(advice.to_numpy().ravel()), []

    def replay(data: bs.ManagementData) -> float:
        catch = next(catches)
        if data.year - advice.index[0] in compared:
            full = bs.catch_advice(method_named(model.method).fit(data.stock, **model.keys)).catch
            ratios.append(1.0 if catch == full else catch / full if full else np.inf)
        return catch

    bs.simulate_management(fit, {"replay": replay}, **keys)
    return np.array(ratios)


def run(peers: Peers) -> list[Row]:
    rows = []
    with warnings.catch_warnings(action="ignore", category=bs.AssessmentWarning):
        for name, (file, scenario) in STOCKS.items():
            errors = advice_ratios(bs.run(file, False, scenarios=scenario)[scenario], 6, COMPARED_YEARS) - 1
            result = f"median {np.median(errors):+.1%}, from {errors.min():+.1%} to {errors.max():+.1%}"
            rows.append(Row(f"{name}: quick over full advice, in {errors.size} refits", result))
    return rows
