"""Starting values: for each chain, a different trajectory that can sustain the catch.

A start that cannot lands on the floor of the step, where a chain can stay without a divergence to warn of it.
Every other chain starts from the smallest stock that can, and the rest from the prior on K. If the data allow
both a depleted and a lightly fished stock, the chains then find both.
"""

import numpy as np

from bayes_surplus.model.assembly import Model
from bayes_surplus.model.equations import next_depletion
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.factors import filled
from bayes_surplus.priors import Beta, Fixed, InverseGamma, LogNormal, Prior

_K_STEPS = 1.05 ** np.arange(400)
_LEAST_DEPLETION, _MOST_HARVEST = 0.1, 0.8


def starting_values(model: Model, count: int, rng: np.random.Generator) -> dict[str, Array]:
    values = {
        name: np.array([_near_the_middle(prior, count, rng) for prior in priors.values()])
        .reshape(-1, count)
        .T
        for name, priors in model.parameters.items()
    }
    for piece in model.spec.pieces:
        values |= piece.starts(model, values, rng)
    if isinstance(model.spec.K, LogNormal):
        values["K"][1::2] *= np.exp(-2 * model.spec.K.log_sd)
    K, depletion = _sustaining(model, values)
    values["K"] = np.where(model["K"].free, K, values["K"])
    # nutpie refuses a start at which any part of the gradient is exactly zero.
    values["B_K"] = depletion * rng.lognormal(0, 0.005, depletion.shape)
    values["catch_score"] = (
        rng.normal(0, 0.005, (count, len(model["catch_score"]))) * model["catch_score"].free
    )
    _scale_to_the_indices(model, values, rng)
    return values


def _near_the_middle(prior: Prior, count: int, rng: np.random.Generator) -> Array:
    shift = rng.uniform(-1, 1, count)
    match prior:
        case Fixed():
            return np.full(count, prior.value)
        case LogNormal():
            return prior.median * np.exp(min(prior.log_sd, 0.5) * shift)
        case Beta():
            return 1 / (1 + np.clip(prior.b / prior.a, 0.14, 7) * np.exp(0.5 * shift))
        case InverseGamma():
            return np.clip(np.sqrt(prior.scale / prior.shape), 0.01, 0.15) * np.exp(0.25 * shift)
    return np.ones(count)


def _sustaining(model: Model, values: dict[str, Array]) -> tuple[Array, Array]:
    """For each start, the smallest K from its own upwards whose trajectory stays well clear of collapse."""
    spec, ceiling = model.spec, min(model.spec.limits.depletion_bounds[1], 1.0)
    r, _, shape, _ = filled(model.curve, values)
    # The last catch must be sustained too, even where no step takes it.
    steps = max(len(model.states) - 1, min(len(model.states), len(model.years) * spec.seasons))
    removals = model.removed(np.arange(steps)).reported
    K = np.maximum(values["K"], removals.max()) * _K_STEPS
    path = np.empty((len(model.states), *K.shape))
    path[0] = np.minimum(values["psi"], ceiling)
    for step, catch in enumerate(removals[: len(path) - 1]):
        left = next_depletion(path[step], catch, r / spec.seasons, K, shape, spec.recruitment_limit)
        path[step + 1] = left.clip(1e-6, ceiling)
    harvest = removals[:, None, None] / (K * path[: len(removals)])
    sustains = path.min(axis=0) >= np.minimum(_LEAST_DEPLETION, path[0] / 2)
    sustains &= harvest.max(axis=0) < _MOST_HARVEST
    sustains[:, -1] = True
    starts, choice = np.arange(len(K)), sustains.argmax(axis=1)
    return K[starts, choice, None], path[:, starts, choice].T


def _scale_to_the_indices(model: Model, values: dict[str, Array], rng: np.random.Generator) -> None:
    """A catchability with a flat prior starts where it fits its index."""
    flat = [not isinstance(prior, LogNormal | Fixed) for prior in model.parameters["catchability"].values()]
    for factor in model.likelihood:
        residuals, places = factor.term(values).residual, factor.inputs["observation"].catchability.at
        for place in (each for each in np.unique(places) if flat[each]):
            fitted = residuals[:, places == place].mean(axis=1)
            values["catchability"][:, place] *= np.exp(fitted + rng.normal(0, 0.02, len(fitted)))
