"""A row for each sample, with the length classes across the top."""

from bayes_surplus.inputs.cells.dates import is_time
from bayes_surplus.inputs.cells.numbers import shown
from bayes_surplus.inputs.layouts.lengths.columns import names_length
from bayes_surplus.inputs.layouts.lengths.records import (
    CLASS,
    Layout,
    Record,
    check_other_columns,
    header_candidates,
    table_under,
    without_totals,
)
from bayes_surplus.inputs.layouts.lengths.times import TIME, Times, find_times, is_month
from bayes_surplus.inputs.length_classes import bounds_of
from bayes_surplus.inputs.rules.accounting import keyed_rows, without_switched_off
from bayes_surplus.inputs.source import Row, Source
from bayes_surplus.inputs.table import Table

NAME = "samples down, classes across"


def find(source: Source) -> Table | None:
    for top in header_candidates(source):
        if _classes_across(source.rows[top], source.rows[top + 1]):
            return table_under(source, top, list(map(shown, source.rows[top].cells)))
    return None


def _classes_across(row: Row, below: Row) -> bool:
    classes = [cell for cell in row.cells if bounds_of(cell)]
    labelled = row.at(0) == "" or any(TIME.found_in(cell) or names_length(cell) for cell in row.cells[:4])
    # Whatever its header, a column of times stands before the classes.
    labelled |= len(classes) > 4 and not any(map(is_time, row.cells)) and is_time(below.at(0))
    return len(classes) >= 3 and labelled and sum(map(is_time, classes)) < len(classes) / 2


def read(table: Table) -> Layout:
    source, names = table.source, table.names
    if source.hints.columns:
        raise source.error(
            "its columns are length classes, so there are none to choose. Remove the key columns."
        )
    table, classes = without_switched_off(table), table.find(bounds_of)
    times = find_times(table, [], classes) or Times([0])
    table = without_totals(table, times.columns)
    if times.year is None:
        table = keyed_rows(table, times.columns[0], classes, is_time, "a date or a year")
    elif times.columns and not times.are_quarters:
        table = keyed_rows(table, times.columns[0], classes, is_month, "a month")
    check_other_columns(table, times.columns, classes, CLASS)
    source.remark("read the classes across the top.")
    records = [Record(times.of(row), names[at], row, at) for row in table.rows for at in classes]
    return Layout(table, " ".join(filter(names_length, names[: classes[0]])), records)
