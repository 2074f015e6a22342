"""``final_depletion = "learnt"`` for the methods that already favour a full stock.

In these, only a stock that could have supplied the catch is kept, which is itself a prior on final depletion
(Ovando et al. 2021). The status of assessed stocks, multiplied onto it, would count the catch twice. So its
median and spread are moved to where each method scores best.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

import bayes_surplus as bs
from bayes_surplus.learnt.numbers import CONSTANT, Numbers
from bayes_surplus.learnt.priors import FULLEST, RANGE_SDS
from bayes_surplus.methods.running import quietly
from benchmarks.skill.fits import SHORT, STORE
from benchmarks.skill.regressions import features_of
from benchmarks.skill.stocks import Assessed

# Each method with the data that it is tuned on, and a first prior under which its draws reach every status.
METHODS = {
    "cmsy": ("catch", {"final_depletion": bs.Range(0.01, FULLEST)}),
    "state_space": ("catch", {"final_depletion": bs.LogNormal(0.25, log_sd=0.6), **SHORT}),
}
DRAWS = 400
# The first priors are wide enough for the best to lie within these: a shift in the log median, and a log sd.
_BOUNDS = [(-1.0, 0.5), (0.4, 1.2)]


@cache
def first_fit(stock: Assessed, method: str) -> np.ndarray:
    """Sorted draws of log B/Bmsy, kept on disk; NaN if the fit fails."""
    path = STORE / "survival" / f"{stock.name}-{method}.npy"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with quietly():
            np.save(path, _sorted_draws(stock, method))
    return np.load(path)


def _sorted_draws(stock: Assessed, method: str) -> np.ndarray:
    setting, keys = METHODS[method]
    try:
        fit = getattr(bs, method)(stock.shown(setting), r=bs.Resilience(stock.resilience), **keys)
    except (bs.InputError, bs.FitError):
        return np.full(DRAWS, np.nan)
    return np.log(np.quantile(fit.draws("B_Bmsy"), (np.arange(DRAWS) + 0.5) / DRAWS))


def correct(stocks: Sequence[Assessed], method: str, measured: Numbers) -> dict:
    """The regressions of `status`, moved to where the reweighted draws have the lowest CRPS."""
    fitted = [first_fit(each, method) for each in stocks]
    known = np.isfinite(fitted).all(axis=1)
    draws = np.array(fitted)[known]
    centres = np.array([[measured.predict("status", features_of(each))[0]] for each in stocks])[known]
    above = draws >= np.array([[each.truth["B_Bmsy"]] for each in stocks])[known]
    first = METHODS[method][1]["final_depletion"]
    # On these methods' curve, B/Bmsy is twice B/K.
    undone = 0 if method == "cmsy" else ((draws - np.log(2 * first.median)) / first.log_sd) ** 2 / 2

    def crps(moved: np.ndarray) -> float:
        sds = np.abs(draws - centres - moved[0]) / moved[1]
        terms = -(np.maximum(10 * (sds - RANGE_SDS), 0) ** 2) if method == "cmsy" else -(sds**2) / 2
        below = softmax(terms + undone, axis=1).cumsum(axis=1)
        return float(((below - above)[:, :-1] ** 2 * np.diff(draws)).sum())

    shift, sd = minimize(
        crps, [-0.3, 0.8], method="Nelder-Mead", bounds=_BOUNDS, options={"xatol": 0.01, "fatol": 0.01}
    ).x
    centre = dict(measured.priors["status"]["centre"])
    centre[CONSTANT] += shift
    return {"centre": centre, "spread": {CONSTANT: np.log(sd)}}
