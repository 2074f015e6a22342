"""OCOM, the optimised catch-only method (Zhou et al. 2018)."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np

from bayes_surplus.errors import located
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.keys.validation import Rule
from bayes_surplus.methods import cmsy_priors
from bayes_surplus.methods.catch_only.ranges import check_catch, draws_bytes, r_prior, r_warnings
from bayes_surplus.methods.catch_only.reduction import fixed_priors, reduce_stock, reduction_fit
from bayes_surplus.methods.life_history.mortality_rule import r_from_m
from bayes_surplus.methods.running import method
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.memory import check_memory
from bayes_surplus.priors import Beta, Deferred, Fixed, LogNormal, Prior, ResolvedPrior, as_given, to_range
from bayes_surplus.results.fit import Fit
from bayes_surplus.settings.catch_only import OcomKeys

DRAWS = 10_000


@method({"r": Rule("from m, or else medium resilience"), "final_depletion": cmsy_priors.CMSY_RULE})
def ocom(stock: Stock, **keys: Unpack[OcomKeys]) -> Fit:
    """Draw r and final depletion, and solve each draw for the K that the catch implies.

    The stock starts unfished, and there is no error in production or catch.

    Parameters
    ----------
    stock
        From `read_stock`. Its indices are not used.
    r
        A range is drawn uniformly, and a lognormal as it is.
    m
        Natural mortality, in place of `r`: r = 2 · 0.87 · M with lognormal error, as for teleosts.
    final_depletion
        B/K in the last catch year, drawn as `r` is. The default is CMSY's rule, and
        ``"learnt"`` gives the range of assessed stocks with such a catch.
    seed
        Every random result follows from it.

    Returns
    -------
    Fit
        Its ``warnings`` say how many of the 10,000 draws were dropped, and why.

    Examples
    --------
    >>> optimised = bs.ocom(stock, r=bs.Range(0.2, 0.8), final_depletion=bs.Range(0.2, 0.6))
    """
    rng = np.random.default_rng(keys["seed"])
    with located("ocom"):
        priors = r, _, _, final = plan(stock, keys)
        reduction = reduce_stock(stock, _draw(r.prior, rng), _draw(final.prior, rng))
        return reduction_fit(stock, reduction, priors, "draws", _warnings(keys))


def plan(stock: Stock, keys: Mapping[str, Any]) -> tuple[ResolvedPrior, ...]:
    check_catch(stock)
    what = f"{DRAWS:,} draws of {len(stock.years)} years"
    check_memory("catch", draws_bytes(stock, DRAWS), what, "Start the catch later.")
    return (
        _r_prior(keys),
        *fixed_priors(stock),
        cmsy_priors.depletion_priors(stock, keys, "ocom")["final_depletion"],
    )


def _r_prior(keys: Mapping[str, Any]) -> ResolvedPrior:
    if "r" in keys or "m" not in keys:
        return r_prior(keys)
    if isinstance(keys["m"], Deferred):
        return ResolvedPrior("r", keys["m"], "derived", "through m")
    return as_given("r", r_from_m(keys["m"]))


def _warnings(keys: Mapping[str, Any]) -> list[str]:
    if "m" not in keys:
        return r_warnings(keys)
    # Not an error: an assessment file's defaults may hold an m that is meant for the length methods.
    return ["m is not used, because r is given. Remove r to derive it from m."] if "r" in keys else []


def _draw(prior: Prior, rng: np.random.Generator) -> Array:
    match prior:
        case Fixed():
            return np.full(DRAWS, prior.value)
        case LogNormal():
            return rng.lognormal(np.log(prior.median), prior.log_sd, DRAWS)
        case Beta():
            return rng.beta(prior.a, prior.b, DRAWS)
    ends = to_range(prior)
    return rng.uniform(ends.low, ends.high, DRAWS)
