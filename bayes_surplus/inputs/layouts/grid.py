"""A table that no program's format explains, sorted into years, times of year, labels and columns of numbers."""

import datetime
import math
import re
from collections import Counter
from dataclasses import dataclass, replace

from bayes_surplus.inputs import limits, words
from bayes_surplus.inputs.cells.numbers import Cell, DateCell, Faulty, is_missing, is_number, shown
from bayes_surplus.inputs.cells.workbook_faults import UNSAVED
from bayes_surplus.inputs.cells.years import fraction_of, fractions_of, is_year, season_start, year_of
from bayes_surplus.inputs.layouts.times import TimeColumn, time_column, time_of
from bayes_surplus.inputs.layouts.year_table import yearly_table
from bayes_surplus.inputs.rules import naming
from bayes_surplus.inputs.rules.accounting import (
    check_unnamed,
    is_summary,
    keyed_rows,
    leave_out_columns,
    leave_out_notes,
    without_switched_off,
)
from bayes_surplus.inputs.source import Row, Source
from bayes_surplus.inputs.table import Table, check_columns_exist, named_like, some
from bayes_surplus.inputs.yearly import Entry, Found, Series

_DIVIDES = words.FLEET | words.SERIES
_DESCRIBES = words.COMMENT | words.STOCK | words.UNIT | words.DATE
_PART_OF_YEAR = words.MONTH | words.QUARTER


@dataclass(frozen=True)
class Grid:
    """`columns` are those of numbers, by header. `blocks` is how many columns of years stand side by side."""

    table: Table
    columns: Series
    blocks: int

    @property
    def labels(self) -> list[str]:
        """The series that the rows of a long table belong to."""
        return list(
            dict.fromkeys(entry.label for each in self.columns.values() for entry in each if entry.label)
        )

    def found(self, series: Series) -> Found:
        """With the unit, if the headers of these series give one."""
        used = {entry.column for each in series.values() for entry in each[:1]}
        units = {words.catch_unit(self.table.names[at]) for at in used} - {""}
        # Blocks under "Year" are pasted from a paper in English.
        printed = self.blocks > 1 and any("year" in words.words(name) for name in self.table.names)
        return Found(self.table, series, units.pop() if len(units) == 1 else "", is_printed=printed)


def read_grid(source: Source) -> Grid:
    table, year_columns = yearly_table(source)
    limits.check_limit(source.place, len(table.names), limits.FLEETS, "columns")
    table = without_switched_off(table)
    if len(year_columns) > 1 and year_columns[0] == 0 and year_columns[-1] == len(table.names) - 1:
        year_columns = [at for at in year_columns if at < year_columns[-1] or _is_whole(table, at)]
    by_header: Series = {}
    labels: list[str] = []
    for key, columns in _blocks(table, year_columns).items():
        block, block_labels = _read_block(table, key, columns)
        labels += block_labels
        for at, entries in block.items():
            name = _same_header(table.names[at], by_header if key != year_columns[0] else {}) or source.role
            if key == year_columns[0] and name in by_header:
                raise source.error(f'two columns are headed "{name}". Rename or remove one.')
            by_header.setdefault(name, []).extend(entries)
    if not any(by_header.values()):
        raise source.error("there are no numbers beside the years. Add a column of them, with a header.")
    if len(year_columns) > 1:
        source.remark(f"joined {len(year_columns)} blocks of years.")
    grid = Grid(table, by_header, len(year_columns))
    if source.hints.columns:
        series = [f"{label} {header}" for label in grid.labels for header in by_header]
        check_columns_exist(source, [*by_header, *grid.labels, *series, *labels])
    return grid


def _is_whole(table: Table, at: int) -> bool:
    """A last column of times such as 1995.5 starts no block: it belongs to the values before it."""
    return all(math.isnan(fraction_of(cell)) for cell in table.column(at))


def _blocks(table: Table, year_columns: list[int]) -> dict[int, list[int]]:
    """Each column of years with the columns that go with it: those to its right, up to the next."""
    starts = [0, *year_columns[1:], len(table.names)]
    if len(year_columns) > 1 and year_columns[0] > 0 and year_columns[-1] == len(table.names) - 1:
        starts = [0, *(at + 1 for at in year_columns)]
    return {
        key: [at for at in range(start, end) if at != key]
        for key, start, end in zip(year_columns, starts, starts[1:], strict=False)
    }


def _same_header(name: str, earlier: Series) -> str:
    """A later block's header as the first block wrote it. R and pandas make it ``Catch.1``."""
    stems = [name, re.sub(r"(\.+|_)\d$", "", name), words.without_brackets(name)]
    same = next(iter(named_like(stems, list(earlier)).values()), name)
    units = {words.catch_unit(name), words.catch_unit(same)} - {""}
    return same if len(units) < 2 else name


def _read_block(table: Table, key: int, columns: list[int]) -> tuple[dict[int, list[Entry]], list[str]]:
    """The entries of each column of numbers, and the labels that tell rows apart."""
    source = table.source
    years = {year_of(cell) for cell in table.column(key)}
    limits.check_limit(source.place, len(years) - 1, limits.YEARS, "years")
    dated = replace(table, rows=[row for row in table.rows if is_year(row.at(key))])
    if not dated.rows:
        return {}, []
    measures, others = _sort_columns(dated, key, columns)
    if any(_DIVIDES.found_in(table.names[at]) for at in others):
        table = _years_filled_down(table, key, others)
    block = _without_year_notes(keyed_rows(table, key, measures, is_year, "a year"), key, measures)
    _remark_on_years(block, key)
    times = _time_columns(block, key, measures, others)
    measures = [at for at in measures if at not in times]
    seasons = [
        at for at, time in times.items() if time.seasons and source.role == "catch" and _repeats(block, key)
    ]
    dividers = sorted(_dividers(block, key, [at for at in others if at not in times]) + seasons)
    used = {*dividers, *(times if source.role != "catch" else ())}
    unused = [at for at in sorted({*others, *times} - used) if not words.STOCK.found_in(table.names[at])]
    leave_out_columns(table, unused, "as labels, notes or blanks")
    fleets = [at for at in dividers if at in seasons or _holds_fleets(block, at)]
    entries = [
        Entry(year_of(row.at(key)) or 0, row, key, _label(row, dividers), timing, fleet=_label(row, fleets))
        for row, timing in zip(block.rows, fractions_of(block.column(key)), strict=True)
    ]
    skipped = _rows_not_asked_for(block, dividers)
    by_column = {
        at: [
            entry
            for entry in _entries(entries, at, time_of(block, at, measures, times, seasons))
            if entry.row.number not in skipped
        ]
        for at in measures
    }
    return by_column, list(dict.fromkeys(shown(cell) for at in dividers for cell in block.column(at)))


def _rows_not_asked_for(table: Table, dividers: list[int]) -> set[int]:
    """The key ``columns`` may name some of a column's labels."""
    skipped: set[int] = set()
    for at in dividers if table.source.hints.columns else ():
        labels = list(dict.fromkeys(map(shown, table.column(at))))
        asked = named_like(table.source.hints.columns or (), labels).values()
        if asked and (others := [label for label in labels if label not in asked]):
            table.source.remark(f"skipped the rows of {some(others)}, which the key columns does not list.")
            skipped |= {row.number for row in table.rows if shown(row.at(at)) in others}
    return skipped


def _label(row: Row, columns: list[int]) -> str:
    return " ".join(shown(row.at(at)) for at in columns).strip()


def _holds_fleets(table: Table, at: int) -> bool:
    """Whether a column's header says that its labels are shares of one fishery."""
    name = table.names[at]
    if (words.FLEET | _PART_OF_YEAR).found_in(name):
        return True
    labels = sorted(set(map(shown, table.column(at))))
    return words.SERIES.is_all_of(name) and not any(map(is_number, labels)) and naming.are_numbered(labels)


def _repeats(table: Table, key: int) -> bool:
    return len({year_of(cell) for cell in table.column(key)}) < len(table.rows)


def _time_columns(table: Table, key: int, measures: list[int], others: list[int]) -> dict[int, TimeColumn]:
    """The columns that say when in the year a value was observed. One column of numbers always remains."""
    asked = named_like(table.source.hints.columns or (), table.names).values()
    times: dict[int, TimeColumn] = {}
    for at in [*others, *measures]:
        rest = [other for other in measures if other != at and other not in times]
        if rest and table.names[at] not in asked and (time := time_column(table, key, at, rest)):
            times[at] = time
    return times


def _entries(rows: list[Entry], at: int, time: TimeColumn | None) -> list[Entry]:
    entries = [entry._replace(column=at) for entry in rows]
    if time is None:
        return entries
    timed = [
        entry._replace(year=entry.year + math.floor(offset), timing=offset % 1, season=season)
        if offset == offset
        else entry
        for entry, offset, season in zip(
            entries, time.offsets, time.seasons or [None] * len(entries), strict=True
        )
    ]
    # A value may have moved to the next year, whose own row is then blank.
    moved = {(new.year, new.label) for old, new in zip(entries, timed, strict=True) if new.year != old.year}
    return [entry for entry in timed if not (is_missing(entry.cell) and (entry.year, entry.label) in moved)]


def _sort_columns(table: Table, key: int, columns: list[int]) -> tuple[list[int], list[int]]:
    """The columns of measurements, and the others that hold anything."""
    repeats = len(set(table.column(key))) < len(table.rows) / 1.5
    has_months = bool(table.find(words.MONTH.is_all_of))
    measures: list[int] = []
    unnamed: list[int] = []
    others, empty = [], []
    for at in columns:
        name, cells = table.names[at], [cell for cell in table.column(at) if not is_missing(cell)]
        coded = words.FLEET.is_all_of(name) or words.names_code(name) or _PART_OF_YEAR.is_all_of(name)
        is_counted_off = words.STOCK.found_in(name) and name[-1].isdigit()
        descriptive = (_DESCRIBES.is_all_of(name) and not is_counted_off) or (
            words.DAY.is_all_of(name) and has_months
        )
        if not cells:
            empty += [at] if name else []
        elif (
            descriptive
            or (coded and repeats and len(set(cells)) <= len(cells) / 2)
            or (repeats and len(columns) > 1 and _is_code(table, key, at))
            or not (_numeric(name, cells) or _is_spoilt(table, key, at))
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
    for at in unnamed:
        check_unnamed(table, at)
    if table.source.role == "catch":
        _check_catch_is_filled(table, measures, empty)
    return measures, others + empty


def _check_catch_is_filled(table: Table, measures: list[int], empty: list[int]) -> None:
    """Another column must not stand in for an empty one of catch, unless it is named as a part of the catch."""
    if not table.source.hints.columns and not any(
        naming.names_part_of_catch(table.names[at]) for at in measures
    ):
        for at in empty:
            if (words.CATCH | words.WEIGHT).is_all_of(table.names[at]):
                raise table.source.error(
                    f"the column {table.names[at]} is empty. Fill in the catch of each year."
                )


def _is_code(table: Table, key: int, at: int) -> bool:
    """Whether a few whole numbers, under a header that says nothing, tell each year's rows apart."""
    name, codes = table.names[at], list(map(shown, table.column(at)))
    if (
        words.is_fleet(name)
        or words.is_rate(name)
        or words.COUNT.found_in(name)
        or not all(map(str.isdecimal, codes))
    ):
        return False
    most_rows = max(Counter(table.column(key)).values())
    apart = len(set(zip(table.column(key), codes, strict=True))) == len(codes)
    return apart and len(set(codes)) <= min(most_rows, len(codes) / 3) and not words.is_effort(name)


def _is_spoilt(table: Table, key: int, at: int) -> bool:
    """Whether a column without numbers was meant to have them: it holds errors, bare formulas or absurd dates."""
    name, rows = table.names[at], [row for row in table.rows if not is_missing(row.at(at))]
    cells = [row.at(at) for row in rows]
    if (_DESCRIBES | _DIVIDES).is_all_of(name) or words.DATE.found_in(name) or words.COMMENT.found_in(name):
        return False
    if all(
        isinstance(cell, DateCell) or (is_year(cell) and re.search(r"\d[-/.]\d+[-/.]\d", shown(cell)))
        for cell in cells
    ):
        pairs = sorted((year_of(row.at(key)) or 0, year_of(row.at(at)) or 0) for row in rows)
        return words.is_fleet(name) or not _true_dates(pairs)
    if words.is_total(name) and set(cells) == {UNSAVED}:  # The fleets will be summed anyway.
        return False
    return any(isinstance(cell, Faulty) and not isinstance(cell, DateCell) for cell in cells)


def _true_dates(pairs: list[tuple[int, int]]) -> bool:
    """Given each row's year and its date's: whether the dates are those of the samples, or of typing the rows in."""
    dates = [date for _, date in pairs]
    entered = all(max(year, 1990) <= date <= datetime.date.today().year for year, date in pairs)
    in_order = dates == sorted(dates) or min(dates) >= pairs[-1][0]
    return (entered and in_order) or all(abs(date - year) <= 1 for year, date in pairs)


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
    leave_out_notes(table.source, table.rows[len(rows) :], "as notes", table.axis)
    return replace(table, rows=rows)


def _remark_on_years(table: Table, key: int) -> None:
    for cell in table.column(key):
        if not math.isnan(fraction_of(cell)) and table.source.role == "index":
            table.source.remark(
                f"read {shown(cell)} as the year {year_of(cell)} with timing {fraction_of(cell):g}."
            )
            return
        if not is_number(cell) or season_start(shown(cell)):
            table.source.remark(f'read "{cell}" as the year {year_of(cell)}.')
            return


def _dividers(table: Table, key: int, others: list[int]) -> list[int]:
    """The columns whose labels say which series a row belongs to."""
    source, rows = table.source, len(table.rows)
    repeats = _repeats(table, key)
    dividers: list[int] = []
    spare: list[int] = []
    for at in others:
        name, labels = table.names[at], Counter(map(shown, table.column(at)))
        if words.UNIT.is_all_of(name) and source.role == "catch" and len(labels) > 1:
            if len({words.catch_unit(label) for label in labels} - {""}) > 1:
                raise source.error(f"its rows are in different units ({some(labels)}). Convert them to one.")
            continue
        if len(labels) < 2 or words.UNIT.is_all_of(name):
            continue
        if named_like(source.hints.columns or (), list(labels)):
            dividers.append(at)
        elif len(labels) > rows / 1.5:
            continue
        elif words.COMMENT.found_in(name) or _PART_OF_YEAR.found_in(name):
            if repeats and source.role == "catch" and "" not in labels:
                (dividers if _PART_OF_YEAR.found_in(name) else spare).append(at)
        elif source.role != "catch":
            if _DIVIDES.found_in(name) or words.is_rate(name) or (repeats and "" not in labels):
                dividers.append(at)
        elif repeats and _DIVIDES.found_in(name):
            dividers.append(at)
        elif repeats and "" not in labels:
            spare.append(at)

    # Any other column counts if the rows need it to be told apart. Whether they may be summed is asked later.
    def series_years(columns: list[int]) -> int:
        return len({(year_of(row.at(key)), _label(row, columns)) for row in table.rows})

    for at in sorted(spare, key=lambda at: words.COMMENT.found_in(table.names[at])):
        if series_years([*dividers, at]) > series_years(dividers) + 1:
            dividers.append(at)
    return dividers
