"""What both length methods check before fitting, and how they record their inputs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayes_surplus.errors import InputError
from bayes_surplus.inputs.length_frequencies import LengthFrequencies
from bayes_surplus.plumbing.text import number
from bayes_surplus.priors import Deferred, Range, ResolvedPrior, as_given, to_lognormal

MIN_CLASSES = 5


def length_quantile(lengths: LengthFrequencies, share: float) -> float:
    """The midpoint of the class in which `share` of all the fish is reached."""
    running = lengths.counts.sum(axis=1).cumsum().to_numpy()
    return float(lengths.midpoints[np.searchsorted(running, share * running[-1])])


def check_classes(lengths: LengthFrequencies, needed: int = MIN_CLASSES) -> None:
    if (found := int((lengths.counts.sum(axis=1) > 0).sum())) < needed:
        raise InputError(
            f"lengths: too few length classes have fish ({found}); at least {needed} are needed. "
            "Use narrower classes, or add samples."
        )


def check_scale(lengths: LengthFrequencies, low: float, high: float) -> None:
    """Refuse an L∞, known to lie from `low` to `high`, that cannot belong to these fish."""
    middle, longest = length_quantile(lengths, 0.5), length_quantile(lengths, 0.999)
    linf = number(low, 4) if low == high else f"{number(low, 4)} to {number(high, 4)}"
    if middle > 2 * high or longest > 4 * high:
        raise InputError(
            f"linf: it is {linf}, but the fish reach {longest:g}. The lengths look like millimetres and linf "
            "like centimetres. Give linf and every other length in the unit of the data."
        )
    if low > 5 * longest:
        raise InputError(
            f"linf: it is {linf}, but the fish reach only {longest:g}. It looks like millimetres and the "
            "lengths like centimetres. Give linf and every other length in the unit of the data."
        )
    if middle > high:
        raise InputError(
            f"linf: it is {linf}, but half of the fish are {middle:g} or longer. Raise it, and check that it "
            "is the same kind of length (fork, total) in the same unit."
        )


def counts_are_fish(lengths: LengthFrequencies) -> bool:
    """Whether the counts can be numbers measured, and not shares or numbers raised to the catch."""
    counts = lengths.counts.to_numpy(float)
    return bool(np.allclose(counts, counts.round(), rtol=0, atol=1e-6))


def recorded(keys: Mapping[str, Any], name: str) -> ResolvedPrior:
    """The record of a life-history value that is drawn from: a range is read as a lognormal."""
    prior = keys[name]
    if isinstance(prior, Deferred):
        return ResolvedPrior(name, prior, "derived")
    return as_given(name, prior, to_lognormal(prior) if isinstance(prior, Range) else prior)
