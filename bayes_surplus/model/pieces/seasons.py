"""Several steps in a year, each with its own share of the catch and r over the number of seasons.

F is then the year's catch over the mean of the biomass at the start of each season. A stock that is fished at
Fmsy by that measure settles about Bmsy, however much it changes within a year.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator
from typing_extensions import TypedDict

from bayes_surplus.errors import InputError
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.keys.validation import Whole
from bayes_surplus.model.equations import RATES
from bayes_surplus.model.piece import Assembly, Fitted, Future, Keys, Piece, Positions, Resolution
from bayes_surplus.model.terms import Measure
from bayes_surplus.plumbing.algebra import Value
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.factors import Values, filled

# A year with only a total takes the pattern of so many of the nearest years that have one. The future takes
# that of so many of the last.
PATTERN_YEARS = 5

_MEANING = "F is the year's catch over the year's mean biomass."
_EARLIER_MEANING = (
    "This fit was made by release 0.2, whose past F is the catch over the biomass on 1 January. Here F is the "
    "catch over the year's mean biomass. Fit the stock again for the two to agree."
)


def _allowed(count: int) -> int:
    if count not in (1, 2, 4, 12):
        raise InputError(f"a year cannot have {count} steps. Give 1, 2, 4 or 12.")
    return count


class SeasonKeys(TypedDict, total=False):
    seasons: Annotated[Whole, AfterValidator(_allowed)]


def season_shares(stock: Stock, seasons: int) -> Array:
    """Each season's share of the catch, by year and season. With no seasons in the file, they are even."""
    given = stock._seasonal_catch.to_numpy(float)
    known = np.flatnonzero(given.sum(axis=1) > 0)
    if not len(known):
        return np.full((len(stock.years), seasons), 1 / seasons)
    given_edges = np.linspace(0, 1, given.shape[1] + 1)
    edges = np.linspace(0, 1, seasons + 1)
    shares = np.empty((len(given), seasons))
    for year in range(len(given)):
        nearest = known[np.argsort(abs(known - year), kind="stable")[:PATTERN_YEARS]]
        pattern = given[year] if year in known else given[nearest].sum(axis=0)
        # Within one of the file's own seasons the catch is even.
        so_far = np.interp(edges, given_edges, np.append(0, pattern.cumsum()))
        shares[year] = np.diff(so_far) / so_far[-1]
    return shares


class Sum(NamedTuple):
    """The B/K at the start of one season, and of those `later` in its year."""

    depletion: Value
    later: "Sum | None"

    @property
    def total(self) -> Value:
        return self.depletion if self.later is None else self.depletion + self.later.total


class YearMean(NamedTuple):
    states: Sum
    seasons: int

    @property
    def value(self) -> Value:
        return self.states.total / self.seasons


@dataclass(frozen=True, eq=False, kw_only=True)
class Seasons(Piece):
    DEFAULTS: ClassVar[Mapping[str, object]] = {"seasons": 1}

    # By year and season.
    shares: Array
    # False in a fit that was saved in format 2. Its F is over the biomass at the start of the year.
    rates_over_mean: bool = True

    @classmethod
    def resolve(cls, stock: Stock, keys: Keys, resolution: Resolution) -> Self | None:
        seasons = keys.get("seasons", 1)
        return cls(shares=season_shares(stock, seasons)) if seasons > 1 else None

    def season_shares(self) -> Array:
        return self.shares

    def years_beyond(self) -> int:
        return 1 if self.rates_over_mean else 0

    def measure(self, model: Assembly, measure: Measure, position: Positions) -> Measure:
        if measure.quantity not in RATES or not self.rates_over_mean:
            return measure
        start = position * model.seasons
        states = Sum(model["B_K"][start + model.seasons - 1], None)
        for season in reversed(range(model.seasons - 1)):
            states = Sum(model["B_K"][start + season], states)
        return measure._replace(depletion=YearMean(states, model.seasons))

    def yearly_results(self, model: Assembly, values: Values) -> dict[str, Array]:
        if not self.rates_over_mean:
            return {}
        return {name: filled(model.measure(name, model.years), values).value for name in RATES}

    def dynamics(self) -> dict[str, Any]:
        return {"season_shares": self.shares[-PATTERN_YEARS:].mean(axis=0).tolist()}

    @classmethod
    def in_future(cls, future: Future, fitted: Fitted, keys: Keys) -> Future:
        shares = fitted.get("season_shares")
        if shares is None:
            return future
        note = _EARLIER_MEANING if fitted.get("F") is None else _MEANING
        return replace(future, season_shares=tuple(shares), notes=(*future.notes, note))
