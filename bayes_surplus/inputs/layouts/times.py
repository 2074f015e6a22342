"""Columns that say when in the year a value was observed: months, quarters, or times such as 1995.125."""

import math
import re
from typing import NamedTuple

import numpy as np

from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.dates import month_named
from bayes_surplus.inputs.cells.numbers import is_missing, quoted, shown
from bayes_surplus.inputs.cells.years import year_of
from bayes_surplus.inputs.table import Table
from bayes_surplus.inputs.yearly import Season, month_timing

_QUARTER = re.compile(
    r"(?:q|t|qtr|quarter|trim|trimestre|tw|triwulan|kv)?[ ._]?([1-4]|i{1,3}|iv)(?: ?(?:q|t))?"
)
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}


class TimeColumn(NamedTuple):
    """For each row, the time since the start of its year, in years; and its season, for months and quarters."""

    offsets: list[float]
    seasons: list[Season | None] | None = None


def quarter_named(text: str) -> int | None:
    """``Q1``, ``T1``, ``I`` or ``1``."""
    quarter = _QUARTER.fullmatch(words.fold(words.without_brackets(text)))
    return (_ROMAN.get(quarter[1]) or int(quarter[1])) if quarter else None


def time_column(table: Table, key: int, at: int, rest: list[int]) -> TimeColumn | None:
    """The column at `at` as times, if its header or its values say so. `rest` are the other columns of numbers."""
    source, name, cells = table.source, table.names[at], table.column(at)
    filled = np.array([not is_missing(cell) for cell in cells])
    if not filled.any():
        return None
    if words.QUARTER.is_all_of(name):
        return _quarters([quarter_named(shown(cell)) for cell in cells])
    if words.MONTH.is_all_of(name):
        named = [
            month_named(shown(cell)) or number
            for cell, number in zip(cells, table.numbers(cells), strict=True)
        ]
        return (
            _months(named) if np.mean([1 <= month < 13 for month in np.array(named)[filled]]) > 0.5 else None
        )
    first = table.numbers([cell for cell in cells if not is_missing(cell)][:3])
    if not words.TIMING.is_all_of(name) and not any(map(_may_be_time, first)):
        return None
    numbers, years = (
        np.array(table.numbers(cells)),
        np.array([year_of(cell) or 0 for cell in table.column(key)]),
    )
    given, offsets = numbers[~np.isnan(numbers)], (numbers - years)[~np.isnan(numbers)]
    if not len(given):
        return None
    if words.TIMING.is_all_of(name):
        return TimeColumn(list(np.minimum(numbers, 0.9999))) if ((given >= 0) & (given <= 1)).all() else None
    if len(given) > 1 and ((offsets > -1.001) & (offsets < 2)).all() and years.min() > 1000:
        for row in () if source.role == "catch" else np.flatnonzero(filled & np.isnan(numbers)):
            raise table.error(
                table.rows[row], f"{quoted(cells[row])} in {name} is not a time. Write it as 1995.5."
            )
        return TimeColumn(list((numbers - years).round(9)))
    if (
        len(given) < filled.sum()
        or words.is_fleet(name)
        or words.is_rate(name)
        or not ((given >= 1) & (given < 13)).all()
    ):
        return None
    if len(set(years)) <= len(years) / 3 and set(given) in ({*range(1, 5)}, {*range(1, 13)}):
        is_months = given.max() == 12
        source.caution(f"took {name} for {'months' if is_months else 'quarters'}, from its values.")
        return (
            _months(list(numbers)) if is_months else _quarters([int(n) if n == n else None for n in numbers])
        )
    if source.role == "index" and _holds_months(given, [table.names[other] for other in rest]):
        source.caution(
            f"took {name} for the month of each value. If it is an index, list it in columns with the others."
        )
        return _months(list(numbers))
    return None


def _may_be_time(number: float) -> bool:
    return 1 <= number < 13 or 1700 <= number <= 2200


def _holds_months(given: np.ndarray, beside: list[str]) -> bool:
    """A survey keeps to its season. Abundance varies more than that, and is seldom in small whole numbers."""
    if len(given) < 5 or not np.ptp(given) or (np.diff(given) == 1).all():
        return False
    if (given % 1 == 0).all():
        return np.ptp(given) <= 4 or any(map(words.is_rate, beside))
    tenths = np.allclose(given, given.round(1))
    return (
        tenths
        and len(given) >= 8
        and given.std() < min(1, 0.15 * given.mean())
        and all(map(words.is_rate, beside))
    )


def _months(months: list[float]) -> TimeColumn:
    seasons = [Season(int(month), 12) if 1 <= month < 13 else None for month in months]
    return TimeColumn(list(map(month_timing, months)), seasons)


def _quarters(quarters: list[int | None]) -> TimeColumn | None:
    seasons = [Season(quarter, 4) if quarter else None for quarter in quarters]
    return (
        TimeColumn([each.middle if each else math.nan for each in seasons], seasons) if any(seasons) else None
    )


def time_of(
    table: Table, at: int, measures: list[int], times: dict[int, TimeColumn], seasons: list[int]
) -> TimeColumn | None:
    """The times of the column at `at`. Of catch, only the `seasons` that divide its years matter."""
    if table.source.role == "catch":
        return max(
            (times[each] for each in seasons), key=lambda time: len(set(time.seasons or ())), default=None
        )

    def owner(time: int) -> int | None:
        """The column that a time is named after, as in ``year.index1``, or numbered like."""
        said = words.fold(table.names[time])
        named = [
            other
            for other in measures
            if words.fold(table.names[other]) in said and len(table.names[other]) > 1
        ]
        digits = re.findall(r"\d+", said)
        numbered = [
            other for other in measures if digits and re.findall(r"\d+", table.names[other]) == digits
        ]
        return max(named or numbered[:1], key=lambda other: len(table.names[other]), default=None)

    owners = {time: owner(time) for time in times}
    free = [time for time in sorted(times) if owners[time] is None]
    # Times stand all before their columns, or all after them.
    after = len(free) > 1 and free[-1] > max(measures)
    near = [time for time in free if time > at][:1] if after else [time for time in free if time < at][-1:]
    chosen = [time for time in times if owners[time] == at] or near or (free if len(free) == 1 else [])
    if not chosen:
        return None
    if table.source.role == "index":
        table.source.remark(f"took {table.names[chosen[0]]} as the time of year, and not as an index.")
    return times[chosen[0]]
