"""The terms of the state-space model (Meyer and Millar 1999; Winker et al. 2018).

Each is written for one row: one year, or one index value. `assembly` says which rows there are.
"""

from typing import NamedTuple

from bayes_surplus.model.densities import Density, lognormal, normal, penalty, student_t
from bayes_surplus.model.equations import (
    QUANTITIES,
    Curve,
    harvest_rate,
    next_depletion,
    next_deviation,
    seasonal_error,
    shock_sd,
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


class Gaps(NamedTuple):
    """The stock's Bmsy and MSY, each over that of the curve which its history followed."""

    bmsy: Value = 1
    msy: Value = 1

    def history(self, curve: Curve) -> Curve:
        """That curve. B/K on it is `bmsy` times the stock's."""
        return curve._replace(r=curve.r * self.bmsy / self.msy, K=curve.K / self.bmsy)

    def step(
        self, depletion: Value, catch: Value, curve: Curve, recruitment_limit: Value, seasons: int
    ) -> Value:
        """`next_depletion` on that curve, from and to the stock's own B/K."""
        r, K, shape, _ = self.history(curve)
        return (
            next_depletion(depletion * self.bmsy, catch, r / seasons, K, shape, recruitment_limit) / self.bmsy
        )


class Productivity(NamedTuple):
    """What multiplies r in one year: its period's `ratio`, a random `walk`, and a standardised covariate's `effect`."""

    ratio: Value = 1
    walk: Value = 1
    effect: Value = 1
    covariate: Value = 0

    @property
    def value(self) -> Value:
        has_covariate = not isinstance(self.effect, int)
        return self.ratio * self.walk * (exp(self.covariate * log(self.effect)) if has_covariate else 1)

    def of(self, curve: Curve) -> Curve:
        return curve._replace(r=curve.r * self.value)


class Step(NamedTuple):
    """The step through one year, or one of its `seasons`, from the B/K `before` to the B/K `after`.

    The `first` starts from `psi` instead, over `psi_gap` where that is a share of the history's K.
    """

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
    gaps: Gaps = Gaps()
    psi_gap: Value = 1
    productivity: Productivity = Productivity()
    seasons: int = 1

    @property
    def supplied(self) -> Value:
        """What production and the catch leave."""
        curve = self.productivity.of(self.curve)
        return self.gaps.step(self.before, self.catch.true, curve, self.recruitment_limit, self.seasons)

    @property
    def expected(self) -> Value:
        return where(self.first, self.psi / self.psi_gap, floored(self.supplied, self.floor))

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
        earlier = self.before.deviation * self.sd_of(self.step) / self.sd_of(self.before)
        return next_deviation(earlier, self.sd_of(self.step), self.kept, shock)

    def sd_of(self, step: Step) -> Value:
        """The start has a whole year's error."""
        seasonal = seasonal_error(step.sd, self.autocorrelation, step.seasons)[0]
        return seasonal if step.seasons == 1 else where(step.first, step.sd, seasonal)

    @property
    def kept(self) -> Value:
        return where(self.step.first, 0, seasonal_error(1, self.autocorrelation, self.step.seasons)[1])


def process(each: Process) -> Term:
    """log P[t+1] = log(P[t] + surplus − C/K) + e[t+1], and log P[1] = log ψ + e[1], where e is AR(1) with sd σ."""
    return normal(each.step.deviation - each.deviation(0), shock_sd(each.sd_of(each.step), each.kept) ** 2)


def drift(walk: Value, before: Value, first: Value, sd: Value) -> Term:
    """The log of `Productivity.walk` is a random walk from 0."""
    return normal(log(walk) - where(first, 0, log(before)), sd * sd)


class Measure(NamedTuple):
    """One of `QUANTITIES`, `timing` of the way from the B/K at the `start` of a step to that at its `end`."""

    quantity: str
    start: Value
    end: Value
    timing: Value
    catch: Catch
    curve: Curve
    gaps: Gaps = Gaps()
    productivity: Productivity = Productivity()

    @property
    def value(self) -> Value:
        depletion = self.start * exp(self.timing * (log(self.end) - log(self.start)))
        curve = self.gaps.history(self.productivity.of(self.curve))
        return QUANTITIES[self.quantity](depletion * self.gaps.bmsy, self.catch.true, curve)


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


def history_r_prior(curve: Curve, gaps: Gaps, density: Density) -> Term:
    return density.at(gaps.history(curve).r)


def correlated_prior(value: Value, own: Density, other: Value, others: Density, correlation: Value) -> Term:
    """One of two lognormals with a `correlation` between their logs, given the `other`."""
    score = (log(other) - log(others.a)) / others.b
    return lognormal(value, own.a * exp(correlation * own.b * score), own.b * (1 - correlation**2) ** 0.5)


def catch_error(score: Value, before: Value = 0, correlation: Value = 0) -> Term:
    """Within a gap in the catch, a year's error has a `correlation` with the one `before`."""
    return normal(score - next_deviation(before, 1, correlation, 0), 1.0 - correlation * correlation)


def status_prior(measure: Measure, density: Density) -> Term:
    return density.at(measure.value)


def harvest_bound(depletion: Value, catch: Catch, curve: Curve, cap: Value, precision: Value) -> Term:
    return penalty(harvest_rate(depletion, catch.true, curve), 1e-300, cap, precision)
