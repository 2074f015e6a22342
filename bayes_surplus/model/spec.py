"""A state-space model with nothing left to default. It is saved with its fit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_surplus.inputs.stock import Stock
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
    - ``quantity``, ``position``, ``timing``: what it measures, in which year, and how far through it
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


@dataclass(frozen=True)
class Gaps:
    """The priors of `terms.Gaps`, and the names of the priors that are on the history's curve, `before` the gaps."""

    bmsy: Prior
    msy: Prior
    before: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class ChangingProductivity:
    """The priors of `terms.Productivity`, and its data. Each part may be absent."""

    # The first year of each period after the first.
    changes: tuple[int, ...] = ()
    ratio: Prior | None = None
    # Of the random walk's yearly sd.
    drift: Prior | None = None
    effect: Prior | None = None
    # By catch year, in standard deviations from its mean.
    covariate: Array | None = None


@dataclass(frozen=True, kw_only=True)
class ModelSpec:
    stock: Stock
    r: LogNormal | Fixed
    K: LogNormal | Fixed
    correlation: float
    shape: LogNormal | Fixed
    psi: LogNormal | Beta | Fixed
    process_sd: InverseGamma | LogNormal | Fixed
    process_autocorrelation: Beta | Fixed | None = None
    # The position of the first year that has the full process error.
    process_start: int
    # The catch in the dynamics. F is always that of the reported catch.
    removals: Array
    catch_log_sd: Array
    # Of each year's catch error with the year before's. It is zero except within a gap in the catch.
    catch_correlation: Array | None = None
    # Each season's share of the removals, by year. There are none in a yearly model.
    season_shares: Array | None = None
    productivity: ChangingProductivity | None = None
    recruitment_limit: float
    fmsy_limit: float
    limits: Limits
    status_priors: tuple[StatusPrior, ...]
    # Of F/Fmsy in each year, counted by that year's share of all the catch.
    fishing_pressure: Prior | None = None
    gaps: Gaps | None = None
    observations: Observations
    priors: tuple[ResolvedPrior, ...]
    warnings: tuple[str, ...]

    @property
    def psi_name(self) -> str:
        """Among the priors, that of ψ has a name of its own only where it was derived from a range."""
        return "psi" if any(each.name == "psi" for each in self.priors) else "initial_depletion"

    @property
    def seasons(self) -> int:
        return 1 if self.season_shares is None else self.season_shares.shape[1]

    @cached_property
    def state_years(self) -> np.ndarray:
        """When each step starts, up to the last catch year. An index from part-way through that adds a year."""
        years, table = self.stock.years, self.observations.table
        beyond = int(((table["position"] == len(years) - 1) & (table["timing"] > 0)).any())
        steps = np.arange((len(years) - 1 + beyond) * self.seasons + 1)
        return years[0] + (steps if self.seasons == 1 else steps / self.seasons)
