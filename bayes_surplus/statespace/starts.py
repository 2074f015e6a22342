"""Starting points: for each chain, a different trajectory that can sustain the catch.

A start that cannot lands on the floor of the step, where a chain can stay without a divergence to warn of it.
Every other chain starts from the smallest stock that can, and the rest from the prior on K. If the data allow
both a depleted and a lightly fished stock, the chains then find both.
"""

import numpy as np

from bayes_surplus import production
from bayes_surplus.production import Array
from bayes_surplus.statespace import evaluation
from bayes_surplus.statespace import tables as t
from bayes_surplus.statespace.tables import Tables

_K_STEPS = np.log(1.05) * np.arange(400)
_LEAST_DEPLETION = 0.1


def starting_points(tables: Tables, count: int, rng: np.random.Generator) -> Array:
    return np.array([_start(tables, rng, smallest=chain % 2 == 1) for chain in range(count)])


def _start(tables: Tables, rng: np.random.Generator, smallest: bool) -> Array:
    point = np.zeros(tables.size)
    point[: len(tables.parameters)] = [_parameter(prior, rng) for prior in tables.parameters]
    if smallest:
        point[t.K] -= 2 * np.sqrt(tables.parameters["b"][t.K])
    log_k, trajectory = _sustaining(tables, point)
    if t.K in tables.free:
        point[t.K] = log_k
    point[tables.first_state :] = np.log(trajectory)
    # nutpie refuses a start at which any part of the gradient is exactly zero.
    point[len(tables.parameters) :] += rng.normal(0, 0.005, tables.size - len(tables.parameters))

    residuals = tables.terms["a"] - evaluation.term_values(tables, tables.terms, point)
    for place in np.flatnonzero(tables.parameters["family"] == t.LINEAR):
        point[place] += residuals[tables.terms["catchability"] == place].mean() + rng.normal(0, 0.02)
    return point


def _parameter(prior: np.void, rng: np.random.Generator) -> float:
    family, a, b, _ = prior.item()
    if family == t.NORMAL:
        return a + min(np.sqrt(b), 0.5) * rng.uniform(-1, 1)
    if family == t.BETA:
        return np.clip(np.log(a / b), -2, 2) + rng.uniform(-0.5, 0.5)
    if family == t.INVERSE_GAMMA:
        return np.log(np.clip(np.sqrt(b / a), 0.01, 0.15)) + rng.uniform(-0.25, 0.25)
    return a if family == t.FIXED else 0.0


def _sustaining(tables: Tables, point: Array) -> tuple[float, Array]:
    """The smallest K, from the drawn one upwards, whose trajectory stays well clear of collapse."""
    model = tables.constants[0]
    r, m = np.exp(point[[t.R, t.SHAPE]])
    log_k = np.maximum(point[t.K], tables.years["log_removals"].max()) + _K_STEPS
    ceiling = min(np.exp(model["log_high"]), 1.0)
    path = np.empty((model["states"], len(log_k)))
    path[0] = min(np.exp(t.log_psi(tables, point[t.PSI])), ceiling)
    for year, removals in enumerate(tables.years["removals"][: len(path) - 1]):
        grown = path[year] + production.surplus(path[year], r, m, model["recruitment_limit"])
        path[year + 1] = np.clip(grown - removals / np.exp(log_k), 1e-6, ceiling)
    harvest = tables.years["removals"][:, None] / np.exp(log_k) / path[: len(tables.years)]
    sustains = (path.min(axis=0) >= min(_LEAST_DEPLETION, path[0, 0] / 2)) & (harvest.max(axis=0) < 0.8)
    choice = int(sustains.argmax()) if sustains.any() else -1
    return log_k[choice], path[:, choice]
