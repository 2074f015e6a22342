"""Finding a table's header, which may stand under a title and take two rows."""

import re
from collections.abc import Iterable, Sequence

from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.numbers import is_missing, is_number, shown
from bayes_surplus.inputs.rules.accounting import leave_out_notes
from bayes_surplus.inputs.source import Row, Source
from bayes_surplus.inputs.table import Table, Test

TITLE_ROWS = 200
"""How far down a header is sought."""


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
    leave_out_notes(source, title, "above the header")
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
