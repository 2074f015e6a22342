"""The priors of the fit that only make sense together with the model, chosen so that its answers score best.

That a stock survived its catch is already a prior on its size and status, so these cannot be read off the
assessments. Instead every stock is fitted once under `START`, and other priors only change the weight of each draw.
A plain blur of each draw stands in for the model error, which is learnt afterwards.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

from bayes_surplus.learnt.numbers import CONSTANT, Numbers
from bayes_surplus.priors import Gap
from benchmarks.skill.regressions import STATUS, features_of
from benchmarks.skill.stocks import Assessed

GAPS = ("bmsy_gap", "msy_gap")
# The form of each regression, with the round numbers that the search starts from and is drawn towards.
START = {
    "shape": {"centre": {CONSTANT: 0.0}, "spread": {CONSTANT: -1.8}},
    "initial_depletion": {"centre": {CONSTANT: 0.1}, "spread": {CONSTANT: -0.5, "first_catch": 0.3}},
    "final_depletion": {
        "centre": {CONSTANT: -1.0, **dict.fromkeys(STATUS, 0.5)},
        "spread": {CONSTANT: -0.5, "catch_of_5_years": 0.0},
    },
    "MSY": {
        "centre": {CONSTANT: -0.5, "catch_of_20_years": 1.0, "mean_catch": 0.0},
        "spread": {CONSTANT: -0.7},
    },
    "fishing_pressure": {"centre": {CONSTANT: 0.2}, "spread": {CONSTANT: -0.3}},
    "bmsy_gap": {"spread": {CONSTANT: -1.2, "first_catch": 0.2}},
    "msy_gap": {"spread": {CONSTANT: -1.5, "catch_of_20_years": 0.0}},
    "wide_bmsy_gap": {"spread": {CONSTANT: 0.0}},
    "wide_msy_gap": {"spread": {CONSTANT: 0.0}},
}
# The penalty on a coefficient is this times its squared distance from `START`.
RIDGE = 3.0
# What is scored: its weight, and the gaps that blur it.
SCORED = {"B_Bmsy": (1.0, ("bmsy_gap",)), "MSY": (0.6, ("msy_gap",)), "F_Fmsy": (0.6, GAPS)}
# Of the answers that no gap explains, such as an MSY in another unit than the catch: the density that they have.
_STRAY = 0.003
_BOUNDS = {
    # The score would gladly start a stock far above K, which no one would believe.
    ("initial_depletion", "centre"): (None, 0.0),
    # A wider shape meets a high r and a full stock in steps that overshoot, and model error does its work.
    ("shape", "spread"): (None, -1.8),
}
_SLOTS = [(prior, part, name) for prior, parts in START.items() for part in parts for name in parts[part]]


@dataclass(frozen=True)
class Draws:
    """Logarithms by fit and draw, without model error.

    `values` and `squares` hold what each prior is on; for the prior that covers all years, their means over those.
    `log_weights` take the draws to a model without the priors of `START`. `worth` is how much each fit counts.
    """

    stocks: Sequence[Assessed]
    worth: np.ndarray
    values: Mapping[str, np.ndarray]
    squares: Mapping[str, np.ndarray]
    answers: Mapping[str, np.ndarray]
    log_weights: np.ndarray


def _predictions(numbers: Numbers, stocks: Sequence[Assessed]) -> dict[str, np.ndarray]:
    """By prior: the centre and the log spread, each as a column with a row for each fit."""
    return {
        prior: np.array([numbers.predict(prior, features_of(each)) for each in stocks]).T[..., None]
        for prior in START
    }


def log_prior(draws: Draws, numbers: Numbers) -> np.ndarray:
    """Of the tuned priors, less what is the same for all draws of a fit."""
    return _log_prior(draws, _predictions(numbers, draws.stocks))


def _log_prior(draws: Draws, predicted: Mapping[str, np.ndarray]) -> np.ndarray:
    return sum(
        (predicted[prior][0] * values - draws.squares[prior] / 2) * np.exp(-2 * predicted[prior][1])
        for prior, values in draws.values.items()
    )


def tune(draws: Draws, numbers: Numbers) -> Numbers:
    """`numbers` with the priors of `START` added, at their best."""
    known = [numbers.centred(features_of(each)) for each in draws.stocks]
    design = np.array([[each[name] for each in known] for _, _, name in _SLOTS])
    start = np.array([START[prior][part][name] for prior, part, name in _SLOTS])
    places = [(prior, int(part == "spread")) for prior, part, _ in _SLOTS]

    def cost(coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        predicted = {prior: np.zeros((2, len(known), 1)) for prior in START}
        for (prior, part), values in zip(places, coefficients[:, None] * design, strict=True):
            predicted[prior][part, :, 0] += values
        loss, slopes = log_loss(draws, predicted)
        gradient = np.array(
            [slopes[prior][part] @ row for (prior, part), row in zip(places, design, strict=True)]
        )
        moved = coefficients - start
        return loss + RIDGE * moved @ moved, gradient + 2 * RIDGE * moved

    bounds = [_BOUNDS.get(slot[:2], (None, None)) for slot in _SLOTS]
    best = minimize(cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-6}).x
    priors = {prior: {part: {} for part in parts} for prior, parts in START.items()}
    for (prior, part, name), coefficient in zip(_SLOTS, best, strict=True):
        priors[prior][part][name] = coefficient
    return Numbers(numbers.features, {**numbers.priors, **priors})


def log_loss(draws: Draws, predicted: Mapping[str, np.ndarray]) -> tuple[float, dict[str, np.ndarray]]:
    """Minus the log density at the assessed values, and its slope in each fit's centres and log spreads."""
    weights = softmax(draws.log_weights + _log_prior(draws, predicted), axis=1)
    slopes = {prior: np.zeros((2, len(weights))) for prior in START}
    loss, by_draw = 0.0, np.zeros_like(weights)
    for quantity, (worth, gaps) in SCORED.items():
        truth = np.array([each.truth[quantity] for each in draws.stocks])[:, None]
        squares = (draws.answers[quantity] - np.nan_to_num(truth)) ** 2
        # For each way that the gaps can be usual or wide: each draw's part in the density at the truth.
        parts = {}
        for names in product(*((gap, f"wide_{gap}") for gap in gaps)):
            chance = np.prod([1 - Gap.WIDE_SHARE if name in GAPS else Gap.WIDE_SHARE for name in names])
            variance = sum(np.exp(2 * predicted[name][1]) for name in names)
            part = weights * np.exp(squares * (-0.5 / variance)) * (chance / np.sqrt(2 * np.pi * variance))
            parts[names] = part, variance[:, 0]
        total = sum(part for part, _ in parts.values())
        counts, density = worth * draws.worth * np.isfinite(truth[:, 0]), total.sum(axis=1)
        loss -= counts @ np.log(density + _STRAY)
        rate = counts / (density + _STRAY)
        by_draw += rate[:, None] * (weights * density[:, None] - total)
        for names, (part, variance) in parts.items():
            by_variance = rate * (part.sum(axis=1) - (part * squares).sum(axis=1) / variance) / variance
            for name in names:
                slopes[name][1] += by_variance * np.exp(2 * predicted[name][1, :, 0])
    # Each row of `by_draw` sums to zero, so what is the same for all draws drops out.
    for prior, values in draws.values.items():
        centre, precision = predicted[prior][0, :, 0], np.exp(-2 * predicted[prior][1, :, 0])
        first, second = (by_draw * values).sum(axis=1), (by_draw * draws.squares[prior]).sum(axis=1)
        slopes[prior] += precision * np.array([first, second - 2 * centre * first])
    return loss, slopes
