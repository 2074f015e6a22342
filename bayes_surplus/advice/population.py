"""A fit's draws carried into the future."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from bayes_surplus.model import equations
from bayes_surplus.production import Array
from bayes_surplus.results.fit import Fit
from bayes_surplus.statespace.inspection import process_deviations
from bayes_surplus.statespace.posterior import NEXT_STATE

# The fishery can take this share of the year's biomass and production, and no more.
MAX_SHARE_TAKEN = 0.9
# As in the fitted model, a collapsed stock keeps a trace of biomass.
MIN_DEPLETION = 0.001
# For methods that fit no process error: the state-space model's typical value.
DEFAULT_PROCESS_SD = 0.05
# Few draws are used several times, to average over process error; very many are thinned.
MIN_PATHS, MAX_PATHS = 4000, 20_000
PROJECTION_STREAM = 401


@dataclass(frozen=True)
class Fishing:
    """One year's fishing: a catch, a harvest rate, or a multiple of each draw's own Fmsy.

    A `level` that is a function is a control rule: it gets each draw's B/Bmsy.
    """

    kind: Literal["catch", "F", "F_Fmsy"]
    level: float | Array | Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Population:
    """What a projection needs of one fit. Vectors are by path, and errors by year and path."""

    r: Array
    K: Array
    shape: Array
    depletion: Array
    last_catch: Array
    biomass_error: Array
    production_error: Array
    recruitment_limit: float = 0.0
    fmsy_limit: float = 0.0

    @classmethod
    def of(
        cls,
        fit: Fit,
        years: int,
        rng: np.random.Generator,
        process_sd: float | None,
        draws: np.ndarray | None = None,
    ) -> "Population":
        """The stock at the start of the last catch year, with the errors of the next `years` years.

        `draws` gives the position among the fit's draws of each path.
        """
        size = fit.draws("r").size
        kept = _paths_from(size) if draws is None else draws
        own_sd, production_sd = process_error(fit)
        sd = np.broadcast_to(own_sd if process_sd is None else process_sd, size)[kept]
        shocks = rng.standard_normal((years + 1, kept.size))
        catch = fit.draws("catch") if "catch" in fit.posterior else np.full(size, fit.stock.catch.iloc[-1])
        r, K, shape, depletion = (fit.draws(name)[kept] for name in ("r", "K", "shape", "B_K"))
        catch, limit = catch[kept], fit.dynamics.recruitment_limit
        rho = np.broadcast_to(autocorrelation(fit), size)[kept]
        # In standard deviations, so that a process_sd of the user's scales what is left of it too.
        last = (process_deviations(fit).isel(year=-1).values.ravel() / own_sd)[kept] if rho.any() else 0.0
        first = equations.next_deviation(last * sd, sd, rho, shocks[0])
        if NEXT_STATE in fit.posterior and process_sd is None:
            # An index from part-way through the last year has already told of the step out of it.
            supplied = equations.next_depletion(depletion, catch, r, K, shape, limit)
            first = np.log(fit.draws(NEXT_STATE)[kept] / np.maximum(supplied, MIN_DEPLETION))
        return cls(
            r,
            K,
            shape,
            depletion,
            catch,
            np.exp(persisting(first, sd, rho, shocks[1:])),
            np.exp(shocks * (production_sd if process_sd is None else 0.0)),
            limit,
            fit.dynamics.fmsy_limit,
        )

    def fish(self, plan: Sequence[Fishing]) -> dict[str, Array]:
        """Quantities by year and path: in the last catch year, and then in each year of `plan`.

        Every plan meets the same errors, so plans differ by their fishing alone.
        """
        years, depletion = [], self.depletion
        for year, fishing in enumerate([Fishing("catch", self.last_catch), *plan]):
            outcome, depletion = self.step(year, depletion, fishing)
            years.append(outcome)
        return {name: np.array([outcome[name] for outcome in years]) for name in years[0]}

    def step(self, year: int, depletion: Array, fishing: Fishing) -> tuple[dict[str, Array], Array]:
        """One year's quantities, and B/K at the start of the next. The last catch year is year 0."""
        biomass, fmsy = depletion * self.K, self._points["Fmsy"]
        b_bmsy = depletion * (self.K / self._points["Bmsy"])
        curve = self.r * self.production_error[year], self.K, self.shape, self.recruitment_limit
        available = np.maximum(equations.next_depletion(depletion, 0.0, *curve), MIN_DEPLETION)
        level = fishing.level(b_bmsy) if callable(fishing.level) else fishing.level
        scales = {"catch": np.ones_like(biomass), "F": biomass, "F_Fmsy": fmsy * biomass}
        wanted, most = level * scales[fishing.kind], MAX_SHARE_TAKEN * available * self.K
        taken = np.minimum(wanted, most)
        # The last catch is history: F records it even where a draw could hardly supply it.
        catch = taken if year else wanted
        harvest = catch / biomass
        outcome = {
            "B": biomass,
            "catch": catch,
            "F": harvest,
            "Fmsy": fmsy,
            "B_K": depletion,
            "B_Bmsy": b_bmsy,
            # Rounded so that fishing at exactly a reference point counts as meeting it.
            "F_Fmsy": np.round(harvest / (fmsy * equations.recruitment(depletion, self.fmsy_limit)), 12),
            "capped": wanted > most,
        }
        left = equations.next_depletion(depletion, taken, *curve)
        return outcome, np.maximum(left * self.biomass_error[year], MIN_DEPLETION)

    @cached_property
    def _points(self) -> dict[str, Array]:
        return equations.reference_points(self.r, self.K, self.shape)


def process_error(fit: Fit) -> tuple[float | Array, float]:
    """The log sd of a fit's yearly error on biomass, and of that on production, which is CMSY's form."""
    if "process_sd" in fit.posterior:
        return fit.draws("process_sd"), 0.0
    if fit.dynamics.production_sd is not None:
        return 0.0, fit.dynamics.production_sd
    return fit.dynamics.process_sd or DEFAULT_PROCESS_SD, 0.0


def autocorrelation(fit: Fit) -> float | Array:
    """That of a fit's yearly error on biomass."""
    if "process_autocorrelation" in fit.posterior:
        return fit.draws("process_autocorrelation")
    return fit.dynamics.process_autocorrelation or 0.0


def persisting(first: Array, sd: float | Array, rho: float | Array, shocks: Array) -> Array:
    """Autocorrelated errors by year: the `first`, and one more for each year of standard normal `shocks`."""
    errors = [first]
    for shock in shocks:
        errors.append(equations.next_deviation(errors[-1], sd, rho, shock))
    return np.array(errors)


def _paths_from(draws: int) -> np.ndarray:
    if draws > MAX_PATHS:
        return np.linspace(0, draws - 1, MAX_PATHS).astype(int)
    return np.tile(np.arange(draws), -(-MIN_PATHS // draws))
