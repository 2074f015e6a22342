"""Autocorrelated process error, for runs of good and bad years.

    e[t] = ρ · e[t−1] + Normal(0, σ²(1 − ρ²))

so that σ stays the sd of e. A projection goes on from the last error that was fitted.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import PlainValidator
from typing_extensions import TypedDict

from bayes_surplus.errors import InputError
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.keys.prior_specs import parse_prior
from bayes_surplus.keys.validation import PriorLike
from bayes_surplus.model.equations import next_deviation, persisting, shock_sd
from bayes_surplus.model.piece import Assembly, Fitted, Future, Keys, Piece, Positions, Resolution
from bayes_surplus.model.terms import ProcessError, Step
from bayes_surplus.plumbing.algebra import Value, where
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.priors import Beta, Fixed, Prior, Range, as_given

NAME = "process_autocorrelation"


def _correlation(value: Any) -> Prior | float:
    number = value.get("fixed") if isinstance(value, Mapping) else value
    if isinstance(number, int | float) and not isinstance(number, bool) and number <= 0:
        if number < 0:
            raise InputError(f"{number:g} is negative. Give a number from 0 to below 1.")
        return 0.0
    prior = parse_prior(value)
    if not isinstance(prior, Fixed | Range | Beta) or prior.year is not None:
        raise InputError(
            f'"{prior}" cannot be used here. Give a number, {{ range = [low, high] }} or {{ beta = [a, b] }}.'
        )
    if getattr(prior, "value", 0) >= 1 or getattr(prior, "high", 0) > 1:
        raise InputError(f'"{prior}" is too high for a correlation. Keep it below 1.')
    return prior


class AutocorrelationKeys(TypedDict, total=False):
    process_autocorrelation: Annotated[PriorLike, PlainValidator(_correlation)]


def seasonal_error(autocorrelation: Value, seasons: int) -> tuple[Value, Value]:
    """The sd of one season's error as a share of the year's, and its correlation with the season before's.

    A year's errors then add up to one with the yearly sd, and errors a year apart have this `autocorrelation`.
    """
    if seasons == 1:
        return 1, autocorrelation
    kept = autocorrelation ** (1 / seasons)
    variance_of_sum = seasons + 2 * sum((seasons - lag) * kept**lag for lag in range(1, seasons))
    return 1 / variance_of_sum**0.5, kept


class AutocorrelatedError(NamedTuple):
    """The error of a `step`, which keeps a share of that of the step `before` it."""

    step: Step
    before: Step
    autocorrelation: Value

    @property
    def sd(self) -> Value:
        return self._sd_of(self.step)

    @property
    def mean(self) -> Value:
        earlier = self.before.deviation * self.sd / self._sd_of(self.before)
        return next_deviation(earlier, self.sd, self._kept, 0)

    @property
    def shock_sd(self) -> Value:
        return shock_sd(self.sd, self._kept)

    def _sd_of(self, step: Step) -> Value:
        share, _ = seasonal_error(self.autocorrelation, step.seasons)
        return step.sd(share)

    @property
    def _kept(self) -> Value:
        _, kept = seasonal_error(self.autocorrelation, self.step.seasons)
        return where(self.step.first, 0, kept)


@dataclass(frozen=True, eq=False, kw_only=True)
class Autocorrelation(Piece):
    DEFAULTS: ClassVar[Mapping[str, object]] = {NAME: 0.0}

    @classmethod
    def resolve(cls, stock: Stock, keys: Keys, resolution: Resolution) -> Self | None:
        given = keys.get(NAME)
        if not given:
            return None
        used = given
        if isinstance(given, Range):  # The beta that has the ends at ±2 sd.
            used = Beta.from_mean(given.middle, cv=(given.high - given.low) / 4 / given.middle)
        return cls(priors={NAME: resolution.keep(as_given(NAME, given, used))})

    def process_error(self, model: Assembly, error: ProcessError, into: Positions) -> ProcessError:
        return AutocorrelatedError(error.step, model.steps(np.maximum(into - 1, 0)), model[NAME][0])

    def dynamics(self) -> dict[str, Any]:
        prior = self.priors[NAME]
        return {NAME: prior.value} if isinstance(prior, Fixed) else {}

    @classmethod
    def in_future(cls, future: Future, fitted: Fitted, keys: Keys) -> Future:
        autocorrelation = fitted.get(NAME)
        if autocorrelation is None:
            return future

        def errors(yearly_sd: Array, seasons: int, shocks: Array) -> Array:
            share, kept = seasonal_error(autocorrelation, seasons)
            sd = yearly_sd * share
            # The last error is in sds, so that a process_sd of the user's scales what is left of it too.
            return persisting(fitted.last_error() * sd, sd, kept, shocks)[1:]

        about = f" with an autocorrelation of {np.median(autocorrelation):.2f}"
        return replace(future, errors=errors, about_errors=about)
