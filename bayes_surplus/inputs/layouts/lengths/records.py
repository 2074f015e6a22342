"""What every layout of lengths returns: records of time, length and count."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.dates import month_named
from bayes_surplus.inputs.cells.numbers import Cell, is_number, quoted
from bayes_surplus.inputs.cells.years import whole_number
from bayes_surplus.inputs.layouts.header_rows import TITLE_ROWS, find_header
from bayes_surplus.inputs.layouts.lengths.columns import (
    names_length,
)
from bayes_surplus.inputs.length_classes import RowKind, bounds_of
from bayes_surplus.inputs.rules.accounting import (
    check_unnamed,
    is_negative_code,
    is_summary,
    leave_out_columns,
    leave_out_notes,
    leave_out_rows,
)
from bayes_surplus.inputs.rules.stocks import one_stock
from bayes_surplus.inputs.source import Row, Source
from bayes_surplus.inputs.table import Table

CLASS = "a length or a class"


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


def table_under(source: Source, top: int, names: list[str], header_rows: int = 1) -> Table:
    leave_out_notes(source, source.rows[:top], "above the header")
    body = source.rows[top + header_rows :]
    width = max(len(row.cells) for row in body)
    return one_stock(Table(source, names + [""] * (width - len(names)), body))


def check_other_columns(table: Table, keys: list[int], counts: list[int], wanted: str) -> None:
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
    check_no_negative_codes(table, unused)
    leave_out_columns(table, unused, "as neither times, lengths nor counts")


def check_no_negative_codes(table: Table, columns: list[int]) -> None:
    """Under a header that is not known, a minus sign before a code may switch its row off."""
    for at in (at for at in columns if not words.MEASUREMENT.found_in(table.names[at])):
        negative = [row for row in table.rows if is_negative_code(row.at(at))]
        others = {cell for cell in table.column(at) if not is_negative_code(cell)}
        if negative and others and all(whole_number(cell) in range(1, 100) for cell in others):
            raise table.error(
                negative[0],
                f"{table.names[at] or f'column {at + 1}'} is negative, which may switch the row off. If it does, head "
                'the column "fleet"; if not, remove the column.',
            )


def without_totals(table: Table, keys: list[int]) -> Table:
    """Drop a row such as sex "All" where other rows hold the same fish, and any total over times or lengths."""
    cells = {cell for row in table.rows for cell in row.cells}
    labels = set(filter(words.TOTAL.is_all_of, cells))
    if not labels:
        return table
    parts = {tuple(map(row.at, keys)) for row in table.rows if labels.isdisjoint(row.cells)}

    def is_total(row: Row) -> bool:
        key = tuple(map(row.at, keys))
        return not labels.isdisjoint(row.cells) and (key in parts or "" in key or not labels.isdisjoint(key))

    leave_out_rows(table.source, list(filter(is_total, table.rows)), "as totals")
    return replace(table, rows=[row for row in table.rows if not is_total(row)])


def header_candidates(source: Source) -> range:
    """The positions of the rows down to the one that names the lengths, if any does."""
    header = find_header(source.rows, names_length, bounds_of)
    return range(min(len(source.rows) - 1, header[0] + 1 if header else TITLE_ROWS))
