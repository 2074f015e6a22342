"""Total catch by year: which years are complete, and what a blank among fleets or seasons means."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_surplus.errors import InputError
from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.numbers import DASHES
from bayes_surplus.inputs.checks import catch_doubts, check_catch, check_not_negative, year_spans
from bayes_surplus.inputs.layouts.recognise import read_yearly
from bayes_surplus.inputs.rules import shares, sums
from bayes_surplus.inputs.rules.naming import names_part_of_catch
from bayes_surplus.inputs.rules.relations import adds_up
from bayes_surplus.inputs.seasons import seasonal_catch, unfinished_year
from bayes_surplus.inputs.source import Source
from bayes_surplus.inputs.table import some
from bayes_surplus.inputs.yearly import Yearly

# A blank between catches of more than this share of the total is a hole, not an idle year.
_MATERIAL_SHARE = 0.02


@dataclass(frozen=True)
class Catch:
    """`seasons` is as `Stock._seasonal_catch`. `parts` are the series that the total came from."""

    total: pd.Series
    unit: str
    seasons: pd.DataFrame
    parts: pd.DataFrame
    # The years whose total is an interpolation.
    missing: tuple[int, ...] = ()


def read_catch(source: Source) -> Catch:
    yearly = _finished_years(read_yearly(source))
    total, used = _total(yearly)
    total, missing = _interpolated(total.rename("catch"), yearly)
    check_catch(total, yearly.place)
    for doubt in catch_doubts(total):
        source.caution(doubt)
    unit = words.catch_unit(used[0]) if len(used) == 1 else ""
    return Catch(total, unit or yearly.unit, seasonal_catch(yearly, total), yearly.values[used], missing)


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
        if not adds_up(values, whole, others)[both].all():
            caught = values[[name for name in values if names_part_of_catch(name) or words.is_total(name)]]
    if caught.isna().all(axis=None):
        raise source.error(
            f"there is no catch for {some(caught)} in any year. Fill it in, or give another file."
        )
    if source.hints.blank_catch and values.shape[1] > 1:
        return yearly
    kept = values.loc[caught.first_valid_index() : caught.last_valid_index()]
    if dropped := list(values.index.difference(kept.index)):
        lacking_what = "no catch yet" if dropped[0] > kept.index[0] else "no catch"
        source.remark(f"dropped {year_spans(dropped)}, with {lacking_what}.")
    yearly = replace(yearly, values=kept)
    if lacking := unfinished_year(yearly):
        source.caution(
            f"dropped {kept.index[-1]}, which has no catch yet for {some(lacking)}. If there was none, set "
            'blank_catch = "zero".'
        )
        return replace(yearly, values=kept.iloc[:-1])
    return yearly


def _total(yearly: Yearly) -> tuple[pd.Series, list[str]]:
    """The total catch, and the series that it came from."""
    values = yearly.values
    names = list(values)
    has_seasons = any(yearly.first(name).season for name in names)
    used = names if yearly.is_known or has_seasons else sums.series_of_catch(yearly)
    for name in used:
        check_not_negative(values[name], yearly.place)
    if len(used) == 1:
        return _with_blanks_summed(yearly, used[0]), used
    if has_seasons:
        return _total_of_seasons(yearly), used
    if yearly.is_known:
        yearly.table.source.tell_sum(f"summed {some(used, 12)}.")
        return values.sum(axis=1, min_count=1), used
    return _sum(yearly, used), used


def _with_blanks_summed(yearly: Yearly, whole: str) -> pd.Series:
    """A column of totals may have been left blank where its parts are known."""
    total = yearly.values[whole]
    parts = [name for name in yearly.values if name != whole and not words.is_total(name)]
    if parts and total.isna().any() and adds_up(yearly.values, whole, parts)[total.notna()].all():
        yearly.table.source.remark(f"{whole} is blank for {year_spans(list(total.index[total.isna()]))}.")
        return total.fillna(_sum(yearly, parts))
    return total


def _total_of_seasons(yearly: Yearly) -> pd.Series:
    """Some years may have only a total."""
    source, values = yearly.table.source, yearly.values
    parts = [name for name in values if yearly.first(name).season]
    parts = [name for name in parts if yearly.is_known or not words.is_total(name)] or parts
    divided = values[parts].notna().any(axis=1)
    if not yearly.is_known and not sums.are_chosen(yearly):
        shares.check_names(yearly, parts)
    wholes = []
    total = pd.Series(np.nan, values.index)
    for name in (name for name in values if name not in parts):
        both = divided & values[name].notna()
        agrees = adds_up(values, name, parts) | (
            values[parts].isna().any(axis=1) & (values[name] > values[parts].sum(axis=1))
        )
        if not both.any():
            wholes.append(name)
        elif agrees[both].all():
            source.tell_sum(f"used {name}, which is the sum of {some(parts)}.")
            total = total.fillna(values[name])
        elif words.is_total(name) or words.is_plain_catch(name):
            raise sums.disagreement(yearly, name, parts, (both & ~agrees).idxmax())
        elif yearly.first(name).label:
            wholes.append(name)
        else:
            source.caution(f"skipped {name}, which is neither a season nor their sum.")
    if (open_years := total.isna() & divided).any():
        total = total.fillna(_sum(replace(yearly, values=values[open_years]), parts))
        total = total.add(values[wholes].sum(axis=1, min_count=1).where(open_years), fill_value=0)
    return total.fillna(values[wholes].sum(axis=1, min_count=1))


def _sum(yearly: Yearly, fleets: list[str]) -> pd.Series:
    source, values = yearly.table.source, yearly.values[fleets]
    source.tell_sum(f"summed {some(fleets, 12)}.")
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
