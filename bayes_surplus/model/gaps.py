"""Drawing the gaps of `empirical` afresh, which a chain does slowly because their tails are so heavy.

The data see only the curve that the history followed. So new gaps are proposed from their priors with that curve
held, and taken by Metropolis's rule. That leaves the posterior as it is, and makes successive draws less alike.
"""

import numpy as np

from bayes_surplus.model import forward
from bayes_surplus.model.assembly import Model
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.factors import Values

_GAPS = ("bmsy_gap", "msy_gap")
_PROPOSALS = 2


def redrawn(model: Model, values: Values, rng: np.random.Generator) -> Values:
    """`values`, by chain and draw, after the proposals."""
    if not (model.spec.gaps and model["r"].free.all() and model["K"].free.all()):
        return values
    others = [factor for factor in model.problem.factors if factor.name not in _GAPS]

    def log_weight(values: Values) -> Array:
        return np.sum([factor.term(values).log_density.sum(axis=-1) for factor in others], axis=0)[..., None]

    weight = log_weight(values)
    for _ in range(_PROPOSALS):
        new = {name: forward.variable_draws(model, name, values, weight.shape[:-1], rng) for name in _GAPS}
        bmsy, msy = (new[name] / values[name] for name in _GAPS)
        new |= {"r": values["r"] * msy / bmsy, "K": values["K"] * bmsy, "B_K": values["B_K"] / bmsy}
        proposed = log_weight({**values, **new})
        taken = proposed - weight > -rng.exponential(size=weight.shape)
        values = {**values, **{name: np.where(taken, each, values[name]) for name, each in new.items()}}
        weight = np.where(taken, proposed, weight)
    return values
