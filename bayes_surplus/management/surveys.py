"""How each replicate's indices go on: with its draw's catchability, error and residual autocorrelation."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_surplus.advice.index_rules import BIOMASS_KINDS, catch_per_effort
from bayes_surplus.errors import InputError, nearest
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.methods.statespace.inspection import predict_index
from bayes_surplus.model.equations import persisting
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.text import listing
from bayes_surplus.results.fit import Fit

# An index goes on if it has a value in so many of the last years.
RECENT_YEARS = 5
# A stock with no index is given one that covers so many years. Its error is also that of too short a real one.
MADE_UP, MADE_UP_YEARS, DEFAULT_SD = "simulated index", 10, 0.2
MOST_AUTOCORRELATION = 0.9
_FEWEST_FOR_AN_SD = 3


@dataclass(frozen=True)
class Series:
    """An index that goes on, and how the fit reads it. `trend` is its effort creep, in logs a year."""

    name: str
    lag: int = 0
    timing: float = 0.0
    trend: float = 0.0

    def seen(self, log_biomass: Array, position: Any) -> Array:
        """The log biomass that the value at `position` measures. `log_biomass` is by year and replicate."""
        start = np.clip(position - self.lag, 0, len(log_biomass) - 1)
        if not self.timing:
            return log_biomass[start]
        end = np.minimum(start + 1, len(log_biomass) - 1)
        return (1 - self.timing) * log_biomass[start] + self.timing * log_biomass[end]


@dataclass(frozen=True, eq=False)
class Survey:
    """One index in every replicate: its `past` values, and by future year its log over the log biomass."""

    series: Series
    past: Array
    log_scale: Array
    sd: Array
    autocorrelation: Array


def monitoring(fit: Fit, names: list[str] | None) -> tuple[Stock, list[Series]]:
    """The data that procedures start from, and the indices that go on, the longest first."""
    stock, settings = fit.stock, fit.settings
    own: Mapping[str, Mapping[str, Any]] = settings.get("indices", {})
    left_out = () if fit.catch_only else settings.get("exclude_indices", ())
    index, errors, usable = stock.index.copy(), stock.index_se.copy(), {}
    with_catch = index.loc[stock.years].dropna(axis=1, how="all").columns
    for name in (name for name in with_catch if name not in left_out):
        keys = own.get(name, {})
        kind = keys.get("kind", stock.index_kinds.get(name, "relative"))
        if kind == "effort":
            # A closed fishery has no effort, but a procedure still needs its index.
            rate = catch_per_effort(stock, name)
            index[name], usable[rate.name] = rate, Series(str(rate.name))
            index, errors = (table.rename(columns={name: rate.name}) for table in (index, errors))
        elif kind in BIOMASS_KINDS:
            creep = keys.get("effort_creep", settings.get("effort_creep", 0) * (kind == "relative"))
            read = stock.index_timing[name].dropna()
            timing = keys.get("timing", read.iloc[-1] if len(read) else 0.0)
            usable[name] = Series(name, keys.get("lag", 0), timing, -np.log1p(-creep / 100))
    for name in names or ():
        if name not in usable:
            raise InputError(f'indices: the fit has no index of biomass "{name}". {nearest(name, usable)}')
    if not usable:
        index[MADE_UP], errors[MADE_UP] = pd.Series(1.0, stock.years[-MADE_UP_YEARS:]), np.nan
        usable[MADE_UP] = Series(MADE_UP)
    ends = {name: index[name].last_valid_index() for name in usable}
    recent = min(stock.years[-1] - RECENT_YEARS + 1, max(ends.values()))
    chosen = dict.fromkeys(names or [name for name in usable if ends[name] >= recent])
    longest_first = sorted(chosen, key=lambda name: -index[name].count())
    return replace(stock, index=index, index_se=errors), [usable[name] for name in longest_first]


def surveys(
    fit: Fit,
    draws: np.ndarray,
    log_biomass: Array,
    real: Stock,
    followed: list[Series],
    keys: Mapping[str, Any],
    shocks: Array,
) -> list[Survey]:
    """Each followed index for these `draws` of `fit`, whose `log_biomass` starts in the first year of `real`.

    `shocks` are standard normal, by series, year and replicate: the years of `real`, and then the future's.
    """
    predicted = None if fit.catch_only else predict_index(fit)
    found, years = [], len(real.years)
    for series, normal in zip(followed, shocks, strict=True):
        values = real.index.loc[real.years, series.name].to_numpy()
        past = np.repeat(values[:, None], draws.size, axis=1)
        positions = np.flatnonzero(np.isfinite(values))
        if series.name == MADE_UP:
            sd, rho = keys.get("index_sd", DEFAULT_SD), keys.get("index_autocorrelation", 0.0)
            residuals = persisting(sd * normal[positions[0]], sd, rho, normal[positions[1:]])
            past[positions] = np.exp(log_biomass[positions] + residuals)
            # An index in any other unit would tell a procedure the true biomass.
            past /= past[positions].mean(axis=0)
            own_sd = np.full(draws.size, sd)
        elif fitted := _fitted_errors(predicted, fit, real, series.name, draws):
            positions, residuals, own_sd = fitted
        else:
            positions, residuals, own_sd = _errors_about(log_biomass, values, positions, series, fit)
        own_rho = 0.0 if series.name == MADE_UP else _autocorrelation(residuals, positions)
        sd = np.broadcast_to(keys.get("index_sd", own_sd), draws.size)
        rho = np.broadcast_to(keys.get("index_autocorrelation", own_rho), draws.size)
        last = positions[-1]
        log_q = np.log(past[last]) - residuals[-1] - series.seen(log_biomass[: years + 1], last)
        standardised = np.divide(residuals[-1], own_sd, out=np.zeros(draws.size), where=own_sd > 0)
        errors = persisting(sd * standardised, sd, rho, normal[last + 1 :])[1:]
        log_scale = log_q + errors + series.trend * np.arange(1, len(errors) + 1)[:, None]
        found.append(Survey(series, past, log_scale[years - last - 1 :], sd, rho))
    return found


def _fitted_errors(
    predicted: Any, fit: Fit, real: Stock, name: str, draws: np.ndarray
) -> tuple[np.ndarray, Array, Array] | None:
    """The positions of the values that the fit used, their residuals, and the recent sd; if it used any."""
    if predicted is None or name not in fit.stock.index:
        return None
    with_catch = predicted["observation_year"] <= real.years[-1]
    rows = np.flatnonzero((predicted["series"] == name) & predicted["used"] & with_catch)
    if not rows.size or not fit.stock.index[name].dropna().equals(real.index[name].dropna()):
        return None
    expected, sd = (
        predicted[part].values.reshape(-1, predicted.sizes["observation"])[np.ix_(draws, rows)].T
        for part in ("expected", "sd")
    )
    positions = predicted["observation_year"].values[rows] - real.years[0]
    return (
        positions,
        predicted["observed"].values[rows, None] - expected,
        np.median(sd[-RECENT_YEARS:], axis=0),
    )


def _errors_about(
    log_biomass: Array, values: Array, positions: np.ndarray, series: Series, fit: Fit
) -> tuple[np.ndarray, Array, Array]:
    """The same for an index that the fit did not use: each draw gets the catchability that suits it best."""
    ratios = np.log(values[positions, None]) - series.trend * positions[:, None]
    ratios = ratios - series.seen(log_biomass, positions)
    known = np.isfinite(ratios[:, 0])
    if not known.any():
        raise InputError(f'{fit.label} starts after the index "{series.name}" ends. Name another in indices.')
    residuals = ratios[known] - ratios[known].mean(axis=0)
    enough = known.sum() >= _FEWEST_FOR_AN_SD
    sd = residuals.std(axis=0, ddof=1) if enough else np.full(ratios.shape[1], DEFAULT_SD)
    return positions[known], residuals, sd


def _autocorrelation(residuals: Array, positions: np.ndarray) -> Array:
    """At a lag of one year. A negative estimate is chance, and would flatter a procedure, so it counts as 0."""
    products = (residuals[1:] * residuals[:-1])[np.diff(positions) == 1].sum(axis=0)
    return np.clip(products / np.maximum((residuals**2).sum(axis=0), 1e-300), 0, MOST_AUTOCORRELATION)


def describe(surveys: list[list[Survey]]) -> str:
    """The indices in a sentence. `surveys` has those of each member of an ensemble."""
    parts = []
    for same in zip(*surveys, strict=True):
        sd, rho = (
            np.median(np.concatenate([getattr(each, part) for each in same]))
            for part in ("sd", "autocorrelation")
        )
        parts.append(f"{same[0].series.name} (log sd {sd:.2f}, autocorrelation {rho:.2f})")
    return f"The index goes on: {parts[0]}." if len(parts) == 1 else f"These indices go on: {listing(parts)}."
