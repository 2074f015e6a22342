"""Raw measurements with a column for each year or date, as LBSPR takes them: each cell is one fish."""

import re
from itertools import pairwise

from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.dates import is_time
from bayes_surplus.inputs.cells.numbers import Cell, is_missing, is_number, shown
from bayes_surplus.inputs.cells.years import is_calendar_year
from bayes_surplus.inputs.layouts.header_rows import TITLE_ROWS
from bayes_surplus.inputs.layouts.lengths.columns import (
    asked_for,
    names_length,
)
from bayes_surplus.inputs.layouts.lengths.records import (
    Layout,
    Record,
    table_under,
)
from bayes_surplus.inputs.rules.accounting import is_note, leave_out_notes
from bayes_surplus.inputs.source import Source
from bayes_surplus.inputs.table import Table, check_columns_exist

NAME = "measurements, with a column for each sample"
_FEWEST_ROWS = 5
# With fewer, the numbers 1, 2, 3 ... may as well be length classes.
_FEWEST_NUMBERED_ROWS = 20


def _sample(header: Cell) -> str:
    """``2019`` for ``2019`` or ``Length 2019 (cm)``; nothing for a header that is not a sample's."""
    text = shown(header)
    year = re.search(r"(?<!\d)\d{4}(?!\d)", text)
    if year and words.LENGTH.is_all_of(text) and is_calendar_year(year[0]):
        return year[0]
    return text if is_time(text) else ""


def find(source: Source) -> Table | None:
    for top, row in enumerate(source.rows[: min(TITLE_ROWS, len(source.rows) - _FEWEST_ROWS)]):
        names = list(map(shown, row.cells))
        if all(map(_sample, names[1:])) and _sample(names[-1]):
            body = source.rows[top + 1 :]
            names = [""] * (max(len(other.cells) for other in body) - len(names)) + names
            return table_under(source, top, names) if _holds_fish(Table(source, names, body)) else None
        if sum(map(is_number, row.cells)) > 1:
            break
    return None


def _holds_fish(table: Table) -> bool:
    """Its first column is a sample like the others, or numbers the rows; and it is not one of length classes."""
    first = [number for number in table.numbers(table.column(0)) if number == number]
    if _sample(table.names[0]):
        steps = {round(after - before, 6) for before, after in pairwise(first)}
        is_classes = len(steps) == 1 and len(table.names) > 1
        return bool(first) and not is_classes and not all(map(is_calendar_year, first))
    if names_length(table.names[0]) or not table.is_counter(0) or len(first) < _FEWEST_NUMBERED_ROWS:
        return False
    return not any(0 in table.numbers(table.column(at)) for at in range(1, len(table.names)))


def read(table: Table) -> Layout:
    source, samples = table.source, table.find(_sample)
    if not _sample(table.names[0]):
        source.caution('took the first column for row numbers. If it holds length classes, head it "length".')
    check_columns_exist(source, table.names)
    samples = asked_for(table, samples) or samples
    rows = [row for row in table.rows if not is_note(row)]
    leave_out_notes(source, [row for row in table.rows if is_note(row)], "as notes")
    source.remark("read each cell as one fish.")
    records = [
        Record(_sample(table.names[at]), row.at(at), row, None)
        for at in samples
        for row in rows
        if not is_missing(row.at(at))
    ]
    return Layout(table, " ".join(table.names), records, "fish")
