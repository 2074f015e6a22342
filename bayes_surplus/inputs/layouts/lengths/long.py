"""A row for each fish, or for each sample and length with its count."""

from dataclasses import replace

from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.dates import is_time, month_named
from bayes_surplus.inputs.cells.numbers import is_missing, is_number, quoted, shown
from bayes_surplus.inputs.layouts.header_rows import TITLE_ROWS, find_header, table_at
from bayes_surplus.inputs.layouts.lengths.columns import (
    NOT_COUNT,
    asked_for,
    count_column,
    length_columns,
    length_in,
    names_length,
)
from bayes_surplus.inputs.layouts.lengths.records import (
    CLASS,
    Layout,
    Record,
    check_no_negative_codes,
    table_under,
    without_totals,
)
from bayes_surplus.inputs.layouts.lengths.times import Times, find_times, is_month
from bayes_surplus.inputs.length_classes import bounds_of
from bayes_surplus.inputs.rules.accounting import (
    check_unnamed,
    keyed_rows,
    leave_out_columns,
    leave_out_notes,
    leave_out_rows,
    without_switched_off,
)
from bayes_surplus.inputs.rules.cures import one_of
from bayes_surplus.inputs.rules.stocks import one_stock
from bayes_surplus.inputs.source import Source
from bayes_surplus.inputs.table import Table, Test, some

NAME = "a long table"
_NOT_LENGTH = NOT_COUNT | words.COUNT | words.CATCH | words.INDEX | words.EFFORT | words.WEIGHT


def find(source: Source) -> Table | None:
    if header := find_header(source.rows, names_length, bounds_of):
        return one_stock(table_at(source, *header))
    for at, row in enumerate(source.rows[:TITLE_ROWS]):
        if (
            at
            and any(map(is_time, row.cells))
            and sum(bool(bounds_of(c) or is_time(c)) for c in row.cells) > 1
        ):
            above = source.rows[at - 1].cells
            if len(above) < len(row.cells) or any(map(is_number, above)):
                return None
            return _with_length_named(table_under(source, at - 1, list(map(shown, above))))
    return None


def _with_length_named(table: Table) -> Table | None:
    """Where no header says "length": the one column that can be, in a table with many rows for each time."""
    rows = table.rows[:200]

    def share(at: int, test: Test) -> float:
        return sum(bool(test(row.at(at))) for row in rows) / len(rows)

    times = [at for at in range(len(table.names)) if share(at, is_time) > 0.5]
    if not times or len(set(table.column(times[0]))) > len(table.rows) / 3:
        return None
    numeric = [at for at in table.find(bool) if at not in times and share(at, bounds_of) > 0.5]
    possible = [
        at for at in numeric if not _NOT_LENGTH.found_in(table.names[at]) and not table.is_counter(at)
    ]
    possible = [at for at in possible if share(at, is_month) < 1]
    found = asked_for(table, numeric)[:1] or possible
    names = [table.names[at] for at in found]
    if len(found) > 1:
        raise table.source.error(f"{some(names)} could each be the lengths. Choose: {one_of(names)}.")
    if not found:
        return None
    if not table.source.hints.columns:
        table.source.caution(f"took {names[0]} for the lengths. To confirm it, set {one_of(names)}.")
    return replace(
        table, names=[f"{name} (length)" if at in found else name for at, name in enumerate(table.names)]
    )


def read(table: Table) -> Layout:
    table = without_switched_off(table)
    source, lengths = table.source, length_columns(table)
    times = find_times(table, lengths, [])
    if times is None:
        for at in table.find(month_named):
            raise source.error(
                f'the header "{table.names[at]}" has no year. Write it as 2016-01 or Jan 2016; or give the year, as '
                "in year = 2020."
            )
        raise source.error(
            'its samples have no date or year. Add a column headed "date" or "year"; or, for the samples of one '
            "year, give it, as in year = 2020."
        )
    keys = [*lengths, *times.columns]
    table = without_totals(table, keys)
    count = count_column(table, keys)
    counts = [] if count is None else [count]
    if count is None:
        table = _measured_fish(table, lengths[0], times)
    table = keyed_rows(table, lengths[0], counts, bounds_of, CLASS)

    used = [*keys, *counts]
    for at in table.find(lambda name: not name):
        if at > max(used) and any(map(is_number, table.column(at))):
            check_unnamed(table, at)
    unused = [at for at in table.find(bool) if at not in used]
    if counts:
        check_no_negative_codes(table, unused)
    leave_out_columns(table, unused, "as neither times, lengths nor counts")
    source.remark("read one fish a row." if count is None else f"read the counts from {table.names[count]}.")
    records = [Record(times.of(row), length_in(row, lengths), row, count) for row in table.rows]
    return Layout(table, " ".join(table.names[at] for at in lengths), records, "counts" if counts else "fish")


def _measured_fish(table: Table, length: int, times: Times) -> Table:
    """The rows that have a length. A dated row with a mistyped one must not pass for a note."""
    for row in table.rows:
        cell = row.at(length)
        dated = is_time(times.of(row)) if times.columns else shown(cell)[:1].isdigit()
        if dated and not bounds_of(cell) and not is_missing(cell):
            raise table.error(row, f"{quoted(cell)} is not {CLASS}. Correct it, or remove the row.")
    unmeasured = [row for row in table.rows if is_missing(row.at(length))]
    leave_out_notes(table.source, [row for row in unmeasured if len(row.cells) == 1], "without a length")
    leave_out_rows(table.source, [row for row in unmeasured if len(row.cells) > 1], "without a length")
    return replace(table, rows=[row for row in table.rows if not is_missing(row.at(length))])
