"""The priors that can be read off the assessments themselves, with no model run: r, process error and status."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.special import logit

from bayes_surplus.learnt.features import GROUPS, catch_features, features
from bayes_surplus.learnt.numbers import CONSTANT, Numbers
from bayes_surplus.model.equations import next_depletion
from bayes_surplus.priors import Resilience, to_lognormal
from benchmarks.skill.stocks import Assessed

# The curve about which process error is measured has Bmsy at 0.4 K.
SHAPE = 1.19
BIOLOGY = ["resilience", *GROUPS]
STATUS = ["catch_of_5_years", "catch_trend", "catch_variability"]
# Each slope is drawn towards zero as if by this many stocks, so a small group stays near the others.
SHRINKAGE = 5
FEWEST_YEARS = 15
# These spreads are set, and are narrower than the assessed stocks'. Model error supplies the rest of r's. The others'
# would reach errors so small and lasting that only a smoothed assessment shows them, and no chain could follow.
R_LOG_SD, PROCESS_LOG_SD, AUTOCORRELATION_SIZE = 0.5, 0.35, 20


@cache
def features_of(stock: Assessed) -> dict[str, float]:
    return features(stock.catch, to_lognormal(Resilience(stock.resilience)).median, stock.group)


@cache
def measured(stock: Assessed) -> dict[str, float]:
    """The assessment's Fmsy as an r, and the size and persistence of its biomass's errors about a fitted curve."""
    series = stock.series
    known = (series["biomass"] > 0) & (series["biomass"].shift(-1) > 0)
    if known.sum() < FEWEST_YEARS:
        return {}
    before, catch = series.loc[known, ["biomass", "catch"]].to_numpy().T
    after, guess = series["biomass"].shift(-1)[known].to_numpy(), np.log([0.2, before.max()])

    def errors(logs: np.ndarray) -> np.ndarray:
        r, K = np.exp(logs)
        return np.log(after / np.maximum(K * next_depletion(before / K, catch, r, K, SHAPE), 0.05 * before))

    # The slight pull towards the guess settles a curve that a flat series leaves open.
    left = errors(least_squares(lambda logs: np.r_[errors(logs), 0.05 * (logs - guess)], guess).x)
    fmsy = (series["catch"] / series["biomass"] / series["F_Fmsy"]).replace([0, np.inf], np.nan).dropna()
    return {
        "r": np.log(SHAPE * fmsy.median()) if len(fmsy) else np.nan,
        "process_sd": np.log(max(np.sqrt(np.mean(left**2)), 0.01)),
        "autocorrelation": left[1:] @ left[:-1] / (left @ left),
    }


@cache
def earlier_years(stock: Assessed) -> list[dict[str, float]]:
    """The stock as it stood in every second one of its last twenty years."""
    status = stock.series["B_Bmsy"].to_numpy()
    ends = range(len(status), max(len(status) - 21, FEWEST_YEARS), -2)
    return [
        {**features_of(stock), **catch_features(stock.catch[:end]), "status": np.log(status[end - 1])}
        for end in ends
        if status[end - 1] > 0
    ]


def feature_ranges(stocks: Sequence[Assessed]) -> dict[str, list[float]]:
    table = pd.DataFrame([catch_features(each.catch) for each in stocks])
    return {name: values.quantile([0.01, 0.5, 0.99]).tolist() for name, values in table.items()}


def regress(table: pd.DataFrame, values: pd.Series, on: list[str]) -> tuple[dict[str, float], float]:
    """Ridge coefficients, and the sd of what they leave."""
    names, known = [CONSTANT, *on], values.notna()
    x, y = table.loc[known, names].to_numpy(), values[known].to_numpy()
    slopes = np.linalg.solve(x.T @ x + np.diag([0] + [SHRINKAGE] * len(on)), x.T @ y)
    return dict(zip(names, slopes, strict=True)), float(np.std(y - x @ slopes))


def from_assessments(stocks: Sequence[Assessed]) -> Numbers:
    scale = Numbers(feature_ranges(stocks), {})

    def prior(centre: Mapping[str, float], spread: float) -> dict[str, Mapping[str, float]]:
        return {"centre": centre, "spread": {CONSTANT: np.log(spread)}}

    table = pd.DataFrame([scale.centred(features_of(each)) | measured(each) for each in stocks])
    priors = {"r": prior(regress(table, table["r"], BIOLOGY)[0], R_LOG_SD)}
    slopes, sd = regress(table, table["process_sd"], BIOLOGY)
    # The narrower prior keeps the mean of the stocks' own, which lies above their median.
    slopes[CONSTANT] += (sd**2 - PROCESS_LOG_SD**2) / 2
    priors["process_sd"] = prior(slopes, PROCESS_LOG_SD)

    slopes, mean = regress(table, table["autocorrelation"], BIOLOGY)[0], table["autocorrelation"].mean()
    in_logits = {name: slope / (mean * (1 - mean)) for name, slope in slopes.items()}
    in_logits[CONSTANT] = logit(slopes[CONSTANT])
    priors["process_autocorrelation"] = prior(in_logits, 1 / AUTOCORRELATION_SIZE)

    years = pd.DataFrame([scale.centred(year) for each in stocks for year in earlier_years(each)])
    priors["status"] = prior(*regress(years, years["status"], STATUS))
    return Numbers(scale.features, priors)
