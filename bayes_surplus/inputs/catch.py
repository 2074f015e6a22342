"""Total catch by year: whether a file's series are parts to add up, and which years are complete."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_surplus.errors import InputError
from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.numbers import DASHES
from bayes_surplus.inputs.checks import catch_doubts, check_catch, check_not_negative, year_spans
from bayes_surplus.inputs.layouts.headers import WHOLE_CATCH
from bayes_surplus.inputs.layouts.recognise import read_yearly
from bayes_surplus.inputs.layouts.table import some
from bayes_surplus.inputs.layouts.yearly import Yearly
from bayes_surplus.inputs.seasons import seasonal_catch, unfinished_year
from bayes_surplus.inputs.source import Source, keyed

# A total may differ from its fleets by this share, or by their rounding.
_TOTAL_TOLERANCE = 0.005
# A blank between catches of more than this share of the total is a hole, not an idle year.
_MATERIAL_SHARE = 0.02


@dataclass(frozen=True)
class Catch:
    """`seasons` is as `Stock._seasonal_catch`. `columns` are the series that the total came from."""

    total: pd.Series
    unit: str
    seasons: pd.DataFrame
    columns: list[str]
    # The years whose total is an interpolation.
    missing: tuple[int, ...] = ()


def read_catch(source: Source) -> Catch:
    listed = read_yearly(source)
    for name in listed.values:
        check_not_negative(listed.values[name], listed.place)
    yearly = _finished_years(listed)
    total, used = _total(yearly)
    total, missing = _interpolated(total.rename("catch"), yearly)
    check_catch(total, yearly.place)
    for doubt in catch_doubts(total):
        source.caution(doubt)
    unit = words.catch_unit(used[0]) if len(used) == 1 else ""
    return Catch(total, unit or yearly.unit, seasonal_catch(yearly, total), used, missing)


def _interpolated(total: pd.Series, yearly: Yearly) -> tuple[pd.Series, tuple[int, ...]]:
    """If asked for: each gap filled evenly in logs, or in plain numbers beside a zero, and the years of the gaps."""
    source = yearly.table.source
    if not source.hints.missing_catch or total.empty:
        return total, ()
    years = pd.Index(range(total.index[0], total.index[-1] + 1), name="year")
    if 2 * total.count() < len(years):
        raise source.error(
            f"most years from {years[0]} to {years[-1]} have no catch, which is too many to estimate. Check the "
            "first and last years, or start later."
        )
    known = total.reindex(years)
    fished = (known.ffill() > 0) & (known.bfill() > 0)
    in_logs = np.exp(np.log(known.where(known > 0)).interpolate(limit_area="inside"))
    filled = known.fillna(in_logs.where(fished, known.interpolate(limit_area="inside")))
    if missing := years[known.isna() & filled.notna()].tolist():
        source.remark(f"the catch is missing for {year_spans(missing)}, and will be estimated.")
    return filled, tuple(missing)


def _finished_years(yearly: Yearly) -> Yearly:
    """Without the first and last rows that have no catch, as where a survey covers more years."""
    source, values = yearly.table.source, yearly.values
    caught = values
    for whole in () if yearly.is_known else filter(words.is_plain_catch, values):
        # A number in an unknown column, which is no part of the catch, does not make a year.
        others = [name for name in values if name != whole]
        both = values[whole].notna() & values[others].notna().any(axis=1)
        if not _adds_up(values, whole, others)[both].all():
            caught = values[[name for name in values if words.is_fleet(name) or words.is_total(name)]]
    if caught.isna().all(axis=None) or (source.hints.blank_catch and values.shape[1] > 1):
        return yearly
    kept = values.loc[caught.first_valid_index() : caught.last_valid_index()]
    if dropped := list(values.index.difference(kept.index)):
        source.remark(
            f"dropped {year_spans(dropped)}, with no catch{' yet' * bool(dropped[0] > kept.index[0])}."
        )
    yearly = replace(yearly, values=kept)
    if lacking := unfinished_year(yearly):
        source.caution(
            f"dropped {kept.index[-1]}, which has no catch yet for {some(lacking)}. If there was none, set "
            'blank_catch = "zero".'
        )
        return replace(yearly, values=kept.iloc[:-1])
    return yearly


def _total(yearly: Yearly) -> tuple[pd.Series, list[str]]:
    """The total catch, and the columns that it came from."""
    source, values = yearly.table.source, yearly.values
    names = list(values)
    if len(names) == 1:
        return values[names[0]], names
    if yearly.is_known or any(yearly.first(name).season for name in names):
        return _total_of_parts(yearly), names
    if len({words.catch_unit(name) for name in names} - {""}) > 1:
        same = f" Or choose, as in {keyed(names[:1])}." if all(map(words.is_plain_catch, names)) else ""
        raise source.error(f"{some(names)} are in different units. Convert them to one.{same}")
    if not source.hints.columns and (whole := _column_of_totals(yearly)):
        parts = [name for name in names if name != whole and not words.is_total(name)]
        total = values[whole]
        if total.isna().any() and _adds_up(values, whole, parts)[total.notna()].all():
            source.tell_sum(f"summed the other columns where {whole} is blank.")
            total = total.fillna(_sum(yearly, parts))
        return total, [whole]
    if _is_long(yearly) or source.hints.columns or all(map(words.is_fleet, names)):
        source.tell_sum(f"summed {some(names, 12)}.")
    else:
        source.caution(
            f"summed {some(names, 12)}, as fleets that fish one stock. If any is not, such as effort or a "
            "quota, list the fleets in columns."
        )
    return _sum(yearly, names), names


def _is_long(yearly: Yearly) -> bool:
    return any(yearly.first(name).label for name in yearly.values)


def _total_of_parts(yearly: Yearly) -> pd.Series:
    """The sum of seasons, or of a known format's fleets. Some years may have only a total."""
    source, values = yearly.table.source, yearly.values
    parts = [name for name in values if yearly.first(name).season] or list(values)
    parts = [name for name in parts if yearly.is_known or not words.is_total(name)] or parts
    divided = values[parts].notna().any(axis=1)
    if yearly.is_known and not any(yearly.first(name).season for name in parts):
        source.tell_sum(f"summed {some(parts, 12)}.")
        return values.sum(axis=1, min_count=1)
    wholes, total = [], pd.Series(np.nan, values.index)
    for name in (name for name in values if name not in parts):
        both = divided & values[name].notna()
        agrees = _adds_up(values, name, parts) | (
            values[parts].isna().any(axis=1) & (values[name] > values[parts].sum(axis=1))
        )
        if not both.any():
            wholes.append(name)
        elif agrees[both].all():
            source.remark(f"used {name}, which is the sum of {some(parts)}.")
            total = total.fillna(values[name])
        elif words.is_total(name) or words.is_plain_catch(name):
            raise _disagreement(yearly, name, parts, (both & ~agrees).idxmax())
        elif _is_long(yearly):
            wholes.append(name)
        else:
            source.caution(f"skipped {name}, which is neither a season nor their sum.")
    if (open_years := total.isna() & divided).any():
        source.tell_sum(f"summed {some(parts, 12)}.")
        total = total.fillna(_sum(replace(yearly, values=values[open_years]), parts))
        total = total.add(values[wholes].sum(axis=1, min_count=1).where(open_years), fill_value=0)
    return total.fillna(values[wholes].sum(axis=1, min_count=1))


def _adds_up(values: pd.DataFrame, whole: str, parts: list[str]) -> pd.Series:
    """By year, whether `whole` is the sum of `parts`."""
    rounded = bool((values[whole].dropna() % 1 == 0).all()) and values[whole].max() > 20 * len(parts)
    slack = _TOTAL_TOLERANCE * values[whole] + rounded * (len(parts) + 1) / 2
    return (values[parts].sum(axis=1) - values[whole]).abs() <= slack


def _column_of_totals(yearly: Yearly) -> str | None:
    """The one column that is the whole catch, or None if the columns are parts to be summed."""
    source, values = yearly.table.source, yearly.values
    names = list(values)
    totals = [name for name in names if words.is_total(name)]
    plain = list(filter(words.is_plain_catch, names))
    for whole in totals or plain:
        parts = [name for name in names if name != whole and name not in totals]
        checked = values[whole].notna() & values[parts].notna().any(axis=1)
        if parts and checked.any() and _adds_up(values, whole, parts)[checked].all():
            source.remark(f"used {whole}, which is the sum of {some(parts)}.")
            return whole
    if totals:
        return _total_that_differs(yearly, totals)
    others = [name for name in names if name not in plain]
    if len(plain) == 1 and words.LANDINGS.found_in(plain[0]) and all(map(words.DISCARDS.found_in, others)):
        return None
    if len(plain) == 1 and not any(
        map((words.CATCH | words.GEAR | words.DISCARDS | words.FLEET).found_in, others)
    ):
        source.caution(
            f"used {plain[0]} alone, and skipped {some(others)}. To add columns up, list them in columns."
        )
        return plain[0]
    _check_all_are_fleets(yearly, bool(plain))
    return None


def _total_that_differs(yearly: Yearly, totals: list[str]) -> str:
    source, values, whole = yearly.table.source, yearly.values, totals[-1]
    parts = [name for name in values if name not in totals]
    if not parts or len(totals) > 1:
        raise _undecided(source, list(values), f"{some(totals)} are all totals")
    summed = values[parts].sum(axis=1)
    differs = ~_adds_up(values, whole, parts) & values[whole].notna() & values[parts].notna().any(axis=1)
    exceeds = (values[whole] > summed)[differs].all()
    blanks_explain = values.loc[differs, parts].isna().any(axis=1).all()
    selection = differs.mean() > 0.25 and not any(map(words.CATCH.is_all_of, parts))
    if WHOLE_CATCH.is_all_of(whole) and exceeds and (selection or blanks_explain):
        source.caution(f"used {whole}, which is more than the sum of {some(parts)}.")
        return whole
    raise _disagreement(yearly, whole, parts, differs.idxmax())


def _disagreement(yearly: Yearly, whole: str, parts: list[str], year: int) -> InputError:
    row = yearly.values.loc[year]
    text = (
        f"{whole} is {row[whole]:,.10g} in {year}, but {some(parts)} come{'s' * (len(parts) == 1)} to "
        f"{row[parts].sum():,.10g}. Correct it, or choose what to use: {keyed([whole])}, or the columns to add up."
    )
    return InputError(f"{yearly.place(year, whole)}: {yearly.table.source.with_key_place(text)}")


def _check_all_are_fleets(yearly: Yearly, has_plain_catch: bool) -> None:
    source, values = yearly.table.source, yearly.values
    names = list(values)
    known = list(map(words.is_fleet, names))
    versions = any(words.VERSION.found_in(name) and words.CATCH.found_in(name) for name in names)
    effort = any(words.EFFORT_OR_FLEET.is_all_of(name) for name in names) and not _is_long(yearly)
    if has_plain_catch or versions or effort or (any(map(words.CATCH.found_in, names)) and not all(known)):
        raise _undecided(source, names, f"it is not clear whether {some(names)} are all parts of the catch")
    # Only the largest column can be the sum of the rest.
    largest = str(values.sum().idxmax())
    parts = [name for name in names if name != largest]
    if len(parts) > 1 and _adds_up(values, largest, parts)[values[largest].notna()].all():
        if not (words.GEAR | words.FLEET).found_in(largest):
            raise source.error(
                f"{largest} equals the sum of {some(parts)}, so it may be their total. If it is, set "
                f"{keyed([largest])}; if it is a fleet, {keyed(names)}."
            )
        source.caution(
            f"{largest} equals the sum of the other fleets. If it is their total, rename it Total."
        )


def _undecided(source: Source, names: list[str], cause: str) -> InputError:
    """Offers the likeliest single column, and a sum of those that may be parts."""
    one = next(filter(words.is_catch, names), names[0])
    parts = [name for name in names if not words.EFFORT_OR_FLEET.is_all_of(name) and not words.is_total(name)]
    listed = keyed(parts) if 1 < len(parts) <= 6 else "a list of them in columns"
    return source.error(
        f"{cause}. Choose one, as in {keyed([one])}; or add up those that are parts, with {listed}."
    )


def _sum(yearly: Yearly, fleets: list[str]) -> pd.Series:
    source, values = yearly.table.source, yearly.values[fleets]
    total = values.sum(axis=1, min_count=1)
    if source.hints.blank_catch == "zero":
        total = total.fillna(0.0)
    blank = values.isna().mul(total.notna(), axis=0)
    if blank.any(axis=None):
        source.remark(f"counted blanks in {some(blank.columns[blank.any()])} as no catch.")
    if source.hints.blank_catch is None:
        total[_check_holes(yearly, values, blank, total)] = np.nan
    return total


def _check_holes(yearly: Yearly, values: pd.DataFrame, blank: pd.DataFrame, total: pd.Series) -> list[int]:
    """A fleet's blank is no catch before it starts, after it stops, or where a dash says so.

    Any other is refused, unless missing catch is to be estimated. The years of those are returned.
    """
    unknown = []
    material = values.div(total, axis=0) > _MATERIAL_SHARE
    holes = blank & material.shift(1, fill_value=True) & material.shift(-1, fill_value=True)
    for row, column in zip(*np.nonzero(holes.to_numpy()), strict=True):
        year, name = values.index[row], values.columns[column]
        entry = yearly.entries[name].get(year)
        if entry and entry.cell in DASHES:
            continue
        idles_often = (
            values[name].isna() & values[name].ffill().notna() & values[name].bfill().notna()
        ).sum() > 2
        if entry is None or year in values.index[[0, -1]] or idles_often:
            years = year_spans(list(values.index[holes[name]]))
            yearly.table.source.caution(
                f"{name} has no catch for {years}, next to years with one; it counts as zero."
            )
            continue
        if yearly.table.source.hints.missing_catch:
            unknown.append(year)
            continue
        raise InputError(
            f"{yearly.place(year, name)}: the catch of {name} is missing for {year}, between years with a catch. "
            'Give an estimate or 0, or set blank_catch = "zero" or missing_catch = "estimate".'
        )
    return unknown
