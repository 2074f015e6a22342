"""The distributions. Each prior's family is a density of the *logarithm* of its positive `value`."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayes_surplus.plumbing.algebra import Value, log, log_gamma, minimum, where
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.factors import Term
from bayes_surplus.priors import LOG_UNIFORM, UNIFORM, Beta, Fixed, Gap, InverseGamma, LogNormal, Prior, Range

RANGE_PRECISION = 100.0
# Above this B/K a beta prior on status continues along its tangent into a steep wall: its own edge at 1 is a cliff.
BETA_EDGE = 0.99
BETA_WALL_PRECISION = 10_000.0


def normal(residual: Value, variance: Value) -> Term:
    return Term(-(residual * residual / variance + log(2 * math.pi * variance)) / 2, residual, 1 / variance)


def student_t(residual: Value, variance: Value, df: Value) -> Term:
    """`variance` is the square of the scale."""
    constant = log_gamma((df + 1) / 2) - log_gamma(df / 2) - log(math.pi * df * variance) / 2
    stretch = 1 + residual * residual / (df * variance)
    return Term(constant - (df + 1) / 2 * log(stretch), residual, (df + 1) / (df * variance * stretch))


def penalty(value: Value, low: Value, high: Value, precision: Value = RANGE_PRECISION) -> Term:
    """−precision/2 · (distance in log)² outside the range."""
    above, below = log(value) - log(high), log(low) - log(value)
    beyond = where(above, above, where(below, below, 0.0))
    return Term(-precision / 2 * beyond * beyond)


def log_limits(low: float, high: float) -> tuple[float, float]:
    """The ends of a range, made finite on the log scale."""
    return max(float(low), 1e-300), min(float(high), 1e300)


def lognormal(value: Value, median: Value, log_sd: Value) -> Term:
    return normal(log(value) - log(median), log_sd * log_sd)


def inverse_gamma(sd: Value, shape: Value, scale: Value) -> Term:
    """The variance, sd², is inverse gamma."""
    return Term(math.log(2) + shape * (log(scale) - 2 * log(sd)) - scale / (sd * sd) - log_gamma(shape))


def beta(value: Value, a: Value, b: Value) -> Term:
    return Term(a * log(value) + (b - 1) * log(1 - value) + log_gamma(a + b) - log_gamma(a) - log_gamma(b))


def walled_beta(value: Value, a: Value, b: Value) -> Term:
    inside = minimum(value, BETA_EDGE)
    beyond, slope = log(value) - log(inside), a - (b - 1) * BETA_EDGE / (1 - BETA_EDGE)
    return Term(beta(inside, a, b).log_density + (slope - BETA_WALL_PRECISION / 2 * beyond) * beyond)


def improper(value: Value, power: Value, _: Value) -> Term:
    """Flat in the value itself at a `power` of 1, and in its logarithm at 0."""
    return Term(power * log(value))


class Density(NamedTuple):
    """A `family` and its two numbers."""

    family: Callable[[Value, Value, Value], Term]
    a: Value
    b: Value

    def at(self, value: Value) -> Term:
        return self.family(value, self.a, self.b)


def density_of(prior: Prior, *, on_status: bool = False) -> Density:
    """A prior `on_status` is on a quantity that follows from the others, and that can therefore pass 1."""
    match prior:
        case LogNormal():
            return Density(lognormal, prior.median, prior.log_sd)
        case InverseGamma():
            return Density(inverse_gamma, prior.shape, prior.scale)
        case Beta():
            return Density(walled_beta if on_status else beta, prior.a, prior.b)
        case Range():
            return Density(penalty, *log_limits(prior.low, prior.high))
        case _ if prior in (UNIFORM, LOG_UNIFORM):
            return Density(improper, float(prior == UNIFORM), 0)
    raise TypeError(
        f'The model has no density for the prior "{prior}". Add its family to model/densities.py.'
    )


def draws_from(prior: Prior, size: tuple[int, ...], rng: np.random.Generator, cap: float = math.inf) -> Array:
    """The steep penalty on a value above `cap` is taken as a limit."""
    match prior:
        case Fixed():
            return np.full(size, prior.value)
        case LogNormal():
            return np.minimum(prior.median * rng.lognormal(0, prior.log_sd, size), cap)
        case Gap():
            is_wide = rng.uniform(size=size) < Gap.WIDE_SHARE
            median = np.where(is_wide, prior.wide_median, prior.median)
            return median * rng.lognormal(0, np.where(is_wide, prior.wide, prior.usual))
        case Beta():
            return rng.beta(prior.a, prior.b, size)
        case InverseGamma():
            from scipy.special import gammaincc, gammainccinv

            below_cap = gammaincc(prior.shape, prior.scale / cap**2)
            return np.sqrt(prior.scale / gammainccinv(prior.shape, below_cap * rng.uniform(1e-12, 1, size)))
    raise TypeError(f'The model cannot draw from the prior "{prior}". Add its family to model/densities.py.')
