"""The table within a file: its header and its rows."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from bayes_surplus.errors import InputError, nearest
from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.numbers import (
    Cell,
    Notation,
    find_notation,
    shown,
)
from bayes_surplus.inputs.source import Row, Source
from bayes_surplus.plumbing.text import listing

Test = Callable[[Cell], object]


@dataclass(frozen=True)
class Table:
    """`axis` is what a row's number counts in the file: columns, once the table has been turned.

    `fleets` are the series of a turned table that were labelled under a header such as "fleet", with that label.
    """

    source: Source
    names: list[str]
    rows: list[Row]
    axis: str = "row"
    fleets: Mapping[str, str] = field(default_factory=dict)

    def column(self, at: int) -> list[Cell]:
        return [row.at(at) for row in self.rows]

    def find(self, test: Callable[[str], object]) -> list[int]:
        return [at for at, name in enumerate(self.names) if test(name)]

    def place(self, row: Row) -> str:
        return f"{self.source.place}, {self.axis} {row.number}"

    def error(self, row: Row, text: str) -> InputError:
        return InputError(f"{self.place(row)}: {self.source.with_key_place(text)}")

    def read(self, notation: Notation, row: Row, at: int) -> float:
        try:
            return notation.read(row.at(at))
        except InputError as error:
            raise InputError(f"{self.place(row)}, {self.names[at] or f'cell {at + 1}'}: {error}") from None

    def numbers(self, cells: Sequence[Cell]) -> list[float]:
        """The numbers of cells that are not themselves the data: NaN for any that cannot be read."""
        notation = find_notation(cells, self.source.delimiter, self.source.hints.decimal, ratios=True)

        def number(cell: Cell) -> float:
            try:
                return notation.read(cell)
            except InputError:
                return math.nan

        return list(map(number, cells))

    def is_counter(self, at: int) -> bool:
        """Whether a column only numbers the rows."""
        cells = [shown(cell) for cell in self.column(at)]
        if len(cells) < 3 or not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
            return False
        numbers = sorted(map(int, cells))
        named_so = not self.names[at] or words.ROW_NUMBER.is_all_of(self.names[at]) or self.names[at] == "#"
        in_step = numbers == list(range(numbers[0], numbers[0] + len(numbers)))
        return in_step and ((named_so and numbers[0] < 1700) or (at == 0 and numbers[0] <= 1))


def some(items: Iterable[object], most: int = 6) -> str:
    """A list that stays short: ``a, b, c and 12 more``."""
    listed = [str(item) for item in items]
    return listing(
        listed if len(listed) <= most else [*listed[: most - 1], f"{len(listed) - most + 1:,} more"]
    )


def notation_of(table: Table, cells: Iterable[Cell], *, printed: bool = False) -> Notation:
    source = table.source
    ratios = source.role.startswith("index")
    notation = find_notation(cells, source.delimiter, source.hints.decimal, printed=printed, ratios=ratios)
    if notation.assumed:
        source.remark(f'{notation.describe()}. If the decimal mark is a comma, set decimal = ",".')
    elif notation.example:
        source.remark(f"{notation.describe()}, and the other numbers likewise.")
    return notation


def named_like(wanted: Iterable[str], names: Sequence[str]) -> dict[str, str]:
    """Those of `wanted` that are among `names`, whatever their case or unit, each with its name there."""
    by_folded = {words.fold(words.without_brackets(name)): name for name in names}
    by_folded |= {words.fold(name): name for name in names}
    return {want: by_folded[words.fold(want)] for want in wanted if words.fold(want) in by_folded}


def check_columns_exist(source: Source, names: Sequence[str]) -> None:
    found = named_like(source.hints.columns or (), names)
    for wanted in source.hints.columns or ():
        if wanted not in found:
            raise source.error(f'there is no column "{wanted}". {nearest(str(wanted), names[:50])}')
