"""Tables that open cleanly in Excel, which on Windows reads a CSV file in the local code page and not as UTF-8.

A byte-order mark would tell it otherwise, but would become part of the first column's name for R and for Python's
``csv``. So our own sentences are written in ASCII, and tables that still hold other letters get a workbook too.
"""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from bayes_surplus.plumbing.files import atomic_path, inert
from bayes_surplus.plumbing.symbols import IN_ASCII

if TYPE_CHECKING:
    from xlsxwriter.worksheet import Worksheet

WORKBOOK = "all_tables.xlsx"

# The columns that hold sentences. The rest hold numbers, or labels that programs may match letter for letter.
_SENTENCE_COLUMNS = (
    "note",
    "prior",
    "basis",
    "finding",
    "meaning",
    "reason",
    "status",
    "advice",
    "caveats",
    "failed_checks",
)
# The columns of the user's own names, which stay text even where they look like numbers.
_NAME_COLUMNS = ("stock", "scenario", "from", "to", "index", "procedure", "trial")
_WIDEST_COLUMN = 80
_EXCEL_ROWS = 1_048_576


def with_ascii_sentences(table: pd.DataFrame, users_words: Iterable[str]) -> pd.DataFrame:
    """Spell out the dashes and symbols in a table's sentences, except within the names and notes that the user gave."""
    kept = sorted({words for words in users_words if not words.isascii()}, key=len, reverse=True)
    pattern = re.compile("|".join(map(re.escape, [*kept, *IN_ASCII])))

    def replacement(found: re.Match[str]) -> str:
        return found[0] if found[0] in kept else IN_ASCII[found[0]]

    def spelt_out(cell: object) -> object:
        return pattern.sub(replacement, cell) if isinstance(cell, str) else cell

    return table.assign(**{name: table[name].map(spelt_out) for name in _SENTENCE_COLUMNS if name in table})


def write_workbook(folder: Path, files: Sequence[str]) -> None:
    """Copy these CSV files to the sheets of `WORKBOOK`, unless they are all ASCII, which Excel reads rightly."""
    if all((folder / file).read_bytes().isascii() for file in files):
        return
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as workbook:
        bold = workbook.add_format({"bold": True})
        for file in files:
            with (folder / file).open(encoding="utf-8", newline="") as text:
                header, *rows = csv.reader(text)
            for part, start in enumerate(range(0, max(len(rows), 1), _EXCEL_ROWS - 1), 1):
                stem = Path(file).stem
                sheet = workbook.add_worksheet(stem if part == 1 else f"{stem} {part}")
                sheet.freeze_panes(1, 0)
                for column, name in enumerate(header):
                    width = max(len(row[column]) for row in [header, *rows])
                    sheet.set_column(column, column, min(width + 2, _WIDEST_COLUMN))
                    sheet.write_string(0, column, _as_given(name), bold)
                for number, row in enumerate(rows[start : start + _EXCEL_ROWS - 1], 1):
                    for column, cell in enumerate(row):
                        _write_cell(sheet, number, column, cell, header[column] in _NAME_COLUMNS)
    with atomic_path(folder / WORKBOOK) as scratch:
        scratch.write_bytes(content.getvalue())


def _write_cell(sheet: "Worksheet", row: int, column: int, cell: str, is_name: bool) -> None:
    if not cell:
        return
    if not is_name and cell in ("True", "False"):
        sheet.write_boolean(row, column, cell == "True")
    elif not is_name and _is_number(cell):
        sheet.write_number(row, column, float(cell))
    else:
        sheet.write_string(row, column, _as_given(cell))


def _is_number(cell: str) -> bool:
    try:
        return math.isfinite(float(cell))
    except ValueError:
        return False


def _as_given(cell: str) -> str:
    """A workbook never runs a cell of text, so it needs no apostrophe from `inert`."""
    return cell[1:] if inert(cell[1:]) == cell else cell
