"""BSM's priors on K, initial depletion and catchability, which follow from its other priors."""

import math

import numpy as np
import pandas as pd

from bayes_surplus.errors import InputError
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.methods.cmsy_priors import smoothed_catch
from bayes_surplus.priors import Beta, LogNormal, Prior, Range


def central_value(prior: Prior) -> float:
    """The middle of a depletion prior; 0 for none, which then takes the rules for low biomass."""
    match prior:
        case Range():
            return prior.middle
        case LogNormal():
            return prior.median
        case Beta():
            return prior.mean
    return 0.0


def _around(median: float, low: float) -> LogNormal:
    return LogNormal(median, log_sd=math.log(median / low) / 4)


def k_prior(ends: Range) -> LogNormal:
    return _around(ends.low + 0.2 * (ends.high - ends.low), ends.low)


def psi_prior(ends: Range) -> LogNormal:
    return _around(ends.middle, ends.low)


def catchability_period(stock: Stock, r: Range, index: pd.Series) -> tuple[int, int]:
    """The last 6 years, or 11 for a slow stock. They end with the index where it has none in them."""
    span = 6 if r.middle >= 0.5 else 11
    last = int(stock.years[-1])
    if index.index.max() <= last - span:
        last = int(index.index.max())
    return max(last - span + 1, int(stock.years[0])), last


def catchability_prior(
    stock: Stock, index: pd.Series, period: tuple[int, int], r: Range, high_biomass: bool
) -> LogNormal:
    """q from the mean index over the mean catch in `period`, taking the harvest rate to be near r/2 to r."""
    first, last = period
    values = index[(index.index >= first) & (index.index <= last)]
    catch = smoothed_catch(stock)[(stock.years >= first) & (stock.years <= last)]
    if values.empty or not catch.any():
        lacking = "index value" if values.empty else "catch"
        raise InputError(
            f"catchability_years: {index.name} has no {lacking} in {first}–{last}, from which BSM takes its prior "
            'on catchability. Set catchability_years to a period with both, or catchability = "log_uniform".'
        )
    per_catch = float(values.mean() / np.mean(catch)) * (0.5 if high_biomass else 1.0)
    low, high = 0.5 * math.sqrt(r.low * r.high) * per_catch, r.high * per_catch
    return _around(math.sqrt(low * high), low)
