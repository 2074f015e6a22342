"""A fit's draws carried into the future."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from bayes_surplus.methods.statespace.inspection import last_deviation
from bayes_surplus.methods.statespace.posterior import NEXT_STATE
from bayes_surplus.model import equations
from bayes_surplus.model.terms import Gaps
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.results.fit import Fit

# The fishery can take this share of the year's biomass and production, and no more.
MAX_SHARE_TAKEN = 0.9
# As in the fitted model, a collapsed stock keeps a trace of biomass.
MIN_DEPLETION = 0.001
# For methods that fit no process error: the state-space model's typical value.
DEFAULT_PROCESS_SD = 0.05
# In `empirical` the stock starts on the curve that its history followed, and moves to its own: each year keeps this
# share of the log gaps. A sudden change would make a stock that lies far above its own K overshoot and collapse.
GAP_KEPT = 0.85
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
    """What a projection needs of one fit. Vectors are by path, and errors by step and path.

    `r` holds for the future, and `last_r` for the last catch year. `next_depletion` is B/K at that year's end,
    where an index from part-way through it has already told of that.
    """

    r: Array
    K: Array
    shape: Array
    depletion: Array
    last_catch: Array
    biomass_error: Array
    production_error: Array
    recruitment_limit: float = 0.0
    fmsy_limit: float = 0.0
    season_shares: Sequence[float] = (1.0,)
    last_r: Array | None = None
    next_depletion: Array | None = None
    gaps: Gaps = Gaps()  # noqa: RUF009  (a tuple)

    @classmethod
    def of(
        cls,
        fit: Fit,
        years: int,
        rng: np.random.Generator,
        keys: Mapping[str, Any],
        draws: np.ndarray | None = None,
    ) -> "Population":
        """The stock at the start of the last catch year, with the errors of the next `years` years.

        `keys` are `FutureKeys`. `draws` gives the position among the fit's draws of each path.
        """
        size, process_sd = fit.draws("r").size, keys.get("process_sd")
        kept = _paths_from(size) if draws is None else draws
        shares, (own_sd, production_sd) = fit.dynamics.season_shares or (1.0,), process_error(fit)
        yearly_sd = np.broadcast_to(own_sd if process_sd is None else process_sd, size)[kept]
        sd, rho = equations.seasonal_error(
            yearly_sd, np.broadcast_to(autocorrelation(fit), size)[kept], len(shares)
        )
        shocks = rng.standard_normal(((years + 1) * len(shares), kept.size))
        catch = fit.draws("catch") if "catch" in fit.posterior else np.full(size, fit.stock.catch.iloc[-1])
        r, K, shape, depletion = (fit.draws(name)[kept] for name in ("r", "K", "shape", "B_K"))
        is_known = NEXT_STATE in fit.posterior and process_sd is None
        # In standard deviations, so that a process_sd of the user's scales what is left of it too.
        last = last_deviation(fit, is_known)[kept] if rho.any() else np.zeros(kept.size)
        past = len(shares) * is_known
        errors = persisting(last * sd, sd, rho, shocks[past:])[1:]
        return cls(
            future_r(fit, keys)[kept],
            K,
            shape,
            depletion,
            catch[kept],
            np.exp(np.pad(errors, ((past, 0), (0, 0)))),
            np.exp(shocks * (production_sd if process_sd is None else 0.0)),
            fit.dynamics.recruitment_limit,
            fit.dynamics.fmsy_limit,
            shares,
            r,
            fit.draws(NEXT_STATE)[kept] if is_known else None,
            Gaps(
                *(fit.draws(name)[kept] if name in fit.posterior else 1 for name in ("bmsy_gap", "msy_gap"))
            ),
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
        r = self.r if year or self.last_r is None else self.last_r
        biomass, fmsy = depletion * self.K, equations.Curve(r, self.K, self.shape).fmsy
        b_bmsy = depletion / self._bmsy_k
        level = fishing.level(b_bmsy) if callable(fishing.level) else fishing.level
        scales = {"catch": np.ones_like(biomass), "F": biomass, "F_Fmsy": fmsy * biomass}
        wanted = level * scales[fishing.kind]
        taken, capped, left = self._through_the_seasons(year, depletion, r, wanted)
        # The last catch is history: F records it even where a draw could hardly supply it.
        catch = np.where(capped, taken, wanted) if year else wanted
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
            "capped": capped,
        }
        return outcome, left if year or self.next_depletion is None else self.next_depletion

    def _through_the_seasons(self, year: int, depletion: Array, r: Array, wanted: Array) -> tuple[Array, ...]:
        """The catch that the stock supplies, whether that is less than was `wanted`, and the B/K that is left."""
        seasons, total, capped = len(self.season_shares), np.zeros_like(wanted), np.zeros(wanted.shape, bool)
        gaps = Gaps(*(each ** (GAP_KEPT**year) for each in self.gaps))
        for step, share in enumerate(self.season_shares, year * seasons):
            curve = equations.Curve(r * self.production_error[step], self.K, self.shape)
            available = np.maximum(
                gaps.step(depletion, 0.0, curve, self.recruitment_limit, seasons), MIN_DEPLETION
            )
            taken = np.minimum(share * wanted, MAX_SHARE_TAKEN * available * self.K)
            total, capped = total + taken, capped | (taken < share * wanted)
            left = gaps.step(depletion, taken, curve, self.recruitment_limit, seasons)
            depletion = np.maximum(left * self.biomass_error[step], MIN_DEPLETION)
        return total, capped, depletion

    @cached_property
    def _bmsy_k(self) -> Array:
        return equations.bmsy_k(self.shape)


def future_r(fit: Fit, keys: Mapping[str, Any]) -> Array:
    """Each draw's mean r over ``productivity_years``, or else its r in the last catch year."""
    years = keys.get("productivity_years", fit.stock.years[-1:])
    return np.mean([fit.draws("r", year) for year in range(years[0], years[-1] + 1)], axis=0)


def productivity_note(fits: Iterable[Fit], keys: Mapping[str, Any]) -> list[str]:
    """Which productivity the future has, where that has changed."""
    changing = [fit for fit in fits if "productivity" in fit.posterior]
    if not changing:
        idle = "productivity_years has no effect, because productivity is constant in this fit."
        return [idle] * ("productivity_years" in keys)
    first, *_, last = np.repeat(keys.get("productivity_years", changing[0].stock.years[-1:]), 2)
    period = f"that of {first}" if first == last else f"the mean of {first}–{last}"
    return [f"Productivity has changed over time. The future, and its MSY and Fmsy, have {period}."]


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
