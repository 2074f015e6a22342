"""A state-space model with nothing left to default. The PyMC graph and the compiled density both read it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_surplus.inputs.stock import Stock
from bayes_surplus.priors import Beta, Fixed, InverseGamma, LogNormal, Prior, ResolvedPrior
from bayes_surplus.production import Array
from bayes_surplus.statespace.presets import Preset

RANGE_PRECISION = 100.0
CAP_PRECISION = 1000.0
# The process sd before the first index, with process_error_from = "first_index".
QUIET_PROCESS_SD = 0.01
# Above this B/K a beta prior continues along its tangent into a steep wall: its own edge at 1 is a cliff.
BETA_EDGE = 0.99
BETA_WALL_PRECISION = 10_000.0


class Powers(NamedTuple):
    """A quantity as a product of powers of B/K, K, catch, Bmsy/K, Fmsy and the reduction of Fmsy."""

    depletion: int = 0
    K: int = 0
    catch: int = 0
    bmsy_k: int = 0
    fmsy: int = 0
    reduction: int = 0


QUANTITIES = {
    "B": Powers(depletion=1, K=1),
    "B_K": Powers(depletion=1),
    "B_Bmsy": Powers(depletion=1, bmsy_k=-1),
    "F": Powers(depletion=-1, K=-1, catch=1),
    "F_Fmsy": Powers(depletion=-1, K=-1, catch=1, fmsy=-1, reduction=-1),
    "MSY": Powers(K=1, bmsy_k=1, fmsy=1),
}


@dataclass(frozen=True)
class StatusPrior:
    """A term on one of `QUANTITIES` in the year at `position`. `name` is its name among the resolved priors."""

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

    @property
    def used(self) -> pd.DataFrame:
        return self.table[self.table["used"]]


@dataclass(frozen=True, kw_only=True)
class ModelSpec:
    stock: Stock
    preset: Preset
    r: LogNormal | Fixed
    K: LogNormal | Fixed
    correlation: float
    shape: LogNormal | Fixed
    psi: LogNormal | Beta | Fixed
    process_sd: InverseGamma | Fixed
    # The position of the first year that has the full process error.
    process_start: int
    # The catch in the dynamics. F is always that of the reported catch.
    removals: Array
    catch_log_sd: Array
    recruitment_limit: float
    depletion_bounds: tuple[float, float]
    status_priors: tuple[StatusPrior, ...]
    observations: Observations
    priors: tuple[ResolvedPrior, ...]
    warnings: tuple[str, ...]

    @property
    def fmsy_limit(self) -> float:
        return self.recruitment_limit if self.preset.catch_rules else 0.0

    @property
    def has_catch_error(self) -> bool:
        return bool(self.catch_log_sd.any())

    @property
    def state_years(self) -> np.ndarray:
        """The catch years, and the next one where an index is observed part-way through the last."""
        years, table = self.stock.years, self.observations.table
        beyond = ((table["position"] == len(years) - 1) & (table["timing"] > 0)).any()
        return np.append(years, years[-1] + 1) if beyond else years
