"""The hockey stick on a production model that is fitted again to each replicate's data."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bayes_surplus.advice.control import HockeyStick
from bayes_surplus.catalogue import method_named
from bayes_surplus.errors import InputError
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.management.data import Observed, extended
from bayes_surplus.model import equations
from bayes_surplus.priors import NONE, Prior
from bayes_surplus.production import Array
from bayes_surplus.results.fit import Fit
from bayes_surplus.settings.keys import validate_keys
from bayes_surplus.settings.methods import STATE_SPACE_METHODS
from bayes_surplus.settings.state_space import StateSpaceKeys
from bayes_surplus.statespace.plan import resolve
from bayes_surplus.statespace.presets import PRESETS
from bayes_surplus.statespace.quick import Estimates, estimate

# These are the sampler's, or would add a parameter for every year.
UNUSED_KEYS = ("seed", "chains", "draws", "tune", "target_accept", "retries", "catch_cv", "extend")
_SHARED_PRIORS = ("r", "K", "initial_depletion", "intermediate_depletion", "final_depletion")
# log(Fmsy · B) is this sum of the estimates: log r, log K, log shape and log B/K.
_LOG_CATCH_AT_FMSY = np.array([1.0, 1.0, -1.0, 1.0])


@dataclass(frozen=True)
class ManagementModel:
    """The model that a procedure refits. Its priors are those of a fit, never its posterior, and stay as they are."""

    method: str
    keys: Mapping[str, Any]

    @classmethod
    def like(cls, fit: Fit, real: Stock, changes: Mapping[str, Any]) -> "ManagementModel":
        """The model of `fit` with `changes`, for data that start as `real`."""
        if unused := [key for key in changes if key in UNUSED_KEYS]:
            raise InputError(f"{unused[0]}: the quick estimator does not use this. Remove it.")
        method = fit.method if fit.method in STATE_SPACE_METHODS else "state_space"
        keys = {**_keys_of(fit, real), **changes, "catch_cv": 0.0}
        priors = {each.name: each.prior for each in method_named(method).plan(real, keys)}
        return cls(method, _pinned(keys, priors, real))

    def stock(self, data: Observed) -> tuple[Stock, Array, Array]:
        """The first replicate's data as far as the advice year, and then all the catches and indices likewise.

        Catches that are not yet reported are taken to be the advice. That of the advice year has no effect.
        """
        size, late = data.pending.shape
        catch = np.hstack([data.catch, data.pending, np.zeros((size, 1))])
        index = np.pad(data.index, ((0, 0), (0, late + 1), (0, 0)), constant_values=np.nan)
        years = pd.Index(range(data.years[0], data.year + 1), name="year")
        first = (
            pd.Series(catch[0], years, name="catch"),
            pd.DataFrame(index[0], years, data.real.index.columns),
        )
        return extended(data.real, *first), catch, index


def _keys_of(fit: Fit, real: Stock) -> dict[str, Any]:
    if fit.method in STATE_SPACE_METHODS:
        given = {key: value for key, value in fit.settings.items() if key not in UNUSED_KEYS}
    else:
        given = {each.name: each.prior for each in fit.priors if each.name in _SHARED_PRIORS}
        given["recruitment_limit"] = fit.dynamics.recruitment_limit
    keys: dict[str, Any] = dict(validate_keys(StateSpaceKeys, given))
    if fit.catch_only:
        keys.pop("exclude_indices", None)
    # A series of effort has become one of catch per effort, under another name.
    known = set(real.index_names)
    keys["indices"] = {name: own for name, own in keys.get("indices", {}).items() if name in known}
    for key in ("shared_catchability", "shared_variance"):
        if key in keys:
            keys[key] = [group for group in keys[key] if known.issuperset(group)]
    return keys


def _pinned(keys: Mapping[str, Any], priors: Mapping[str, Prior], real: Stock) -> dict[str, Any]:
    """`keys` with every prior that would otherwise move as the series grow, held where the real data put it."""
    pinned = {"K": priors["K"], **keys, "intermediate_depletion": priors["intermediate_depletion"]}
    pinned.pop("catchability_years", None)
    final, pinned["final_depletion"] = copy(priors["final_depletion"]), NONE
    if final != NONE:
        final._set(year=int(real.years[-1]))
        pinned["B_K"] = [*keys.get("B_K", ()), final]
    indices = {name: dict(own) for name, own in keys["indices"].items()}
    for label, prior in priors.items():
        if label.startswith("catchability["):
            for name in set(label.removeprefix("catchability[")[:-1].split(" + ")) & set(real.index_names):
                own = indices.setdefault(name, {})
                if own.get("kind") != "absolute":
                    own["catchability"] = prior
    return {**pinned, "indices": indices}


class Refitting:
    """A procedure that fits `model` to every replicate, each time from its last estimate, and applies `rule`."""

    def __init__(self, model: ManagementModel, rule: HockeyStick) -> None:
        self.model, self.rule = model, rule
        self.last: Estimates | None = None

    def __call__(self, data: Observed) -> Array:
        stock, catch, index = self.model.stock(data)
        spec = resolve(stock, self.model.method, self.model.keys)
        self.last = estimate(spec, PRESETS[self.model.method].catch_rules, catch, index, self.last)
        advice = np.full(len(catch), np.nan)
        found = self.last.found
        advice[found] = self._advice(self.last.mean[found], self.last.covariance[found])
        return advice

    def _advice(self, mean: Array, cov: Array) -> Array:
        """The posterior of the logs is taken to be normal, so that the percentile has a closed form."""
        b_bmsy = np.exp(mean[:, 3]) / equations.bmsy_k(np.exp(mean[:, 2]))
        sd = np.sqrt(np.einsum("i,nij,j->n", _LOG_CATCH_AT_FMSY, cov, _LOG_CATCH_AT_FMSY))
        log_catch = (mean * _LOG_CATCH_AT_FMSY).sum(axis=1) + ndtri(self.rule.percentile / 100) * sd
        return self.rule.fishing(b_bmsy) * np.exp(log_catch)
