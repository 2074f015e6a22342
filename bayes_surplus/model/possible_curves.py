"""The other production curves that a stock with a fitted history could have.

A history tells how much a stock produced at the biomasses that it has had, and little else. So another curve may
put Bmsy elsewhere, but it pivots about what was seen, and it must have been able to supply the catch.

Arrays are by draw and then by candidate curve, or by draw and then by step.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from bayes_surplus.model.equations import Curve, bmsy_k, surplus_production
from bayes_surplus.plumbing.arrays import Array

# A modest error in Bmsy is one in the curve's shape. In logs, that can lower or raise Bmsy/K by at most this much,
# which takes Fox's 0.37 to 0.20 or to 0.47. The rest of a large error is one in K.
PEAK_FALLS_BY, PEAK_RISES_BY = 0.6, 0.25
# A possible stock has never passed this B/K, unless the fit itself has.
FULLEST = 2.0
# Nor has it an r at which a step would oscillate, or an Fmsy that takes nearly all of it.
HIGHEST_R, HIGHEST_FMSY = 1.9, 0.9
# Below these it has died out: under the past catch, and in so many years at Fmsy.
_DIED_OUT, _COLLAPSED, _YEARS_AT_FMSY = 0.002, 0.02, 3
# Good years can lift production above MSY, but not far for long: MSY is at least this share of the mean production
# of so many of the last years.
LEAST_SHARE_OF_PRODUCTION, _RECENT_YEARS = 0.55, 20
# The curve pivots about the biomass at so many times, between which equal shares of all the catch were taken.
_PIVOT_TIMES = 8
# As a share of MSY. Added to each curve's production, it keeps their ratio finite near K.
_TRACE = 0.15


class History(NamedTuple):
    """Draws of a fit.

    Attributes
    ----------
    curve
        Its r, K and shape, each by draw with one column.
    depletion, catch, productivity
        By draw and step, to the end of the last catch year: B/K at the step's start, the catch that it takes, and
        what multiplies r in it.
    """

    curve: Curve
    depletion: Array
    catch: Array
    productivity: Array
    seasons: int = 1
    recruitment_limit: float = 0.0

    def of(self, draws: np.ndarray) -> "History":
        """Only these draws."""
        r, K, shape, _ = self.curve
        return self._replace(
            curve=Curve(r[draws], K[draws], shape[draws]),
            depletion=self.depletion[draws],
            catch=self.catch[draws],
            productivity=self.productivity[draws],
        )

    @property
    def recent_production(self) -> Array:
        """The mean yearly catch plus growth in biomass, at constant productivity. By draw, with one column."""
        steps = min(_RECENT_YEARS * self.seasons, self.depletion.shape[1] - 1)
        growth = (self.depletion[:, -1:] - self.depletion[:, -1 - steps, None]) * self.curve.K
        catch = self.catch[:, -1 - steps : -1].sum(axis=1, keepdims=True)
        return (
            (catch + growth) * self.seasons / self.productivity[:, -1 - steps : -1].sum(axis=1, keepdims=True)
        )

    @property
    def last_depletion(self) -> Array:
        """At the start of the last catch year, by draw with one column."""
        return self.depletion[:, -self.seasons, None]


def with_other_bmsy(curve: Curve, log_gap: Array, shape_is_free: bool = True) -> Curve:
    """The curve with the same MSY, whose log Bmsy is higher by `log_gap`."""
    shape = curve.shape * np.ones_like(log_gap)
    if shape_is_free:
        most = np.where(log_gap < 0, PEAK_FALLS_BY, PEAK_RISES_BY)
        shape = np.interp(bmsy_k(curve.shape) * np.exp(most * np.tanh(log_gap / most)), *_shapes_by_peak())
    bmsy = curve.bmsy * np.exp(log_gap)
    return Curve(shape * curve.msy / bmsy, bmsy / bmsy_k(shape), shape)


@cache
def _shapes_by_peak() -> tuple[Array, Array]:
    shapes = np.geomspace(0.02, 50, 4000)
    return bmsy_k(shapes), shapes


def pivot(history: History, other: Curve) -> Array:
    """The log factor on the `other` curve's MSY with which it would have produced what the fitted one did."""
    taken = history.catch.mean(axis=0).cumsum()
    times = np.searchsorted(taken / taken[-1], (np.arange(_PIVOT_TIMES) + 0.5) / _PIVOT_TIMES)
    biomass = history.depletion[:, times] * history.curve.K

    def share_of_msy(curve: Curve) -> Array:
        total = np.zeros_like(curve.K)
        for column in biomass.T:
            production = curve.K * surplus_production(column[:, None] / curve.K, curve.r, curve.shape)
            total += np.maximum(production / curve.msy, 0)
        return total / _PIVOT_TIMES + _TRACE

    return np.log(share_of_msy(history.curve) / share_of_msy(other))


def is_possible(history: History, other: Curve) -> np.ndarray:
    """Whether a stock on the `other` curve could have had this history, and can be fished at its Fmsy.

    It starts from the fitted biomass, and must supply every catch by its production alone, with no lucky years.
    """
    seasons, limit = history.seasons, history.recruitment_limit
    scale = history.curve.K / other.K
    fullest = history.depletion.max(axis=1, keepdims=True)
    possible = fullest * scale <= np.maximum(fullest, FULLEST)
    possible &= (other.r <= HIGHEST_R * seasons) & (other.fmsy <= HIGHEST_FMSY * seasons)
    possible &= other.msy >= LEAST_SHARE_OF_PRODUCTION * history.recent_production

    depletion = history.depletion[:, :1] * scale
    for catch, productivity in zip(history.catch.T, history.productivity.T, strict=True):
        curve = other._replace(r=other.r * productivity[:, None])
        depletion = curve.after_step(depletion, catch[:, None], limit, seasons)
        possible &= depletion > _DIED_OUT
        depletion = np.clip(depletion, _DIED_OUT, 10 * FULLEST)

    depletion = history.last_depletion * scale
    floor = np.minimum(_COLLAPSED, depletion / 2)
    for _ in range(_YEARS_AT_FMSY * seasons):
        depletion = other.after_step(depletion, other.fmsy / seasons * depletion * other.K, limit, seasons)
        possible &= depletion > floor
        depletion = np.clip(depletion, floor, 10 * FULLEST)
    return possible
