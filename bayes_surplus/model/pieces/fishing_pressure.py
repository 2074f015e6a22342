"""A prior on F/Fmsy over the whole history, in which each year counts by its share of all the catch."""

from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from typing_extensions import TypedDict

from bayes_surplus.inputs.stock import Stock
from bayes_surplus.keys.validation import PriorLike, prior_of
from bayes_surplus.model.densities import density_of
from bayes_surplus.model.piece import Assembly, Keys, Piece, Resolution
from bayes_surplus.model.terms import status_prior
from bayes_surplus.plumbing.factors import Factor
from bayes_surplus.priors import LEARNT, NONE, LogNormal, Prior, as_given

NAME = "fishing_pressure"


class FishingPressureKeys(TypedDict, total=False):
    fishing_pressure: Annotated[PriorLike, prior_of(LogNormal, LEARNT, NONE)]


@dataclass(frozen=True, eq=False, kw_only=True)
class FishingPressure(Piece):
    @classmethod
    def resolve(cls, stock: Stock, keys: Keys, resolution: Resolution) -> Self | None:
        if NAME not in keys:
            return None
        prior = resolution.keep(as_given(NAME, keys[NAME]))
        return None if prior == NONE else cls(priors={NAME: prior})

    def parameters(self) -> dict[str, dict[str, Prior]]:
        return {}

    def status_priors(self, model: Assembly) -> list[Factor]:
        # A year with no catch has next to no weight.
        catch = np.maximum(model.catch, 1e-9 * model.catch.max())
        measure = model.measure("F_Fmsy", model.years)
        measure = measure._replace(catch=model.catches(catch, model.years))
        density = density_of(self.priors[NAME])
        weighted = density._replace(b=density.b * np.sqrt(catch.sum() / catch))
        return [Factor(NAME, status_prior, {"measure": measure, "density": weighted})]
