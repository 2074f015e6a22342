"""The model's log density and its gradient, derived by hand and compiled once for every stock and scenario.

It equals the density of the PyMC model in graph.py up to a constant, which the tests hold it to.
Each function adds its part of the gradient to `gradient`. tables.py lays out the coordinates.
"""

from math import exp, expm1, log, log1p
from typing import Any

import numpy as np

from bayes_surplus._jit import fast_kernel
from bayes_surplus.production import Array
from bayes_surplus.statespace.spec import (
    BETA_EDGE,
    BETA_WALL_PRECISION,
    CAP_PRECISION,
    QUIET_PROCESS_SD,
    RANGE_PRECISION,
)
from bayes_surplus.statespace.tables import (
    ABSENT,
    BETA,
    FIXED,
    INVERSE_GAMMA,
    LINEAR,
    NORMAL,
    PROCESS_SD,
    PSI,
    RANGE,
    SHAPE,
    K,
    R,
)

_NEARLY_FOX = 1e-5


@fast_kernel
def outside(value: float, low: float, high: float) -> float:
    """How far `value` lies beyond the range, with its sign."""
    if value > high:
        return value - high
    return value - low if value < low else 0.0


@fast_kernel
def initial_depletion(coordinate: float, family: int) -> tuple[float, float]:
    """log ψ and its derivative."""
    if family != BETA:
        return coordinate, 1.0
    tail = log1p(exp(-abs(coordinate)))
    return min(coordinate, 0.0) - tail, exp(-max(coordinate, 0.0) - tail)


@fast_kernel
def production_curve(
    x: float, depletion: float, m: float, limit: float
) -> tuple[float, float, float, float, float]:
    """The factors of surplus production at log B/K `x`, which is −r · scale · curve.

    Returns scale, its power of B/K, curve, and the curve's derivatives in `x` and in log m.
    """
    excess = m - 1.0
    if abs(excess) < _NEARLY_FOX:
        curve, rise, bend = x, 1.0, 0.5 * x * x
    else:
        rise = depletion if excess == 1.0 else exp(excess * x)
        curve = (rise - 1.0) / excess
        bend = (x * rise - curve) * m / excess
    if depletion < limit:
        return depletion * depletion / limit, 2.0, curve, rise, bend
    return depletion, 1.0, curve, rise, bend


@fast_kernel
def peak(m: float) -> tuple[float, float]:
    """log Bmsy/K and its derivative in log m."""
    excess = m - 1.0
    if abs(excess) < _NEARLY_FOX:
        return -1.0 + 0.5 * excess, 0.5
    value = -log1p(excess) / excess
    return value, -(1.0 + m * value) / excess


@fast_kernel
def _priors(point: Array, gradient: Array, model: Any, parameters: Any) -> float:
    total = 0.0
    for i in range(len(parameters)):
        prior, value = parameters[i], point[i]
        if prior.family == FIXED:
            continue
        if prior.family == NORMAL:
            on_r = model.k_on_r if i == K else 0.0
            error = value - prior.a - on_r * (point[R] - parameters[R].a)
            total -= 0.5 * error * error / prior.b
            gradient[i] -= error / prior.b
            gradient[R] += on_r * error / prior.b
        elif prior.family == LINEAR:
            total += prior.a * value
            gradient[i] += prior.a
        elif prior.family == INVERSE_GAMMA:
            pull = prior.b * exp(-2.0 * value)
            over = max(value - prior.log_cap, 0.0)
            total -= 2.0 * prior.a * value + pull + 0.5 * CAP_PRECISION * over * over
            gradient[i] += 2.0 * (pull - prior.a) - CAP_PRECISION * over
        else:
            log_share, rest = initial_depletion(value, BETA)
            total += (prior.a + prior.b) * log_share - prior.b * value
            gradient[i] += (prior.a + prior.b) * rest - prior.b
    for i in range(len(parameters), len(parameters) + model.catch_errors):
        total -= 0.5 * point[i] * point[i]
        gradient[i] -= point[i]
    return total


@fast_kernel
def _process(point: Array, gradient: Array, model: Any, parameters: Any, years: Any) -> float:
    errors, states = len(parameters), len(parameters) + model.catch_errors
    r, per_k, m = exp(point[R]), exp(-point[K]), exp(point[SHAPE])
    full_precision = exp(-2.0 * point[PROCESS_SD])

    # `pull` is the derivative of the log density in the year's predicted log B/K.
    predicted, by_psi = initial_depletion(point[PSI], parameters[PSI].family)
    by_state = by_r = by_catch = by_shape = total = 0.0
    for t in range(model.states):
        x = point[states + t]
        deviation = x - predicted
        if t < model.process_start:
            pull = deviation / QUIET_PROCESS_SD**2
        else:
            pull = deviation * full_precision
            total -= point[PROCESS_SD]
            gradient[PROCESS_SD] += pull * deviation - 1.0
        beyond = outside(x, model.log_low, model.log_high)
        total -= 0.5 * (pull * deviation + model.bounds_precision * beyond * beyond)
        gradient[states + t] -= pull + model.bounds_precision * beyond
        if t == 0:
            gradient[PSI] += pull * by_psi
        else:
            gradient[states + t - 1] += pull * by_state
            gradient[R] += pull * by_r
            gradient[SHAPE] += pull * by_shape
            gradient[K] -= pull * by_catch
            if model.catch_errors:
                gradient[errors + t - 1] += pull * by_catch * years[t - 1].catch_sd
        if t == len(years):
            break

        year = years[t]
        error = year.catch_sd * point[errors + t] if model.catch_errors else 0.0
        overfished = max(year.log_removals + error - point[K] - x - model.log_harvest_cap, 0.0)
        if overfished > 0.0:
            push = model.bounds_precision * overfished
            total -= 0.5 * push * overfished
            gradient[states + t] += push
            gradient[K] += push
            if model.catch_errors:
                gradient[errors + t] -= push * year.catch_sd

        depletion = exp(x)
        removed = year.removals * per_k * (exp(error) if model.catch_errors else 1.0)
        scale, power, curve, rise, bend = production_curve(x, depletion, m, model.recruitment_limit)
        step = depletion - r * scale * curve - removed
        per_step = 1.0 / step if step > model.step_floor else 0.0
        predicted, grown = log(max(step, model.step_floor)), -r * scale * per_step
        by_state, by_catch = depletion * per_step + grown * (power * curve + rise), -removed * per_step
        by_r, by_shape = grown * curve, grown * bend
    return total


@fast_kernel
def status_density(term: Any, value: float) -> tuple[float, float]:
    """A range penalty or a beta on the log of a quantity, and its derivative."""
    if term.family == RANGE:
        beyond = outside(value, term.a, term.b)
        return -0.5 * RANGE_PRECISION * beyond * beyond, -RANGE_PRECISION * beyond
    inside = min(value, log(BETA_EDGE))
    beyond, rest = value - inside, -expm1(inside)
    slope = term.a - (term.b - 1.0) * (1.0 - rest) / rest
    level = term.a * inside + (term.b - 1.0) * log(rest)
    return level + (slope - 0.5 * BETA_WALL_PRECISION * beyond) * beyond, slope - BETA_WALL_PRECISION * beyond


@fast_kernel
def _terms(point: Array, gradient: Array, model: Any, parameters: Any, years: Any, terms: Any) -> float:
    errors, states = len(parameters), len(parameters) + model.catch_errors
    log_peak, peak_by_shape = peak(exp(point[SHAPE]))
    variances = np.empty(len(parameters))
    for i in range(PROCESS_SD + 1, len(parameters)):
        variances[i] = exp(2.0 * point[i])

    total = 0.0
    for term in terms:
        t = term.position
        x = point[states + t]
        if term.timing > 0.0:
            x += term.timing * (point[states + t + 1] - x)
        by_x = term.depletion
        value = by_x * x + term.K * point[K] + term.bmsy_k * log_peak + term.fmsy * (point[R] - point[SHAPE])
        if term.catch != 0.0:
            value += years[t].log_catch + (
                years[t].catch_sd * point[errors + t] if model.catch_errors else 0.0
            )
        if x < model.log_fmsy_limit:
            value += term.reduction * (x - model.log_fmsy_limit)
            by_x += term.reduction
        if term.catchability != ABSENT:
            value += point[term.catchability]

        if term.family in (RANGE, BETA):
            density, pull = status_density(term, value)
        else:
            extra = variances[term.variance] if term.variance != ABSENT else 0.0
            precision, residual = 1.0 / (term.b + extra), term.a - value
            pull = residual * precision
            if term.family == NORMAL:
                density = -0.5 * pull * residual
            else:
                density = -0.5 * (model.student_df + 1.0) * log1p(pull * residual / model.student_df)
                pull *= (model.student_df + 1.0) / (model.student_df + pull * residual)
            if term.variance != ABSENT:
                density += 0.5 * log(precision)
                gradient[term.variance] += (pull * residual - 1.0) * extra * precision

        total += density
        gradient[states + t] += pull * by_x * (1.0 - term.timing)
        if term.timing > 0.0:
            gradient[states + t + 1] += pull * by_x * term.timing
        gradient[K] += pull * term.K
        gradient[R] += pull * term.fmsy
        gradient[SHAPE] += pull * (term.bmsy_k * peak_by_shape - term.fmsy)
        if term.catch != 0.0 and model.catch_errors:
            gradient[errors + t] += pull * years[t].catch_sd
        if term.catchability != ABSENT:
            gradient[term.catchability] += pull
    return total


@fast_kernel
def log_density(point: Array, gradient: Array, tables: Any) -> float:
    """The log density at `point`. Its gradient replaces what `gradient` held."""
    for i in range(len(gradient)):
        gradient[i] = 0.0
    constants, parameters, years, terms = tables
    model = constants[0]
    return (
        _priors(point, gradient, model, parameters)
        + _process(point, gradient, model, parameters, years)
        + _terms(point, gradient, model, parameters, years, terms)
    )
