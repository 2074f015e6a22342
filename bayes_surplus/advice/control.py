"""The control rules' equations, on bare arrays. Advice, projections and the closed loop all use these."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.text import listing
from bayes_surplus.settings.rules import LIMIT, PERCENTILE, TRIGGER

# ICES's rules without a model (Fischer et al. 2020, 2022).
RECENT_VALUES, EARLIER_VALUES = 2, 3
TRIGGER_OVER_LOWEST = 1.4
RB_MULTIPLIER = 0.5
MOST_DOWN, MOST_UP = 0.3, 0.2


@dataclass(frozen=True)
class HockeyStick:
    """Fish at `F_Fmsy` times Fmsy above `trigger`, less in proportion below it, and not at all below `limit`."""

    trigger: float = TRIGGER
    limit: float = LIMIT
    percentile: float = PERCENTILE
    F_Fmsy: float = 1.0

    @classmethod
    def of(cls, keys: Mapping[str, Any]) -> "HockeyStick":
        return cls(**{field.name: keys[field.name] for field in fields(cls) if field.name in keys})

    def fishing(self, b_bmsy: Any) -> Array:
        """The F/Fmsy that the rule allows at this B/Bmsy."""
        slope = np.minimum(1.0, b_bmsy / self.trigger) if self.trigger else 1.0
        return np.where(b_bmsy < self.limit, 0.0, self.F_Fmsy * slope)

    def __str__(self) -> str:
        rate = "Fmsy" if self.F_Fmsy == 1 else f"{self.F_Fmsy:.3g} Fmsy"
        return (
            f"{rate} above {self.trigger:.3g} Bmsy, less in proportion below that and nothing below "
            f"{self.limit:.3g} Bmsy, at percentile {self.percentile:.3g} of the catch"
        )

    def in_words(self) -> str:
        """The rule as a sentence that can be read out."""
        rate = "Fmsy" if self.F_Fmsy == 1 else f"{self.F_Fmsy:.3g} times Fmsy"
        steps = [f"fishes at {rate}"]
        if self.trigger:
            steps = [f"fishes at {rate} while biomass is above {self.trigger:.3g} Bmsy"]
        if self.trigger > self.limit:
            steps.append("less hard below that")
        if self.limit:
            steps.append(f"not at all below {self.limit:.3g} Bmsy")
        return (
            f"The rule {listing(steps)}. It sets the catch so that there is a {self.percentile:.3g}% chance of "
            "fishing harder than intended."
        )


def capped_change(advice: Any, previous: Any, most: float) -> Array:
    """`advice` within a share `most` of `previous`. Closing a fishery, or opening it again, is never capped."""
    within = np.clip(advice, (1 - most) * previous, (1 + most) * previous)
    return np.where((advice == 0) | (previous == 0), advice, within)


def index_ratio(index: Array) -> Array:
    """r: the mean of the last two values over that of the three before. Years are on the last axis."""
    earlier = index[..., -RECENT_VALUES - EARLIER_VALUES : -RECENT_VALUES]
    return index[..., -RECENT_VALUES:].mean(axis=-1) / earlier.mean(axis=-1)


def index_trigger(index: Array) -> Array:
    return TRIGGER_OVER_LOWEST * index.min(axis=-1)


def safeguard(index: Array, trigger: Any) -> Array:
    """b: the last value over the trigger, and at most 1."""
    return np.minimum(1.0, index[..., -1] / trigger)


def stabilised(advice: Any, previous: Any, b: Any) -> Array:
    """ICES's limit on change, which is lifted while the safeguard acts."""
    return np.where(b < 1, advice, np.clip(advice, (1 - MOST_DOWN) * previous, (1 + MOST_UP) * previous))
