"""The terms of the state-space model (Meyer and Millar 1999; Winker et al. 2018).

Each is written for one row: one year, or one index value. `assembly` says which rows there are.
"""

from typing import NamedTuple, Protocol

from bayes_surplus.model.densities import Density, lognormal, normal, penalty, student_t
from bayes_surplus.model.equations import (
    QUANTITIES,
    Curve,
    harvest_rate,
    next_deviation,
)
from bayes_surplus.plumbing.algebra import Value, exp, floored, log, log_ratio, where
from bayes_surplus.plumbing.factors import Term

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


class Production(Protocol):
    """The production curve of some years, as the model's pieces leave it."""

    @property
    def curve(self) -> Curve: ...


class Constant(NamedTuple):
    """The stock's curve, before any piece has changed it."""

    curve: Curve


class Step(NamedTuple):
    """The step through one year, or one of its `seasons`, from the B/K `before` to the B/K `after`.

    The `first` starts from `psi` instead.
    """

    before: Value
    after: Value
    catch: Catch
    production: Production
    recruitment_limit: Value
    floor: Value
    first: Value
    psi: Value
    process_sd: Value
    quiet: Value
    seasons: int

    @property
    def supplied(self) -> Value:
        """What production and the catch leave."""
        return self.production.curve.after_step(
            self.before, self.catch.true, self.recruitment_limit, self.seasons
        )

    @property
    def expected(self) -> Value:
        return where(self.first, self.psi, floored(self.supplied, self.floor))

    @property
    def deviation(self) -> Value:
        return log_ratio(self.after, self.expected)

    def sd(self, share: Value) -> Value:
        """That of its error, where a season has this `share` of the yearly sd. The start has a whole year's."""
        yearly = where(self.quiet, QUIET_PROCESS_SD, self.process_sd)
        if self.seasons == 1:
            return yearly
        return yearly * where(self.first, 1, share)


class ProcessError(Protocol):
    """The distribution of the error in one step's log biomass."""

    @property
    def step(self) -> Step: ...

    @property
    def sd(self) -> Value:
        """Its sd, with nothing known of the errors before it."""

    @property
    def mean(self) -> Value:
        """Its mean, given the errors before it."""

    @property
    def shock_sd(self) -> Value:
        """Its sd about that mean."""


class IndependentError(NamedTuple):
    """A process error that owes nothing to the one before. A year's errors add up to one with the yearly sd."""

    step: Step

    @property
    def sd(self) -> Value:
        return self.step.sd(self.step.seasons**-0.5)

    @property
    def mean(self) -> Value:
        return 0

    @property
    def shock_sd(self) -> Value:
        return self.sd


def process(error: ProcessError) -> Term:
    """log P[t+1] = log(P[t] + surplus − C/K) + e[t+1], and log P[1] = log ψ + e[1], where e is normal."""
    return normal(error.step.deviation - error.mean, error.shock_sd**2)


class Depletion(Protocol):
    """The B/K at some time, or over some time."""

    @property
    def value(self) -> Value: ...


class DuringStep(NamedTuple):
    """`timing` of the way, in logs, from the B/K at the `start` of a step to that at its `end`."""

    start: Value
    end: Value
    timing: Value

    @property
    def value(self) -> Value:
        return self.start * exp(self.timing * (log(self.end) - log(self.start)))


class Measure(NamedTuple):
    """One of `QUANTITIES`."""

    quantity: str
    depletion: Depletion
    catch: Catch
    production: Production

    @property
    def value(self) -> Value:
        return QUANTITIES[self.quantity](self.depletion.value, self.catch.true, self.production.curve)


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


class Earlier(NamedTuple):
    """A parameter with a lognormal prior, on whose standard score a later one's prior depends with this `weight`."""

    value: Value = 1
    density: Density = Density(lognormal, 1, 1)
    weight: Value = 0

    @property
    def shift(self) -> Value:
        return self.weight * (log(self.value) - log(self.density.a)) / self.density.b


def correlated_prior(value: Value, own: Density, r: Earlier, K: Earlier, spread: Value) -> Term:
    """One of several correlated lognormals, given those before it. They leave it this share, `spread`, of its sd."""
    return lognormal(value, own.a * exp(own.b * (r.shift + K.shift)), own.b * spread)


def catch_error(score: Value, before: Value = 0, correlation: Value = 0) -> Term:
    """Within a gap in the catch, a year's error has a `correlation` with the one `before`."""
    return normal(score - next_deviation(before, 1, correlation, 0), 1.0 - correlation * correlation)


def status_prior(measure: Measure, density: Density) -> Term:
    return density.at(measure.value)


def harvest_bound(depletion: Value, catch: Catch, curve: Curve, cap: Value, precision: Value) -> Term:
    return penalty(harvest_rate(depletion, catch.true, curve), 1e-300, cap, precision)
