"""What a catch history and its indices must satisfy, whichever file they came from."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from bayes_surplus.errors import InputError
from bayes_surplus.inputs import limits
from bayes_surplus.inputs.table import some
from bayes_surplus.plumbing.text import number

Place = Callable[[int, str], str]
"""Where in its file a year's value of a named series stands."""

FEWEST_YEARS = 3
_STRAY_YEARS = 5
_OR_ESTIMATE = 'To have the model estimate a gap between known years, set missing_catch = "estimate".'


def year_spans(years: list[int]) -> str:
    """``1950–1955 and 1960``."""
    runs = np.split(years, np.flatnonzero(np.diff(years) != 1) + 1)
    return some(f"{run[0]}–{run[-1]}" if len(run) > 1 else run[0] for run in runs)


def check_catch(catch: pd.Series, place: Place) -> None:
    years, name = catch.index.to_numpy(), str(catch.name)
    limits.check_limit(place(-1, name), len(years), limits.YEARS, "years")
    if years[0] != 1 and years[0] < 1000:
        raise InputError(
            f"{place(years[0], name)}: the year {years[0]} is too short. Write years in full: 1950."
        )
    for at in np.flatnonzero(np.diff(years) > 1):
        before, after = years[at : at + 2]
        gap = f"year {before + 1} is" if after - before == 2 else f"years {before + 1} to {after - 1} are"
        raise InputError(
            f"{place(after, name)}: there is a gap from {before} to {after}: the {gap} missing. Give a catch "
            f"for every year (0 if there was none), or correct the year. {_OR_ESTIMATE}"
        )
    if missing := list(catch.index[catch.isna()]):
        raise InputError(
            f"{place(missing[0], name)}: the catch is missing for {year_spans(missing)}. Give an estimate, or 0 "
            f"if there was no catch; or remove such years from the start or end. {_OR_ESTIMATE}"
        )
    check_not_negative(catch, place)
    if len(years) < FEWEST_YEARS:
        raise InputError(
            f"{place(-1, name)}: there is catch for {year_spans(list(years))} only. Give the whole catch history: "
            "the methods need decades."
        )
    if not catch.any():
        raise InputError(
            f"{place(-1, name)}: the catch is zero in every year. Check that this is the right column."
        )


def check_not_negative(catch: pd.Series, place: Place) -> None:
    for year, value in catch[catch < 0].items():
        raise InputError(
            f"{place(year, str(catch.name))}: the catch of {year} is negative ({value:g}). Correct it; a catch is "
            "zero or more."
        )


def check_index(index: pd.DataFrame, place: Place) -> None:
    for name in index:
        values = index[name].dropna()
        for year, value in values[values <= 0].items():
            raise InputError(
                f"{place(year, name)}: the index {name} is {'zero' if value == 0 else f'negative ({value:g})'} in "
                f"{year}, and its logarithm is needed. Give a value above zero, or NA for a year without one."
            )


def check_overlap(index: pd.DataFrame, catch_years: pd.Index, place: Place) -> None:
    """An index may start before the catch and end after it. One that shares no year with it is a slip."""
    for name in index:
        years = index[name].dropna().index
        if len(years) and years.intersection(catch_years).empty:
            raise InputError(
                f"{place(years[0], name)}: the index {name} is for {year_spans(list(years))}, and shares no year "
                f"with the catch ({catch_years[0]}–{catch_years[-1]}). Correct its years, or remove it."
            )
        limits.check_limit(place(-1, name), np.ptp(years.union(catch_years)), limits.YEARS, "years")


def stray_years(index: pd.DataFrame, catch_years: pd.Index) -> Iterator[str]:
    """A first or last value that stands far from the catch and from the rest of its series."""
    for name in index:
        years = index[name].dropna().index
        for year in years.difference(catch_years):
            nearest = np.abs(years.union(catch_years).drop(year) - year).min()
            if nearest > _STRAY_YEARS:
                yield f"{name} has a value for {year}, {nearest} years from any other data. Its year may be mistyped."


def catch_doubts(catch: pd.Series) -> Iterator[str]:
    yield from unit_changes(catch.to_frame())
    if idle := list(catch.index[catch.index > catch.index[catch > 0][-1]]):
        yield (
            f"the catch is exactly 0 for {year_spans(idle)}, after years of fishing. If that stands for a catch not "
            "yet known, leave it blank: the last catch weighs heavily on the stock's status."
        )


def unit_changes(table: pd.DataFrame) -> Iterator[str]:
    """Steps from one year to the next that look like a change of unit or a slipped decimal mark."""
    for name in table:
        values = table[name][table[name] > 0]
        steps = np.abs(np.diff(np.log10(values.to_numpy())))
        if not len(steps):
            continue
        # One wrong value makes two steps, so the third largest shows how much the series really moves.
        usual = np.sort(steps)[-3] if len(steps) > 4 else np.inf
        at = int(steps.argmax())
        # A new fishery grows by large factors while it is still tiny.
        material = values.iloc[at : at + 2].max() > 0.02 * values.max()
        if steps[at] >= 2.7 or (material and steps[at] >= min(2.3, max(0.85, usual + 0.6))):
            (first, before), (second, after) = values.iloc[at : at + 2].items()
            yield (
                f"{name} {'rises' if after > before else 'falls'} {number(10 ** steps[at], 2)}-fold from {first} "
                f"({before:,.10g}) to {second} ({after:,.10g}). This may be a change of unit or a typing error."
            )
