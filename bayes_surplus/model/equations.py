"""How a stock grows and is fished, and its reference points. `depletion` is B/K at the start of a year.

Every function takes numbers, arrays, tensors or symbols; see `algebra`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayes_surplus.plumbing.algebra import Value, box_cox, exp, log, minimum, off_zero
from bayes_surplus.plumbing.arrays import Array

# Pella and Tomlinson's m.
SCHAEFER = 2
FOX = 1


def recruitment(depletion: Value, limit: Value) -> Value:
    """The share of production that is left below the recruitment `limit` (Froese et al. 2017); 0 is no limit."""
    return 1.0 if limit == 0 else minimum(depletion / limit, 1.0)


def surplus_production(depletion: Value, r: Value, shape: Value, recruitment_limit: Value = 0) -> Value:
    """r/(m−1) · P · (1 − P^(m−1)) as a share of K (Pella and Tomlinson 1969). m = 1 gives Fox's −r · P · log P."""
    return -r * depletion * box_cox(depletion, shape - 1) * recruitment(depletion, recruitment_limit)


def next_depletion(
    depletion: Value, catch: Value, r: Value, K: Value, shape: Value, recruitment_limit: Value = 0
) -> Value:
    """B/K a year on, before process error. It is negative where the stock cannot supply the catch."""
    return depletion + surplus_production(depletion, r, shape, recruitment_limit) - catch / K


def next_deviation(deviation: Value, sd: Value, autocorrelation: Value, shock: Value) -> Value:
    """The next of a series of AR(1) errors, from a standard normal `shock`. Its sd stays `sd`."""
    return autocorrelation * deviation + shock_sd(sd, autocorrelation) * shock


def shock_sd(sd: Value, autocorrelation: Value) -> Value:
    return sd * (1 - autocorrelation * autocorrelation) ** 0.5


def persisting(first: Value, sd: Value, autocorrelation: Value, shocks: Array) -> Array:
    """Autocorrelated errors in a row: the `first`, and one more for each row of standard normal `shocks`."""
    errors = [first]
    for shock in shocks:
        errors.append(next_deviation(errors[-1], sd, autocorrelation, shock))
    return np.array(errors)


def bmsy_k(shape: Value) -> Value:
    """Bmsy/K = m^(−1/(m−1))."""
    excess = off_zero(shape - 1)
    return exp(-log(1 + excess) / excess)


def shape_from_bmsy_k(target: float) -> float:
    """The shape m whose Bmsy/K is `target`, by halving the range of log m."""
    low, high = -12.0, 12.0
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if bmsy_k(np.exp(middle)) < target else (low, middle)
    return float(np.exp(low))


class Curve(NamedTuple):
    """A production curve. Below a B/K of `fmsy_limit`, the Fmsy in F/Fmsy falls in proportion."""

    r: Value
    K: Value
    shape: Value
    fmsy_limit: Value = 0

    @property
    def fmsy(self) -> Value:
        return self.r / self.shape

    @property
    def bmsy(self) -> Value:
        return self.K * bmsy_k(self.shape)

    @property
    def msy(self) -> Value:
        return self.fmsy * self.bmsy

    def fmsy_at(self, depletion: Value) -> Value:
        """The Fmsy of a stock at this B/K. Status, advice and projections all mean this one."""
        return self.fmsy * recruitment(depletion, self.fmsy_limit)

    def after_step(self, depletion: Value, catch: Value, recruitment_limit: Value, seasons: int) -> Value:
        """`next_depletion` over one of the year's `seasons`, with that season's catch."""
        return next_depletion(depletion, catch, self.r / seasons, self.K, self.shape, recruitment_limit)


def reference_points(r: Value, K: Value, shape: Value) -> dict[str, Value]:
    curve = Curve(r, K, shape)
    return {"MSY": curve.msy, "Bmsy": curve.bmsy, "Fmsy": curve.fmsy}


def harvest_rate(depletion: Value, catch: Value, curve: Curve) -> Value:
    """F: the year's catch over its biomass, which is the mean of the biomass at the start of each of its steps."""
    return catch / (depletion * curve.K)


def f_fmsy(depletion: Value, catch: Value, curve: Curve) -> Value:
    return harvest_rate(depletion, catch, curve) / curve.fmsy_at(depletion)


# What an index can measure, and a prior can be put on.
QUANTITIES: dict[str, Callable[[Value, Value, Curve], Value]] = {
    "B": lambda depletion, catch, curve: depletion * curve.K,
    "B_K": lambda depletion, catch, curve: depletion,
    "B_Bmsy": lambda depletion, catch, curve: depletion / bmsy_k(curve.shape),
    "F": harvest_rate,
    "F_Fmsy": f_fmsy,
    "MSY": lambda depletion, catch, curve: curve.msy,
}
# Those that are rates over a whole year, and those that are in proportion to K or to 1/K.
RATES = ("F", "F_Fmsy")
POWER_OF_K = {"B": 1, "F": -1, "F_Fmsy": -1}
