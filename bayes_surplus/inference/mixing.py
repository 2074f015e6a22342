"""R-hat and effective sample sizes of a posterior (Vehtari et al. 2021), equal to ArviZ's.

ArviZ takes one series at a time, and for all of them takes longer than the sampling. Here a rough pass over
all of them together picks the few that can be the worst, and those are worked out exactly.
"""

from collections.abc import Mapping
from functools import cache
from statistics import NormalDist

import numpy as np

from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.compiling import in_threads
from bayes_surplus.results.convergence import Convergence

_SHORTLIST = 4
_TAILS = (0.05, 0.95)
_VALUES_AT_ONCE = 100_000


def assess(draws: Mapping[str, Array], divergences: int, transitions: int) -> Convergence:
    """The worst diagnostics over every series that varies. Each is by chain and draw."""
    names = [name for name, each in draws.items() if not np.ptp(each) <= 1e-12 * abs(each.flat[0])]
    step = max(_VALUES_AT_ONCE // draws[names[0]].size, 1)

    def roughly(start: int) -> Array:
        return _badness(np.array([draws[name] for name in names[start : start + step]]), exact=False)

    # NaN, from a chain that never moved, sorts last and so is among the worst.
    rough = np.concatenate(in_threads(roughly, range(0, len(names), step)), axis=1)
    worst = [names[i] for i in np.unique(np.argsort(rough)[:, -_SHORTLIST:])]
    rhat, *times = _badness(np.array([draws[name] for name in worst]), exact=True)
    chains, length = draws[names[0]].shape
    bulk, tail = chains * (length // 2 * 2) / np.max(times, axis=1)
    return Convergence(
        float(rhat.max()), float(bulk), float(tail), divergences, transitions, worst[times[0].argmax()]
    )


def normal_quantiles(count: int) -> Array:
    """The expected order statistics of `count` standard normals, by Blom's formula."""
    return _by_double_rank(count)[::2]


@cache
def _by_double_rank(count: int) -> Array:
    """The normal score of each rank, and of each half rank between."""
    return np.array(
        [NormalDist().inv_cdf((rank / 2 + 0.625) / (count + 0.25)) for rank in range(2 * count - 1)]
    )


def _badness(series: Array, exact: bool) -> Array:
    """R-hat, and the autocorrelation times of the bulk and of the tails, for each series."""
    half = series.shape[2] // 2
    split = np.concatenate([series[..., :half], series[..., -half:]], axis=1)
    scores, ordered = _normal_scores(split, exact)
    median = (ordered[:, ordered.shape[1] // 2 - 1] + ordered[:, ordered.shape[1] // 2]) / 2
    folded, _ = _normal_scores(np.abs(split - median[:, None, None]), exact)
    if exact:
        cuts = np.quantile(series, _TAILS, axis=(1, 2))
    else:
        cuts = ordered[:, [int(tail * ordered.shape[1]) for tail in _TAILS]].T
    with np.errstate(all="ignore"):
        tails = [_autocorrelation_time((split <= cut[:, None, None]).astype(scores.dtype)) for cut in cuts]
        return np.array(
            [np.maximum(_rhat(scores), _rhat(folded)), _autocorrelation_time(scores), np.fmax(*tails)]
        )


def _normal_scores(series: Array, exact: bool) -> tuple[Array, Array]:
    """Each value's normal score within its series, and the series in order. Only `exact` scores allow for ties."""
    flat = series.reshape(len(series), -1)
    table, scores = _by_double_rank(flat.shape[1]), np.empty(flat.shape, float if exact else np.float32)
    ordered = np.empty_like(flat)
    for values, own, rising in zip(flat, scores, ordered, strict=True):
        order = values.argsort()
        rising[:] = values[order]
        tied = exact and rising.searchsorted(rising) + rising.searchsorted(rising, "right") - 1
        own[order] = table[tied] if exact else table[::2]
    return scores.reshape(series.shape), ordered


def _rhat(series: Array) -> Array:
    within = series.var(axis=2, ddof=1).mean(axis=1)
    return np.sqrt(1 - 1 / series.shape[2] + series.mean(axis=2).var(axis=1, ddof=1) / within)


def _autocorrelation_time(series: Array) -> Array:
    """By Geyer's initial monotone sequence, two lags at a time for as long as any series needs them."""
    length, means = series.shape[2], series.mean(axis=2, keepdims=True)
    offsets, count = series - means, series[0].size

    def covariance(lag: int) -> Array:
        return np.einsum("scd,scd->s", offsets[..., lag:], offsets[..., : length - lag]) / count

    within = covariance(0)
    variance, gap = within + means.var(axis=1, ddof=1)[:, 0], within * length / (length - 1)
    least = 2 - (gap - covariance(1)) / variance
    times, going = 2 * least - 1, np.arange(len(series))
    for lag in range(2, length - 2, 2):
        even, odd = (1 - (gap[going] - covariance(each)) / variance[going] for each in (lag, lag + 1))
        positive = (even + odd > 0) & (lag < length - 4)
        least[going] = np.minimum(least[going], even + odd)
        times[going] += np.where(positive, 2 * least[going], np.where(even + odd < 0, even.clip(0), even))
        if not positive.all():
            going, offsets = going[positive], offsets[positive]
        if not len(going):
            break
    return np.maximum(times, 1 / np.log10(count))
