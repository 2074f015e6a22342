"""Text split into cells: at commas, semicolons, tabs or bars, or at aligned spaces."""

import csv
import io
import re
from collections.abc import Iterator

from bayes_surplus.errors import InputError
from bayes_surplus.inputs import limits
from bayes_surplus.inputs.cells.aligned import is_value, split_aligned
from bayes_surplus.inputs.cells.numbers import is_number
from bayes_surplus.inputs.words import LENGTH, YEAR, fold

_DELIMITERS = ("\t", ";", "|", ",", " ")
_SAMPLE_CHARACTERS = 40_000
_STOCK_SYNTHESIS = re.compile(
    r"^ *#_? ?(yr|year)[ \t]+(month|seas)\w*[ \t]+(fleet|index)\b", re.IGNORECASE | re.MULTILINE
)


def split_text(text: str, place: str) -> tuple[Iterator[tuple[int, list[str]]], str]:
    """Each row's line number and cells, and the delimiter."""
    limits.check_limit(place, text.count("\n"), limits.ROWS, "rows")
    if text.lstrip()[:1] in ("<", "{") and re.match(r'\s*(<[?!]|<html|<table|\{\s*")', text, re.IGNORECASE):
        raise InputError(f"{place}: this is HTML, XML or JSON, not a table. Save it as CSV, xlsx or ods.")
    if _STOCK_SYNTHESIS.search(text):
        limits.check_limit(place, len(text.split()), limits.CELLS, "cells")
        return enumerate(map(_stock_synthesis_cells, text.split("\n")), 1), " "
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = _find_delimiter(text[:_SAMPLE_CHARACTERS])
    lines = text.split("\n")
    widths = [len(line.split()) if delimiter == " " else line.count(delimiter or "\t") for line in lines]
    limits.check_limit(place, sum(widths), limits.CELLS, "cells")
    # Excel may pad a row with separators up to its own last column.
    widest = lines[widths.index(max(widths))].rstrip(delimiter)
    limits.check_limit(place, len(widest.split(delimiter.strip(" ") or None)), limits.COLUMNS, "columns")
    if delimiter == " ":
        return enumerate(split_aligned([line.expandtabs() for line in lines], place), 1), delimiter
    rows = _split(text, delimiter or "\t", place)
    return (iter(_without_padding_tabs(list(rows))) if delimiter == "\t" else rows), delimiter


def _stock_synthesis_cells(line: str) -> list[str]:
    """Its files have spaces between values and headers in comments. A comment after values stays in one piece."""
    values, mark, comment = line.partition("#")
    return [*values.split(), mark + comment] if values.strip() else line.split()


def _find_delimiter(sample: str) -> str:
    """The delimiter that leaves the most digits in whole numbers and dates; none for a single column."""
    lines = [line for line in sample.split("\n") if line.strip()]
    lines = ([line for line in lines if not line.startswith("##")] or lines)[:300]
    headers = [line for line in lines if not is_number(line.strip('" '))]
    lone_header = headers and not re.search("[,;\t|]", headers[-1]) and LENGTH.found_in(headers[-1])
    if lone_header and len(headers) < len(lines) / 2 and not any(" " in line.strip() for line in lines[-2:]):
        return ""

    def score(delimiter: str) -> tuple[int, int]:
        split = (
            line.split()
            if delimiter == " "
            else next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            for line in lines
        )
        rows = [cells for cells in split if len(cells) > 1]
        if delimiter == " ":  # Titles and notes have spaces too.
            rows = [
                cells for cells in rows if 3 * sum(is_value(cell.strip('"')) for cell in cells) >= len(cells)
            ]
        values = (cell for cells in rows for cell in cells if is_value(cell.strip().strip('"')))
        digits = sum(letter.isdigit() for cell in values for letter in cell)
        return digits, len(rows) if delimiter != " " else 0

    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS}
    for mark in _DELIMITERS[:-1]:  # One that sets the header "year" apart needs no more proof.
        names = (cell for line in lines[:20] if mark in line for cell in line.split(mark))
        if scores[mark][1] >= len(lines) / 2 and any(fold(cell).strip('"') in YEAR.words for cell in names):
            return mark
    most = max(digits for digits, _ in scores.values())
    # A comma may be part of a number, so it needs nearly the best score. The others are never there by chance.
    near = [mark for mark in _DELIMITERS if scores[mark][0] >= (0.8 if mark in ", " else 0.4) * most]
    covering = [mark for mark in near if mark != " " and scores[mark][1] >= len(lines) / 2]
    best = max(covering or near, key=scores.__getitem__)
    return best if any(scores[best]) else ""


def _split(text: str, delimiter: str, place: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    number = 1
    unclosed = "a quotation mark is opened and not closed. Close it or remove it."
    try:
        for cells in reader:
            if reader.line_num > number and _swallows_rows(cells, delimiter):
                raise InputError(f"{place}, row {number}: {unclosed}")
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{place}, row {number}: a cell is far too long, or {unclosed}") from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    inner = (line.split(delimiter) for cell in cells for line in cell.split("\n")[1:])
    return any(len(parts) > 1 and sum(map(is_number, parts)) >= min(2, len(parts) / 2) for parts in inner)


def _without_padding_tabs(rows: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    """Typed tables use as many tabs as line a column up. Every row is then full, but of its own length."""
    table = [cells for _, cells in rows if sum(map(bool, cells)) > 1]
    ends = {max(at for at, cell in enumerate(cells) if cell) for cells in table}
    if (
        len(ends) > 1
        and len({sum(map(bool, cells)) for cells in table}) == 1
        and all(row[0] for row in table)
    ):
        return [(number, [cell for cell in cells if cell]) for number, cells in rows]
    return rows
