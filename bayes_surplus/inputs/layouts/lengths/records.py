"""What every layout of lengths returns: records of time, length and count."""

from dataclasses import dataclass
from typing import NamedTuple

from bayes_surplus.inputs.cells.dates import month_named
from bayes_surplus.inputs.cells.numbers import Cell, is_number, quoted
from bayes_surplus.inputs.layouts.lengths.columns import (
    names_length,
)
from bayes_surplus.inputs.layouts.table import (
    TITLE_ROWS,
    Table,
    check_unnamed,
    find_header,
    is_summary,
    one_stock,
    remark_skipped,
    remark_unused,
)
from bayes_surplus.inputs.length_classes import RowKind, bounds_of
from bayes_surplus.inputs.source import Row, Source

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
    remark_skipped(source, source.rows[:top], "above the header")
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
    remark_unused(table, unused)


def header_candidates(source: Source) -> range:
    """The positions of the rows down to the one that names the lengths, if any does."""
    header = find_header(source.rows, names_length, bounds_of)
    return range(min(len(source.rows) - 1, header[0] + 1 if header else TITLE_ROWS))
