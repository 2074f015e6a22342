"""The layouts of length data, each turned into the same records of time, length and count."""

from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from bayes_surplus.inputs import limits, words
from bayes_surplus.inputs.dates import is_time, month_named
from bayes_surplus.inputs.length_classes import bounds_of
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
    named_like,
    one_stock,
    remark_skipped,
    some,
    table_at,
)
from bayes_surplus.inputs.years import is_calendar_year

_BOUND = words.LOWER | words.UPPER | words.MIDPOINT | words.Vocabulary("bound limit edge point lowerbound")
_TIME = words.DATE | words.YEAR | words.MONTH | words.DAY | words.QUARTER
_CLASS = "a length or a class"


class Record(NamedTuple):
    """`count` is the column of `row` that holds the number of fish; None where the row is one fish."""

    time: Cell
    length: Cell
    row: Row
    count: int | None


@dataclass(frozen=True)
class Layout:
    """`header` is that of the lengths. In a long table (`is_long`) they may be measurements."""

    table: Table
    header: str
    records: list[Record]
    is_long: bool = False


def read_layout(source: Source) -> Layout:
    rows = source.rows
    header = find_header(rows, _names_length, bounds_of)
    for top, row in enumerate(
        rows[: min(TITLE_ROWS, len(rows) - 1, header[0] + 1 if header else TITLE_ROWS)]
    ):
        if _classes_across(row):
            return _samples_down(source, top)
        dated = [at for at, cell in enumerate(row.cells) if is_time(cell)]
        below = rows[top + 1].at(0)
        if (
            not header
            and dated
            and len(dated) >= len(row.cells) - 2
            and bounds_of(below)
            and not is_time(below)
        ):
            return _classes_down(one_stock(_under_dates(source, top, dated[0])))
    if not header:
        cause = "it has a header but no rows of data" if len(rows) == 1 else "no lengths were found"
        raise source.error(
            f'{cause}. Give a column headed "length", and either a column of counts for each date or year, or '
            'columns headed "date" and "count".'
        )
    table = one_stock(_with_years_over_months(source, *header))
    return _classes_down(table) if table.find(is_time) else _long(table)


def _names_length(cell: Cell) -> bool:
    if not isinstance(cell, str) or (words.COUNT.found_in(cell) and not words.LENGTH.found_in(cell)):
        return False
    return (words.LENGTH.found_in(cell) and not bounds_of(cell)) or _BOUND.is_all_of(cell)


def _classes_across(row: Row) -> bool:
    classes = [cell for cell in row.cells if bounds_of(cell)]
    named_time = row.cells[0] == "" or any(
        _TIME.found_in(cell) or _names_length(cell) for cell in row.cells[:4]
    )
    return len(classes) >= 3 and named_time and sum(map(is_time, classes)) < len(classes) / 2


def _under_dates(source: Source, top: int, first_date: int) -> Table:
    """A table whose first column has no header that says "length"."""
    names = [shown(cell) for cell in source.rows[top].cells]
    remark_skipped(source, source.rows[:top], "above the header")
    return Table(
        source,
        [f"length {names[0]}" if first_date else "length", *names[bool(first_date) :]],
        source.rows[top + 1 :],
    )


def _with_years_over_months(source: Source, top: int, key: int) -> Table:
    """The table at `top`, whose samples may be named in two rows: each year once, above its months."""
    rows = source.rows
    for upper in (top - 1, top):
        if upper >= 0 and upper + 2 < len(rows):
            years, months = rows[upper], rows[upper + 1]
            spelt = sum(bool(month_named(shown(cell))) for cell in months.cells)
            numbered = not bounds_of(months.at(key)) and set(map(shown, months.cells[key + 1 :])) <= {
                str(m) for m in range(1, 13)
            }
            if any(map(is_calendar_year, years.cells)) and (
                spelt > 1 or (numbered and len(months.cells) > key + 2)
            ):
                spread = accumulate((years.at(at) for at in range(len(months.cells))), lambda a, b: b or a)
                names = [
                    f"{shown(y)} {shown(m)}" if is_calendar_year(y) and not is_summary(m) else shown(m)
                    for y, m in zip(spread, months.cells, strict=True)
                ]
                names[key] = shown(rows[top].at(key))
                return Table(source, names, rows[upper + 2 :])
    return table_at(source, top, key)


def _length_columns(table: Table) -> list[int]:
    """The column of lengths, or those of the lower and upper bounds."""
    filled = [at for at in table.find(_names_length) if any(map(bounds_of, table.column(at)))]
    found = [at for at in filled if not words.COUNT.found_in(table.names[at])] or filled
    wanted = named_like(table.source.hints.columns or (), table.names).values()
    found = [at for at in found if table.names[at] in wanted] or found
    if len(found) == 1:
        return found
    middle, lower, upper = (
        [at for at in found if said.found_in(table.names[at])]
        for said in (words.MIDPOINT, words.LOWER, words.UPPER)
    )
    labels = [at for at in found if len(bounds_of(table.rows[0].at(at))) == 2]
    if chosen := middle[:1] or lower[:1] + (upper[:1] if lower else []) or labels[:1]:
        return chosen
    if not found:
        raise table.source.error("there are no lengths under its header. Add them.")
    names = [table.names[at] for at in found]
    raise table.source.error(
        f'{some(names)} all look like lengths. Choose one, as in columns = ["{names[0]}"].'
    )


def _length(row: Row, columns: list[int]) -> Cell:
    return row.at(columns[0]) if len(columns) == 1 else "-".join(shown(row.at(at)) for at in columns)


def _classes_down(table: Table) -> Layout:
    source, lengths, samples = table.source, _length_columns(table), table.find(is_time)
    limits.check_limit(source.place, len(samples), limits.SAMPLES, "samples")
    table = keyed_rows(
        replace(table, names=table.names + [""] * (max(len(r.cells) for r in table.rows) - len(table.names))),
        lengths[0],
        samples,
        bounds_of,
        _CLASS,
    )
    _check_other_columns(
        table, {*lengths, *samples}, min(samples), "a date or a year, such as 2016-01-15 or 2016"
    )
    check_columns_exist(source, table.names)
    wanted = named_like(source.hints.columns or (), table.names).values()
    samples = [at for at in samples if table.names[at] in wanted] or samples
    records = [
        Record(table.names[at], _length(row, lengths), row, at) for row in table.rows for at in samples
    ]
    return Layout(table, " ".join(table.names[at] for at in lengths), records)


def _check_other_columns(table: Table, used: set[int], first: int, wanted: str) -> None:
    """Among the counts, a column with a header that cannot be read is a mistake and not something extra."""
    skipped = []
    for at, name in enumerate(table.names):
        if at in used or not any(cell != "" for cell in table.column(at)):
            continue
        numeric = any(map(is_number, table.column(at)))
        if numeric and at > first and not name:
            check_unnamed(table, at)
        elif (
            numeric
            and not is_summary(name)
            and (any(map(str.isdigit, name)) or month_named(name) or first < at < max(used))
        ):
            raise table.source.error(
                f"the header {quoted(name)} is not {wanted}. Correct it, or remove the column."
            )
        else:
            skipped.append(name or f"number {at + 1}")
    if skipped:
        table.source.remark(f"skipped the column{'s' * (len(skipped) > 1)} {some(skipped)}.")


def _samples_down(source: Source, top: int) -> Layout:
    names = [shown(cell) for cell in source.rows[top].cells]
    remark_skipped(source, source.rows[:top], "above the header")
    width = max(len(row.cells) for row in source.rows[top:])
    table = one_stock(Table(source, names + [""] * (width - len(names)), source.rows[top + 1 :]))
    classes = table.find(bounds_of)
    times = _time_columns(table) or [0]
    table = keyed_rows(table, times[0], classes, is_time, "a date or a year")
    _check_other_columns(table, {*times, *classes}, min(classes), _CLASS)
    source.remark("read the classes across the top.")
    records = [Record(_time(table, row, times), names[at], row, at) for row in table.rows for at in classes]
    return Layout(table, " ".join(name for name in names[: classes[0]] if _names_length(name)), records)


def _time_columns(table: Table) -> list[int]:
    """The column of dates; or that of the years, then the months or quarters, then the days."""
    year, month, day, quarter = (
        table.find(said.is_all_of)[:1] for said in (words.YEAR, words.MONTH, words.DAY, words.QUARTER)
    )
    dates = [
        at for at in table.find(_TIME.found_in) if at not in year and any(map(is_time, table.column(at)[:50]))
    ]
    dates = [
        at
        for at in dates
        if not words.MEASUREMENT.found_in(table.names[at])
        or words.DATE.is_all_of(table.names[at])
        or "date" in words.words(table.names[at])
    ]
    dates.sort(key=lambda at: "date" not in words.words(table.names[at]))
    return dates[:1] or (year and year + (month + day if month else quarter))


def _time(table: Table, row: Row, columns: list[int]) -> Cell:
    if len(columns) == 1:
        return row.at(columns[0])
    parts = [shown(row.at(at)) for at in columns]
    if words.QUARTER.is_all_of(table.names[columns[1]]):
        parts[1] = f"Q{parts[1].upper().strip('QT')}"
    return " ".join(parts).strip()


def _long(table: Table) -> Layout:
    source, lengths, times = table.source, _length_columns(table), _time_columns(table)
    check_columns_exist(source, table.names)
    if not times and source.hints.year is None:
        if months := table.find(month_named):
            raise source.error(
                f'the header "{table.names[months[0]]}" has no year. Write it as 2016-01 or Jan 2016.'
            )
        raise source.error(
            'its samples have no date or year. Add a column headed "date" or "year"; or, for a single sample, '
            "give its year, as in year = 2020."
        )
    count = _count_column(table, [*lengths, *times])
    used = [*lengths, *times, *([] if count is None else [count])]
    rows = [
        row
        for row in table.rows
        if not any(words.TOTAL.is_all_of(cell) for cell in row.cells if isinstance(cell, str))
    ]
    if len(rows) < len(table.rows):
        source.remark(f"skipped {len(table.rows) - len(rows):,} rows of totals.")
    if count is None and (unmeasured := sum(is_missing(row.at(lengths[0])) for row in rows)):
        source.remark(f"skipped {unmeasured:,} rows without a length.")
        rows = [row for row in rows if not is_missing(row.at(lengths[0]))]
    table = replace(table, rows=rows)
    _check_no_fish_lost(table, lengths[0], times)
    table = keyed_rows(table, lengths[0], [] if count is None else [count], bounds_of, _CLASS)
    for at in range(max(used) + 1, len(table.names)):
        if not table.names[at] and any(map(is_number, table.column(at))):
            check_unnamed(table, at)
    if skipped := [name for at, name in enumerate(table.names) if name and at not in used]:
        source.remark(f"did not use the column{'s' * (len(skipped) > 1)} {some(skipped)}.")
    source.remark(
        "read one fish a row."
        if count is None
        else f"read a long table, with the counts in {table.names[count]}."
    )
    year = str(source.hints.year)
    records = [
        Record(_time(table, row, times) if times else year, _length(row, lengths), row, count)
        for row in table.rows
    ]
    return Layout(table, " ".join(table.names[at] for at in lengths), records, is_long=True)


def _check_no_fish_lost(table: Table, length: int, times: list[int]) -> None:
    for row in table.rows:
        cell = row.at(length)
        if not bounds_of(cell) and not is_missing(cell) and times and is_time(row.at(times[0])):
            raise table.error(row, f"{quoted(cell)} is not {_CLASS}. Correct it, or remove the row.")


def _count_column(table: Table, taken: list[int]) -> int | None:
    source = table.source
    numeric = [
        at
        for at, name in enumerate(table.names)
        if name and at not in taken and any(map(is_number, table.column(at)))
    ]
    wanted = named_like(source.hints.columns or (), table.names).values()
    if chosen := [at for at in numeric if table.names[at] in wanted]:
        return chosen[0]
    aside = words.MEASUREMENT | _TIME | words.FLEET | words.COMMENT | words.STOCK
    numeric = [at for at in numeric if not table.is_counter(at)]
    counts = [
        at
        for at in numeric
        if words.COUNT.found_in(table.names[at]) or words.TOTAL.is_all_of(table.names[at])
    ]
    counts = [at for at in counts if not aside.found_in(table.names[at]) and not _numbers_the_fish(table, at)]
    unknown = [
        at
        for at in numeric
        if not aside.found_in(table.names[at])
        and not words.COUNT.found_in(table.names[at])
        and not _names_length(table.names[at])
    ]
    once_each = len({tuple(row.at(at) for at in taken) for row in table.rows}) == len(table.rows)
    candidates = counts or (unknown if once_each and not wanted else [])
    if len(candidates) > 1:
        names = [table.names[at] for at in candidates]
        raise source.error(
            f'{some(names)} could each be the count of fish. Choose one, as in columns = ["{names[0]}"].'
        )
    return candidates[0] if candidates else None


def _numbers_the_fish(table: Table, at: int) -> bool:
    """Whether a column such as "fish no" counts 1, 2, 3 within each sample."""
    numbers = [int(text) for cell in table.column(at) if (text := shown(cell)).isdecimal()]
    rising = sum(after == before + 1 for before, after in pairwise(numbers))
    return len(numbers) > 10 and rising > 0.8 * len(numbers)
