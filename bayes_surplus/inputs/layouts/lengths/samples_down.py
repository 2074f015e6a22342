"""A row for each sample, with the length classes across the top."""

from bayes_surplus.inputs.cells.dates import is_time
from bayes_surplus.inputs.cells.numbers import shown
from bayes_surplus.inputs.layouts.lengths.columns import (
    TIME,
    names_length,
    time_columns,
    time_in,
)
from bayes_surplus.inputs.layouts.lengths.records import (
    CLASS,
    Layout,
    Record,
    check_other_columns,
    header_candidates,
    table_under,
)
from bayes_surplus.inputs.layouts.table import (
    Table,
    keyed_rows,
)
from bayes_surplus.inputs.length_classes import bounds_of
from bayes_surplus.inputs.source import Row, Source

NAME = "samples down, classes across"


def find(source: Source) -> Table | None:
    for top in header_candidates(source):
        if _classes_across(source.rows[top]):
            return table_under(source, top, list(map(shown, source.rows[top].cells)))
    return None


def _classes_across(row: Row) -> bool:
    classes = [cell for cell in row.cells if bounds_of(cell)]
    labelled = row.at(0) == "" or any(TIME.found_in(cell) or names_length(cell) for cell in row.cells[:4])
    return len(classes) >= 3 and labelled and sum(map(is_time, classes)) < len(classes) / 2


def read(table: Table) -> Layout:
    source, names = table.source, table.names
    if source.hints.columns:
        raise source.error(
            "its columns are length classes, so there are none to choose. Remove the key columns."
        )
    classes, times = table.find(bounds_of), time_columns(table) or [0]
    table = keyed_rows(table, times[0], classes, is_time, "a date or a year")
    check_other_columns(table, times, classes, CLASS)
    source.remark("read the classes across the top.")
    records = [Record(time_in(table, row, times), names[at], row, at) for row in table.rows for at in classes]
    return Layout(table, " ".join(filter(names_length, names[: classes[0]])), records)
