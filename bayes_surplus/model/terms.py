"""The terms of the state-space model (Meyer and Millar 1999; Winker et al. 2018).

Each is written for one row: one year, or one index value. `assembly` says which rows there are.
"""

from typing import NamedTuple

from bayes_surplus.algebra import Value, exp, floored, log, log_ratio, where
from bayes_surplus.factors import Term
from bayes_surplus.model.densities import Density, lognormal, normal, penalty, student_t
from bayes_surplus.model.equations import (
    QUANTITIES,
    Curve,
    harvest_rate,
    next_depletion,
    next_deviation,
    shock_sd,
)

# The process sd before the first index, with process_error_from = "first_index".
QUIET_PROCESS_SD = 0.01


class Catch(NamedTuple):
    """A catch with lognormal error. `score` is that error in standard deviations."""

    reported: Value
    log_sd: Value = 0
    score: Value = 0

    @property
    def true(self) -> Value:
        return self.reported * exp(self.log_sd * self.score)


class Step(NamedTuple):
    """The step into one year, from the B/K `before` to the B/K `after`. The `first` starts from `psi` instead."""

    before: Value
    after: Value
    catch: Catch
    curve: Curve
    recruitment_limit: Value
    floor: Value
    first: Value
    psi: Value
    process_sd: Value
    quiet: Value

    @property
    def supplied(self) -> Value:
        """What the year before leaves."""
        r, K, shape, _ = self.curve
        return next_depletion(self.before, self.catch.true, r, K, shape, self.recruitment_limit)

    @property
    def expected(self) -> Value:
        return where(self.first, self.psi, floored(self.supplied, self.floor))

    @property
    def deviation(self) -> Value:
        return log_ratio(self.after, self.expected)

    @property
    def sd(self) -> Value:
        return where(self.quiet, QUIET_PROCESS_SD, self.process_sd)


class Process(NamedTuple):
    """A `step`, with the one `before` it, of whose error it keeps a share."""

    step: Step
    before: Step
    autocorrelation: Value

    def deviation(self, shock: Value) -> Value:
        """The step's error, given a standard normal `shock`."""
        earlier = self.before.deviation * self.step.sd / self.before.sd
        return next_deviation(earlier, self.step.sd, self.kept, shock)

    @property
    def kept(self) -> Value:
        return where(self.step.first, 0, self.autocorrelation)


def process(year: Process) -> Term:
    """log P[t+1] = log(P[t] + surplus − C/K) + e[t+1], and log P[1] = log ψ + e[1], where e is AR(1) with sd σ."""
    return normal(year.step.deviation - year.deviation(0), shock_sd(year.step.sd, year.kept) ** 2)


class Measure(NamedTuple):
    """One of `QUANTITIES`, `timing` of the way from the B/K at the `start` of a year to that at its `end`."""

    quantity: str
    start: Value
    end: Value
    timing: Value
    catch: Catch
    curve: Curve

    @property
    def value(self) -> Value:
        depletion = self.start * exp(self.timing * (log(self.end) - log(self.start)))
        return QUANTITIES[self.quantity](depletion, self.catch.true, self.curve)


class Observation(NamedTuple):
    """An index value, whose `known_variance` is se² + index_sd², and whose `extra_sd` is τ."""

    log_value: Value
    measure: Measure
    catchability: Value
    known_variance: Value
    extra_sd: Value

    @property
    def expected(self) -> Value:
        return log(self.catchability * self.measure.value)

    @property
    def variance(self) -> Value:
        return self.known_variance + self.extra_sd * self.extra_sd


def index(observation: Observation, student_t_df: Value) -> Term:
    """log I ~ Normal(log(q · quantity), se² + index_sd² + τ²), or Student's t."""
    return index_error(observation.log_value - observation.expected, observation.variance, student_t_df)


def index_error(residual: Value, variance: Value, student_t_df: Value) -> Term:
    return normal(residual, variance) if student_t_df == 0 else student_t(residual, variance, student_t_df)


def parameter_prior(value: Value, density: Density) -> Term:
    return density.at(value)


def correlated_prior(value: Value, own: Density, other: Value, others: Density, correlation: Value) -> Term:
    """One of two lognormals with a `correlation` between their logs, given the `other`."""
    score = (log(other) - log(others.a)) / others.b
    return lognormal(value, own.a * exp(correlation * own.b * score), own.b * (1 - correlation**2) ** 0.5)


def catch_error(score: Value) -> Term:
    return normal(score, 1.0)


def status_prior(measure: Measure, density: Density) -> Term:
    return density.at(measure.value)


def harvest_bound(depletion: Value, catch: Catch, curve: Curve, cap: Value, precision: Value) -> Term:
    return penalty(harvest_rate(depletion, catch.true, curve), 1e-300, cap, precision)
