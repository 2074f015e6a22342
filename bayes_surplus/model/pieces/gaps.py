"""The gaps of `empirical`: the stock's Bmsy and MSY, each over that of the curve which its history followed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar, NamedTuple, Self

import numpy as np
from typing_extensions import TypedDict

from bayes_surplus.inputs.stock import Stock
from bayes_surplus.model.densities import draws_from, log_limits
from bayes_surplus.model.equations import Curve
from bayes_surplus.model.piece import HISTORY, Assembly, Fitted, Future, Keys, Piece, Positions, Resolution
from bayes_surplus.model.terms import Followed
from bayes_surplus.plumbing.algebra import Value
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.factors import Factor, SoftBounds, Values
from bayes_surplus.priors import LEARNT, NONE, Fixed, Gap, LogNormal, as_given
from bayes_surplus.settings.keys import PriorLike, prior_of

BMSY, MSY = "bmsy_gap", "msy_gap"

# The gaps may not take r to where a projection would oscillate.
R_CAP = 1.9
# Nor may a learnt start lie so far above K that the first step overshoots.
PSI_CAP = 1.3
CAP_PRECISION = 20.0
# In the future the stock moves from the curve that its history followed to its own: each year keeps this share of
# the log gaps. A sudden change would make a stock that lies far above its own K overshoot and collapse.
GAP_KEPT = 0.85
_PROPOSALS = 2


class GapKeys(TypedDict, total=False):
    bmsy_gap: Annotated[PriorLike, prior_of(Gap, LogNormal, LEARNT, NONE)]
    msy_gap: Annotated[PriorLike, prior_of(Gap, LogNormal, LEARNT, NONE)]


class HistoryCurve(NamedTuple):
    """The curve that the history followed, from the stock's `own` and the gaps."""

    own: Followed
    bmsy: Value
    msy: Value

    @property
    def curve(self) -> Curve:
        curve = self.own.curve
        return curve._replace(r=curve.r * self.bmsy / self.msy, K=curve.K / self.bmsy)

    @property
    def scale(self) -> Value:
        return self.own.scale * self.bmsy


@dataclass(frozen=True, eq=False, kw_only=True)
class Gaps(Piece):
    WORDS: ClassVar[Mapping[str, str]] = {BMSY: "gap in Bmsy", MSY: "gap in MSY"}

    # The names of the priors that are on the history's curve.
    before: tuple[str, ...] = ()

    @classmethod
    def resolve(cls, stock: Stock, keys: Keys, resolution: Resolution) -> Self | None:
        if BMSY not in keys:
            return None
        priors = {name: resolution.keep(as_given(name, keys[name])) for name in (BMSY, MSY)}
        return cls(priors={name: Fixed(1) if prior == NONE else prior for name, prior in priors.items()})

    def soft_bounds(self, seasons: int, psi_name: str) -> dict[str, SoftBounds]:
        found = {}
        if "r" in self.before:
            found["r"] = SoftBounds(*log_limits(0, R_CAP * seasons), CAP_PRECISION)
        if psi_name in self.before:
            found["psi"] = SoftBounds(*log_limits(0, PSI_CAP), CAP_PRECISION)
        return found

    def curve(self, model: Assembly, followed: Followed, subject: str, years: Positions | None) -> Followed:
        if subject != HISTORY and subject not in self.before:
            return followed
        return HistoryCurve(followed, model[BMSY][0], model[MSY][0])

    def redrawn(
        self, model: Assembly, factors: Sequence[Factor], values: Values, rng: np.random.Generator
    ) -> Values:
        """A chain changes the gaps slowly, because their tails are so heavy.

        The data see only the history's curve. So new gaps are proposed from their priors with that curve held,
        and taken by Metropolis's rule.
        """
        if not (model["r"].free.all() and model["K"].free.all()):
            return values
        others = [factor for factor in factors if factor.name not in (BMSY, MSY)]

        def log_weight(values: Values) -> Array:
            by_factor = [factor.term(values).log_density.sum(axis=-1) for factor in others]
            return np.sum(by_factor, axis=0)[..., None]

        weight = log_weight(values)
        for _ in range(_PROPOSALS):
            new = {name: draws_from(self.priors[name], weight.shape, rng) for name in (BMSY, MSY)}
            bmsy, msy = new[BMSY] / values[BMSY], new[MSY] / values[MSY]
            new |= {"r": values["r"] * msy / bmsy, "K": values["K"] * bmsy, "B_K": values["B_K"] / bmsy}
            proposed = log_weight({**values, **new})
            taken = proposed - weight > -rng.exponential(size=weight.shape)
            values = {**values, **{name: np.where(taken, each, values[name]) for name, each in new.items()}}
            weight = np.where(taken, proposed, weight)
        return values

    @classmethod
    def in_future(cls, future: Future, fitted: Fitted, keys: Keys) -> Future:
        kept = GAP_KEPT ** np.arange(len(future.scale))[:, None]
        if (bmsy := fitted.get(BMSY)) is not None:
            future = replace(future, r_factor=future.r_factor * bmsy**kept, scale=future.scale * bmsy**kept)
        if (msy := fitted.get(MSY)) is not None:
            future = replace(future, r_factor=future.r_factor / msy**kept)
        return future
