"""The model run forwards: parameters from their priors, and stocks and indices from those.

The penalties and the priors on status weigh whole trajectories, so they play no part in these draws.
"""

from typing import Any

import numpy as np

from bayes_surplus.model.assembly import R_CAP, Model
from bayes_surplus.model.equations import POWER_OF_K, next_deviation
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.factors import Values, filled
from bayes_surplus.priors import Beta, Fixed, Gap, InverseGamma, LogNormal, Prior

Shape = tuple[int, ...]


def prior_values(model: Model, shape: Shape, rng: np.random.Generator) -> dict[str, Array]:
    """Draws of every variable."""
    values: dict[str, Array] = {}
    for name in model.variables:
        values[name] = variable_draws(model, name, values, shape, rng)
    return values


def variable_draws(model: Model, name: str, given: Values, shape: Shape, rng: np.random.Generator) -> Array:
    """Draws of one variable, `given` those before it."""
    variable, spec = model[name], model.spec
    if name == "B_K":
        return _trajectories(model, given, shape, rng)
    if name == "catch_score":
        return _catch_scores(model, shape, rng)
    if name == "productivity_walk":
        steps = rng.standard_normal((*shape, len(variable))) * given.get("productivity_drift", 0.0)
        return np.exp(steps.cumsum(axis=-1))
    draws = np.empty((*shape, len(variable)))
    for place, prior in enumerate(model.parameters[name].values()):
        if name == "catchability" and not isinstance(prior, LogNormal | Fixed):
            draws[..., place] = _on_the_scale_of_its_index(model, place, given) * rng.lognormal(0, 1, shape)
        else:
            draws[..., place] = _drawn(
                prior, variable.soft_bounds.high if variable.soft_bounds else np.inf, shape, rng
            )
    if name == "r" and model.has_history_r:
        return np.minimum(draws * given["msy_gap"] / given["bmsy_gap"], R_CAP * spec.seasons)
    if name == "K" and spec.correlation and isinstance(spec.r, LogNormal) and isinstance(spec.K, LogNormal):
        by_r = (given["r"] / spec.r.median) ** (spec.correlation * spec.K.log_sd / spec.r.log_sd)
        return spec.K.median * by_r * (draws / spec.K.median) ** np.sqrt(1 - spec.correlation**2)
    return draws


def _drawn(prior: Prior, cap: float, shape: Shape, rng: np.random.Generator) -> Any:
    """The steep penalty on a standard deviation above `cap` is taken as a limit."""
    match prior:
        case Fixed():
            return prior.value
        case LogNormal():
            return np.minimum(prior.median * rng.lognormal(0, prior.log_sd, shape), cap)
        case Gap():
            return rng.lognormal(
                0, np.where(rng.uniform(size=shape) < Gap.WIDE_SHARE, prior.wide, prior.usual)
            )
        case Beta():
            return rng.beta(prior.a, prior.b, shape)
        case InverseGamma():
            from scipy.special import gammaincc, gammainccinv

            below_cap = gammaincc(prior.shape, prior.scale / cap**2)
            return np.sqrt(prior.scale / gammainccinv(prior.shape, below_cap * rng.uniform(1e-12, 1, shape)))
    raise TypeError(f'The model cannot draw from the prior "{prior}". Add its family to model/forward.py.')


def _on_the_scale_of_its_index(model: Model, place: int, given: Values) -> Array:
    """A flat prior has no draws. This stand-in puts the index of an unfished stock at the observed level."""
    observations = model.spec.observations
    rows = observations.used[observations.used["catchability"] == list(observations.catchabilities)[place]]
    power = POWER_OF_K.get(rows["quantity"].iloc[0], 0)
    per_k = given["K"][..., 0] / (model.catch.mean() if power < 0 else 1.0)
    return np.exp(rows["log_value"].mean()) / per_k**power


def _catch_scores(model: Model, shape: Shape, rng: np.random.Generator) -> Array:
    variable, correlation = model["catch_score"], model.spec.catch_correlation
    scores = np.where(variable.free, rng.standard_normal((*shape, len(variable))), variable.fixed)
    if correlation is not None:
        for year in np.flatnonzero(correlation):
            scores[..., year] = next_deviation(scores[..., year - 1], 1, correlation[year], scores[..., year])
    return scores


def _trajectories(model: Model, given: Values, shape: Shape, rng: np.random.Generator) -> Array:
    depletion = np.ones((*shape, len(model.states)))
    for position in model.states[:, None]:
        year = filled(model.processes(position), {**given, "B_K": depletion})
        depletion[..., position] = year.step.expected * np.exp(
            year.deviation(rng.standard_normal((*shape, 1)))
        )
    return depletion


def index_draws(expected: Array, variance: Array, student_t_df: float, rng: np.random.Generator) -> Array:
    """Log index values about the `expected` ones."""
    shape = np.broadcast_shapes(expected.shape, variance.shape)
    errors = rng.standard_t(student_t_df, shape) if student_t_df else rng.standard_normal(shape)
    return expected + np.sqrt(variance) * errors
