"""A row for each fish, or for each sample and length with its count."""

from dataclasses import replace

from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.dates import is_time, month_named
from bayes_surplus.inputs.cells.numbers import is_missing, is_number, quoted, shown
from bayes_surplus.inputs.layouts.lengths.columns import (
    count_column,
    length_columns,
    length_in,
    names_length,
    time_columns,
    time_in,
)
from bayes_surplus.inputs.layouts.lengths.records import (
    CLASS,
    Layout,
    Record,
)
from bayes_surplus.inputs.layouts.table import (
    Table,
    check_unnamed,
    find_header,
    keyed_rows,
    one_stock,
    remark_skipped,
    remark_unused,
    table_at,
)
from bayes_surplus.inputs.length_classes import bounds_of
from bayes_surplus.inputs.source import Row, Source

NAME = "a long table"


def find(source: Source) -> Table | None:
    header = find_header(source.rows, names_length, bounds_of)
    return one_stock(table_at(source, *header)) if header else None


def read(table: Table) -> Layout:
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
    table = keyed_rows(table, lengths[0], counts, bounds_of, CLASS)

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
            raise table.error(row, f"{quoted(cell)} is not {CLASS}. Correct it, or remove the row.")
    remark_skipped(
        table.source, [row for row in table.rows if is_missing(row.at(length))], "without a length"
    )
    return replace(table, rows=[row for row in table.rows if not is_missing(row.at(length))])
