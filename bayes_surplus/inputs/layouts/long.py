"""A row for each year and fleet, index or season: ``year, fleet, catch``. It has one column of values."""

from collections.abc import Callable

from bayes_surplus.inputs import words
from bayes_surplus.inputs.layouts.evidence import plausible_columns
from bayes_surplus.inputs.layouts.grid import Grid
from bayes_surplus.inputs.layouts.headers import chosen
from bayes_surplus.inputs.layouts.table import some
from bayes_surplus.inputs.layouts.yearly import Found, Series, asked_for
from bayes_surplus.inputs.source import Source, keyed

NAME = "a long table"
_VALUE = words.Vocabulary(
    "value values valeur valor valore wert nilai obs estimate est mean quantity amount weight"
)


def applies(grid: Grid) -> bool:
    return bool(grid.labels)


def read(grid: Grid) -> Found:
    table, source = grid.table, grid.table.source
    series = by_label(asked_for(table, grid.columns) or _values(source, plausible_columns(grid)))
    source.remark(f"read a long table, with rows for {some(series)}.")
    if asked := asked_for(table, series):
        return grid.found(asked)
    return grid.found(chosen(source, series) if len(series) > 1 else series)


def _values(source: Source, columns: Series) -> Series:
    """The one column of values; or several that are each named as a part of the catch, such as gears."""
    columns = chosen(source, columns)
    names = list(columns)
    is_catch = source.role == "catch"
    parts = words.GEAR | words.DISCARDS | words.LANDINGS if is_catch else words.GEAR
    if len(names) == 1 or all(map(parts.found_in, names)):
        return columns
    signs: list[Callable[[str], bool]] = [words.is_rate, _VALUE.is_all_of]
    if is_catch:
        signs = [words.is_total, lambda name: words.is_plain_catch(name) and not parts.found_in(name)]
        signs += [words.is_catch, _VALUE.is_all_of, lambda name: bool(words.catch_unit(name))]
    named = next((found for sign in signs if (found := list(filter(sign, names)))), names)
    if len(named) > 1:
        parts_too = f" If they are all parts of the catch, set {keyed(named)}." if is_catch else ""
        raise source.error(
            f"a long table has one column of values, and {some(named)} could each be it. Choose one: "
            f"{' or '.join(keyed([name]) for name in named[:4])}.{parts_too}"
        )
    if is_catch and words.LANDINGS.found_in(named[0]):
        named += filter(words.DISCARDS.found_in, names)
    source.remark(
        f"took the values from {some(named)}, and skipped {some(name for name in names if name not in named)}."
    )
    return {name: columns[name] for name in named}


def by_label(columns: Series) -> Series:
    divided: Series = {}
    spelling: dict[str, str] = {}
    for header, entries in columns.items():
        for entry in entries:
            name = f"{entry.label} {header}".strip() if len(columns) > 1 or not entry.label else entry.label
            divided.setdefault(spelling.setdefault(name.casefold(), name), []).append(entry)
    return divided
