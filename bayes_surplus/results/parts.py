"""The typed parts of a result: what only some methods have to say.

A part is saved field by field, under the field's name: a ``Dataset`` as a netCDF group, anything else as JSON.
So a new field needs only a default, which older files then get, and a name that no other part of that result has.
"""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, fields
from typing import Any, Literal, Protocol, Self

import xarray as xr


@dataclass(frozen=True, eq=False, kw_only=True)
class Part:
    @classmethod
    def among(cls, saved: Mapping[str, Any]) -> Self | None:
        """This part from the groups and details of a saved result, if that had one."""
        if any(each.default is MISSING and each.name not in saved for each in fields(cls)):
            return None
        return cls(**{each.name: saved[each.name] for each in fields(cls) if each.name in saved})

    @property
    def datasets(self) -> dict[str, xr.Dataset]:
        return {name: value for name, value in vars(self).items() if isinstance(value, xr.Dataset)}

    @property
    def facts(self) -> dict[str, Any]:
        """The other fields, where they are set."""
        return {name: v for name, v in vars(self).items() if v is not None and not isinstance(v, xr.Dataset)}


@dataclass(frozen=True, kw_only=True)
class Dynamics(Part):
    """What a projection needs beside the draws.

    Attributes
    ----------
    recruitment_limit, fmsy_limit
        B/K below which production is reduced, and below which Fmsy is in F/Fmsy; 0 for none.
    process_sd
        The log sd of the yearly error on biomass, where it was fixed. An estimated one is among the draws.
    process_autocorrelation
        That error's correlation with the year before's, where it was fixed. An estimated one is among the draws.
    production_sd
        The log sd of the yearly error on production, which is CMSY's form.
    season_shares
        Where the model has seasons: each one's recent share of the catch.
    follows_own_curve
        Where a fit has model error: whether each draw is projected on the curve that it reports. Not in format 2.
    """

    recruitment_limit: float = 0.0
    fmsy_limit: float = 0.0
    process_sd: float | None = None
    process_autocorrelation: float | None = None
    production_sd: float | None = None
    season_shares: Sequence[float] | None = None
    follows_own_curve: bool | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Sampling(Part):
    """What comes with a Markov chain's draws, as ArviZ names it. A fit with no index has no likelihood."""

    sample_stats: xr.Dataset
    constant_data: xr.Dataset
    log_prior: xr.Dataset
    observed_data: xr.Dataset | None = None
    log_likelihood: xr.Dataset | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class PairSearch(Part):
    """CMSY's search: the `viable` r and K by pair, and the ends of each that were `searched`."""

    viable: xr.Dataset
    searched: Mapping[str, Sequence[float]]
    tried_pairs: int
    viable_trajectories: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Feasibility(Part):
    """How many draws a stock reduction `tried`, and how many it `dropped` for each reason."""

    tried: int
    dropped: Mapping[str, int]


@dataclass(frozen=True, eq=False, kw_only=True)
class SprAnalysis(Part):
    """LB-SPR's estimates by year, its fit by length, and the `centres` of life history that they are at."""

    years: xr.Dataset
    lengths: xr.Dataset
    centres: Mapping[str, float]
    spr_target: float
    selectivity: Literal["logistic", "dome"]
    bootstrap: int


@dataclass(frozen=True, eq=False, kw_only=True)
class GrowthAnalysis(Part):
    """ELEFAN's best `growth` curve and its tables. The last three are absent where they cannot be made."""

    growth: Mapping[str, float]
    max_age: float
    window: int
    bootstrap: int
    restructured: xr.Dataset
    surface: xr.Dataset
    catch_curve: xr.Dataset
    mortality: xr.Dataset | None = None
    per_recruit: xr.Dataset | None = None
    isopleths: xr.Dataset | None = None


class ResolvedModel(Protocol):
    """A state-space model with every default worked out, which is saved with its fit."""

    def to_record(self) -> Mapping[str, Any]:
        """All of it, as JSON types."""


@dataclass(frozen=True)
class SavedModel:
    """The record of a `ResolvedModel`, just as it was saved."""

    record: Mapping[str, Any]

    def to_record(self) -> Mapping[str, Any]:
        return self.record
