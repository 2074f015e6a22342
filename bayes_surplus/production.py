"""Surplus production and its reference points, for arrays and scalars alike.

``shape`` is Pella and Tomlinson's m: 2 is Schaefer, and the limit at 1 is Fox.
"""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Quadrant = Literal["green", "yellow", "orange", "red"]

SCHAEFER = 2.0
FOX = 1.0
QUADRANTS: tuple[Quadrant, ...] = ("green", "yellow", "orange", "red")

# Keeps the formulas finite at m = 1, where they then equal Fox's to twelve digits.
_NEAR_ZERO = 1e-12


def _excess(shape: ArrayLike) -> Array:
    excess = np.asarray(shape, dtype=float) - 1
    return np.where(np.abs(excess) < _NEAR_ZERO, _NEAR_ZERO, excess)


def surplus(depletion: Any, r: Any, shape: ArrayLike, recruitment_limit: float = 0.0) -> Array:
    """A year's surplus production as a share of K: r/(m−1) · P · (1 − P^(m−1)) · min(1, P/limit)."""
    excess = _excess(shape)
    log_depletion = np.log(np.maximum(depletion, 1e-300))
    production = -r * depletion * np.expm1(excess * log_depletion) / excess
    return production * recruitment(depletion, recruitment_limit)


def recruitment(depletion: Any, recruitment_limit: float) -> Array:
    """The share of production that is left below the recruitment limit; a limit of 0 means none."""
    if recruitment_limit <= 0:
        return np.ones_like(depletion, dtype=float)
    return np.minimum(1.0, depletion / recruitment_limit)


def bmsy_k(shape: ArrayLike) -> Array:
    """Bmsy/K = m^(−1/(m−1))."""
    excess = _excess(shape)
    return np.exp(-np.log1p(excess) / excess)


def shape_from_bmsy_k(target: float) -> float:
    """The shape m whose Bmsy/K is `target`."""
    from scipy.optimize import brentq

    return float(np.exp(brentq(lambda log_m: bmsy_k(np.exp(log_m)) - target, -12.0, 12.0, xtol=1e-14)))


def reference_points(r: Any, K: Any, shape: Any) -> dict[str, Array]:
    """MSY, Bmsy and Fmsy. F is the harvest rate C/B."""
    fmsy, bmsy = r / shape, K * bmsy_k(shape)
    return {"MSY": fmsy * bmsy, "Bmsy": bmsy, "Fmsy": fmsy}


def quadrants(b_bmsy: Any, f_fmsy: Any) -> dict[Quadrant, Any]:
    """For each Kobe quadrant, which draws lie in it."""
    healthy, sustainable = b_bmsy >= 1, f_fmsy <= 1
    return {
        "green": healthy & sustainable,
        "yellow": ~healthy & sustainable,
        "orange": healthy & ~sustainable,
        "red": ~healthy & ~sustainable,
    }
