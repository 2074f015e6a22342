"""How an answer, given as quantiles of a logarithm, compares with the assessed value."""

import numpy as np

LEVELS = np.arange(1, 40) / 40


def crps(quantiles: np.ndarray, truth: float) -> float:
    """Twice the mean pinball loss over `LEVELS`."""
    miss = truth - quantiles
    return float(2 * np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean())


def holds(quantiles: np.ndarray, truth: float, share: float) -> bool:
    """Whether the central interval of this `share` holds the truth."""
    low, high = np.interp([(1 - share) / 2, (1 + share) / 2], LEVELS, quantiles)
    return bool(low <= truth <= high)


def error(quantiles: np.ndarray, truth: float) -> float:
    """|median / assessed − 1|."""
    return float(abs(np.expm1(quantiles[len(LEVELS) // 2] - truth)))


def brier(p_overfished: float, log_status: float) -> float:
    return (p_overfished - (log_status < 0)) ** 2
