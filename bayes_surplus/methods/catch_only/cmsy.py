"""CMSY (Froese et al. 2017): the r and K that could have supplied the catch, and the most probable pair."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Unpack, cast

import numpy as np
import xarray as xr

from bayes_surplus.errors import located
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.methods import cmsy_priors
from bayes_surplus.methods.catch_only.conflict import explain_conflict
from bayes_surplus.methods.catch_only.ranges import as_range, check_catch, draws_bytes, r_prior, r_warnings
from bayes_surplus.methods.catch_only.search import FEWEST, Problem, Search, ends, search_pairs
from bayes_surplus.methods.catch_only.trials import Viable
from bayes_surplus.methods.running import method
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.memory import check_memory
from bayes_surplus.priors import Deferred, Fixed, Range, ResolvedPrior, as_given
from bayes_surplus.results.fit import Fit, biomass_draws
from bayes_surplus.results.parts import Dynamics, PairSearch
from bayes_surplus.settings.catch_only import CmsyKeys

DEFAULTS = {
    "recruitment_limit": cmsy_priors.RECRUITMENT_LIMIT,
    "production_sd": 0.1,
    "catch_cv": 0.1,
    "pairs": 10_000,
}
_MOST_DRAWS = 10_000
# benchmarks/memory.py measures 1,200 where nearly every start of every pair is viable. Later rounds may add some.
_BYTES_PER_PAIR = 2000
_FEW_PAIRS = 30
_Z = 1.96


class Estimate(NamedTuple):
    value: float
    lower: float
    upper: float

    @classmethod
    def from_log(cls, centre: float, half_width: float) -> "Estimate":
        return cls(*np.exp([centre, centre - half_width, centre + half_width]).tolist())

    def halved(self) -> "Estimate":
        return Estimate(*(each / 2 for each in self))

    def holds(self, values: Array) -> np.ndarray:
        return (self.lower <= values) & (values <= self.upper)


@method(
    {
        "r": cmsy_priors.DEFAULT_RESILIENCE,
        **dict.fromkeys(("K", "initial_depletion", "final_depletion"), cmsy_priors.CMSY_RULE),
        "intermediate_depletion": "none",
        **DEFAULTS,
    }
)
def cmsy(stock: Stock, **keys: Unpack[CmsyKeys]) -> Fit:
    """Estimate r, K, MSY and stock status from the catch alone, by CMSY.

    Parameters
    ----------
    stock
        From `read_stock`. Its indices are not used.
    r, K
        The ranges that are searched. K's follows from the catch and r unless it is given.
    initial_depletion, intermediate_depletion, final_depletion
        Ranges of B/K. The first and last default to CMSY's rules. The intermediate one takes a year,
        or is ``"auto"`` for CMSY's rule; by default there is none.
    recruitment_limit
        B/K below which production is reduced; 0.25.
    production_sd, catch_cv
        Yearly lognormal error on production and on catch; 0.1 each.
    pairs
        The r-K pairs in the first round of the search; 10,000.
    seed
        Every random result follows from it, on any number of threads.

    Returns
    -------
    Fit
        r, K and MSY are CMSY's most probable values. The draws are the viable trajectories inside the
        limits of both r and K.

    Raises
    ------
    PriorConflictError
        If almost no pair is viable. It names the priors that the catch contradicts.

    Examples
    --------
    >>> screen = bs.cmsy(stock, r=bs.Range(0.2, 0.8), final_depletion=bs.Range(0.2, 0.6))
    """
    rng = np.random.default_rng(keys["seed"])
    with located("cmsy"):
        priors = plan(stock, keys)
        problem = _problem(stock, priors, keys)
        search = search_pairs(problem, rng)
        viable = search.viable
        r, K = _distinct_pairs(viable)
        if len(r) < FEWEST:
            raise explain_conflict(problem, int(stock.years[0]), rng)
    best = most_probable(r, K, problem.r)
    inside = np.flatnonzero(best["r"].holds(viable.r) & best["K"].holds(viable.K))
    chosen = rng.permutation(inside if len(inside) >= FEWEST else len(viable))[:_MOST_DRAWS]
    posterior = biomass_draws(
        stock, viable.r[chosen][None], viable.K[chosen][None], search.depletion(chosen)[None]
    )
    # As CMSY reports it: against the most probable r and K, so that only B/K varies among the draws.
    harvest = stock.catch.to_numpy(float) / (posterior["B_K"] * best["K"].value)
    posterior["F_Fmsy"] = harvest / (best["r"].value / 2)
    return Fit(
        data=stock,
        priors=priors,
        warnings=(*r_warnings(keys), *_search_warnings(search, viable[inside])),
        posterior=posterior,
        _estimates={**best, "Bmsy": best["K"].halved(), "Fmsy": best["r"].halved()},
        dynamics=Dynamics(
            recruitment_limit=problem.recruitment_limit,
            production_sd=search.error_scale * problem.production_sd,
        ),
        pair_search=PairSearch(
            viable=xr.Dataset({"r": ("pair", r), "K": ("pair", K)}),
            searched={"r": list(ends(problem.r)), "K": [float(end) for end in search.k_searched]},
            tried_pairs=search.tried,
            viable_trajectories=len(viable),
        ),
    )


def plan(stock: Stock, keys: Mapping[str, Any]) -> tuple[ResolvedPrior, ...]:
    check_catch(stock)
    pairs = int(keys.get("pairs", DEFAULTS["pairs"]))
    what, held = f"{pairs:,} pairs over {len(stock.years)} years", draws_bytes(stock, _MOST_DRAWS)
    check_memory("pairs", _BYTES_PER_PAIR * pairs + held, what, "Lower pairs, or start the catch later.")
    r = as_range(r_prior(keys))
    depletion = {name: as_range(each) for name, each in cmsy_priors.depletion_priors(stock, keys).items()}
    final = depletion["final_depletion"].prior
    if "K" in keys:
        capacity = [as_range(as_given("K", keys["K"]))]
    elif isinstance(r.prior, Deferred) or isinstance(final, Deferred):
        capacity = []
    else:
        high_biomass = isinstance(final, Range) and final.middle > 0.5
        K = cmsy_priors.k_range(stock, cast(Range, r.prior), high_biomass)
        capacity = [ResolvedPrior("K", K, "derived", "from the largest catch, r and final_depletion")]
    return (r, *capacity, *depletion.values())


def most_probable(r: Array, K: Array, prior: Range) -> dict[str, Estimate]:
    """CMSY's estimates of r, K and MSY from the viable pairs.

    Catch cannot rule out a large, slow stock, so the viable cloud is widest at low r. CMSY looks to its
    other end: r is taken from the upper half of the occupied r classes, however many pairs each holds.
    """
    span = (r.max() - prior.low) / (prior.high - prior.low)
    classes = 100 if span > 0.8 else 50 if span > 0.5 else 25 if span > 0.3 else 12
    counts, edges = np.histogram(np.log(r), classes)
    occupied = ((edges[:-1] + edges[1:]) / 2)[counts > 0]
    median, low, log_r, high = np.quantile(occupied, [0.5, 0.5125, 0.75, 0.9875])
    log_rk = np.log(r * K)[np.log(r) > median]
    mean, sd = log_rk.mean(), log_rk.std(ddof=1) if len(log_rk) > 1 else 0.0
    return {
        "r": Estimate.from_log(log_r, high - log_r),
        "K": Estimate.from_log(mean - log_r, sd + log_r - low),
        "MSY": Estimate.from_log(mean - np.log(4), _Z * sd),
    }


def _problem(stock: Stock, priors: tuple[ResolvedPrior, ...], keys: Mapping[str, Any]) -> Problem:
    prior: dict[str, Any] = {each.name: each.prior for each in priors}
    start, years = prior["initial_depletion"], stock.years
    ranges = {
        name: (int((prior[name].year or years[-1]) - years[0]), prior[name])
        for name in ("intermediate_depletion", "final_depletion")
        if isinstance(prior[name], Range)
    }
    return Problem(
        catch=cmsy_priors.smoothed_catch(stock),
        r=prior["r"],
        K=prior["K"],
        k_is_given="K" in keys,
        start=(start.value, start.value) if isinstance(start, Fixed) else ends(start),
        ranges=ranges,
        **{name: keys.get(name, default) for name, default in DEFAULTS.items()},
    )


def _distinct_pairs(viable: Viable) -> tuple[Array, Array]:
    r, first = np.unique(viable.r, return_index=True)
    return r, viable.K[first]


def _search_warnings(search: Search, inside: Viable) -> list[str]:
    found, problem = [], search.problem
    if search.error_scale > 1:
        found.append(
            f"Viable r-K pairs were so rare that CMSY doubled its errors, to {2 * problem.production_sd:g} on "
            f"production and {2 * problem.catch_cv:g} on catch. The catch barely agrees with the priors."
        )
    if len(inside) < FEWEST:
        found.append(
            f"Almost none of the {len(search.viable):,} viable trajectories lies inside the limits of r and K, so "
            "status rests on all of them, and those limits are not to be trusted. "
            "Widen the depletion ranges, or raise pairs."
        )
    elif (pairs := len(np.unique(inside.r))) < _FEW_PAIRS:
        found.append(
            f"Status rests on only {pairs} r-K pairs, so it changes with the seed. "
            "Widen the depletion ranges, or raise pairs."
        )
    return found
