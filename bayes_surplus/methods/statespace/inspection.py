"""What can be worked out from a state-space fit, live or loaded, without sampling again."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_surplus.inference.forecasts import one_step_ahead
from bayes_surplus.inference.layout import Layout
from bayes_surplus.methods.statespace import posterior
from bayes_surplus.methods.statespace.plan import extension_function
from bayes_surplus.methods.statespace.saved import resolved_of
from bayes_surplus.model import forward
from bayes_surplus.model.assembly import Model
from bayes_surplus.model.densities import density_of
from bayes_surplus.model.equations import POWER_OF_K, RATES
from bayes_surplus.model.naming import estimated, observation_coords
from bayes_surplus.model.pieces.model_error import ModelError
from bayes_surplus.model.spec import ModelSpec
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.factors import Values, filled
from bayes_surplus.priors import NONE, UNIFORM, Fixed, Keyword, LogNormal, Prior
from bayes_surplus.results.fit import Fit
from bayes_surplus.results.result import SAMPLE

if TYPE_CHECKING:
    import pymc as pm

_LEARNT_AFRESH = ("r", "K", "psi", "catchability")
_PRIOR_DRAWS, _PREDICTION_STREAM = 1000, 402


def spec_of(fit: Fit) -> ModelSpec:
    return resolved_of(fit).spec


def model_and_values(fit: Fit) -> tuple[Model, dict[str, Array]]:
    """The fit's model, and the draws of each of its variables."""
    model = Model(spec_of(fit))
    return model, posterior.values_in(model, fit.posterior)


def pymc_model(fit: Fit) -> "pm.Model":
    """The fit's model, with the posterior's centre as its starting point."""
    from bayes_surplus.methods.statespace.extension import extend
    from bayes_surplus.model.pymc_model import build_model

    model, values = model_and_values(fit)
    # NumPy before 2.5 takes no median over two axes of a variable that has no elements.
    centre = {name: np.median(np.concatenate(list(each)), axis=0) for name, each in values.items()}
    built = build_model(model, centre)
    if "extend" in fit.settings:
        extend(built, extension_function(fit.settings["extend"]))
    return built


def predictions(fit: Fit) -> dict[str, xr.Dataset]:
    """ArviZ's groups of draws from the priors and of predicted index values.

    The posterior among them also has each random variable of the PyMC model that it holds in another form.
    """
    model, values = model_and_values(fit)
    rng, rows = np.random.default_rng([fit.seed, _PREDICTION_STREAM]), model.spec.observations.used
    drawn = forward.prior_values(model, (1, _PRIOR_DRAWS), rng)

    def completed(draws: xr.Dataset, values: Values) -> xr.Dataset:
        for name, variable in model.variables.items():
            if variable.free.any() and (own := estimated(model, name)).name not in draws:
                free = values[name][..., variable.free]
                draws = draws.assign({own.name: ((*SAMPLE, own.dimension), free), own.dimension: own.labels})
        return draws

    def predicted(values: Values) -> xr.Dataset:
        expected = posterior.by_observation(model, rows, values, lambda each: each.expected)
        variance = posterior.by_observation(model, rows, values, lambda each: each.variance)
        draws = forward.index_draws(expected, variance, model.spec.observations.student_t_df, rng)
        sample = {name: np.arange(size) for name, size in zip(SAMPLE, draws.shape, strict=False)}
        return xr.Dataset({"log_index": ((*SAMPLE, "observation"), draws)}, sample | observation_coords(rows))

    groups = {
        "posterior": completed(fit.posterior, posterior.values_described(model, fit.posterior)),
        "prior": completed(posterior.describe(model, drawn), drawn),
    }
    if len(rows):
        groups |= {"posterior_predictive": predicted(values), "prior_predictive": predicted(drawn)}
    return groups


def predict_index(fit: Fit) -> xr.Dataset:
    """Each index value beside what the model expects of it, also in years that were left out.

    All is on the log scale but ``scaled``, the value as B/K. The model's parts are NaN for an index of which
    the fit has seen too little to have its catchability and its variance.
    """
    model, values = model_and_values(fit)
    observations, rows = model.spec.observations, model.spec.observations.table
    known = rows["catchability"].isin(observations.catchabilities) & rows["variance"].isin(
        ["", *observations.variances]
    )
    expected, variance, per_depletion = np.full((3, *fit.posterior["r"].shape, len(rows)), np.nan)
    for at, observation in model.observations(rows[known]):
        own, places = filled(observation, values), np.flatnonzero(known)[at]
        expected[..., places], variance[..., places] = own.expected, own.variance
        if own.measure.quantity not in RATES:
            per_depletion[..., places] = own.expected - np.log(own.measure._replace(quantity="B_K").value)
    # The B/K that a fit reports is of the K that it reports.
    per_depletion += np.log(fit.posterior["K"].values[..., None] / values["K"])
    return xr.Dataset(
        {
            "observed": ("observation", rows["log_value"].to_numpy()),
            "used": ("observation", rows["used"].to_numpy()),
            "expected": ((*SAMPLE, "observation"), expected),
            "sd": ((*SAMPLE, "observation"), np.sqrt(variance)),
            "scaled": (
                "observation",
                np.exp(rows["log_value"].to_numpy() - np.median(per_depletion, axis=(0, 1))),
            ),
        },
        {name: fit.posterior[name] for name in SAMPLE} | observation_coords(rows),
        {"student_t_df": observations.student_t_df},
    )


def one_step_residuals(fit: Fit) -> pd.Series:
    """By index and year: each fitted value's normal score in its forecast from the values before it in time."""
    from scipy.special import ndtri, stdtr

    model, values = model_and_values(fit)
    observations, problem = model.spec.observations, model.problem
    layout, rows = Layout(problem), observations.used
    point = layout.points(values).mean(axis=(0, 1))
    rows = rows.iloc[np.concatenate([at for at, _ in model.observations(rows)])]
    # A prior that is nearer the truth than it claims would shrink the residuals' mean, and so hide a bias.
    vague = np.concatenate([layout.places[name] for name in _LEARNT_AFRESH])
    order = np.argsort((rows["position"] + rows["timing"]).to_numpy(), kind="stable")
    error, variance = one_step_ahead(problem, point, "log_index", order, vague)
    own = posterior.by_observation(model, rows, layout.values(point), lambda each: each.variance)
    scores = error / np.sqrt(variance + own)
    if df := observations.student_t_df:
        nodes, weights = np.polynomial.hermite_e.hermegauss(21)
        beyond = stdtr(df, (nodes[:, None] * np.sqrt(variance) - abs(error)) / np.sqrt(own))
        scores = -np.sign(error) * ndtri(weights @ beyond / weights.sum())
    labels = pd.MultiIndex.from_arrays([rows["series"], rows["year"]], names=["index", "year"])
    return pd.Series(scores, labels, name="residual").iloc[np.argsort(rows.index)]


def process_deviations(fit: Fit) -> xr.DataArray:
    """Each year's log B/K minus its prediction from the year before, or from ψ in the first. Seasons are summed."""
    model, values = model_and_values(fit)
    deviations = _by_year(model, filled(model.steps(model.states), values).deviation)
    return fit.posterior["B_K"].copy(data=deviations).rename("process_deviation")


def process_shocks(fit: Fit) -> xr.DataArray:
    """What is new in each year's deviation, in standard deviations. The model takes these to be independent."""
    model, values = model_and_values(fit)
    _, residual, precision = model.process.term(values)
    shocks = _by_year(model, residual * np.sqrt(precision))
    shocks[..., 1:] /= np.sqrt(model.spec.seasons)
    return fit.posterior["B_K"].copy(data=shocks)


def _by_year(model: Model, by_step: Array) -> Array:
    return np.diff(by_step.cumsum(axis=-1)[..., model.years * model.spec.seasons], prepend=0)


def last_errors(fit: Fit) -> tuple[Array, Array]:
    """The process errors that a projection goes on from.

    Returns those of any steps after the start of the last catch year, by step and draw; and the last fitted error
    in standard deviations, by draw.
    """
    model, values = model_and_values(fit)
    errors = filled(model.process_errors(model.states[model.years[-1] * model.seasons :]), values)
    deviations = errors.step.deviation
    by_step = deviations.reshape(-1, deviations.shape[-1]).T
    return by_step[1:], (deviations / errors.sd)[..., -1].ravel()


def prior_subjects(fit: Fit) -> dict[str, Array]:
    """By each prior's name, the draws of what it is on. For `empirical` they are without model error."""
    return {name: draws.ravel() for name, _, draws in posterior.subjects(*model_and_values(fit))}


def final_depletion_is_the_stocks_own(fit: Fit) -> bool:
    """Whether the prior on final depletion is on the B/K that the fit reports. A learnt one is on the fitted one."""
    pieces = spec_of(fit).pieces
    return not any(isinstance(each, ModelError) and "final_depletion" in each.learnt for each in pieces)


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
    model, rng = Model(spec_of(fit)), np.random.default_rng(seed)
    values: dict[str, Array] = {}
    draws = {}
    for variable, priors in model.parameters.items():
        values[variable] = forward.variable_draws(model, variable, values, (size,), rng)
        for (name, prior), own in zip(priors.items(), values[variable].T, strict=True):
            if not isinstance(prior, Fixed | Keyword):
                draws["psi" if variable == "psi" else name] = own
    return draws


def depletion_log_density(prior: Prior, depletion: Array) -> Array:
    """The term that a prior on B/K adds to the log density."""
    if prior == NONE:
        return np.zeros_like(depletion)
    return density_of(prior, on_status=True).at(depletion).log_density


def effective_k_prior(fit: Fit) -> LogNormal | None:
    """The prior on K once uniform catchabilities are counted; None where there are none.

    The data determine q·B, so a density that is flat in q multiplies the prior by 1/B (by B for effort).
    This is the part that falls on K. The rest favours a low B/K.
    """
    spec = spec_of(fit)
    quantities = spec.observations.used.groupby("catchability")["quantity"].first()
    uniform = [label for label, prior in spec.observations.catchabilities.items() if prior == UNIFORM]
    power = sum(POWER_OF_K.get(quantities[label], 0) for label in uniform)
    if not power or isinstance(spec.K, Fixed):
        return None
    return LogNormal(spec.K.median * math.exp(-power * spec.K.log_sd**2), log_sd=spec.K.log_sd)
