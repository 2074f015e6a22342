"""Length samples from a stock whose growth and mortality are known."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from bayes_surplus.errors import InputError, located
from bayes_surplus.inputs.length_frequencies import LengthFrequencies
from bayes_surplus.keys.validation import (
    DEFAULT_SEED,
    MethodKeys,
    NonNegative,
    Number,
    Positive,
    Whole,
    closed,
    validate_keys,
)
from bayes_surplus.methods.length.growth import Growth, year_fraction
from bayes_surplus.plumbing.arrays import Array

NOTE = "These lengths are simulated."
_GROWTH_TYPES, _AGES = 41, 1500
# Fish of one haul lie within about this share of L∞ of each other.
_HAUL_SD = 0.06

_Fraction = Annotated[Number, Field(ge=0, le=1)]


@closed
class _Keys(MethodKeys, total=False):
    linf: Positive
    k: Annotated[Number, Field(ge=0.01)]
    m: Annotated[Number, Field(ge=0.01)]
    f: list[NonNegative]
    sl50: list[Positive]
    sl95: list[Positive]
    dome_sd: Positive | None
    length_cv: Annotated[Number, Field(ge=0, le=0.3)]
    t_anchor: _Fraction
    spawning_sd: _Fraction
    amplitude: _Fraction
    summer_point: _Fraction
    fish: Annotated[Whole, Field(ge=1, le=10**9)]
    hauls: Annotated[Whole, Field(ge=1, le=10_000)] | None
    class_width: Positive


def simulate_lengths(
    samples: Sequence[Any],
    *,
    linf: float,
    k: float,
    m: float,
    f: float | Sequence[float],
    sl50: float | Sequence[float],
    sl95: float | Sequence[float],
    dome_sd: float | None = None,
    length_cv: float = 0.1,
    t_anchor: float = 0.25,
    spawning_sd: float = 0.04,
    amplitude: float = 0.0,
    summer_point: float = 0.0,
    fish: int = 1000,
    hauls: int | None = None,
    class_width: float = 1.0,
    seed: int = DEFAULT_SEED,
) -> LengthFrequencies:
    """Length frequencies of the catch from a stock in equilibrium, to try the length methods on.

    Fish are followed by age, each with its own asymptotic length, so this is not LB-SPR's own model.

    Parameters
    ----------
    samples
        Dates, which show the yearly cohorts; or whole years, each sampled all year round.
    linf, k, length_cv
        Von Bertalanffy growth, and the spread of asymptotic length between fish (cut off at 2 sd).
    m, f
        Natural and fishing mortality per year.
    sl50, sl95, dome_sd
        Selectivity, as in `lbspr`. `f`, `sl50` and `sl95` are one value, or one for each sample.
    t_anchor, spawning_sd
        The mean time of year at which fish have zero length, and its spread, as shares of a year.
    amplitude, summer_point
        C and ts of seasonal growth (Somers 1988).
    fish, hauls
        The fish measured in each sample. With `hauls`, they come from that many schools of like size.
    class_width
        The width of a length class.

    Examples
    --------
    >>> lengths = bs.simulate_lengths(range(2019, 2022), linf=80, k=0.4, m=0.6, f=0.6, sl50=40, sl95=50)
    >>> lengths.counts.sum().tolist()
    [1000.0, 1000.0, 1000.0]
    """
    given = {
        "linf": linf,
        "k": k,
        "m": m,
        "f": f,
        "sl50": sl50,
        "sl95": sl95,
        "dome_sd": dome_sd,
        "length_cv": length_cv,
        "t_anchor": t_anchor,
        "spawning_sd": spawning_sd,
        "amplitude": amplitude,
        "summer_point": summer_point,
        "fish": fish,
        "hauls": hauls,
        "class_width": class_width,
        "seed": seed,
    }
    with located("simulate_lengths"):
        columns = _columns(samples)
        given |= {name: _per_sample(name, given[name], len(columns)) for name in ("f", "sl50", "sl95")}
        keys = validate_keys(_Keys, given)
        if not all(low < high and low < linf for low, high in zip(keys["sl50"], keys["sl95"], strict=True)):
            raise InputError("sl50: it must be below both sl95 and linf. Check the three.")
        if not 4 <= linf / class_width <= 2000:
            raise InputError("class_width: linf must span from 4 to 2,000 classes. Give both in one unit.")

    rng, growth = np.random.default_rng(seed), Growth(linf, k, t_anchor, amplitude, summer_point)
    edges = class_width * np.arange(np.ceil(linf * (1 + 2 * length_cv) / class_width) + 1)
    midpoints = edges[:-1] + class_width / 2
    seasons = year_fraction(columns) if isinstance(columns, pd.DatetimeIndex) else [None] * len(columns)
    counts = []
    for season, fishing, half, full in zip(seasons, keys["f"], keys["sl50"], keys["sl95"], strict=True):
        age, length, recruits = _life_courses(growth, m, length_cv)
        selected = 0.5 + 0.5 * np.tanh(np.log(19) * (length - half) / (full - half) / 2)
        selected *= np.exp(-((np.maximum(length - full, 0) / (dome_sd or np.inf)) ** 2) / 2)
        total = (m + fishing * selected) * (age[1] - age[0])
        catch = recruits * np.exp(total / 2 - np.cumsum(total, axis=1)) * selected
        if season is not None:
            catch *= _born_then(season - age - t_anchor, max(spawning_sd, age[1] - age[0]))
        expected = np.histogram(length, edges, weights=catch)[0]
        counts.append(_measure(expected / expected.sum(), midpoints / linf, fish, hauls, rng))

    table = pd.DataFrame(np.transpose(counts), pd.Index(midpoints, name="length"), columns, dtype=float)
    filled = np.flatnonzero(table.sum(axis=1))
    table = table.iloc[max(filled[0] - 1, 0) : filled[-1] + 2].sort_index(axis=1)
    return LengthFrequencies(table, "Simulated stock", note=NOTE)


def _columns(samples: Sequence[Any]) -> pd.Index:
    try:
        columns = pd.Index(samples)
        columns = (
            columns
            if columns.dtype.kind == "i"
            else pd.DatetimeIndex(pd.to_datetime(columns, format="ISO8601"))
        )
    except (TypeError, ValueError):
        columns = pd.Index([])
    if columns.empty or not columns.is_unique:
        raise InputError('samples: give a list of different years, or of dates such as "2016-03-15".')
    return columns


def _per_sample(name: str, value: Any, samples: int) -> list[Any]:
    values = list(value) if np.ndim(value) else [value] * samples
    if len(values) != samples:
        raise InputError(
            f"{name}: there are {len(values)} values for {samples} samples. Give one, or one for each."
        )
    return values


def _life_courses(growth: Growth, m: float, length_cv: float) -> tuple[Array, Array, Array]:
    """Ages; length by growth type and age; and each type's share of the recruits."""
    oldest = 10 / m
    steps = max(_AGES, int(100 * oldest))
    age = (np.arange(steps) + 0.5) * oldest / steps
    deviate = np.linspace(-2, 2, _GROWTH_TYPES)[:, None]
    return age, (1 + length_cv * deviate) * growth.length_at(age), np.exp(-(deviate**2) / 2)


def _born_then(from_peak: Array, sd: float) -> Array:
    """The relative number born at each time, counted in years from a peak of spawning."""
    return np.exp(-(((from_peak - np.round(from_peak)) / sd) ** 2) / 2)


def _measure(shares: Array, length: Array, fish: int, hauls: int | None, rng: np.random.Generator) -> Any:
    if hauls is None:
        return rng.multinomial(fish, shares)
    # A school gathers round one fish's length, in such a way that all schools together have `shares`.
    centres = rng.choice(length, hauls, p=shares) + _HAUL_SD * rng.standard_normal(hauls)
    schools = shares * np.exp(-(((length - centres[:, None]) / _HAUL_SD) ** 2) / 2)
    return rng.multinomial(fish, (schools / schools.sum(axis=1, keepdims=True)).mean(axis=0))
