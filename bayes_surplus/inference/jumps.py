"""Metropolis jumps along the ridge, which cross the valley between two modes where NUTS seldom does.

Each draw jumps on its own. The jumps leave the posterior as it is, and only make successive draws less alike.
A new t is proposed from a normal q that does not depend on the old one, and taken with probability

    min(1, p(new z) q(old t) / (p(old z) q(new t)))

See "Jumps" in docs/sampler.md.
"""

import numpy as np

from bayes_surplus.inference.target import Target
from bayes_surplus.plumbing.arrays import Array

# The ridge's coordinate is near a standard normal. A wider proposal reaches its tails.
_SPREAD = 1.3


def jumped(target: Target, zs: Array, seed: int, count: int) -> Array:
    """`zs` (draw, coordinate) after `count` proposals each, which change the first coordinate alone."""

    def log_weights(zs: Array) -> Array:
        return target.densities(zs) + (zs[:, 0] / _SPREAD) ** 2 / 2

    rng = np.random.default_rng(seed)
    zs = zs.copy()
    proposed = zs.copy()
    weights = log_weights(zs)
    for _ in range(count):
        proposed[:, 0] = rng.normal(0, _SPREAD, len(zs))
        new = log_weights(proposed)
        taken = new - weights > -rng.exponential(size=len(zs))
        zs[taken, 0] = proposed[taken, 0]
        weights[taken] = new[taken]
    return zs
