"""Which columns of a length table hold the lengths and the counts."""

from itertools import pairwise

from bayes_surplus.errors import InputError
from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.numbers import Cell, is_missing, is_number, shown
from bayes_surplus.inputs.layouts.lengths.times import TIME, is_month
from bayes_surplus.inputs.length_classes import bounds_of
from bayes_surplus.inputs.rules.cures import columns_key
from bayes_surplus.inputs.source import Row
from bayes_surplus.inputs.table import Table, named_like, some

_BOUND = words.LOWER | words.UPPER | words.MIDPOINT | words.Vocabulary("bound limit edge point")
NOT_COUNT = words.MEASUREMENT | TIME | words.FLEET | words.COMMENT | words.STOCK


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
    return table.source.error(f"{some(names)} {doubt}. Choose one, as in {columns_key(names[:1])}.")


def length_columns(table: Table) -> list[int]:
    """The column of lengths, or those of the lower and upper bounds."""
    filled = [at for at in table.find(names_length) if any(map(bounds_of, table.column(at)))]
    found = [at for at in filled if not words.COUNT.found_in(table.names[at])] or filled
    if len(found) > 1:  # Beside a length, mm may head the months.
        months = [
            at for at in found if table.names[at].lower() == "mm" and all(map(is_month, table.column(at)))
        ]
        found = [at for at in found if at not in months[:1]]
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
        at for at in numeric if not NOT_COUNT.found_in(names[at]) and not _numbers_the_fish(table, at)
    ]
    counts = [at for at in possible if words.COUNT.found_in(names[at]) or words.TOTAL.is_all_of(names[at])]
    unknown = [at for at in possible if not names_length(names[at])]
    if unknown and not counts:
        labels = [at for at in table.find(bool) if at not in possible and at not in taken]
        keys = taken + [at for at in labels if len(set(table.column(at))) <= len(table.rows) / 4]
        once_each = len({tuple(map(row.at, keys)) for row in table.rows}) == len(table.rows)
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
