"""A row for each length class, with a column of counts for each date or year."""

from dataclasses import replace
from itertools import pairwise

from bayes_surplus.inputs import limits
from bayes_surplus.inputs.cells.dates import is_time, month_named
from bayes_surplus.inputs.cells.numbers import is_number, shown
from bayes_surplus.inputs.cells.years import is_calendar_year
from bayes_surplus.inputs.layouts.header_rows import find_header, spread_right, table_at
from bayes_surplus.inputs.layouts.lengths.columns import (
    asked_for,
    length_columns,
    length_in,
    names_length,
)
from bayes_surplus.inputs.layouts.lengths.records import (
    CLASS,
    Layout,
    Record,
    check_other_columns,
    header_candidates,
    table_under,
)
from bayes_surplus.inputs.length_classes import bounds_of
from bayes_surplus.inputs.rules.accounting import is_summary, keyed_rows, without_switched_off
from bayes_surplus.inputs.rules.stocks import one_stock
from bayes_surplus.inputs.source import Row, Source
from bayes_surplus.inputs.table import Table, check_columns_exist

NAME = "classes down, samples across"
_MONTH_NUMBERS = {str(month) for month in range(1, 13)}


def find(source: Source) -> Table | None:
    rows = source.rows
    if header := find_header(rows, names_length, bounds_of):
        table = _under_years_and_months(source, *header) or one_stock(table_at(source, *header))
        check_columns_exist(source, table.names)
        if year := source.hints.year:
            table = replace(
                table, names=[f"{name} {year}" if month_named(name) else name for name in table.names]
            )
        return table if table.find(is_time) else None
    for top in header_candidates(source):
        if _dates_across(rows[top], rows[top + 1]):
            names = list(map(shown, rows[top].cells))
            corner = [] if is_time(names[0]) else [names.pop(0)]
            table = table_under(source, top, [" ".join(["length", *corner]), *names])
            _check_in_order(table)
            return table
    return None


def _check_in_order(table: Table) -> None:
    """Without a header that says so, scattered numbers are not classes: they may be measured fish."""
    numbers = [number for number in table.numbers(table.column(0)) if number == number]
    steps = {round(after - before, 6) for before, after in pairwise(sorted(numbers))}
    if len(steps) > 3 and sorted(numbers) not in (numbers, numbers[::-1]):
        raise table.source.error(
            'its first column is not one of length classes in order. If it is, head it "length". If each cell is '
            "one fish, head every column with its year alone."
        )


def _dates_across(row: Row, below: Row) -> bool:
    over_classes = bool(bounds_of(below.at(0))) and not is_time(below.at(0))
    is_data = is_number(row.at(0)) and not is_time(row.at(0)) and is_time(below.at(len(row.cells) - 1))
    return over_classes and not is_data and sum(map(is_time, row.cells)) >= max(len(row.cells) - 2, 1)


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
            return table_under(source, upper, names, header_rows=2)
    return None


def read(table: Table) -> Layout:
    lengths, samples = length_columns(table), table.find(is_time)
    limits.check_limit(table.source.place, len(samples), limits.SAMPLES, "samples")
    if not samples:
        raise table.source.error(
            "its columns have no dates or years. Head each with one, such as 2016-01-15."
        )
    table = keyed_rows(without_switched_off(table), lengths[0], samples, bounds_of, CLASS)
    check_other_columns(table, lengths, samples, "a date or a year, such as 2016-01-15 or 2016")
    samples = asked_for(table, samples) or samples
    records = [
        Record(table.names[at], length_in(row, lengths), row, at) for row in table.rows for at in samples
    ]
    return Layout(table, " ".join(table.names[at] for at in lengths), records)
