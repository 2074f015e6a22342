"""Named series by year, from a table that is wide, long, or in blocks side by side."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from bayes_surplus.inputs import limits, words
from bayes_surplus.inputs.numbers import Cell, is_missing, is_number, shown
from bayes_surplus.inputs.source import Row, Source
from bayes_surplus.inputs.table import (
    Table,
    check_columns_exist,
    check_unnamed,
    is_summary,
    keyed_rows,
    named_like,
    notation_of,
    remark_skipped,
    remark_unused,
    some,
)
from bayes_surplus.inputs.years import is_year, season_start, year_of, yearly_table

Picker = Callable[[Source, dict[str, list[Cell]]], list[str]]
"""Given each series' cells, returns the names of those that hold what is being read."""

_DIVIDES = words.FLEET | words.SERIES
_DESCRIBES = words.COMMENT | words.STOCK | words.UNIT | words.DATE
_PART_OF_YEAR = words.MONTH | words.QUARTER


class Entry(NamedTuple):
    year: int
    row: Row
    column: int

    @property
    def cell(self) -> Cell:
        return self.row.at(self.column)


@dataclass(frozen=True)
class Yearly:
    """`values` has a row for each year in the file. `headers` are the names of the columns that were read."""

    table: Table
    values: pd.DataFrame
    entries: dict[str, dict[int, Entry]]
    headers: list[str]
    is_long: bool

    def place(self, year: int, name: str) -> str:
        for series in (self.entries.get(name, {}), *self.entries.values()):
            if year in series:
                return self.table.place(series[year].row)
        return self.table.source.place


def read_yearly(source: Source, pick: Picker, most: int) -> Yearly:
    """Read the series that `pick`, or the key `columns`, chooses: at `most` so many."""
    table, year_columns = yearly_table(source)
    limits.check_limit(source.place, len(table.names), limits.FLEETS, "columns")
    by_header: dict[str, list[Entry]] = {}
    labels: dict[tuple[int, int], str] = {}
    for key, columns in _blocks(table, year_columns).items():
        block, measures, dividers = _read_block(table, key, columns)
        for at in measures:
            name = _same_header(table.names[at], by_header if key != year_columns[0] else {}) or source.role
            if key == year_columns[0] and name in by_header:
                raise source.error(f'two columns are headed "{name}". Rename or remove one.')
            entries = (Entry(year_of(row.at(key)) or 0, row, at) for row in block.rows)
            by_header.setdefault(name, []).extend(entries)
            for row in block.rows if dividers else ():
                labels[row.number, at] = " ".join(shown(row.at(divider)) for divider in dividers).strip()
    if not any(by_header.values()):
        raise source.error("there are no numbers beside the years. Add a column of them, with a header.")

    check_columns_exist(source, [*by_header, *dict.fromkeys(labels.values())])
    series = _chosen(source, by_header, pick)
    headers = list(series)
    if labels:
        series = _by_label(series, labels)
        source.remark(f"read a long table, with rows for {some(series)}.")
        series = _chosen(source, series, pick) if len(series) > 1 else series
    limits.check_limit(source.place, len(series), most, "series")
    if len(year_columns) > 1:
        source.remark(f"joined {len(year_columns)} blocks of years.")

    by_year = {name: _one_a_year(table, name, entries) for name, entries in series.items()}
    printed = len(year_columns) > 1 and "year" in words.words(table.names[year_columns[0]])
    notation = notation_of(table, (e.cell for entries in series.values() for e in entries), printed=printed)
    values = {
        name: {year: table.read(notation, entry.row, entry.column) for year, entry in entries.items()}
        for name, entries in by_year.items()
    }
    frame = pd.DataFrame(values, dtype=float).sort_index().rename_axis("year")
    return Yearly(table, frame, by_year, headers, bool(labels))


def _blocks(table: Table, year_columns: list[int]) -> dict[int, list[int]]:
    """Each column of years with the columns that go with it: those to its right, up to the next."""
    starts = [0, *year_columns[1:], len(table.names)]
    if len(year_columns) > 1 and year_columns[0] > 0 and year_columns[-1] == len(table.names) - 1:
        starts = [0, *(at + 1 for at in year_columns)]
    return {
        key: [at for at in range(start, end) if at != key]
        for key, start, end in zip(year_columns, starts, starts[1:], strict=False)
    }


def _same_header(name: str, earlier: dict[str, list[Entry]]) -> str:
    """A later block's header as the first block wrote it. R and pandas make it ``Catch.1``."""
    stems = [name, re.sub(r"(\.+|_)\d$", "", name), words.without_brackets(name)]
    same = next(iter(named_like(stems, list(earlier)).values()), name)
    units = {words.catch_unit(name), words.catch_unit(same)} - {""}
    return same if len(units) < 2 else name


def _read_block(table: Table, key: int, columns: list[int]) -> tuple[Table, list[int], list[int]]:
    """The block's rows of data, its columns of numbers, and the columns that divide a long table."""
    source = table.source
    years = {year_of(cell) for cell in table.column(key)}
    limits.check_limit(source.place, len(years) - 1, limits.YEARS, "years")
    dated = replace(table, rows=[row for row in table.rows if is_year(row.at(key))])
    if not dated.rows:
        return dated, [], []
    measures, others = _sort_columns(dated, key, columns)
    if any(_DIVIDES.found_in(table.names[at]) for at in others):
        table = _years_filled_down(table, key, others)
    block = _without_year_notes(keyed_rows(table, key, measures, is_year, "a year"), key, measures)
    _remark_on_years(block, key)
    dividers = _dividers(block, key, others)
    remark_unused(
        table, [at for at in others if at not in dividers and not words.STOCK.found_in(table.names[at])]
    )
    return block, measures, dividers


def _sort_columns(table: Table, key: int, columns: list[int]) -> tuple[list[int], list[int]]:
    """The columns of measurements, and the others that hold anything."""
    repeats = len(set(table.column(key))) < len(table.rows) / 1.5
    measures: list[int] = []
    unnamed: list[int] = []
    others, empty = [], []
    for at in columns:
        name, cells = table.names[at], [cell for cell in table.column(at) if not is_missing(cell)]
        coded = words.FLEET.is_all_of(name) or words.SERIES.is_all_of(name) or _PART_OF_YEAR.is_all_of(name)
        descriptive = _DESCRIBES.is_all_of(name)
        if not cells:
            empty += [at] if name else []
        elif (
            descriptive
            or (coded and repeats and len(set(cells)) <= len(cells) / 2)
            or not _numeric(name, cells)
        ):
            others.append(at)
        elif at < key and (not name or table.is_counter(at)):
            table.source.remark("skipped the column of row names.")
        elif words.ROW_NUMBER.is_all_of(name) and table.is_counter(at) and len(columns) > 1:
            others.append(at)
        else:
            (measures if name else unnamed).append(at)
    if len(unnamed) == 1 and not measures and not empty:
        return unnamed, others
    if unnamed and not any(table.names[at] for at in columns):
        raise table.source.error(
            "its columns have no names. Add a header row, such as: year, gillnet, seine."
        )
    # CMSY reads its columns by name, and its own catch file has scratch work beside them.
    for at in () if is_cmsy_layout(table) else unnamed:
        check_unnamed(table, at)
    blank_catch = [at for at in empty if words.CATCH.is_all_of(table.names[at])]
    measures = sorted(measures + (blank_catch if table.source.role == "catch" else []))
    return measures, others + [at for at in empty if at not in measures]


def is_cmsy_layout(table: Table) -> bool:
    return {"yr", "ct", "bt"} <= set(map(words.fold, table.names))


def _numeric(name: str, cells: list[Cell]) -> bool:
    """Whether a column is meant to hold numbers, even if some of them are mistyped."""
    with_units = sum(bool(re.fullmatch(r"[~<>≈]?[\d.,\s]+ [^\W\d]{1,7}", shown(cell))) for cell in cells)
    if with_units > len(cells) / 2 or words.CATCH.is_all_of(name):
        return True
    numbers = sum(map(is_number, cells))
    return numbers > len(cells) / 2 if _DIVIDES.is_all_of(name) else numbers > 0


def _years_filled_down(table: Table, key: int, labels: list[int]) -> Table:
    """In a long table the year may be written once, in a merged cell, for all its fleets."""
    rows: list[Row] = []
    for row in table.rows:
        named = [row.at(at) for at in labels if row.at(at) != "" and _DIVIDES.found_in(table.names[at])]
        if rows and row.at(key) == "" and named and not any(map(is_summary, named)):
            row = Row(row.number, [*row.cells[:key], rows[-1].at(key), *row.cells[key + 1 :]])
        rows.append(row)
    return replace(table, rows=rows)


def _without_year_notes(table: Table, key: int, measures: list[int]) -> Table:
    """Drop closing notes that start like a row of data: "2018, preliminary" or "1 Provisional"."""
    rows = list(table.rows)
    seen = Counter(table.column(key))
    while len(rows) > 1 and len(rows[-1].cells) <= key + 2:
        cells = [rows[-1].at(at) for at in measures]
        wordy = not any(map(is_number, cells)) and not all(map(is_missing, cells))
        if not wordy or (seen[rows[-1].at(key)] == 1 and len(shown(rows[-1].at(key))) > 1):
            break
        rows.pop()
    remark_skipped(table.source, table.rows[len(rows) :], "as notes", table.axis)
    return replace(table, rows=rows)


def _remark_on_years(table: Table, key: int) -> None:
    for cell in table.column(key):
        if not is_number(cell) or season_start(shown(cell)):
            table.source.remark(f'read "{cell}" as the year {year_of(cell)}.')
            return


def _dividers(table: Table, key: int, others: list[int]) -> list[int]:
    """The columns whose labels say which series a row belongs to."""
    source, rows = table.source, len(table.rows)
    repeats = len({year_of(cell) for cell in table.column(key)}) < rows
    dividers = []
    for at in others:
        name, labels = table.names[at], Counter(map(shown, table.column(at)))
        if words.UNIT.is_all_of(name) and source.role == "catch" and len(labels) > 1:
            if len({words.catch_unit(label) for label in labels} - {""}) > 1:
                raise source.error(f"its rows are in different units ({some(labels)}). Convert them to one.")
            continue
        if len(labels) < 2 or words.UNIT.is_all_of(name) or words.STOCK.found_in(name):
            continue
        if named_like(source.hints.columns or (), list(labels)):
            dividers.append(at)
        elif words.COMMENT.found_in(name) or len(labels) > rows / 1.5:
            continue
        elif source.role != "catch":
            known = _DIVIDES.found_in(name) or words.is_rate(name) or (repeats and "" not in labels)
            dividers += [at] if known and not _PART_OF_YEAR.found_in(name) else []
        elif (repeats and (_DIVIDES | _PART_OF_YEAR).found_in(name)) or (
            repeats and "" not in labels and sum(map(words.GEAR.found_in, labels)) >= len(labels) / 2
        ):
            dividers.append(at)
    return dividers


def _chosen(source: Source, series: dict[str, list[Entry]], pick: Picker) -> dict[str, list[Entry]]:
    names = list(named_like(source.hints.columns or (), list(series)).values())
    names = names or pick(
        source, {name: [entry.cell for entry in entries] for name, entries in series.items()}
    )
    return {name: series[name] for name in names}


def _by_label(series: dict[str, list[Entry]], labels: dict[tuple[int, int], str]) -> dict[str, list[Entry]]:
    divided: dict[str, list[Entry]] = {}
    spelling: dict[str, str] = {}
    for header, entries in series.items():
        for entry in entries:
            label = labels.get((entry.row.number, entry.column), "")
            name = f"{label} {header}".strip() if len(series) > 1 or not label else label
            divided.setdefault(spelling.setdefault(name.casefold(), name), []).append(entry)
    return divided


def _one_a_year(table: Table, name: str, entries: list[Entry]) -> dict[int, Entry]:
    by_year: dict[int, Entry] = {}
    for entry in entries:
        first = by_year.setdefault(entry.year, entry)
        if first is not entry:
            cure = "Remove or sum one of them." if table.source.role == "catch" else "Remove one of them."
            if len({other.year for other in entries}) < len(entries) / 1.5:
                cure = 'Give one row a year, or tell the rows apart in a column headed "fleet".'
            of = f" for {name}" if name not in table.names else ""
            values = " and ".join(shown(each.cell) or "blank" for each in (first, entry))
            raise table.error(entry.row, f"the year {entry.year} appears twice{of} ({values}). {cure}")
    return by_year
