"""The model's parts at many points at once. `points` has the coordinates of tables.py on its last axis."""

import numpy as np

from bayes_surplus import production
from bayes_surplus.production import Array
from bayes_surplus.statespace import tables as t
from bayes_surplus.statespace.spec import BETA_EDGE, BETA_WALL_PRECISION, CAP_PRECISION, RANGE_PRECISION
from bayes_surplus.statespace.tables import Tables


def log_depletion(tables: Tables, points: Array) -> Array:
    return points[..., tables.first_state :]


def log_catch_errors(tables: Tables, points: Array) -> Array:
    """log(true / reported catch) by year."""
    errors = points[..., len(tables.parameters) : tables.first_state]
    if not errors.shape[-1]:
        return np.zeros((*points.shape[:-1], len(tables.years)))
    return errors * tables.years["catch_sd"]


def step(tables: Tables, points: Array) -> Array:
    """Next year's B/K before process error and the floor, from each catch year."""
    r, K, m = (np.exp(points[..., [place]]) for place in (t.R, t.K, t.SHAPE))
    depletion = np.exp(log_depletion(tables, points)[..., : len(tables.years)])
    surplus = production.surplus(depletion, r, m, tables.constants["recruitment_limit"][0])
    return depletion + surplus - tables.years["removals"] * np.exp(log_catch_errors(tables, points)) / K


def term_values(tables: Tables, terms: np.ndarray, points: Array) -> Array:
    """The log of each term's quantity, times its catchability."""
    log_r, log_k, log_m = (points[..., [place]] for place in (t.R, t.K, t.SHAPE))
    states, year = log_depletion(tables, points), terms["position"]
    x = states[..., year]
    if terms["timing"].any():
        x = x + terms["timing"] * (states[..., np.minimum(year + 1, states.shape[-1] - 1)] - x)
    values = terms["depletion"] * x + terms["K"] * log_k + _or_else(points, terms["catchability"], 0.0)
    if terms["catch"].any():
        values += terms["catch"] * (tables.years["log_catch"] + log_catch_errors(tables, points))[..., year]
    if terms["bmsy_k"].any() or terms["fmsy"].any():
        values += terms["bmsy_k"] * np.log(production.bmsy_k(np.exp(log_m))) + terms["fmsy"] * (log_r - log_m)
        values += terms["reduction"] * np.minimum(x - tables.constants["log_fmsy_limit"][0], 0.0)
    return values


def term_variances(terms: np.ndarray, points: Array) -> Array:
    return terms["b"] + np.exp(2 * _or_else(points, terms["variance"], -np.inf))


def _or_else(points: Array, places: np.ndarray, absent: float) -> Array:
    return np.where(places == t.ABSENT, absent, points[..., places])


def outside(values: Array, low: float | Array, high: float | Array) -> Array:
    return values - np.clip(values, low, high)


def status_log_density(family: int, a: float, b: float, values: Array) -> Array:
    """A prior on the log of a quantity, up to a constant."""
    if family == t.NORMAL:
        return -0.5 * (values - a) ** 2 / b
    if family == t.RANGE:
        return -0.5 * RANGE_PRECISION * outside(values, a, b) ** 2
    inside = np.minimum(values, np.log(BETA_EDGE))
    beyond, rest = values - inside, -np.expm1(inside)
    slope = a - (b - 1) * (1 - rest) / rest
    return a * inside + (b - 1) * np.log(rest) + (slope - 0.5 * BETA_WALL_PRECISION * beyond) * beyond


def parameter_log_density(tables: Tables, place: int, points: Array) -> Array:
    """One parameter's prior on the log scale of its quantity, up to a constant. K's is that given r."""
    family, a, b, log_cap = tables.parameters[place].item()
    values = points[..., place]
    if family == t.NORMAL:
        on_r = tables.constants["k_on_r"][0] * (place == t.K)
        return -0.5 * (values - a - on_r * (points[..., t.R] - tables.parameters["a"][t.R])) ** 2 / b
    if family == t.INVERSE_GAMMA:
        return (
            -2 * a * values
            - b * np.exp(-2 * values)
            - 0.5 * CAP_PRECISION * np.maximum(values - log_cap, 0) ** 2
        )
    if family == t.BETA:
        return -a * np.logaddexp(0, -values) - (b - 1) * np.logaddexp(0, values)
    return a * values
