"""The numerical cores of the diagnostics, on bare arrays. Definitions follow Carvalho et al. 2021."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayes_surplus.plumbing.arrays import Array

# The mean range of two normal values, in standard deviations.
_D2 = 1.128
LAGS = 4
_POWERS = (0.99, 1.01)


def normal_cdf(z: float) -> float:
    return math.erfc(-z / math.sqrt(2)) / 2


@dataclass(frozen=True)
class Runs:
    """A runs test. `p_value` is NaN where the signs allow only one number of runs."""

    runs: int
    positive: int
    negative: int
    p_value: float
    limit: float

    @property
    def least_p_value(self) -> float:
        """The exact probability of the most extreme order of these signs: all of one, then all of the other."""
        return min(1.0, 2 / math.comb(self.positive + self.negative, self.positive))


def runs_test(residuals: ArrayLike) -> Runs:
    """Wald and Wolfowitz's test for too few runs of one sign, with three-sigma limits around zero."""
    values = np.asarray(residuals, dtype=float)
    signs = values[values != 0] > 0
    size = signs.size
    positive = int(signs.sum())
    runs = int(np.count_nonzero(signs[1:] != signs[:-1])) + min(size, 1)
    pairs = 2 * positive * (size - positive)
    p_value = math.nan
    if pairs > size:
        variance = pairs * (pairs - size) / (size**2 * (size - 1))
        p_value = normal_cdf((runs - 1 - pairs / size) / math.sqrt(variance))
    limit = 3 * float(np.abs(np.diff(values)).mean()) / _D2 if values.size > 1 else math.nan
    return Runs(runs, positive, size - positive, p_value, limit)


def bias_test(residuals: Array) -> float:
    """The p-value of Student's test that the mean is zero."""
    from scipy.special import stdtr

    count = len(residuals)
    return float(2 * stdtr(count - 1, -abs(residuals.mean()) / residuals.std(ddof=1) * math.sqrt(count)))


def autocorrelations(residuals: Array, lags: int = LAGS) -> Array:
    centred = residuals - residuals.mean()
    return np.array([centred[lag:] @ centred[:-lag] for lag in range(1, lags + 1)]) / (centred @ centred)


def ljung_box_test(residuals: Array) -> float:
    """The p-value of Ljung and Box's test that there is no autocorrelation at the first `LAGS` lags."""
    from scipy.special import chdtrc

    count = len(residuals)
    weighted = autocorrelations(residuals) ** 2 / (count - np.arange(1, LAGS + 1))
    return float(chdtrc(LAGS, count * (count + 2) * weighted.sum()))


def normality_test(residuals: Array) -> float:
    """The p-value of Shapiro and Wilk's test."""
    from scipy.stats import shapiro

    return float(shapiro(residuals).pvalue)


def rmse(residuals: ArrayLike) -> float:
    return float(np.sqrt(np.mean(np.square(residuals))))


def mohns_rho(peeled: ArrayLike, full: ArrayLike) -> float:
    """The mean of (peel − full)/full, each taken in the peel's last year."""
    return float(np.mean(np.subtract(peeled, full) / np.asarray(full)))


def mase(observed: ArrayLike, forecast: ArrayLike, previous: ArrayLike) -> float:
    """The mean absolute error of `forecast`, over that of "same as last time". NaN if that makes none."""
    naive = np.abs(np.subtract(observed, previous)).mean()
    return float(np.abs(np.subtract(observed, forecast)).mean() / naive) if naive else math.nan


def slope(values: Array, years: ArrayLike) -> Array:
    """The least-squares change a year, along the last axis."""
    centred = np.asarray(years, dtype=float)
    centred = centred - centred.mean()
    return values @ centred / (centred @ centred)


def tail_probability(replicated: ArrayLike, observed: ArrayLike) -> float:
    """How often a replicate is as extreme as what was observed, on either side."""
    above = float(np.mean(np.greater(replicated, observed)))
    return 2 * min(above, 1 - above)


@dataclass(frozen=True)
class Pattern:
    """How strongly deviations follow a pattern. `information` is the share of its variance that is known."""

    z: float
    information: float


def pattern_in(deviations: Array, pattern: Array) -> Pattern:
    """Test draws of standardised process deviations, by draw and year, for a level or a trend.

    Before the data, their projection on a unit pattern is N(0, 1). By the law of total variance, its
    posterior mean then varies between data sets with a variance of 1 less its posterior variance.
    Dividing by that undoes the shrinkage which would otherwise hide a real pattern.
    """
    projection = deviations @ pattern / np.linalg.norm(pattern)
    information = 1 - float(projection.var())
    return Pattern(float(projection.mean()) / math.sqrt(information) if information > 0 else 0.0, information)


def power_scaling(quantity: Array, log_density: Array) -> float:
    """How much the distribution of `quantity` changes as a density is raised to a power near 1.

    It is ArviZ's measure (Kallioinen et al. 2024); from 0.05 up, the quantity counts as sensitive.
    """
    from arviz_stats.base import array_stats

    if np.ptp(quantity) == 0 or np.ptp(log_density) == 0:
        return 0.0
    # Powers this near 1 give weights that need no smoothing, which a flat-topped prior would upset.
    lower, upper = (np.exp((power - 1) * (log_density - log_density.mean())) for power in _POWERS)
    return float(array_stats.power_scale_sense(quantity[None], lower[None], upper[None], *_POWERS))


def shapley_values(factors: Sequence[str], outcome: Callable[[frozenset[str]], Any]) -> dict[str, Any]:
    """Each factor's change in `outcome`, averaged over every order in which the factors can be changed.

    The values add up to the change that all the factors make together.
    """
    count = len(factors)
    return {
        factor: sum(
            (outcome(frozenset((*before, factor))) - outcome(frozenset(before)))
            / (count * math.comb(count - 1, size))
            for size in range(count)
            for before in combinations([other for other in factors if other != factor], size)
        )
        for factor in factors
    }
