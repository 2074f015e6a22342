"""The model run forwards: parameters from their priors, and stocks and indices from those.

The penalties and the priors on status weigh whole trajectories, so they play no part in these draws.
"""

import numpy as np

from bayes_surplus.model.assembly import Model
from bayes_surplus.model.densities import draws_from
from bayes_surplus.model.equations import POWER_OF_K, next_deviation
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.factors import Values, filled
from bayes_surplus.priors import Fixed, LogNormal, to_lognormal

Shape = tuple[int, ...]


def prior_values(model: Model, shape: Shape, rng: np.random.Generator) -> dict[str, Array]:
    """Draws of every variable."""
    values: dict[str, Array] = {}
    for name in model.variables:
        values[name] = variable_draws(model, name, values, shape, rng)
    return values


def variable_draws(model: Model, name: str, given: Values, shape: Shape, rng: np.random.Generator) -> Array:
    """Draws of one variable, `given` those before it."""
    variable = model[name]
    if name == "B_K":
        return _trajectories(model, given, shape, rng)
    if name == "catch_score":
        return _catch_scores(model, shape, rng)
    for piece in model.spec.pieces:
        if any(each.name == name for each in piece.states(model.seasons)):
            return piece.draw_states(given, shape, rng)[name]
    cap = variable.soft_bounds.high if variable.soft_bounds else np.inf
    draws = np.empty((*shape, len(variable)))
    for place, prior in enumerate(model.parameters[name].values()):
        if name == "catchability" and not isinstance(prior, LogNormal | Fixed):
            draws[..., place] = _on_the_scale_of_its_index(model, place, given) * rng.lognormal(0, 1, shape)
        else:
            draws[..., place] = draws_from(prior, shape, rng, cap)
    return _correlated(model, name, draws, given)


def _correlated(model: Model, name: str, draws: Array, given: Values) -> Array:
    """Independent `draws` of K or the shape, made to follow the `given` parameters that they correlate with."""
    weights, spread = model.spec.conditional_prior(name)
    if not weights:
        return draws

    def score(name: str, values: Array) -> Array:
        prior = to_lognormal(model.parameters[name][name])
        return np.log(values / prior.median) / prior.log_sd

    own = to_lognormal(model.parameters[name][name])
    shift = sum(weight * score(other, given[other]) for other, weight in weights.items())
    return own.median * np.exp(own.log_sd * (shift + spread * score(name, draws)))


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
        error = filled(model.process_errors(position), {**given, "B_K": depletion})
        deviation = error.mean + error.shock_sd * rng.standard_normal((*shape, 1))
        depletion[..., position] = error.step.expected * np.exp(deviation)
    return depletion


def index_draws(expected: Array, variance: Array, student_t_df: float, rng: np.random.Generator) -> Array:
    """Log index values about the `expected` ones."""
    shape = np.broadcast_shapes(expected.shape, variance.shape)
    errors = rng.standard_t(student_t_df, shape) if student_t_df else rng.standard_normal(shape)
    return expected + np.sqrt(variance) * errors
