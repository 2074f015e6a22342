"""CMSY's default priors, which follow from the catch history (Froese et al. 2017). BSM shares them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_surplus.errors import InputError
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.keys.validation import Rule
from bayes_surplus.learnt import priors as learnt
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.priors import (
    AUTO,
    LEARNT,
    NONE,
    Prior,
    Range,
    Resilience,
    ResolvedPrior,
    as_given,
    to_range,
)

RECRUITMENT_LIMIT = 0.25
CMSY_RULE = Rule("CMSY's rule")
DEFAULT_RESILIENCE = Resilience("medium")
NO_R_PRIOR = (
    "No prior on r was given, so medium resilience (0.2 to 0.8) was assumed. Look up the species' "
    "resilience or r on FishBase and set r."
)


def smoothed_catch(stock: Stock) -> Array:
    """The trailing three-year mean; the first two years use what there is."""
    catch = stock.catch.to_numpy(float)
    return np.convolve(catch, np.ones(3))[: len(catch)] / np.minimum(np.arange(1, len(catch) + 1), 3)


def _ratio(part: float, whole: float) -> float:
    """Rounded, so that a catch that is exactly at a threshold falls on the same side of it in any unit."""
    return round(float(part / whole), 12) if whole else 1.0


def k_range(stock: Stock, r: Range, high_biomass: bool) -> Range:
    """K's range from the largest catch; `high_biomass` is a final depletion range centred above 0.5."""
    low, high = (2, 12) if high_biomass else (1, 4)
    largest = float(smoothed_catch(stock).max())
    return Range(low * largest / r.high, high * largest / r.low)


def initial_range(stock: Stock) -> Range:
    return Range(0.5, 0.9) if stock.years[0] < 1960 else Range(0.2, 0.6)


def final_range(stock: Stock) -> Range:
    smooth = smoothed_catch(stock)
    if _ratio(smooth[-1], smooth.max()) > 0.8:
        return Range(0.4, 0.8)
    share = _ratio(stock.catch.iloc[-1], smooth.max())
    if share >= 0.5:
        return Range(0.2, 0.6)
    return Range(
        0.01, next(top for below, top in ((0.05, 0.1), (0.15, 0.2), (0.35, 0.3), (0.5, 0.4)) if share < below)
    )


def intermediate_range(stock: Stock, initial: Range) -> Range:
    years, smooth = stock.years, smoothed_catch(stock)
    middle = (years[0] + years[-1]) / 2
    inner = smooth[3:-3]
    if len(inner) < 2 or _ratio(smooth.min(), smooth.max()) > 0.6:
        return replace(initial, year=int(middle))
    low_year, high_year = int(years[3 + inner.argmin()]), int(years[3 + inner.argmax()])
    contrast = _ratio(inner.min(), inner.max())
    year = max(low_year, high_year) - 1
    early_and_full = initial.low >= 0.5 and year < middle
    if low_year > high_year:
        return (
            Range(0.2, 0.6, year=year) if early_and_full and contrast > 0.3 else Range(0.01, 0.4, year=year)
        )
    steep = _ratio(1 - contrast, max(high_year - low_year, 1)) > 0.04
    return Range(0.5, 0.9, year=year) if early_and_full or steep else Range(0.2, 0.6, year=year)


def final_prior(stock: Stock, given: Prior, method: str, bmsy_k: float = 0.5) -> ResolvedPrior:
    """The final depletion that the user asked for."""
    if given == LEARNT:
        return learnt.final_depletion(stock.catch.to_numpy(float), method, bmsy_k)
    return as_given("final_depletion", given)


def depletion_priors(stock: Stock, keys: Mapping[str, Any], method: str = "cmsy") -> dict[str, ResolvedPrior]:
    """The three depletion priors by key: as given, or else by CMSY's rules.

    There is no intermediate one unless it is asked for, as in the IOTC papers.
    """

    def given_or(name: str, default: Prior, basis: str) -> ResolvedPrior:
        return as_given(name, keys[name]) if name in keys else ResolvedPrior(name, default, "default", basis)

    initial = given_or("initial_depletion", initial_range(stock), "CMSY's rule for the first catch year")
    final = given_or("final_depletion", final_range(stock), "CMSY's rule for recent against peak catch")
    if final.prior == LEARNT:
        final = final_prior(stock, LEARNT, method)
    return {prior.name: prior for prior in (initial, intermediate_prior(stock, keys, initial.prior), final)}


def intermediate_prior(stock: Stock, keys: Mapping[str, Any], initial: Prior) -> ResolvedPrior:
    name = "intermediate_depletion"
    if name not in keys:
        return ResolvedPrior(name, NONE, "default")
    if keys[name] != AUTO:
        check_year(stock, name, keys[name].year)
        return as_given(name, keys[name])
    try:
        start = to_range(initial)
    except InputError:
        start = initial_range(stock)
    basis = "from the catch history and initial_depletion, by CMSY's rule"
    return ResolvedPrior(name, intermediate_range(stock, start), "derived", basis)


def check_year(stock: Stock, key: str, year: int | None) -> None:
    first, last = stock.years[0], stock.years[-1]
    if year is not None and not first <= year <= last:
        raise InputError(
            f"{key}: the year {year} is outside the catch years. Give one from {first} to {last}."
        )
