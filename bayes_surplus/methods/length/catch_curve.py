"""The length-converted catch curve, and the capture ogive that its line implies (Pauly and Munro 1984)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayes_surplus.methods.length.growth import Growth
from bayes_surplus.plumbing.arrays import Array

MIN_POINTS = 3
# Near L∞ a small error in length is a large one in age.
_LAST_SHARE_OF_LINF = 0.95
_FEW_FISH, _FEW_SHARE = 5, 0.005


class CatchCurve(NamedTuple):
    """Arrays are by length class, and NaN where a class has no fish or no age. So is what cannot be fitted."""

    age: Array
    log_rate: Array
    """ln(catch / Δt)."""
    used: NDArray[np.bool_]
    fitted: Array
    capture: Array
    """Catch over what the line expects, in the classes before those used."""
    Z: float
    Z_se: float
    l50: float
    l75: float


def catch_curve(
    midpoints: Array, catch: Array, growth: Growth, lengths: Sequence[float] | None = None
) -> CatchCurve:
    """Regress ln(catch / Δt) on relative age, over the midpoints within `lengths` or over a choice of its own."""
    half = (midpoints[1] - midpoints[0]) / 2
    aged = midpoints + half < growth.linf
    age = np.where(aged, growth.age_at(midpoints), np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):
        duration = growth.age_at(midpoints + half) - growth.age_at(midpoints - half)
        log_rate = np.where(aged & (catch > 0), np.log(catch / duration), np.nan)

    if lengths is None:
        used = _descending_limb(log_rate, catch, midpoints < _LAST_SHARE_OF_LINF * growth.linf)
    else:
        used = np.isfinite(log_rate) & within(midpoints, lengths)
    if used.sum() < MIN_POINTS:
        nothing = np.full(len(age), np.nan)
        return CatchCurve(age, log_rate, used, nothing, nothing, math.nan, math.nan, math.nan, math.nan)

    intercept, slope, slope_se = _regress(age[used], log_rate[used])
    fitted = intercept + slope * age
    capture = np.where(np.arange(len(age)) < used.argmax(), np.exp(log_rate - fitted), np.nan)
    return CatchCurve(age, log_rate, used, fitted, capture, -slope, slope_se, *_ogive(age, capture, growth))


def within(midpoints: Array, lengths: Sequence[float]) -> NDArray[np.bool_]:
    return (midpoints >= lengths[0] * (1 - 1e-9)) & (midpoints <= lengths[1] * (1 + 1e-9))


def _descending_limb(log_rate: Array, catch: Array, short: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """From the class after the highest point, which may not be fully selected, until fish become scarce."""
    usable = np.isfinite(log_rate) & short & (catch >= min(_FEW_FISH, _FEW_SHARE * catch.sum()))
    used = np.zeros(len(catch), dtype=bool)
    if usable.any():
        highest = int(np.where(usable, log_rate, -np.inf).argmax())
        end = highest + int(np.append(usable[highest:], False).argmin())
        used[highest + (end - highest > MIN_POINTS) : end] = True
    return used


def _ogive(age: Array, capture: Array, growth: Growth) -> tuple[float, float]:
    """The lengths of 50% and 75% capture, from a line through logit(capture) against age."""
    partial = capture < 1
    if partial.sum() >= 2:
        intercept, slope, _ = _regress(age[partial], np.log(capture[partial] / (1 - capture[partial])))
        if slope > 0 > intercept:
            plain = Growth(growth.linf, growth.k)
            l50, l75 = (float(plain.length_at((logit - intercept) / slope)) for logit in (0, math.log(3)))
            return l50, l75
    return math.nan, math.nan


def _regress(x: Array, y: Array) -> tuple[float, float, float]:
    """The intercept, the slope and its standard error. SciPy's would cost more than the rest of a bootstrap fit."""
    dx, dy = x - x.mean(), y - y.mean()
    slope = float(dx @ dy / (dx @ dx))
    variance = np.sum((dy - slope * dx) ** 2) / (len(x) - 2) if len(x) > 2 else math.nan
    return float(y.mean() - slope * x.mean()), slope, math.sqrt(variance / (dx @ dx))
