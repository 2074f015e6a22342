"""R-hat and effective sample sizes of a posterior.

The figures are ArviZ's. It takes one series at a time, and all of them take longer than the sampling, so
a vectorised screen by the same estimators (Vehtari et al. 2021) first picks the few that can be the worst.
"""

import numpy as np
import xarray as xr
from arviz_stats.base import array_stats
from scipy import fft
from scipy.special import ndtri

from bayes_surplus._jit import in_threads
from bayes_surplus.production import Array
from bayes_surplus.results.convergence import Convergence

_SHORTLIST = 6
_TAILS = (0.05, 0.95)
_SERIES_AT_ONCE = 32


def assess(posterior: xr.Dataset, divergences: int, transitions: int) -> Convergence:
    """The worst diagnostics over every quantity that varies."""
    names, series = _series(posterior)
    batches = np.array_split(series, -(-len(series) // _SERIES_AT_ONCE))
    badness = np.concatenate(in_threads(_screen, batches), axis=1)
    # NaN, from a chain that never moved, sorts last and so is among the worst.
    for_rhat, for_bulk, for_tail = np.argsort(badness)[:, -_SHORTLIST:]
    with np.errstate(all="ignore"):
        rhat = array_stats.rhat(series[for_rhat])
        bulk = array_stats.ess(series[for_bulk], method="bulk")
        tail = array_stats.ess(series[for_tail], method="tail", prob=_TAILS)
    worst = names[for_bulk[np.argmin(bulk)]]
    return Convergence(
        float(rhat.max()), float(bulk.min()), float(tail.min()), divergences, transitions, worst
    )


def _screen(series: Array) -> Array:
    """R-hat, and the autocorrelation times of the bulk and of the tails, for each series."""
    half = series.shape[2] // 2
    split = np.concatenate([series[..., :half], series[..., -half:]], axis=1)
    scores = _normal_scores(split)
    folded = _normal_scores(np.abs(split - np.median(split, axis=(1, 2), keepdims=True)))
    with np.errstate(all="ignore"):
        tails = [_autocorrelation_time(scores <= ndtri(tail)) for tail in _TAILS]
        return np.array(
            [np.maximum(_rhat(scores), _rhat(folded)), _autocorrelation_time(scores), np.maximum(*tails)]
        )


def _normal_scores(series: Array) -> Array:
    flat = series.reshape(len(series), -1)
    scores, count = np.empty_like(flat), flat.shape[1]
    np.put_along_axis(scores, flat.argsort(), ndtri((np.arange(count) + 0.625) / (count + 0.25)), axis=1)
    return scores.reshape(series.shape)


def _rhat(series: Array) -> Array:
    within = series.var(axis=2, ddof=1).mean(axis=1)
    return np.sqrt(1 - 1 / series.shape[2] + series.mean(axis=2).var(axis=1, ddof=1) / within)


def _autocorrelation_time(series: np.ndarray) -> Array:
    """By Geyer's initial monotone sequence."""
    length, means = series.shape[2], series.mean(axis=2, keepdims=True)
    size = fft.next_fast_len(2 * length)
    spectrum = fft.rfft((series - means).astype(np.float32), size)
    covariance = fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=1), size)[:, :length] / length
    variance = covariance[:, :1] + means.var(axis=1, ddof=1)
    correlation = 1 - (covariance[:, :1] * length / (length - 1) - covariance) / variance
    pairs = correlation[:, : length - 1 : 2] + correlation[:, 1::2]
    return 2 * np.minimum.accumulate(pairs, axis=1).clip(0).sum(axis=1) - 1


def _series(posterior: xr.Dataset) -> tuple[list[str], Array]:
    """Every scalar by chain and draw, with its name."""
    found = {}
    for name, draws in posterior.data_vars.items():
        if draws.ndim == 2:
            found[str(name)] = draws.values
        # With a fixed shape B/Bmsy is a multiple of B/K, and has the same diagnostics.
        elif name != "B_Bmsy" or "shape" in posterior:
            labels = draws[draws.dims[2]].values
            found |= {f"{name}[{label}]": draws.values[..., i] for i, label in enumerate(labels)}
    varying = {
        name: values for name, values in found.items() if not np.ptp(values) <= 1e-12 * np.abs(values).max()
    }
    return list(varying), np.array(list(varying.values()))
