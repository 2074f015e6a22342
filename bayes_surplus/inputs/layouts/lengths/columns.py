"""Which columns of a length table hold the lengths, the times and the counts."""

from itertools import pairwise

from bayes_surplus.errors import InputError
from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.dates import is_time
from bayes_surplus.inputs.cells.numbers import Cell, is_missing, is_number, shown
from bayes_surplus.inputs.layouts.table import Table, named_like, some
from bayes_surplus.inputs.length_classes import bounds_of
from bayes_surplus.inputs.source import Row, keyed

TIME = words.DATE | words.YEAR | words.MONTH | words.DAY | words.QUARTER
_BOUND = words.LOWER | words.UPPER | words.MIDPOINT | words.Vocabulary("bound limit edge point")
_NOT_COUNT = words.MEASUREMENT | TIME | words.FLEET | words.COMMENT | words.STOCK


def names_length(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return False
    return (words.LENGTH.found_in(cell) and not bounds_of(cell)) or _BOUND.is_all_of(cell)


def asked_for(table: Table, columns: list[int]) -> list[int]:
    """Those of `columns` that the key `columns` names."""
    wanted = named_like(table.source.hints.columns or (), table.names).values()
    return [at for at in columns if table.names[at] in wanted]


def _choose(table: Table, columns: list[int], doubt: str) -> InputError:
    names = [table.names[at] for at in columns]
    return table.source.error(f"{some(names)} {doubt}. Choose one, as in {keyed(names[:1])}.")


def length_columns(table: Table) -> list[int]:
    """The column of lengths, or those of the lower and upper bounds."""
    filled = [at for at in table.find(names_length) if any(map(bounds_of, table.column(at)))]
    found = [at for at in filled if not words.COUNT.found_in(table.names[at])] or filled
    found = asked_for(table, filled)[:2] or found
    if not found:
        raise table.source.error("there are no lengths under its header. Add them.")
    if len(found) == 1:
        return found

    def first(said: words.Vocabulary) -> list[int]:
        return [at for at in found if said.found_in(table.names[at])][:1]

    bounds = first(words.LOWER) and first(words.LOWER) + first(words.UPPER)
    labels = [at for at in found if len(bounds_of(table.rows[0].at(at))) == 2][:1]
    if chosen := first(words.MIDPOINT) or bounds or labels:
        return chosen
    raise _choose(table, found, "all look like lengths")


def length_in(row: Row, columns: list[int]) -> Cell:
    return row.at(columns[0]) if len(columns) == 1 else "-".join(shown(row.at(at)) for at in columns)


def time_columns(table: Table) -> list[int]:
    """The column of dates; or that of the years, then the months or quarters, then the days."""
    year, month, day, quarter = (
        table.find(said.is_all_of)[:1] for said in (words.YEAR, words.MONTH, words.DAY, words.QUARTER)
    )
    # A sample's number can look like a year or a spreadsheet's date.
    named = table.find(lambda name: "date" in words.words(name))
    named += table.find(lambda name: TIME.found_in(name) and not words.MEASUREMENT.found_in(name))
    named += [] if year else table.find(words.DATE.is_all_of)
    dates = [at for at in named if at not in year and any(is_time(row.at(at)) for row in table.rows[:50])]
    return dates[:1] or (year and year + (month + day if month else quarter))


def time_in(table: Table, row: Row, columns: list[int]) -> Cell:
    if len(columns) == 1:
        return row.at(columns[0])
    parts = [shown(row.at(at)) for at in columns]
    if words.QUARTER.found_in(table.names[columns[1]]):
        parts[1] = f"Q{parts[1].upper().strip('QT')}"
    return " ".join(parts).strip()


def count_column(table: Table, taken: list[int]) -> int | None:
    """The column that counts the fish, or None where each row is one fish."""
    names = table.names
    numeric = [
        at for at in table.find(bool) if at not in taken and any(map(is_number, set(table.column(at))))
    ]
    if chosen := asked_for(table, numeric):
        return chosen[0]
    for at in table.find(words.COUNT.is_all_of):
        if not numeric and all(map(is_missing, table.column(at))):
            raise table.source.error(
                f"the column {names[at]} is empty. Fill it in; or, for one fish a row, remove it."
            )
    possible = [
        at for at in numeric if not _NOT_COUNT.found_in(names[at]) and not _numbers_the_fish(table, at)
    ]
    counts = [at for at in possible if words.COUNT.found_in(names[at]) or words.TOTAL.is_all_of(names[at])]
    unknown = [at for at in possible if not names_length(names[at])]
    if unknown and not counts:
        once_each = len({tuple(row.at(at) for at in taken) for row in table.rows}) == len(table.rows)
        whole = [
            at for at in unknown if all(shown(cell).isdecimal() for cell in table.column(at) if cell != "")
        ]
        counts = whole if once_each else []
        if not counts:
            table.source.caution(
                f'read each row as one fish. If {names[unknown[0]]} counts fish, head it "count".'
            )
    if len(counts) > 1:
        raise _choose(table, counts, "could each be the count of fish")
    return counts[0] if counts else None


def _numbers_the_fish(table: Table, at: int) -> bool:
    """Whether a column such as "fish no" only goes up, as counts by length never do."""
    numbers = [float(text) for cell in table.column(at) if (text := shown(cell)).isdecimal()]
    rising = sum(after > before for before, after in pairwise(numbers))
    return table.is_counter(at) or (len(numbers) > 20 and rising > 0.85 * len(numbers))
