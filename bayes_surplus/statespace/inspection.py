"""What can be worked out from a state-space fit, live or loaded, without sampling again."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from bayes_surplus.errors import InputError
from bayes_surplus.priors import NONE, UNIFORM, Beta, Fixed, InverseGamma, LogNormal, Prior
from bayes_surplus.production import Array
from bayes_surplus.results.fit import Fit
from bayes_surplus.results.result import SAMPLE
from bayes_surplus.settings.keys import validate_keys
from bayes_surplus.settings.state_space import StateSpaceKeys
from bayes_surplus.statespace import evaluation, posterior
from bayes_surplus.statespace import tables as t
from bayes_surplus.statespace.plan import resolve
from bayes_surplus.statespace.presets import PRESETS
from bayes_surplus.statespace.spec import QUANTITIES, ModelSpec

if TYPE_CHECKING:
    import pymc as pm


def spec_of(fit: Fit) -> ModelSpec:
    if fit.method not in PRESETS:
        raise InputError(
            f"{fit.label}: {fit.method} has no state-space model. Use state_space, bsm or jabba."
        )
    return resolve(fit.stock, fit.method, validate_keys(StateSpaceKeys, fit.settings))


def _unpacked(fit: Fit) -> tuple[ModelSpec, t.Tables, Array]:
    spec = spec_of(fit)
    tables = t.to_tables(spec)
    return spec, tables, posterior.to_points(spec, tables, fit.posterior)


def pymc_model(fit: Fit) -> "pm.Model":
    """The fit's model, with the posterior's centre as its starting point."""
    from bayes_surplus.statespace.graph import build_model

    spec, _, points = _unpacked(fit)
    return build_model(spec, start=np.median(points, axis=(0, 1)))


def predict_index(fit: Fit) -> xr.Dataset:
    """Each index value beside what the model expects of it, also in years that were left out.

    All is on the log scale but ``scaled``, the value as B/K. A value is NaN in ``expected`` where
    the fit has no catchability for it.
    """
    spec, tables, points = _unpacked(fit)
    rows = spec.observations.table
    terms = t.index_terms(spec, rows)
    expected = evaluation.term_values(tables, terms, points)
    expected[..., terms["catchability"] == t.ABSENT] = np.nan
    without_state = terms.copy()
    without_state["depletion"] = 0
    scale = np.median(evaluation.term_values(tables, without_state, points), axis=(0, 1))
    scalable = (terms["depletion"] == 1) & (terms["catchability"] != t.ABSENT)
    return xr.Dataset(
        {
            "observed": ("observation", terms["a"]),
            "used": ("observation", rows["used"].to_numpy()),
            "expected": ((*SAMPLE, "observation"), expected),
            "sd": ((*SAMPLE, "observation"), np.sqrt(evaluation.term_variances(terms, points))),
            "scaled": ("observation", np.where(scalable, np.exp(terms["a"] - scale), np.nan)),
        },
        {name: fit.posterior[name] for name in SAMPLE} | posterior.observation_coords(rows),
        {"student_t_df": spec.observations.student_t_df},
    )


def process_deviations(fit: Fit) -> xr.DataArray:
    """Each year's log B/K minus its prediction from the year before, or from ψ in the first."""
    spec, tables, points = _unpacked(fit)
    steps = np.log(np.maximum(evaluation.step(tables, points)[..., :-1], spec.preset.step_floor))
    predicted = np.concatenate([t.log_psi(tables, points[..., [t.PSI]]), steps], axis=-1)
    return (np.log(fit.posterior["B_K"]) - predicted).rename("process_deviation")


def held_settings(fit: Fit) -> dict[str, Any]:
    """Keys that pin the priors on K and catchability that BSM derived, so that a refit does not move them."""
    spec = spec_of(fit)
    derived = {each.name: each.prior for each in spec.priors if each.origin == "derived"}
    held: dict[str, Any] = {"K": derived["K"]} if "K" in derived and "K" not in fit.settings else {}
    indices = {name: dict(keys) for name, keys in fit.settings.get("indices", {}).items()}
    for series, labels in spec.observations.used.groupby("series")["catchability"].unique().items():
        if (name := f"catchability[{labels[0]}]") in derived:
            indices.setdefault(str(series), {})["catchability"] = derived[name]
            held["indices"] = indices
    return held


def prior_draws(fit: Fit, size: int, seed: int) -> dict[str, Array]:
    """Draws of the proper priors on single parameters, by their names in the posterior."""
    spec, rng = spec_of(fit), np.random.default_rng(seed)
    named: dict[str, Prior] = {"r": spec.r, "K": spec.K, "shape": spec.shape, "psi": spec.psi}
    named["process_sd"] = spec.process_sd
    named |= {f"extra_index_sd[{label}]": prior for label, prior in spec.observations.variances.items()}
    named |= {f"catchability[{label}]": prior for label, prior in spec.observations.catchabilities.items()}
    normal = {name: rng.standard_normal(size) for name in named}
    normal["K"] = spec.correlation * normal["r"] + math.sqrt(1 - spec.correlation**2) * normal["K"]
    draws = {}
    for name, prior in named.items():
        if isinstance(prior, LogNormal):
            draws[name] = prior.median * np.exp(prior.log_sd * normal[name])
        elif isinstance(prior, Beta):
            draws[name] = rng.beta(prior.a, prior.b, size)
        elif isinstance(prior, InverseGamma):
            cap = spec.preset.process_sd_cap if name == "process_sd" else spec.preset.index_sd_cap
            draws[name] = _capped_sd(prior, cap, size, rng)
    return draws


def _capped_sd(prior: InverseGamma, cap: float | None, size: int, rng: np.random.Generator) -> Array:
    """Draws of a standard deviation, with the steep penalty above `cap` taken as a limit."""
    from scipy.special import gammaincc, gammainccinv

    below_cap = 1.0 if cap is None else gammaincc(prior.shape, prior.scale / cap**2)
    return np.sqrt(prior.scale / gammainccinv(prior.shape, below_cap * rng.uniform(1e-12, 1, size)))


def depletion_log_density(prior: Prior, depletion: Array) -> Array:
    """The term that a prior on B/K adds to the log density, up to a constant."""
    if prior == NONE:
        return np.zeros_like(depletion)
    return evaluation.status_log_density(*t.family_of(prior), np.log(depletion))


def effective_k_prior(fit: Fit) -> LogNormal | None:
    """The prior on K once uniform catchabilities are counted; None where there are none.

    The data determine q·B, so a density that is flat in q multiplies the prior by 1/B (by B for effort).
    This is the part that falls on K. The rest favours a low B/K.
    """
    spec = spec_of(fit)
    quantities = spec.observations.used.groupby("catchability")["quantity"].first()
    uniform = [label for label, prior in spec.observations.catchabilities.items() if prior == UNIFORM]
    power = sum(QUANTITIES[quantities[label]].K for label in uniform)
    if not power or isinstance(spec.K, Fixed):
        return None
    return LogNormal(spec.K.median * math.exp(-power * spec.K.log_sd**2), log_sd=spec.K.log_sd)
