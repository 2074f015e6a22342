"""Finding a table's years, down the side or across the top."""

from dataclasses import replace
from itertools import pairwise

from bayes_surplus.inputs import limits, words
from bayes_surplus.inputs.cells.numbers import Faulty, is_number, shown
from bayes_surplus.inputs.cells.years import is_calendar_time, is_calendar_year, is_year, year_of
from bayes_surplus.inputs.layouts.header_rows import TITLE_ROWS, find_header, table_at
from bayes_surplus.inputs.rules.accounting import is_note, leave_out_notes
from bayes_surplus.inputs.rules.stocks import one_stock
from bayes_surplus.inputs.source import Row, Source
from bayes_surplus.inputs.table import Table


def yearly_table(source: Source) -> tuple[Table, list[int]]:
    """The table with the years down the side, and its columns of years: one for each block."""
    rows = source.rows
    header = find_header(rows, words.names_year, is_year)
    across = next((at for at in range(min(len(rows) - 1, TITLE_ROWS)) if _years_across(rows[at])), None)
    if across is not None and (header is None or across <= header[0]) and not _years_down(rows[across:]):
        table = _turned(source, across)
    elif header:
        table = one_stock(table_at(source, *header))
    else:
        table = one_stock(_table_without_year_header(source))
    return table, table.find(words.names_year)


def _years_across(row: Row) -> bool:
    numbers = [cell for cell in row.cells if is_number(cell) or is_calendar_year(cell)]
    years = [year_of(cell) or 0 for cell in numbers]
    if len(years) < 3 or len(set(years)) < len(years) - 1:
        return False
    if words.names_year(row.cells[0]):
        return all(map(is_year, numbers))
    close = sum(later - earlier <= 5 for earlier, later in pairwise(sorted(years)))
    return all(map(is_calendar_year, numbers)) and close >= len(years) / 2


def _years_down(rows: list[Row]) -> bool:
    """Whether the years are in a column after all: the top row is data, or numbers such as months."""
    if not any(map(is_calendar_time, rows[0].cells)):
        return any(all(is_calendar_time(row.at(at)) for row in rows[1:3]) for at in (0, 1))
    first = [year_of(row.at(0)) or 0 for row in rows[:3] if is_calendar_year(row.at(0))]
    return len(first) == 3 and abs(first[2] - first[0]) == 2


def _turned(source: Source, top: int) -> Table:
    header = source.rows[top]
    start = next(at for at, cell in enumerate(header.cells) if is_year(cell))
    leave_out_notes(source, source.rows[:top], "above the header")
    table = one_stock(Table(source, [shown(cell) for cell in header.cells[:start]], source.rows[top + 1 :]))
    labels = table.find(lambda name: not words.COMMENT.found_in(name))
    labels = [at for at in labels if not table.is_counter(at) or at == labels[-1]]
    series = [header]
    notes: list[Row] = []
    for row in table.rows:
        numbers = [cell for cell in row.cells[start:] if is_number(cell) or isinstance(cell, Faulty)]
        citation = (
            len(numbers) == 1 and is_calendar_year(numbers[0]) and len(row.cells) < len(header.cells) / 2
        )
        is_series = len(numbers) > 2 or (numbers and not citation and not is_note(row))
        (series if is_series else notes).append(row)
    leave_out_notes(source, notes, "as notes")
    limits.check_limit(source.place, len(series), limits.FLEETS, "series")
    # A label that is the same in every row, such as the species, does not tell the series apart.
    labels = [at for at in labels if len({row.at(at) for row in series[1:]}) > 1] or labels

    def name(row: Row) -> str:
        if row is header or (row.cells[:start] == header.cells[:start] and _years_across(row)):
            return "Year"
        return " ".join(shown(row.at(at)) for at in labels).strip()

    width = max(len(row.cells) for row in series)
    turned = [Row(at + 1, [row.at(at) for row in series]) for at in range(start, width)]
    source.remark("read the years across the top.")
    of_fleets = [at for at in labels if words.FLEET.found_in(table.names[at])]
    fleets = {name(row): " ".join(shown(row.at(at)) for at in of_fleets) for row in series[1:] if of_fleets}
    return Table(source, [name(row) for row in series], turned, "column", fleets)


def _table_without_year_header(source: Source) -> Table:
    rows = source.rows
    if header := find_header(rows, words.YEAR_STAND_IN.is_all_of, is_calendar_time):
        table = table_at(source, *header)
        return _with_year_column(table, table.find(words.YEAR_STAND_IN.is_all_of)[0])
    for first, row in enumerate(rows[:TITLE_ROWS]):
        for key in (at for at, cell in enumerate(row.cells[:50]) if is_calendar_time(cell)):
            below = [other.at(key) for other in rows[first : first + 20] if is_number(other.at(key))]
            if len(row.cells) > 1 and len(below) != 1 and all(map(is_calendar_time, below)):
                return _with_year_column(_table_from(source, first, key), key)
    if len(rows) == 1:
        raise source.error("it has a header but no rows of data. Add a row for each year.")
    raise source.error(
        'no years were found. Give the table a column headed "year", with a year such as 1950 in each row.'
    )


def _table_from(source: Source, first: int, key: int) -> Table:
    """The table whose data start at position `first`, under the header above it if there is one."""
    rows = source.rows
    width = max(len(row.cells) for row in rows[first : first + TITLE_ROWS])
    if first and len(rows[first - 1].cells) >= width:
        return table_at(source, first - 1, key)
    if first and key == 0 and len(rows[first - 1].cells) == width - 1:  # R's row names are the years
        leave_out_notes(source, rows[: first - 1], "above the header")
        return Table(source, ["", *map(shown, rows[first - 1].cells)], rows[first:])
    leave_out_notes(source, rows[:first], "above the table")
    return Table(source, [""] * max(len(row.cells) for row in rows[first:]), rows[first:])


def _with_year_column(table: Table, key: int) -> Table:
    name = table.names[key]
    if (words.CATCH.found_in(name) or words.is_rate(name)) and not words.YEAR.found_in(name):
        raise table.source.error('no years were found. Add a column headed "year".')
    if name:
        table.source.remark(f'took the column "{name}" as the years.')
    names = [
        "Year" if at == key or (name and other == name) else other for at, other in enumerate(table.names)
    ]
    return replace(table, names=names)
