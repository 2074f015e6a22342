"""The layouts of length data, each turned into the same records of time, length and count."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from bayes_surplus.inputs import limits, words
from bayes_surplus.inputs.dates import is_time, month_named
from bayes_surplus.inputs.length_classes import RowKind, bounds_of
from bayes_surplus.inputs.length_columns import (
    TIME,
    asked_for,
    count_column,
    length_columns,
    length_in,
    names_length,
    time_columns,
    time_in,
)
from bayes_surplus.inputs.numbers import Cell, is_missing, is_number, quoted, shown
from bayes_surplus.inputs.source import Row, Source
from bayes_surplus.inputs.table import (
    TITLE_ROWS,
    Table,
    check_columns_exist,
    check_unnamed,
    find_header,
    is_summary,
    keyed_rows,
    one_stock,
    remark_skipped,
    remark_unused,
    spread_right,
    table_at,
)
from bayes_surplus.inputs.years import is_calendar_year

_CLASS = "a length or a class"
_MONTH_NUMBERS = {str(month) for month in range(1, 13)}


class Record(NamedTuple):
    """`column` is where `row` holds the number of fish; None where the row is one fish."""

    time: Cell
    length: Cell
    row: Row
    column: int | None


@dataclass(frozen=True)
class Layout:
    """`header` is that of the lengths."""

    table: Table
    header: str
    records: list[Record]
    rows: RowKind = "classes"


def read_layout(source: Source) -> Layout:
    rows = source.rows
    header = find_header(rows, names_length, bounds_of)
    for top in range(min(len(rows) - 1, header[0] + 1 if header else TITLE_ROWS)):
        names = [shown(cell) for cell in rows[top].cells]
        if _classes_across(rows[top]):
            return _samples_down(_table_under(source, top, names))
        if not header and _dates_across(rows[top], rows[top + 1]):
            corner = [] if is_time(names[0]) else [names.pop(0)]
            return _classes_down(_table_under(source, top, [" ".join(["length", *corner]), *names]))
    if not header:
        cause = "it has a header but no rows of data" if len(rows) == 1 else "no lengths were found"
        raise source.error(
            f'{cause}. Give a column headed "length", and either a column of counts for each date or year, or '
            'columns headed "date" and "count".'
        )
    table = _under_years_and_months(source, *header) or one_stock(table_at(source, *header))
    check_columns_exist(source, table.names)
    return _classes_down(table) if table.find(is_time) else _long(table)


def _classes_across(row: Row) -> bool:
    classes = [cell for cell in row.cells if bounds_of(cell)]
    labelled = row.at(0) == "" or any(TIME.found_in(cell) or names_length(cell) for cell in row.cells[:4])
    return len(classes) >= 3 and labelled and sum(map(is_time, classes)) < len(classes) / 2


def _dates_across(row: Row, below: Row) -> bool:
    over_classes = bool(bounds_of(below.at(0))) and not is_time(below.at(0))
    return over_classes and sum(map(is_time, row.cells)) >= max(len(row.cells) - 2, 1)


def _table_under(source: Source, top: int, names: list[str], header_rows: int = 1) -> Table:
    remark_skipped(source, source.rows[:top], "above the header")
    body = source.rows[top + header_rows :]
    width = max(len(row.cells) for row in body)
    return one_stock(Table(source, names + [""] * (width - len(names)), body))


def _under_years_and_months(source: Source, top: int, key: int) -> Table | None:
    """The table, if its samples are named in two rows: each year once, above its months."""
    rows = source.rows
    for upper in range(max(top - 1, 0), min(top + 1, len(rows) - 2)):
        months = [shown(cell) for cell in rows[upper + 1].cells]
        spelt = sum(bool(month_named(month)) for month in months) > 1
        numbered = (
            len(months) > key + 2 and not bounds_of(months[key]) and set(months[key + 1 :]) <= _MONTH_NUMBERS
        )
        if (spelt or numbered) and len(months) > key and any(map(is_calendar_year, rows[upper].cells)):
            years = spread_right(shown(rows[upper].at(at)) for at in range(len(months)))
            names = [
                f"{year} {month}" if month and is_calendar_year(year) and not is_summary(month) else month
                for year, month in zip(years, months, strict=True)
            ]
            names[key] = shown(rows[top].at(key))
            return _table_under(source, upper, names, header_rows=2)
    return None


def _classes_down(table: Table) -> Layout:
    lengths, samples = length_columns(table), table.find(is_time)
    limits.check_limit(table.source.place, len(samples), limits.SAMPLES, "samples")
    if not samples:
        raise table.source.error(
            "its columns have no dates or years. Head each with one, such as 2016-01-15."
        )
    table = keyed_rows(table, lengths[0], samples, bounds_of, _CLASS)
    _check_other_columns(table, lengths, samples, "a date or a year, such as 2016-01-15 or 2016")
    samples = asked_for(table, samples) or samples
    records = [
        Record(table.names[at], length_in(row, lengths), row, at) for row in table.rows for at in samples
    ]
    return Layout(table, " ".join(table.names[at] for at in lengths), records)


def _samples_down(table: Table) -> Layout:
    source, names = table.source, table.names
    if source.hints.columns:
        raise source.error(
            "its columns are length classes, so there are none to choose. Remove the key columns."
        )
    classes, times = table.find(bounds_of), time_columns(table) or [0]
    table = keyed_rows(table, times[0], classes, is_time, "a date or a year")
    _check_other_columns(table, times, classes, _CLASS)
    source.remark("read the classes across the top.")
    records = [Record(time_in(table, row, times), names[at], row, at) for row in table.rows for at in classes]
    return Layout(table, " ".join(filter(names_length, names[: classes[0]])), records)


def _check_other_columns(table: Table, keys: list[int], counts: list[int], wanted: str) -> None:
    """Among the counts, a header that cannot be read is a mistake, and not a column of something else."""
    used, unused = {*keys, *counts}, []
    for at, name in enumerate(table.names):
        if at in used or not any(cell != "" for cell in table.column(at)):
            continue
        numeric = any(map(is_number, table.column(at)))
        misspelt = any(map(str.isdigit, name)) or month_named(name) or counts[0] < at < counts[-1]
        if numeric and not name and at > counts[0]:
            check_unnamed(table, at)
        elif numeric and misspelt and not is_summary(name):
            raise table.source.error(
                f"the header {quoted(name)} is not {wanted}. Correct it, or remove the column."
            )
        else:
            unused.append(at)
    remark_unused(table, unused)


def _long(table: Table) -> Layout:
    source, lengths, times = table.source, length_columns(table), time_columns(table)
    if not times and source.hints.year is None:
        for at in table.find(month_named):
            raise source.error(
                f'the header "{table.names[at]}" has no year. Write it as 2016-01 or Jan 2016.'
            )
        raise source.error(
            'its samples have no date or year. Add a column headed "date" or "year"; or, for a single sample, '
            "give its year, as in year = 2020."
        )
    table = _without_totals(table, [*lengths, *times])
    count = count_column(table, [*lengths, *times])
    counts = [] if count is None else [count]
    if count is None:
        table = _measured_fish(table, lengths[0], times)
    table = keyed_rows(table, lengths[0], counts, bounds_of, _CLASS)

    used = [*lengths, *times, *counts]
    for at in table.find(lambda name: not name):
        if at > max(used) and any(map(is_number, table.column(at))):
            check_unnamed(table, at)
    remark_unused(table, [at for at in table.find(bool) if at not in used])
    source.remark("read one fish a row." if count is None else f"read the counts from {table.names[count]}.")
    year = str(source.hints.year)
    records = [
        Record(time_in(table, row, times) if times else year, length_in(row, lengths), row, count)
        for row in table.rows
    ]
    return Layout(table, " ".join(table.names[at] for at in lengths), records, "counts" if counts else "fish")


def _without_totals(table: Table, keys: list[int]) -> Table:
    """Drop a row such as sex "All" where other rows hold the same fish, and any total over times or lengths."""
    labels = {
        cell for cell in {cell for row in table.rows for cell in row.cells} if words.TOTAL.is_all_of(cell)
    }
    if not labels:
        return table
    parts = {tuple(map(row.at, keys)) for row in table.rows if labels.isdisjoint(row.cells)}

    def is_total(row: Row) -> bool:
        key = tuple(map(row.at, keys))
        return not labels.isdisjoint(row.cells) and (key in parts or "" in key or not labels.isdisjoint(key))

    remark_skipped(table.source, list(filter(is_total, table.rows)), "as totals")
    return replace(table, rows=[row for row in table.rows if not is_total(row)])


def _measured_fish(table: Table, length: int, times: list[int]) -> Table:
    """The rows that have a length. A dated row with a mistyped one must not pass for a note."""
    for row in table.rows:
        cell = row.at(length)
        dated = is_time(row.at(times[0])) if times else shown(cell)[:1].isdigit()
        if dated and not bounds_of(cell) and not is_missing(cell):
            raise table.error(row, f"{quoted(cell)} is not {_CLASS}. Correct it, or remove the row.")
    remark_skipped(
        table.source, [row for row in table.rows if is_missing(row.at(length))], "without a length"
    )
    return replace(table, rows=[row for row in table.rows if not is_missing(row.at(length))])
