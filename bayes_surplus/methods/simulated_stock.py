"""Stocks simulated from the state-space model, for testing methods against a known truth."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field
from typing_extensions import TypedDict

from bayes_surplus.errors import InputError, located
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.keys.validation import (
    DEFAULT_SEED,
    NonNegative,
    Positive,
    Seed,
    Whole,
    closed,
    validate_keys,
)
from bayes_surplus.model import equations
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.priors import cv_to_log_sd

# No year's catch takes more than this share of what is there.
_MOST_HARVEST = 0.9


@dataclass(frozen=True, repr=False)
class SimulatedStock:
    """A simulated `stock` with its `truth`, named as in ``Fit.summary``, and its true `trajectories` by year."""

    stock: Stock
    truth: pd.Series
    trajectories: pd.DataFrame

    def __repr__(self) -> str:
        return f"{self.stock}\n\n{self.truth.to_string()}"


@closed
class _Numbers(TypedDict):
    r: Positive
    K: Positive
    initial_depletion: Positive
    production: Literal["schaefer", "fox", "pella"]
    bmsy_k: Annotated[float, Field(ge=0.05, le=0.95)]
    process_sd: NonNegative
    process_autocorrelation: Annotated[NonNegative, Field(lt=1)]
    index_sd: NonNegative
    catch_cv: NonNegative
    indices: Annotated[Whole, Field(ge=0)]
    first_year: Whole
    seed: Seed


def simulate_stock(
    *,
    r: float = 0.4,
    K: float = 100_000.0,
    initial_depletion: float = 1.0,
    production: Literal["schaefer", "fox", "pella"] = "schaefer",
    bmsy_k: float = 0.4,
    f_fmsy: Sequence[float] | Array | None = None,
    catch: Sequence[float] | Array | None = None,
    process_sd: float = 0.05,
    process_autocorrelation: float = 0.0,
    index_sd: float = 0.1,
    catch_cv: float = 0.0,
    indices: int = 1,
    first_year: int = 1980,
    seed: int = DEFAULT_SEED,
) -> SimulatedStock:
    """Simulate a stock, its catch and its indices.

    Parameters
    ----------
    r, K, initial_depletion, production, bmsy_k
        The true dynamics. `bmsy_k` applies to ``"pella"`` only.
    f_fmsy, catch
        The fishing in each year, as F/Fmsy or as catch. By default, 40 years in which F rises to
        1.8 Fmsy and falls to 0.6. No catch takes more than 90% of the stock.
    process_sd, index_sd, catch_cv
        Lognormal errors in the biomass, the indices and the reported catch.
    process_autocorrelation
        The correlation of each year's error in the biomass with the year before's.
    indices
        How many indices to observe in every year. Each has a catchability of 1/K.

    Examples
    --------
    >>> simulated = bs.simulate_stock(r=0.3, K=1000, seed=4)
    >>> float(simulated.truth["MSY"])
    75.0
    """
    given = {
        "r": r,
        "K": K,
        "initial_depletion": initial_depletion,
        "production": production,
        "bmsy_k": bmsy_k,
        "process_sd": process_sd,
        "process_autocorrelation": process_autocorrelation,
        "index_sd": index_sd,
        "catch_cv": catch_cv,
        "indices": indices,
        "first_year": first_year,
        "seed": seed,
    }
    with located("simulate_stock"):
        validate_keys(_Numbers, given)
        fishing = _fishing(f_fmsy, catch)
    rng = np.random.default_rng(seed)
    shape = {"schaefer": equations.SCHAEFER, "fox": equations.FOX}.get(
        production
    ) or equations.shape_from_bmsy_k(bmsy_k)
    points = equations.reference_points(r, K, shape)

    depletion, taken = np.empty((2, len(fishing)))
    expected, error = initial_depletion, 0.0
    for t, shock in enumerate(rng.standard_normal(len(fishing))):
        error = equations.next_deviation(error, process_sd, process_autocorrelation if t else 0.0, shock)
        depletion[t] = expected * np.exp(error)
        grown = max(equations.next_depletion(depletion[t], 0.0, r, K, shape), 1e-6)
        wanted = fishing[t] / K if catch is not None else fishing[t] * points["Fmsy"] * depletion[t]
        taken[t] = min(wanted, _MOST_HARVEST * min(depletion[t], grown))
        expected = grown - taken[t]

    years = pd.RangeIndex(first_year, first_year + len(fishing), name="year")
    observed = depletion[:, None] * rng.lognormal(0, index_sd, (indices, len(years))).T
    index = pd.DataFrame(observed, years, [f"index{i + 1}" for i in range(indices)])
    reported = pd.Series(
        taken * K * rng.lognormal(0, cv_to_log_sd(catch_cv), len(years)), years, name="catch"
    )
    yearly = {"B": depletion * K, "catch": taken * K, "F": taken / depletion, "B_K": depletion}
    trajectories = pd.DataFrame(yearly, years).assign(
        B_Bmsy=yearly["B"] / points["Bmsy"], F_Fmsy=yearly["F"] / points["Fmsy"]
    )
    last = trajectories.iloc[-1][["B_K", "B_Bmsy", "F_Fmsy"]]
    truth = pd.Series(
        {"r": r, "K": K, **points, **last, "shape": shape, "process_sd": process_sd}, dtype=float
    )
    stock = Stock(reported, index, index * np.nan, name="Simulated stock", note="The data are simulated.")
    return SimulatedStock(stock, truth, trajectories)


def _fishing(f_fmsy: Any, catch: Any) -> Array:
    if f_fmsy is not None and catch is not None:
        raise InputError("f_fmsy and catch: both set the fishing. Give one of them.")
    if f_fmsy is None and catch is None:
        return np.interp(np.arange(40), [0, 20, 26, 32], [0.1, 1.8, 1.8, 0.6])
    name, values = ("f_fmsy", f_fmsy) if catch is None else ("catch", catch)
    fishing = np.asarray(values, dtype=float)
    if fishing.ndim != 1 or len(fishing) < 2 or not (fishing >= 0).all() or not fishing.any():
        raise InputError(f"{name}: give one value of zero or more for each year, for two years or more.")
    return fishing
