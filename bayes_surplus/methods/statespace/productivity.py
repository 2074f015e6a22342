"""From the keys about changing productivity to that part of the model."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from bayes_surplus.errors import InputError, nearest
from bayes_surplus.inputs.checks import year_spans
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.model.spec import ChangingProductivity
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.priors import Fixed, LogNormal, Prior, ResolvedPrior, as_given, to_lognormal

# A halving or a doubling is within one and a half sds.
DEFAULT_RATIO = LogNormal(1, log_sd=0.5)
# Over thirty years this moves productivity by about a third.
DEFAULT_DRIFT = LogNormal(0.06, log_sd=0.5)
DEFAULT_EFFECT = LogNormal(1, log_sd=0.3)
_NEEDS = {"productivity_ratio": "productivity_changes", "covariate_effect": "productivity_covariate"}


def changing_productivity(
    stock: Stock,
    keys: Mapping[str, Any],
    keep: Callable[[ResolvedPrior], object],
    warn: Callable[[str], object],
) -> ChangingProductivity | None:
    """None where productivity is constant. `keep` is given each prior, and `warn` each warning."""
    for key, needed in _NEEDS.items():
        if key in keys and not keys.get(needed):
            raise InputError(f"{key}: this prior has no effect without {needed}. Add that, or remove this.")

    def prior(key: str, default: Prior, basis: str, name: str = "") -> Prior:
        given, resolved = keys.get(key), ResolvedPrior(name or key, default, "default", basis)
        if isinstance(given, Prior):
            resolved = as_given(
                name or key, given, given if isinstance(given, Fixed) else to_lognormal(given)
            )
        keep(resolved)
        return resolved.prior

    parts: dict[str, Any] = {}
    if changes := tuple(sorted(set(keys.get("productivity_changes", ())))):
        for year in changes:
            _check_change(stock, year)
            basis = f"r from {year} over r before {changes[0]}"
            ratio = prior("productivity_ratio", DEFAULT_RATIO, basis, f"productivity_ratio[{year}]")
        parts |= {"changes": changes, "ratio": ratio}
    if keys.get("productivity_drift"):
        parts["drift"] = prior("productivity_drift", DEFAULT_DRIFT, "the yearly sd of a random walk in log r")
    if name := keys.get("productivity_covariate"):
        parts["covariate"] = _standardised(stock, name, warn)
        parts["effect"] = prior("covariate_effect", DEFAULT_EFFECT, f"the factor on r for each sd of {name}")
    return ChangingProductivity(**parts) if parts else None


def _check_change(stock: Stock, year: int) -> None:
    first, last = stock.years[[0, -1]]
    if not first < year < last:
        raise InputError(
            f"productivity_changes: {year} has no steps of the model on one side of it. "
            f"Give a year from {first + 1} to {last - 1}."
        )


def _standardised(stock: Stock, name: str, warn: Callable[[str], object]) -> Array:
    known = list(stock.covariates)
    if name not in known:
        cure = nearest(name, known) if known else 'Give its file: covariate = "FILE" beside the catch.'
        raise InputError(f'productivity_covariate: there is no covariate "{name}". {cure}')
    values = stock.covariates[name]
    if not values.std() > 0:
        raise InputError(f"productivity_covariate: {name} does not vary in the catch years. Choose another.")
    if missing := list(values.index[values.isna()]):
        warn(f"{name} has no value for {year_spans(missing)}, where it is taken to be at its mean.")
    return np.nan_to_num(((values - values.mean()) / values.std()).to_numpy(float))
