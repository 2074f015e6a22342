"""A state-space model with nothing left to default. It is saved with its fit."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_surplus.inputs.stock import Stock
from bayes_surplus.model.piece import Piece, season_shares_of
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.priors import Beta, Fixed, InverseGamma, LogNormal, Prior, ResolvedPrior

_COLUMNS = {
    **dict.fromkeys(["series", "block", "kind", "quantity", "catchability", "variance"], object),
    **dict.fromkeys(["year", "position"], int),
    **dict.fromkeys(["timing", "log_value", "fixed_variance"], float),
    "used": bool,
}


@dataclass(frozen=True)
class StatusPrior:
    """A term on one of `equations.QUANTITIES` in the year at `position`. `name` is its resolved prior's."""

    name: str
    quantity: str
    position: int
    prior: Prior


@dataclass(frozen=True)
class Observations:
    """The index values, and the catchabilities and variances that they share.

    `table` has one row per value, those of left-out years too:

    - ``series``, ``year``: where it stands in the data
    - ``block``: the series, and its period where catchability changes
    - ``quantity``, ``position``, ``timing``: what it measures, in which year, and how far through it. The
      first catch year has position 0, and the latest is the year after the last catch
    - ``log_value``, ``fixed_variance``: the value after effort creep, and se² + index_sd²
    - ``catchability``, ``variance``: its key in `catchabilities`, and in `variances` or ""
    - ``used``: whether it is in the likelihood
    """

    table: pd.DataFrame
    catchabilities: dict[str, Prior]
    variances: dict[str, InverseGamma]
    student_t_df: float = 0.0

    @staticmethod
    def typed(table: pd.DataFrame) -> pd.DataFrame:
        return table.reindex(columns=list(_COLUMNS)).astype(_COLUMNS)

    @cached_property
    def used(self) -> pd.DataFrame:
        return self.table[self.table["used"]]


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What keeps the stock within reason: a floor on the step, and penalties beyond the other limits."""

    step_floor: float
    depletion_bounds: tuple[float, float]
    # Of the penalties on B/K and on the harvest rate.
    precision: float
    harvest_cap: float | None = None
    process_sd_cap: float | None = None
    index_sd_cap: float | None = None


@dataclass(frozen=True, kw_only=True)
class ModelSpec:
    stock: Stock
    r: LogNormal | Fixed
    K: LogNormal | Fixed
    shape: LogNormal | Fixed
    # Between the priors on log r and log K, and between those on log r and the log of the shape.
    correlation: float
    shape_correlation: float = 0.0
    psi: LogNormal | Beta | Fixed
    process_sd: InverseGamma | LogNormal | Fixed
    # The position of the first year that has the full process error.
    process_start: int
    # The catch in the dynamics. F is always that of the reported catch.
    removals: Array
    catch_log_sd: Array
    # Of each year's catch error with the year before's. It is zero except within a gap in the catch.
    catch_correlation: Array | None = None
    recruitment_limit: float
    fmsy_limit: float
    limits: Limits
    status_priors: tuple[StatusPrior, ...]
    observations: Observations
    pieces: tuple[Piece, ...] = ()
    priors: tuple[ResolvedPrior, ...]
    warnings: tuple[str, ...]

    @property
    def psi_name(self) -> str:
        """Among the priors, that of ψ has a name of its own only where it was derived from a range."""
        return "psi" if any(each.name == "psi" for each in self.priors) else "initial_depletion"

    @cached_property
    def season_shares(self) -> Array | None:
        """Each step's share of the year's removals, by year and step. None in a yearly model."""
        return season_shares_of(self.pieces)

    @property
    def seasons(self) -> int:
        return 1 if self.season_shares is None else self.season_shares.shape[1]

    @cached_property
    def state_years(self) -> np.ndarray:
        """When each state holds: up to the start of the last catch year, or as far on as an index or a piece needs."""
        years, table = self.stock.years, self.observations.table
        last_year = len(years) - 1
        ends = [last_year + piece.years_beyond() for piece in self.pieces]
        for position, timing in zip(table["position"], table["timing"], strict=True):
            # The last catch year is followed to its end or not at all.
            ends.append(position + (timing if position > last_year else math.ceil(timing)))
        steps = np.arange(math.ceil(max([last_year, *ends]) * self.seasons) + 1)
        return years[0] + (steps if self.seasons == 1 else steps / self.seasons)

    def conditional_prior(self, name: str) -> tuple[dict[str, float], float]:
        """The prior on K given r, or on the shape given both, in standard scores of their logs.

        Returns the weight of each earlier one's score, and the sd that is left. Without correlations there
        are no weights.
        """
        with_k, with_shape = self.correlation, self.shape_correlation
        if name == "K" and with_k:
            return {"r": with_k}, math.sqrt(1 - with_k**2)
        if name == "shape" and with_shape:
            on_r = with_shape / (1 - with_k**2)
            weights = {"r": on_r, "K": -with_k * on_r} if with_k else {"r": on_r}
            return weights, math.sqrt(1 - on_r * with_shape)
        return {}, 1.0
