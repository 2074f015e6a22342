"""Finding the value of one parameter at which a procedure just meets a goal."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import brentq

from bayes_surplus.management.loop import Candidate, Trial, run
from bayes_surplus.management.performance import goal_share, mean_and_error
from bayes_surplus.management.truth import Truth
from bayes_surplus.plumbing.progress import progress
from bayes_surplus.settings.management import with_value

# In probability: a fraction of the Monte Carlo error of 1,000 replicates.
TOLERANCE = 0.003
# Where both ends of the range fall on one side of the goal, it may still be met between them.
_SCANNED = 7


@dataclass(frozen=True, eq=False)
class Tuned:
    """The best `value` that was found, and the `probability` of the goal there with its standard `error`."""

    candidate: Candidate
    parameter: str
    ends: tuple[float, float]
    value: float
    probability: float
    error: float
    # Whether every value that was tried fell on one side of the goal.
    one_sided: bool


def tune(truths: list[Truth], candidate: Candidate, keys: Any) -> Tuned:
    """Every value meets the same random numbers, so the probability is a steady function of it."""
    parameter, (low, high) = (candidate.keys["tune"][key] for key in ("parameter", "range"))
    goal, start = keys["goal"], len(truths[0].schedule.interim) + 1
    tried: dict[float, tuple[float, float]] = {}

    def at(value: float) -> Candidate:
        return replace(candidate, keys=with_value(candidate.keys, parameter, value))

    def excess(value: float) -> float:
        if value not in tried:
            paths = run(truths, at(float(value)), Trial(), goal["years"][1]).paths
            tried[value] = mean_and_error(
                goal_share({name: each[start:] for name, each in paths.items()}, keys)
            )
        gap = tried[value][0] - goal["probability"]
        if abs(gap) > TOLERANCE:
            return gap
        # Where a cap on change makes the probability level off at the goal, a milder value than an end will do.
        return TOLERANCE if value in (low, high) else 0.0

    with progress(f"Tuning {candidate.name}"):
        for other in np.linspace(high, low, _SCANNED)[:-1].tolist():
            if bracketed := excess(low) * excess(other) <= 0:
                brentq(excess, low, other, xtol=max(1e-5 * (high - low), 1e-300), disp=False)
                break
    passing = [value for value in reversed(tried) if excess(value) >= 0]
    value = min(passing, key=excess) if passing else max(tried, key=excess)
    return Tuned(at(float(value)), parameter, (low, high), float(value), *tried[value], not bracketed)
