"""The table within a file: its header and rows, without the title above and the notes below."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from bayes_surplus.errors import InputError, nearest
from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.numbers import (
    Cell,
    DateCell,
    Faulty,
    Notation,
    find_notation,
    is_missing,
    is_number,
    quoted,
    shown,
)
from bayes_surplus.inputs.source import Row, Source
from bayes_surplus.plumbing.text import listing

Test = Callable[[Cell], object]

_NAMING = words.Vocabulary("name code id key label fish alpha asfis scientific")

TITLE_ROWS = 200
"""How far down a header is sought."""


@dataclass(frozen=True)
class Table:
    """`axis` is what a row's number counts in the file: columns, once the table has been turned."""

    source: Source
    names: list[str]
    rows: list[Row]
    axis: str = "row"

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


def find_header(rows: Sequence[Row], names_key: Test, is_key: Test) -> tuple[int, int] | None:
    """The position of the header and of its key column: the last row to name the key before keys begin."""
    found = None
    for at, row in enumerate(rows[:TITLE_ROWS]):
        if found and at - found[0] <= 5:
            has_row_name = len(row.cells) > len(rows[found[0]].cells)
            if is_key(row.at(found[1])) or (has_row_name and is_key(row.at(found[1] + 1))):
                return found
        column = next((column for column, cell in enumerate(row.cells) if names_key(cell)), None)
        if column is not None:
            found = at, column
    return None


def table_at(source: Source, top: int, key: int) -> Table:
    """The table whose header is at position `top`. A header may take more than one row."""
    names = [shown(cell) for cell in source.rows[top].cells]
    title, body = source.rows[:top], source.rows[top + 1 :]
    width = max((len(row.cells) for row in body), default=0)
    if source.is_text and _has_row_names(names, body, key):
        names, key = ["", *names], key + 1
    names += [""] * (width - len(names))
    if title and _groups_columns(title[-1], names, key):
        names = _stacked([shown(title[-1].at(at)) for at in range(len(names))], names, key)
        title = title[:-1]
    if len(body) > 1 and _continues_header(body[0], key):
        lower = [shown(body[0].at(at)) for at in range(len(names))]
        if all(name for name, below in zip(names, lower, strict=True) if below):
            units = (
                f" ({below.strip('()[]')})" if words.catch_unit(below) or words.length_unit(below) else ""
                for below in lower
            )
            names = [name + unit for name, unit in zip(names, units, strict=True)]
        else:
            names = _stacked(names, lower, key)
        source.remark(f"read row {body[0].number} as part of the header.")
        body = body[1:]
    remark_skipped(source, title, "above the header")
    return Table(source, names, body)


def _has_row_names(names: list[str], body: list[Row], key: int) -> bool:
    """R's write.table gives each row a name, and the header no cell for it."""
    rows = [row for row in body if len(row.cells) > 1 and is_number(row.at(key + 1))]
    first = [shown(row.at(0)) for row in rows]
    if not names[0] or not rows or max(len(row.cells) for row in rows) != len(names) + 1:
        return False
    if first == [str(at + 1) for at in range(len(rows))] or first == [shown(row.at(key + 1)) for row in rows]:
        return True
    years_follow = all(re.fullmatch(r"(19|20)\d\d", shown(row.at(key + 1))) for row in rows)
    return (
        years_follow and len(set(first)) == len(first) and not re.fullmatch(r"\d{4}", shown(rows[0].at(key)))
    )


def _groups_columns(above: Row, names: list[str], key: int) -> bool:
    """Whether the row above the header is needed to tell the columns apart, or says what they hold."""
    if above.at(key) != "" and not words.names_year(above.at(key)):
        return False
    if sum(map(words.names_year, names)) > 1:
        return False
    named = [name for name in names if name]
    telling = any(words.is_rate(shown(cell)) or words.EFFORT.found_in(cell) for cell in above.cells)
    fills_blank = any(cell != "" and not name for cell, name in zip(above.cells, names, strict=False))
    several = sum(cell != "" for cell in above.cells) > 1
    return len(set(named)) < len(named) or (several and (telling or fills_blank))


def _continues_header(row: Row, key: int) -> bool:
    filled = [cell for at, cell in enumerate(row.cells) if at != key and not is_missing(cell)]
    numeric = any(map(is_number, row.cells)) or re.search(r"\d", shown(row.at(key)))
    return bool(filled) and not numeric and all(words.words(cell) for cell in filled)


def spread_right(names: Iterable[str]) -> list[str]:
    """A merged cell has its text in its first column only."""
    last = ""
    return [last := name or last for name in names]


def _stacked(upper: list[str], lower: list[str], key: int) -> list[str]:
    """Two header rows as one."""
    spread = spread_right("" if at == key else name for at, name in enumerate(upper))
    names = [
        f"{group} {name}".strip() if name else own
        for group, own, name in zip(spread, upper, lower, strict=True)
    ]
    names[key] = lower[key] or upper[key]
    return names


def remark_skipped(source: Source, rows: Sequence[Row], why: str, axis: str = "row") -> None:
    if rows:
        start = quoted(" ".join(shown(cell) for cell in rows[0].cells if cell != ""))
        plural = "s" if len(rows) > 1 else ""
        source.remark(f"skipped {axis}{plural} {some(row.number for row in rows)} {why} ({start}).")


def remark_unused(table: Table, columns: Sequence[int]) -> None:
    if names := [table.names[at] or f"number {at + 1}" for at in columns]:
        table.source.remark(f"skipped the column{'s' * (len(names) > 1)} {some(names)}.")


def is_note(row: Row) -> bool:
    """Whether a row starts as a note does. A comma in a note can leave a number in a cell of its own."""
    first = next((shown(cell) for cell in row.cells if cell != ""), "")
    said = words.words(first)
    marked = first.startswith(("#", "*", "†", "©", "```")) and not isinstance(first, Faulty)
    return marked or (bool(said) and said[0] in words.COMMENT.words)


def is_summary(cell: Cell) -> bool:
    return (words.TOTAL.found_in(cell) or words.SUMMARY.found_in(cell)) and not is_missing(cell)


def keyed_rows(table: Table, key: int, values: Sequence[int], is_key: Test, wanted: str) -> Table:
    """Keep the rows that have a key. Any other row must be plainly a note, a total or the header again."""
    keyed = [bool(is_key(row.at(key))) for row in table.rows]
    last = max((at for at, has_key in enumerate(keyed) if has_key), default=-1)
    kept, skipped = [], []
    for at, row in enumerate(table.rows):
        if keyed[at]:
            kept.append(row)
        elif any(row.at(column) != "" for column in (key, *values)):
            _check_skippable(table, row, key, values, kept if at > last else None, wanted)
            skipped.append(row)
    remark_skipped(table.source, skipped, "as notes, totals or headers", table.axis)
    return replace(table, rows=kept)


def _check_skippable(
    table: Table, row: Row, key: int, values: Sequence[int], above: list[Row] | None, wanted: str
) -> None:
    """`above` holds the table's rows if this one comes after them all."""
    label = shown(row.at(key))
    numbers = [column for column in values if is_number(row.at(column))]
    if numbers and isinstance(label, Faulty) and not isinstance(label, DateCell):
        raise table.error(row, label.fault)
    if label and words.fold(label) == words.fold(
        words.without_brackets(table.names[key]) or table.names[key]
    ):
        again = (words.fold(shown(row.at(at))) in ("", words.fold(table.names[at])) for at in values)
        if above is None and not all(again):
            raise table.error(row, "a second table starts here. Give each table a file or sheet of its own.")
        return
    if is_note(row) or any(is_summary(cell) for cell in row.cells[: key + 1] if isinstance(cell, str)):
        return
    if re.fullmatch(r"\d+[\s,;|]+[-\d\s.,;|]*\d", label):
        raise table.error(row, f"{quoted(label)} is in one cell. Separate its values as in the other rows.")
    if not numbers:
        return
    if above is not None:
        if len(words.words(label)) > 1 and not re.search(r"\d", label):
            return
        if not label and all(_is_sum(row.at(at), [other.at(at) for other in above]) for at in numbers):
            return
    cause = f"{quoted(label)} is not {wanted}" if label else f"there are numbers without {wanted}"
    raise table.error(row, f"{cause}. Correct it, or remove the {table.axis}.")


def _is_sum(cell: Cell, cells: list[Cell]) -> bool:
    notation = find_notation([cell, *cells], ",")
    try:
        total = sum(notation.read(other) for other in cells if not is_missing(other))
        return abs(notation.read(cell) - total) <= 1e-3 * total
    except InputError:
        return False


def one_stock(table: Table) -> Table:
    """The rows of the stock or species that was asked for. Several are never added together."""
    source, wanted = table.source, table.source.hints.stock
    data = [row for row in table.rows if any(map(is_number, row.cells[1:] or row.cells)) and not is_note(row)]
    several = {}
    for at in table.find(_names_stocks):
        names = list(
            dict.fromkeys(shown(row.at(at)) for row in data if row.at(at) not in ("", table.names[at]))
        )
        if names and not (all(map(is_number, names)) and len(names) > len(data) / 2):
            several[at] = names
    source.has_stocks = bool(several)
    if wanted is not None and several:
        for same in (str, words.fold):
            for at, names in several.items():
                if chosen := {name for name in names if same(name) == same(str(wanted))}:
                    source.remark(f'read the rows of "{wanted}".')
                    return replace(table, rows=[row for row in table.rows if shown(row.at(at)) in chosen])
        known = [name for names in several.values() for name in names]
        cure = nearest(str(wanted), known)
        cure = cure if cure.startswith("Did") else f"It has {some(known)}."
        raise source.error(f'there is no stock "{wanted}". {cure}')
    for at, names in several.items():
        names = [name for name in names if not is_summary(name)]
        if len(set(map(words.fold, names))) > 1:
            raise source.error(
                f"the column {table.names[at]} holds {len(names)} stocks ({some(names, 4)}). Choose one, as in "
                f'stock = "{names[0]}".'
            )
    return table


def _names_stocks(name: str) -> bool:
    said = set(words.words(name))
    return bool(said & words.STOCK.words) and said <= (words.STOCK | _NAMING).words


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


def check_unnamed(table: Table, at: int) -> None:
    """Refuse numbers without a header, unless they are plainly scratch work beside the table."""
    source, filled = table.source, [row for row in table.rows if is_number(row.at(at))]
    apart = not table.names[at - 1] and not any(cell != "" for cell in table.column(at - 1))
    if not apart and (source.is_text or len(filled) >= len(table.rows) / 2):
        split = ' A number with a comma in it needs quotes: "5,569".' if source.delimiter == "," else ""
        cell = quoted(filled[0].at(at))
        raise table.error(
            filled[0], f"{cell} is in a column with no header. Name the column, or remove it.{split}"
        )
    source.remark(f"skipped column {at + 1}, which has no header.")
