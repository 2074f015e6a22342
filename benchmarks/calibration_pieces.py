"""Simulation-based calibration of each optional piece of the model, as in `calibration`.

The stocks come from the plain NumPy below, and not from the package. Fits are short, since a rank needs few draws.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import bayes_surplus as bs
from bayes_surplus.methods.running import quietly
from bayes_surplus.methods.statespace.catches import missing_catch_error
from benchmarks.measure import Row
from benchmarks.peers import Peers

STOCKS, YEARS = 300, np.arange(1990, 2020)
CHANGE, GAP, QUARTERS, INDEX_SD, BOUNDS = (
    2005,
    (2003, 2004, 2005, 2006),
    np.array([0.4, 0.3, 0.1, 0.2]),
    0.12,
    (0.02, 1.3),
)
# The first 300 of these hold unusually many with a small K, so they are too few to judge by.
MORE_STOCKS = {"seasons": 600}
PRIORS = {
    "r": bs.LogNormal(0.4, log_sd=0.3),
    "K": bs.LogNormal(100_000, log_sd=0.3),
    "initial_depletion": bs.LogNormal(0.85, log_sd=0.15),
    "process_sd": bs.LogNormal(0.06, log_sd=0.3),
}
SETTINGS = {"index_sd": INDEX_SD, "extra_index_variance": False, "chains": 2, "draws": 300, "retries": 0}
PIECES: dict[str, dict[str, Any]] = {
    "autocorrelation": {"process_autocorrelation": bs.Beta(4, 4)},
    "seasons": {"seasons": 4},
    "change": {"productivity_changes": [CHANGE]},
    "drift": {"productivity_drift": True},
    "covariate": {"productivity_covariate": "warmth"},
    "missing catch": {},
}


def draw_stock(piece: str, rng: np.random.Generator) -> tuple[bs.Stock, dict[str, float]]:
    """A stock from the priors, kept with the probability that the model's penalties give it."""
    while True:
        r, K, start, sd = (prior.median * rng.lognormal(0, prior.log_sd) for prior in PRIORS.values())
        shape = np.interp(
            np.arange(len(YEARS)), [0, rng.uniform(8, 22), len(YEARS)], [0.2, 1, rng.uniform(0.3, 1)]
        )
        catch = pd.Series(rng.uniform(7_000, 13_000) * shape * rng.lognormal(0, 0.2, len(YEARS)), YEARS)
        stock = bs.Stock(catch.rename_axis("year"), pd.DataFrame(index=YEARS), pd.DataFrame(index=YEARS))
        stock, taken, factor, own = _piece(piece, stock, rng)
        shares, rho = QUARTERS if piece == "seasons" else np.ones(1), own.get("process_autocorrelation", 0.0)
        error, steps = sd * rng.normal(), len(shares)
        path = [start * np.exp(error)]
        for year, share in ((year, share) for year in range(len(YEARS)) for share in shares):
            error = rho * error + sd * np.sqrt((1 - rho**2) / steps) * rng.normal()
            left = path[-1] + r * factor[year] / steps * path[-1] * (1 - path[-1]) - share * taken[year] / K
            path.append(max(left, 0.001) * np.exp(error))
        logs, timing = (
            np.log(path if steps > 1 else path[:-1]),
            rng.uniform(0.1, 0.9, len(YEARS)) * (steps > 1),
        )
        beyond = np.append(logs - logs.clip(*np.log(BOUNDS)), max(np.log(sd / 0.2), 0))
        if rng.uniform() < np.exp(-500 * (beyond**2).sum()):
            break
    seen = np.interp((np.arange(len(YEARS)) + timing) * steps, np.arange(len(logs)), logs)
    index = pd.DataFrame({"survey": np.exp(seen + rng.normal(0, INDEX_SD, len(YEARS)))}, YEARS)
    last, fmsy = path[-1 - steps], r * factor[-1] / 2
    truth = {"K": K, "MSY": fmsy * K / 2, "B_Bmsy": 2 * last, "F_Fmsy": taken[-1] / (last * K * fmsy), **own}
    return replace(
        stock, index=index, index_se=index * np.nan, index_timing=pd.DataFrame({"survey": timing}, YEARS)
    ), truth


def _piece(
    piece: str, stock: bs.Stock, rng: np.random.Generator
) -> tuple[bs.Stock, np.ndarray, np.ndarray, dict]:
    """The stock as it is reported, the true catch, the factor on r by year, and the piece's own parameter."""
    taken, factor, own = stock.catch.to_numpy(), np.ones(len(YEARS)), {}
    if piece == "autocorrelation":
        own["process_autocorrelation"] = rng.beta(4, 4)
    elif piece == "seasons":
        stock = replace(stock, _seasonal_catch=pd.DataFrame(np.outer(taken, QUARTERS), YEARS, range(1, 5)))
    elif piece == "change":
        factor[YEARS >= CHANGE] = own["productivity_ratio"] = rng.lognormal(0, 0.5)
    elif piece == "drift":
        own["productivity_drift"] = 0.06 * rng.lognormal(0, 0.5)
        factor = np.exp(rng.normal(0, own["productivity_drift"], len(YEARS)).cumsum())
    elif piece == "covariate":
        warmth, own["covariate_effect"] = rng.normal(size=len(YEARS)).cumsum(), rng.lognormal(0, 0.3)
        factor = own["covariate_effect"] ** ((warmth - warmth.mean()) / warmth.std(ddof=1))
        stock = replace(stock, covariates=pd.DataFrame({"warmth": warmth}, YEARS))
    else:
        stock = bs.read_stock(stock.catch.drop(list(GAP)), missing_catch="estimate")
        # A walk that is tied at both ends. Its yearly step follows from the sd of the gap's first year.
        step = missing_catch_error(stock)[0][GAP[0] - YEARS[0]] * np.sqrt((len(GAP) + 1) / len(GAP))
        walk, taken = rng.normal(0, step, len(GAP) + 1).cumsum(), stock.catch.to_numpy(copy=True)
        taken[np.isin(YEARS, GAP)] *= np.exp(walk - walk[-1] * np.linspace(0, 1, len(walk) + 1)[1:])[:-1]
        own["catch"] = taken[GAP[1] - YEARS[0]]
    return stock, taken, factor, own


def ranks(piece: str) -> pd.DataFrame:
    rng, found = np.random.default_rng(1), []
    for seed in range(MORE_STOCKS.get(piece, STOCKS)):
        stock, truth = draw_stock(piece, rng)
        with quietly():
            fit = bs.state_space(stock, **PRIORS, **SETTINGS, **PIECES[piece], seed=seed)
        posterior = fit.posterior.assign(MSY=fit._last_year["MSY"], B_Bmsy=fit._last_year["B_Bmsy"])
        posterior = posterior.assign(F_Fmsy=fit._last_year["F_Fmsy"]).sel(year=GAP[1])
        found.append({name: float((posterior[name] < value).mean()) for name, value in truth.items()})
    return pd.DataFrame(found)


def run(peers: Peers) -> Iterator[Row]:
    for piece in PIECES:
        covered = ranks(piece).apply(lambda each: each.between(0.025, 0.975).mean())
        result = ", ".join(f"{name} {share:.1%}" for name, share in covered.items())
        yield Row(
            f"Coverage of the 95% intervals, {piece}",
            result,
            "92–98%",
            bool(covered.between(0.92, 0.98).all()),
        )
