"""ELEFAN's restructuring, which turns counts into peaks and troughs (Pauly and David 1981, as in TropFishR)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.compiling import kernel


class Peaks(NamedTuple):
    """Restructured samples, each array by sample and class.

    A peak is a run of positive scores. `peak` numbers them from 1 within a sample, with 0 between them,
    and `top` is the highest score of a class's peak.
    """

    score: Array
    peak: NDArray[np.int64]
    top: Array
    available: float
    """ASP, the available sum of peaks."""


def restructure(counts: Array, window: int) -> Peaks:
    """Score `counts`, by sample and class, against their moving average over `window` classes."""
    return Peaks(*_restructure(np.ascontiguousarray(counts, dtype=float), window))


@kernel
def _restructure(counts: Array, window: int) -> tuple[Array, NDArray[np.int64], Array, float]:
    score, top, peak = np.zeros(counts.shape), np.zeros(counts.shape), np.zeros(counts.shape, np.int64)
    available = 0.0
    for sample in range(len(counts)):
        first, end = 0, counts.shape[1]
        while first < end and counts[sample, first] == 0:
            first += 1
        while first < end and counts[sample, end - 1] == 0:
            end -= 1
        if end - first > 1:
            _compare_with_average(counts[sample, first:end], window, score[sample, first:end])
            _balance(score[sample, first:end])
            available += _mark_peaks(score[sample], peak[sample], top[sample])
    return score, peak, top, available


@kernel
def _compare_with_average(counts: Array, window: int, score: Array) -> None:
    classes, reach = len(counts), window // 2
    empty = np.full(classes, window)
    mean = 0.0
    for i in range(classes):
        total = 0.0
        for neighbour in range(max(i - reach, 0), min(i + reach + 1, classes)):
            total += counts[neighbour]
            empty[i] -= counts[neighbour] > 0
        score[i] = counts[i] * window / total if total else 0.0
        mean += score[i] / classes
    for i in range(classes):
        score[i] = score[i] / mean - 1
        # Rounding must not make a peak of a class that is exactly average.
        if abs(score[i]) < 1e-12:
            score[i] = 0.0
        # A few fish among empty classes are weak evidence of a cohort.
        if score[i] > 0:
            score[i] *= 0.5 ** empty[i]


@kernel
def _balance(score: Array) -> None:
    """Go easy on the longest fish, free the empty classes, and weigh troughs equally with peaks."""
    score[-1] = max(score[-1], 0.0)
    if score[-2] < 0:
        score[-2] /= 2
    positive = negative = 0.0
    for value in score:
        positive += max(value, 0.0)
        negative -= min(value, 0.0)
    for i in range(len(score)):
        if score[i] == -1:
            score[i] = 0.0
        elif score[i] < 0:
            score[i] *= positive / negative


@kernel
def _mark_peaks(score: Array, peak: NDArray[np.int64], top: Array) -> float:
    """Fill in `peak` and `top` for one sample, and return the sum of its peaks' tops."""
    available, number, start = 0.0, 0, 0
    while start < len(score):
        end, highest = start, 0.0
        while end < len(score) and score[end] > 0:
            highest = max(highest, score[end])
            end += 1
        number += end > start
        for i in range(start, end):
            peak[i], top[i] = number, highest
        available += highest
        start = end + 1
    return available
