"""How many independent fish a year's lengths are worth. Fish from one haul are alike, so it is seldom all."""

import math

import numpy as np

from bayes_surplus.plumbing.arrays import Array

# Clustering that shifts a whole distribution is absorbed by the fit and leaves no misfit to measure.
MOST = 200
_MIN_SAMPLES = 4


def from_misfit(observed: Array, expected: Array, parameters: int) -> float:
    """The size of a random sample that would fit this badly (McAllister and Ianelli 1997)."""
    classes = int(np.count_nonzero(observed))
    misfit = np.sum((observed - expected) ** 2) * classes / max(classes - 1 - parameters, 1)
    return float(np.sum(expected * (1 - expected)) / misfit) if misfit else math.inf


def from_samples(midpoints: Array, counts: Array) -> float:
    """The size of a random sample whose mean length would vary as that of these samples does.

    `counts` is by class and sample. This is the estimator of Pennington et al. (2002).
    """
    samples, fish = counts.shape[1], counts.sum()
    deviation = midpoints - midpoints @ counts.sum(axis=1) / fish
    between = np.sum((deviation @ counts / fish) ** 2)
    if samples < _MIN_SAMPLES or not between:
        return math.inf
    return float(deviation**2 @ counts.sum(axis=1) / fish / (between * samples / (samples - 1)))
