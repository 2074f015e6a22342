"""R-hat and effective sample sizes of a posterior (Vehtari et al. 2021), equal to ArviZ's.

Each chain is split in two, and each draw is replaced by the normal score of its rank. Then

    R-hat = √(pooled variance / variance within chains), the worse of that for the scores and for the folded scores
    ESS = draws / (1 + 2 Σ autocorrelations), of the scores (bulk) and of being in the outer 5% (tail)

ArviZ takes one series at a time, and for all of them takes longer than the sampling. Here a rough pass over
all of them together picks the few that can be the worst, and those are worked out exactly. The rough pass differs
only in using single precision and in breaking ties.
"""

from collections.abc import Mapping
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.compiling import in_threads
from bayes_surplus.results.convergence import Convergence

_SHORTLIST = 4
_TAILS = (0.05, 0.95)
_VALUES_AT_ONCE = 100_000


class _Badness(NamedTuple):
    """By series: R-hat, and the autocorrelation times of the bulk and of the tails. Larger is worse."""

    rhat: Array
    bulk_time: Array
    tail_time: Array


def assess(draws: Mapping[str, Array], divergences: int, transitions: int) -> Convergence:
    """The worst diagnostics over every series that varies. Each is (chain, draw)."""
    names = list(draws)
    chains, length = draws[names[0]].shape
    step = max(_VALUES_AT_ONCE // (chains * length), 1)

    def roughly(start: int) -> Array:
        series = np.array([draws[name] for name in names[start : start + step]])
        is_constant = np.ptp(series, axis=(1, 2)) <= 1e-12 * np.abs(series[:, 0, 0])
        return np.where(is_constant, -np.inf, _badness(series, exact=False))

    rough = np.concatenate(in_threads(roughly, range(0, len(names), step)), axis=1)
    # NaN, from a chain that never moved, sorts last and so is among the worst.
    shortlist = np.unique(np.argsort(rough)[:, -_SHORTLIST:])
    worst = [names[i] for i in shortlist if rough[0, i] != -np.inf]
    exact = _badness(np.array([draws[name] for name in worst]), exact=True)
    count = chains * (length // 2 * 2)
    return Convergence(
        rhat_max=float(exact.rhat.max()),
        ess_bulk_min=float(count / exact.bulk_time.max()),
        ess_tail_min=float(count / exact.tail_time.max()),
        divergences=divergences,
        draws=transitions,
        worst=worst[exact.bulk_time.argmax()],
    )


def normal_quantiles(count: int) -> Array:
    """The expected order statistics of `count` standard normals, by Blom's formula."""
    return _by_double_rank(count)[::2]


@cache
def _by_double_rank(count: int) -> Array:
    """The normal score of each rank, and of each half rank between."""
    normal = NormalDist()
    return np.array([normal.inv_cdf((rank / 2 + 0.625) / (count + 0.25)) for rank in range(2 * count - 1)])


def _badness(series: Array, exact: bool) -> _Badness:
    """`series` is (series, chain, draw)."""
    half = series.shape[2] // 2
    split = np.concatenate([series[..., :half], series[..., -half:]], axis=1)
    normal_scores = _exact_scores if exact else _rough_scores
    scores, ordered = normal_scores(split)
    count = ordered.shape[1]
    median = (ordered[:, count // 2 - 1] + ordered[:, count // 2]) / 2
    folded, _ = normal_scores(np.abs(split - median[:, None, None]))
    tail_ranks = [int(tail * count) for tail in _TAILS]
    cuts = np.quantile(series, _TAILS, axis=(1, 2)) if exact else ordered[:, tail_ranks].T
    with np.errstate(all="ignore"):
        tails = [_autocorrelation_time((split <= cut[:, None, None]).astype(scores.dtype)) for cut in cuts]
        rhat = np.maximum(_rhat(scores), _rhat(folded))
        return _Badness(rhat, _autocorrelation_time(scores), np.fmax(*tails))


def _exact_scores(series: Array) -> tuple[Array, Array]:
    """Each value's normal score within its series, and each series in order. Tied values share their mean rank."""
    flat = series.reshape(len(series), -1)
    table = _by_double_rank(flat.shape[1])
    scores = np.empty_like(flat)
    ordered = np.empty_like(flat)
    for values, own, rising in zip(flat, scores, ordered, strict=True):
        order = values.argsort()
        rising[:] = values[order]
        own[order] = table[rising.searchsorted(rising) + rising.searchsorted(rising, "right") - 1]
    return scores.reshape(series.shape), ordered


def _rough_scores(series: Array) -> tuple[np.ndarray, Array]:
    """As `_exact_scores`, but with ties broken.

    Each value carries its own position in its last bits, because sorting is several times as quick as ``argsort``.
    """
    flat = series.reshape(len(series), -1)
    count = flat.shape[1]
    last_bits = (1 << count.bit_length()) - 1
    tagged = flat.view(np.int64) & ~last_bits
    tagged |= np.arange(count)
    ordered = tagged.view(float)
    ordered.sort()
    table = normal_quantiles(count).astype(np.float32)
    scores = np.zeros(flat.shape, np.float32)
    for own, order in zip(scores, tagged & last_bits, strict=True):
        # An infinite value loses its tag.
        own.put(order, table, mode="clip")
    return scores.reshape(series.shape), ordered


def _rhat(series: Array) -> Array:
    length = series.shape[2]
    means = series.mean(axis=2)
    offsets = series - means[..., None]
    within = np.vecdot(offsets, offsets).mean(axis=1) / (length - 1)
    return np.sqrt(1 - 1 / length + means.var(axis=1, ddof=1) / within)


def _autocorrelation_time(series: Array) -> Array:
    """By Geyer's initial monotone sequence, two lags at a time for as long as any series needs them."""
    length = series.shape[2]
    count = series[0].size
    means = series.mean(axis=2)
    offsets = series - means[..., None]

    def covariance(lag: int) -> Array:
        return np.vecdot(offsets[..., lag:], offsets[..., : length - lag]).sum(axis=1) / count

    within = covariance(0)
    pooled = within + means.var(axis=1, ddof=1)
    unbiased = within * length / (length - 1)
    going = np.arange(len(series))

    def correlation(lag: int) -> Array:
        return 1 - (unbiased[going] - covariance(lag)) / pooled[going]

    least_pair = 1 + correlation(1)
    times = 2 * least_pair - 1
    for lag in range(2, length - 2, 2):
        even = correlation(lag)
        pair = even + correlation(lag + 1)
        goes_on = (pair > 0) & (lag < length - 4)
        least_pair[going] = np.minimum(least_pair[going], pair)
        last_term = np.where(pair < 0, np.maximum(even, 0), even)
        times[going] += np.where(goes_on, 2 * least_pair[going], last_term)
        if not goes_on.all():
            going = going[goes_on]
            offsets = offsets[goes_on]
        if not len(going):
            break
    return np.maximum(times, 1 / np.log10(count))
