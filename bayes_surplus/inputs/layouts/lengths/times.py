"""Which columns of a length table say when each sample was taken."""

from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.dates import is_time, month_named
from bayes_surplus.inputs.cells.numbers import Cell, is_missing, is_number, shown
from bayes_surplus.inputs.cells.years import is_calendar_year, whole_number
from bayes_surplus.inputs.layouts.times import quarter_named
from bayes_surplus.inputs.source import Row
from bayes_surplus.inputs.table import Table, Test, named_like

TIME = words.DATE | words.YEAR | words.MONTH | words.DAY | words.QUARTER
_LABEL = words.FLEET | words.SERIES | words.STOCK | words.COMMENT | words.MEASUREMENT


class Times(NamedTuple):
    """`columns` hold the date; or the year, then the month or quarter, then the day. `year` is that of the key."""

    columns: list[int]
    year: int | None = None
    are_quarters: bool = False

    def of(self, row: Row) -> Cell:
        if len(self.columns) == 1 and self.year is None:
            return row.at(self.columns[0])
        cells = [row.at(at) for at in self.columns]
        parts = [str(whole_number(cell) or shown(cell)) for cell in cells]
        if self.year is not None:
            parts.insert(0, str(self.year))
        if self.are_quarters:
            parts[1] = f"Q{quarter_named(parts[1]) or parts[1]}"
        return " ".join(parts).strip()


def find_times(table: Table, lengths: list[int], counts: list[int]) -> Times | None:
    """`counts` are the columns that are known to count fish; `lengths` those that give a row's length."""
    free = [at for at in range(len(table.names)) if at not in {*lengths, *counts}]
    dated = _dated(table, free)
    if dated and not _mostly(table, dated[0], is_calendar_year):
        return Times(dated)
    year = table.source.hints.year if not dated else None
    if not dated and year is None:
        return None
    free = [at for at in free if at not in dated]
    if month := _months(table, free):
        return Times(dated + month + table.find(words.DAY.is_all_of)[:1], year)
    if quarter := [at for at in free if _holds_quarters(table, at)][:1]:
        return Times(dated + quarter, year, are_quarters=True)
    return Times(dated + _unnamed_months(table, free, dated + lengths, lengths), year)


def _mostly(table: Table, at: int, test: Test) -> bool:
    """Notes and totals may stand among the rows."""
    cells = [row.at(at) for row in table.rows[:200] if not is_missing(row.at(at))]
    return sum(bool(test(cell)) for cell in cells) > len(cells) / 2


def _dated(table: Table, free: list[int]) -> list[int]:
    """The column of dates, or else that of years: by its header, and failing that by its values."""
    years = table.find(words.YEAR.is_all_of)[:1]
    # A sample's number can look like a year or a spreadsheet's date.
    named = table.find(lambda name: "date" in words.words(name))
    named += table.find(lambda name: TIME.found_in(name) and not words.MEASUREMENT.found_in(name))
    named += [] if years else table.find(words.DATE.is_all_of)
    dates = [at for at in named if at not in years and any(is_time(row.at(at)) for row in table.rows[:50])]
    unnamed = [at for at in free if not (_LABEL | words.COUNT).found_in(table.names[at])]
    written = [at for at in unnamed if _mostly(table, at, lambda cell: is_time(cell) and not is_number(cell))]
    if dates or years:
        return dates[:1] or years
    return (written or [at for at in unnamed if _mostly(table, at, is_calendar_year)])[:1]


def is_month(cell: Cell) -> bool:
    return bool(month_named(shown(cell))) or whole_number(cell) in range(1, 13)


def _months(table: Table, free: list[int]) -> list[int]:
    named = [at for at in free if words.MONTH.is_all_of(table.names[at]) and any(table.column(at))]
    named += [at for at in free if words.MONTH.found_in(table.names[at]) and _mostly(table, at, is_month)]
    named = [at for at in named if "age" not in words.words(table.names[at])]
    unlabelled = [at for at in free if not _LABEL.found_in(table.names[at])]
    spelt = [at for at in unlabelled if _mostly(table, at, lambda cell: month_named(shown(cell)))]
    return (named or spelt)[:1]


def _holds_quarters(table: Table, at: int) -> bool:
    if words.QUARTER.found_in(table.names[at]):
        return _mostly(table, at, lambda cell: quarter_named(shown(cell)))
    return _mostly(table, at, lambda cell: words.fold(cell) in ("q1", "q2", "q3", "q4"))


def _unnamed_months(table: Table, free: list[int], keys: list[int], lengths: list[int]) -> list[int]:
    """A column of the numbers 1 to 12, under a header that is not known, without which samples would merge."""
    source = table.source
    asked = named_like(source.hints.columns or (), table.names).values()
    known = [at for at in free if _LABEL.found_in(table.names[at]) or not _mostly(table, at, is_number)]
    rows = [
        row for row in table.rows if all(row.at(at) != "" for at in keys) and any(map(is_number, row.cells))
    ]

    def distinct(columns: list[int]) -> int:
        return len({tuple(map(row.at, columns)) for row in rows})

    small = [
        at
        for at in free
        if at not in known
        and table.names[at] not in asked
        and not (words.COUNT | words.ROW_NUMBER | words.SAMPLE_SIZE).found_in(table.names[at])
        and all(is_month(cell) or is_missing(cell) for cell in {row.at(at) for row in rows})
        and distinct([at]) > 1
    ]
    # A fish's number or weight would tell every row apart.
    labels = [at for at in known if distinct([at]) <= len(rows) / 4]
    if not small or distinct(keys + labels) == len(rows):
        return []

    def changes(at: int) -> int:
        return sum(before.at(at) != after.at(at) for before, after in pairwise(rows))

    at = min(small, key=lambda at: (distinct([*keys, *labels, at]) < len(rows), changes(at)))
    name, numbers = table.names[at], pd.Series(table.numbers([row.at(at) for row in rows]))
    # Age goes with length, and the codes of sex and maturity are few.
    sizes = pd.Series(table.numbers([row.at(lengths[0]) for row in rows])) if lengths else None
    if numbers.max() <= 4 or (sizes is not None and sizes.std() > 0 and numbers.corr(sizes) > 0.7):
        source.caution(
            f'pooled the rows of each year over {name}. If it holds months or quarters, head it "month" or "quarter".'
        )
        return []
    source.caution(f'took {name} for months, from its values. If it is a code, head it "code".')
    return [at]
