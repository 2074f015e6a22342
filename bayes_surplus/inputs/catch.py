"""Total catch by year: which columns are catch, and whether to add them up."""

import json
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_surplus.errors import InputError
from bayes_surplus.inputs import limits, words
from bayes_surplus.inputs.checks import check_catch, check_not_negative, unit_changes, year_spans
from bayes_surplus.inputs.numbers import DASHES, Cell, is_number, shown
from bayes_surplus.inputs.source import Source
from bayes_surplus.inputs.table import some
from bayes_surplus.inputs.yearly import Yearly, is_cmsy_layout, read_yearly

_WHOLE = words.TOTAL | words.CATCH | words.FLEET | words.Vocabulary("grand général")
_OTHER = words.Vocabulary("other others autres otros")
# A total may differ from its fleets by this share, or by their rounding.
_TOTAL_TOLERANCE = 0.005
# A blank between catches of more than this share of the total is a hole, not an idle year.
_MATERIAL_SHARE = 0.02


@dataclass(frozen=True)
class Catch:
    """`is_cmsy` marks CMSY's layout, whose column ``bt`` is an index."""

    total: pd.Series
    unit: str
    is_cmsy: bool


def read_catch(source: Source) -> Catch:
    yearly = read_yearly(source, _catch_columns, limits.FLEETS)
    for name in yearly.values:
        check_not_negative(yearly.values[name], yearly.place)
    total, used = _total(yearly)
    is_cmsy = is_cmsy_layout(yearly.table)
    if is_cmsy and total.notna().any():  # CMSY pads a stock's years with NA
        total = total.loc[total.first_valid_index() : total.last_valid_index()]
    total = total.rename("catch")
    check_catch(total, yearly.place)
    for change in unit_changes(total.to_frame()):
        source.caution(change)
    units = {words.catch_unit(name) for name in (yearly.headers if yearly.is_long else used)}
    return Catch(total, units.pop() if len(units) == 1 else "", is_cmsy)


def _catch_columns(source: Source, cells: dict[str, list[Cell]]) -> list[str]:
    has_catch = any(words.CATCH.found_in(name) and _WHOLE.is_all_of(name) for name in cells)
    aside = [name for name in cells if _is_not_catch(name, cells[name], has_catch)]
    if {"c"} < set(map(words.fold, cells)) <= {"c", "i", "u", "e"}:  # the textbook's symbols
        aside = [name for name in cells if words.fold(name) != "c"]
    if len(aside) == len(cells):
        raise source.error(
            f"there is no column of catch, only {some(aside)}. Check that the catch and index files are not "
            f"swapped, or set {_columns(aside[:1])}."
        )
    if aside:
        (source.remark if has_catch else source.caution)(f"did not count {some(aside)} as catch.")
    return [name for name in cells if name not in aside]


def _is_plain_catch(name: str) -> bool:
    """``Catch (t)``, but not ``Gillnet catch`` or ``catch2``."""
    return words.CATCH.is_all_of(name) and not any(map(str.isdigit, words.without_brackets(name)))


def _is_not_catch(name: str, cells: list[Cell], has_catch: bool) -> bool:
    if words.is_rate(name) or words.is_effort(name) or words.NOT_CATCH.found_in(name):
        return True
    if has_catch and (words.fold(name) in ("bt", "f") or words.EFFORT_OR_FLEET.is_all_of(name)):
        return True
    if words.ERROR.found_in(name) or words.BOUND.found_in(name):
        # Among countries, SE is Sweden and CV is Cabo Verde.
        return has_catch or all(shown(cell)[:2] in ("0.", "0,") for cell in cells if is_number(cell))
    return False


def _columns(names: list[str]) -> str:
    return f"columns = {json.dumps(names, ensure_ascii=False)}"


def _total(yearly: Yearly) -> tuple[pd.Series, list[str]]:
    """The total catch, and the columns that it came from."""
    source, values = yearly.table.source, yearly.values
    names = list(values)
    if len(names) == 1:
        return values[names[0]], names
    if len({words.catch_unit(name) for name in names} - {""}) > 1:
        raise source.error(
            f"{some(names)} are in different units. Convert them to one, or choose, as in {_columns(names[:1])}."
        )
    if not source.hints.columns and (whole := _column_of_totals(yearly)):
        parts = [name for name in names if name != whole and not _is_total(name)]
        total = values[whole]
        if total.isna().any() and _adds_up(values, whole, parts)[total.notna()].all():
            source.remark(f"summed the other columns where {whole} is blank.")
            total = total.fillna(_sum(yearly, parts))
        return total, [whole]
    fleet_like = words.CATCH | words.GEAR | words.FLEET | words.DISCARDS
    if yearly.is_long or source.hints.columns or any(map(fleet_like.found_in, names)):
        source.remark(f"summed {some(names, 12)}.")
    else:
        source.caution(
            f"summed {some(names, 12)}, as fleets that fish one stock. If they are not, choose with columns."
        )
    return _sum(yearly, names), names


def _is_total(name: str) -> bool:
    return words.TOTAL.found_in(name) and not _OTHER.found_in(name)


def _adds_up(values: pd.DataFrame, whole: str, parts: list[str]) -> pd.Series:
    """By year, whether `whole` is the sum of `parts`."""
    rounded = bool((values[whole].dropna() % 1 == 0).all()) and values[whole].max() > 20 * len(parts)
    slack = _TOTAL_TOLERANCE * values[whole] + rounded * (len(parts) + 1) / 2
    return (values[parts].sum(axis=1) - values[whole]).abs() <= slack


def _column_of_totals(yearly: Yearly) -> str | None:
    """The one column that is the whole catch, or None if the columns are parts to be summed."""
    source, values = yearly.table.source, yearly.values
    names = list(values)
    totals = [name for name in names if _is_total(name)]
    plain = list(filter(_is_plain_catch, names))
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
    if _WHOLE.is_all_of(whole) and exceeds and (selection or blanks_explain):
        source.caution(f"used {whole}, which is more than the sum of {some(parts)}.")
        return whole
    year = differs.idxmax()
    raise InputError(
        f"{yearly.place(year, whole)}: {whole} is {values[whole][year]:,.10g} in {year}, but {some(parts)} "
        f"come{'s' * (len(parts) == 1)} to {summed[year]:,.10g}. Correct it, or choose what to use: "
        f"{_columns([whole])}, or the columns to add up."
    )


def _check_all_are_fleets(yearly: Yearly, has_plain_catch: bool) -> None:
    source, values = yearly.table.source, yearly.values
    names = list(values)
    said_catch = [words.CATCH.found_in(name) or bool(words.catch_unit(name)) for name in names]
    known = [
        said or (words.GEAR | words.FLEET | words.DISCARDS).found_in(name)
        for said, name in zip(said_catch, names, strict=True)
    ]
    versions = any(words.VERSION.found_in(name) and words.CATCH.found_in(name) for name in names)
    effort = any(words.EFFORT_OR_FLEET.is_all_of(name) for name in names) and not yearly.is_long
    if has_plain_catch or versions or effort or (any(map(words.CATCH.found_in, names)) and not all(known)):
        raise _undecided(source, names, f"it is not clear whether {some(names)} are all parts of the catch")
    # Only the largest column can be the sum of the rest.
    largest = str(values.sum().idxmax())
    parts = [name for name in names if name != largest]
    if len(parts) > 1 and _adds_up(values, largest, parts)[values[largest].notna()].all():
        if not (words.GEAR | words.FLEET).found_in(largest):
            raise _undecided(
                source,
                [largest, *parts],
                f"{largest} equals the sum of {some(parts)}, so it may be their total",
            )
        source.caution(
            f"{largest} equals the sum of the other fleets. If it is their total, rename it Total."
        )


def _undecided(source: Source, names: list[str], cause: str) -> InputError:
    listed = _columns(names) if len(names) <= 6 else "a list of them in columns"
    return source.error(f"{cause}. Choose one with {_columns(names[:1])}, or add several up with {listed}.")


def _sum(yearly: Yearly, fleets: list[str]) -> pd.Series:
    source, values = yearly.table.source, yearly.values[fleets]
    total = values.sum(axis=1, min_count=1)
    if source.hints.blank_catch == "zero":
        total = total.fillna(0.0)
    blank = values.isna().mul(total.notna(), axis=0)
    if blank.any(axis=None):
        source.remark(f"counted blanks in {some(blank.columns[blank.any()])} as no catch.")
    if source.hints.blank_catch is None:
        _check_holes(yearly, values, blank, total)
    return total


def _check_holes(yearly: Yearly, values: pd.DataFrame, blank: pd.DataFrame, total: pd.Series) -> None:
    """A fleet's blank is no catch before it starts, after it stops, or where a dash says so."""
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
        raise InputError(
            f"{yearly.place(year, name)}: the catch of {name} is missing for {year}, between years with a catch. "
            'Give an estimate or 0, or set blank_catch = "zero".'
        )
