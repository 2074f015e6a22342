"""The hockey stick on a production model that is fitted again to each replicate's data."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bayes_surplus.advice.control import HockeyStick
from bayes_surplus.advice.population import Fishing, Population
from bayes_surplus.errors import InputError
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.keys.validation import validate_keys
from bayes_surplus.management.data import Observed, extended
from bayes_surplus.methods.catalogue import method_named
from bayes_surplus.methods.statespace.inspection import held_settings
from bayes_surplus.methods.statespace.plan import resolve
from bayes_surplus.methods.statespace.quick import Estimates, estimate
from bayes_surplus.methods.statespace.saved import with_priors
from bayes_surplus.model import equations
from bayes_surplus.model.spec import ModelSpec
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.priors import LEARNT, NONE, Fixed, LogNormal, Prior, ResolvedPrior, Source, to_lognormal
from bayes_surplus.results.fit import Fit
from bayes_surplus.settings.methods import STATE_SPACE_METHODS
from bayes_surplus.settings.state_space import EmpiricalKeys

# These are the sampler's, would add a parameter for every year, or need data that the future lacks.
UNUSED_KEYS = (
    *("seed", "chains", "draws", "tune", "target_accept", "retries", "catch_cv", "extend"),
    *("productivity_drift", "productivity_covariate", "covariate_effect"),
)
_MOST_SHIFTS = 5
_SHARED_PRIORS = ("r", "K", "initial_depletion", "intermediate_depletion", "final_depletion")
# In the logs of the estimates, for the slopes of the log catch.
_NUDGE = 1e-4


@dataclass(frozen=True)
class ManagementModel:
    """The model that a procedure refits. It is the same for all replicates, and its priors stay as they are."""

    method: str
    keys: Mapping[str, Any]
    # Those of `empirical`, as the real data gave them, and the position of the real data's last year.
    learnt: Mapping[str, ResolvedPrior] = field(default_factory=dict)
    last: int = 0
    # As in the fit: the B/K below which Fmsy falls in proportion.
    fmsy_limit: float = 0.0

    @classmethod
    def like(cls, fit: Fit, real: Stock, changes: Mapping[str, Any]) -> "ManagementModel":
        """The model of `fit` with `changes`, for data that start as `real`."""
        if unused := [key for key in changes if key in UNUSED_KEYS]:
            raise InputError(f"{unused[0]}: the quick estimator does not use this. Remove it.")
        method = fit.method if fit.method in STATE_SPACE_METHODS and fit.method != "bsm" else "state_space"
        keys = _keys_of(fit, real)
        if fit.method == "bsm":
            keys["r"] = _r_prior_for_bsm(fit, keys, real)
        if fit.method not in STATE_SPACE_METHODS and "production" in changes:
            keys["r"] = _as_schaefers(keys["r"])
        keys |= changes
        priors = {each.name: each for each in method_named(method).plan(real, keys)}
        if method == "empirical":
            return cls(
                method,
                keys,
                {n: each for n, each in priors.items() if each.origin != "given"},
                len(real.years) - 1,
            )
        pinned = _pinned(keys, {name: each.prior for name, each in priors.items()}, real)
        return cls(method, pinned, fmsy_limit=fit.dynamics.fmsy_limit)

    def spec(self, stock: Stock) -> ModelSpec:
        spec = resolve(stock, self.method, self.keys)
        if not self.learnt:
            return spec
        spec = with_priors(spec, self.learnt)
        dated = (
            replace(each, position=self.last) if each.name == "final_depletion" else each
            for each in spec.status_priors
        )
        return replace(spec, status_priors=tuple(dated))


def _to_advice_year(data: Observed) -> tuple[Stock, Array, Array]:
    """A stock that shows which years have data, and every replicate's catches and indices in those years.

    Catches that are not yet reported are taken to be the advice. That of the advice year matters only up to a
    real survey in that year, and is then the year before's.
    """
    real = data.real
    index_years = pd.Index(range(data.index_years[0], data.year + 1), name="year")
    index = np.pad(
        data.index, ((0, 0), (0, len(index_years) - len(data.index_years)), (0, 0)), constant_values=np.nan
    )
    catch = np.hstack([data.catch, data.pending])
    is_surveyed = np.isfinite(index[0, -1]).any()
    catch = np.hstack([catch, catch[:, -1:] if is_surveyed else np.zeros((len(catch), 1))])
    years = pd.Index(range(data.years[0], data.year + 1), name="year")
    pattern = real.index.reindex(index_years).fillna(1.0).where(np.isfinite(index[0]))
    return extended(real, real.catch.reindex(years, fill_value=real.catch.mean()), pattern), catch, index


def _as_schaefers(r: Prior) -> Prior:
    """The prior on r of a catch-only method, marked so that it carries over to another curve."""
    if isinstance(r, Fixed):
        return r
    prior = to_lognormal(r)
    return LogNormal(
        prior.median, log_sd=prior.log_sd, source=Source("the fit's prior", shape=equations.SCHAEFER)
    )


def _keys_of(fit: Fit, real: Stock) -> dict[str, Any]:
    """The keys that give the fit's priors, with catches that count as exact."""
    given: dict[str, Any] = {}
    if fit.method in STATE_SPACE_METHODS:
        given = {key: value for key, value in fit.settings.items() if key not in UNUSED_KEYS}
    if fit.method == "bsm":
        given |= held_settings(fit)
        given.pop("catchability_years", None)
    if fit.method == "bsm" or fit.method not in STATE_SPACE_METHODS:
        priors = {each.name: each.prior for each in fit.priors if each.name in _SHARED_PRIORS}
        given = {**priors, **given, "recruitment_limit": fit.dynamics.recruitment_limit}
    keys: dict[str, Any] = dict(validate_keys(EmpiricalKeys, {**given, "catch_cv": 0.0}))
    if fit.method != "empirical" and keys.get("final_depletion") == LEARNT:
        keys["final_depletion"] = next(each.prior for each in fit.priors if each.name == "final_depletion")
    if fit.catch_only:
        keys.pop("exclude_indices", None)
    # A series of effort has become one of catch per effort, under another name.
    known = set(real.index_names)
    keys["indices"] = {name: own for name, own in keys.get("indices", {}).items() if name in known}
    for key in ("shared_catchability", "shared_variance"):
        if key in keys:
            keys[key] = [group for group in keys[key] if known.issuperset(group)]
    return keys


def _r_prior_for_bsm(fit: Fit, keys: Mapping[str, Any], real: Stock) -> Prior:
    """The prior on r under which the quick `state_space` finds BSM's own r in the real data.

    BSM's wall at carrying capacity acts as a further prior, mostly on r, that a normal approximation misses.
    """
    if isinstance(keys["r"], Fixed) or fit.catch_only:
        return keys["r"]
    prior, wanted = to_lognormal(keys["r"]), np.median(np.log(fit.draws("r")))
    data = real.catch.to_numpy(float)[None], real.index.to_numpy(float)[None]

    def moved(shift: float) -> LogNormal:
        return LogNormal(prior.median * np.exp(shift), log_sd=prior.log_sd, source=prior.source)

    shift, gaps = 0.0, {}
    for _ in range(_MOST_SHIFTS):
        quick = estimate(resolve(real, "state_space", {**keys, "r": moved(shift)}), *data)
        if not quick.found[0]:
            break
        gaps[shift] = wanted - quick.mean[0, 0]
        # Moving a normal prior moves the posterior by the ratio of their variances.
        shift += np.clip(gaps[shift] * prior.log_sd**2 / quick.covariance[0, 0, 0], -0.5, 0.5)
    return moved(min(gaps, key=lambda shift: abs(gaps[shift]), default=0.0))


def _pinned(keys: Mapping[str, Any], priors: Mapping[str, Prior], real: Stock) -> dict[str, Any]:
    """`keys` with every prior that would otherwise move as the series grow, held where the real data put it."""
    pinned = {"K": priors["K"], **keys, "intermediate_depletion": priors["intermediate_depletion"]}
    final, pinned["final_depletion"] = copy(priors["final_depletion"]), NONE
    if final != NONE:
        final._set(year=int(real.years[-1]))
        pinned["B_K"] = [*keys.get("B_K", ()), final]
    return pinned


class Refitting:
    """A procedure that fits `model` to every replicate, each time from its last estimate, and applies `rule`."""

    def __init__(self, model: ManagementModel, rule: HockeyStick) -> None:
        self.model, self.rule = model, rule
        self.last: Estimates | None = None
        self.first_catch_at_fmsy: float | None = None

    def __call__(self, data: Observed) -> Array:
        first = self.last is None
        stock, catch, index = _to_advice_year(data)
        spec = self.model.spec(stock)
        with np.errstate(all="ignore"):
            if first and _all_alike(catch) and _all_alike(index):
                self.last = _repeated(estimate(spec, catch[:1], index[:1]), len(catch))
            else:
                self.last = estimate(spec, catch, index, self.last)
        advice = np.full(len(catch), np.nan)
        found = self.last.found
        mean, covariance = self.last.mean[found], self.last.covariance[found]
        if found.any():
            advice[found] = self._advice(spec, mean, covariance)
            if first:
                self.first_catch_at_fmsy = float(np.median(self._catch(spec, mean, 1.0)))
        return advice

    def _advice(self, spec: ModelSpec, mean: Array, covariance: Array) -> Array:
        """The posterior of the log catch is taken to be normal, so that the percentile has a closed form."""
        b_bmsy = np.exp(mean[:, 3]) / equations.bmsy_k(np.exp(mean[:, 2]))
        share = self.rule.fishing(b_bmsy)
        # A closed fishery has no log catch, so its slopes are those at Fmsy.
        f_fmsy = np.where(share > 0, share, 1.0)
        catch = self._catch(spec, mean, f_fmsy)
        nudged = [self._catch(spec, mean + step, f_fmsy) for step in _NUDGE * np.eye(4)]
        slopes = np.log(np.array(nudged) / catch).T / _NUDGE
        sd = np.sqrt(np.einsum("ni,nij,nj->n", slopes, covariance, slopes))
        return np.where(share > 0, catch * np.exp(ndtri(self.rule.percentile / 100) * sd), 0.0)

    def _catch(self, spec: ModelSpec, estimates: Array, f_fmsy: Array | float) -> Array:
        """By replicate: the catch at this F/Fmsy, from the logs of r, K, the shape and B/K."""
        r, K, shape, depletion = np.exp(estimates.T)
        curve = equations.Curve(r, K, shape, self.model.fmsy_limit)
        shares = (1.0,) if spec.season_shares is None else spec.season_shares[-1]
        stocks = Population.without_error(curve, depletion, shares, spec.recruitment_limit)
        return stocks.wanted_catch(0, depletion, Fishing("F_Fmsy", f_fmsy))


def _all_alike(by_replicate: Array) -> bool:
    """As the data are until the first simulated year is reported."""
    return np.array_equal(by_replicate[1:], by_replicate[:-1], equal_nan=True)


def _repeated(one: Estimates, count: int) -> Estimates:
    values = {name: each.repeat(count, axis=0) for name, each in one.values.items()}
    mean, covariance, found = (each.repeat(count, axis=0) for each in (one.mean, one.covariance, one.found))
    return Estimates(mean, covariance, found, values)
