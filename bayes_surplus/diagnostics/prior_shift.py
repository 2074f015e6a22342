"""Each prior beside the posterior of its quantity, and how sensitive the status is to it."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayes_surplus.diagnostics.refits import is_state_space
from bayes_surplus.diagnostics.statistics import power_scaling
from bayes_surplus.methods.statespace.inspection import (
    depletion_log_density,
    effective_k_prior,
    prior_draws,
    prior_subjects,
)
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.priors import UNIFORM, Beta, Fixed, Keyword, LogNormal, Prior, Range, ResolvedPrior
from bayes_surplus.results.fit import Fit
from bayes_surplus.results.result import QUANTILES

JUDGED = ["B_Bmsy", "F_Fmsy", "MSY"]
IMPLIED_K = "K with uniform catchability"
LIKELIHOOD = "index likelihood"
_Z = np.array([0.0, -1.96, 1.96])
_UNKNOWN = np.full(3, np.nan)
_PRIOR_DRAWS = 20_000
# Stands in for a range's lower end of zero, which has no logarithm.
_LOWEST = 0.01


def movement(prior: Array, posterior: Array) -> tuple[float, float]:
    """From medians and 95% limits, on the log scale: the shift in prior sd, and the share of the width lost."""
    before = np.log(prior)
    after = np.log(posterior)
    width = before[2] - before[1]
    if not width > 0:
        return math.nan, math.nan
    return (after[0] - before[0]) / (width / np.ptp(_Z)), 1 - (after[2] - after[1]) / width


def prior_table(fit: Fit) -> pd.DataFrame:
    """A row for each prior that is neither fixed nor flat, and one for the likelihood to compare them with."""
    columns = [f"{which}{end}" for which in ("prior", "posterior") for end in ("", "_lower", "_upper")]
    rows = {}
    for name, origin, prior, draws, log_density in _entries(fit):
        posterior = _UNKNOWN if draws is None else np.quantile(draws, QUANTILES)
        sensitivity = [
            math.nan if log_density is None else power_scaling(fit.draws(q), log_density) for q in JUDGED
        ]
        rows[name] = [origin, *prior, *posterior, *movement(prior, posterior), *sensitivity]
    names = ["origin", *columns, "shift", "narrowing", *JUDGED]
    return pd.DataFrame.from_dict(rows, orient="index", columns=names).rename_axis("name")


def _entries(fit: Fit) -> Iterator[tuple[str, str, Array, Array | None, Array | None]]:
    """Name, origin, the prior's median and limits, the posterior's draws, and the log density by draw."""
    free = [each for each in fit.priors if not isinstance(each.prior, Fixed | Keyword)]
    if not is_state_space(fit):
        for each in free:
            yield each.name, each.origin, _drawn_limits(each), _posterior(fit, each), None
        return
    densities = {str(name): values.values.ravel() for name, values in fit._sampled.log_prior.items()}
    drawn = prior_draws(fit, _PRIOR_DRAWS, fit.seed)
    subjects = prior_subjects(fit)
    for each in free:
        limits = _limits(each.prior, drawn.get(each.name))
        yield each.name, each.origin, limits, subjects.get(each.name), densities.get(each.name)
    if implied := effective_k_prior(fit):
        pull = np.sum([densities[each.name] for each in fit.priors if each.prior == UNIFORM], axis=0)
        yield IMPLIED_K, "implied", _limits(implied), fit.draws("K"), pull
    if not fit.catch_only:
        likelihood = fit._log_likelihood.sum("observation").values.ravel()
        yield LIKELIHOOD, "data", _UNKNOWN, None, likelihood


def _limits(prior: Prior, drawn: Array | None = None) -> Array:
    """The median and 95% limits of a prior, as the state-space model reads it."""
    if isinstance(prior, LogNormal):
        return prior.median * np.exp(_Z * prior.log_sd)
    if isinstance(prior, Beta):
        from scipy.special import betaincinv

        return betaincinv(prior.a, prior.b, QUANTILES)
    if isinstance(prior, Range):
        grid = np.geomspace(max(prior.low / 2, min(_LOWEST, prior.high / 4)), 2 * prior.high, 2000)
        mass = np.cumsum(np.exp(depletion_log_density(prior, grid)))
        return np.interp(QUANTILES, mass / mass[-1], grid)
    return _UNKNOWN if drawn is None else np.quantile(drawn, QUANTILES)


def _drawn_limits(resolved: ResolvedPrior) -> Array:
    """The centre and ends of a prior that a catch-only method draws from."""
    prior = resolved.prior
    if not isinstance(prior, Range):
        return _limits(prior)
    low = prior.low or min(_LOWEST, prior.high / 4)
    centre = prior.middle if resolved.name.endswith("_depletion") else math.sqrt(low * prior.high)
    return np.array([centre, low, prior.high])


def _posterior(fit: Fit, resolved: ResolvedPrior) -> Array | None:
    """The draws of the quantity that a catch-only method's prior is on."""
    if resolved.name.endswith("_depletion"):
        initial = resolved.name == "initial_depletion"
        return fit.draws("B_K", fit.stock.years[0] if initial else resolved.prior.year)
    return fit.draws(resolved.name) if resolved.name in fit.posterior else None
