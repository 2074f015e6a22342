"""Rule 1: every row and column is read, or named as left out with the reason."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import groupby

from bayes_surplus.errors import InputError
from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.aligned import is_value
from bayes_surplus.inputs.cells.dates import is_time
from bayes_surplus.inputs.cells.numbers import (
    Cell,
    DateCell,
    Faulty,
    find_notation,
    is_missing,
    is_number,
    quoted,
    shown,
)
from bayes_surplus.inputs.cells.years import is_calendar_time, year_of
from bayes_surplus.inputs.source import Row, Source
from bayes_surplus.inputs.table import Table, Test, some

_FLEET_CODE = words.Vocabulary("fleet fleets flt svy fltsvy fishery flota flotte flotta frota armada флот")


def leave_out_rows(source: Source, rows: Sequence[Row], why: str, axis: str = "row") -> None:
    if rows:
        counted = axis if len(rows) == 1 else f"{axis}s"
        source.remark(f"skipped {counted} {some(row.number for row in rows)} {why} ({quoted(str(rows[0]))}).")


def leave_out_notes(source: Source, rows: Sequence[Row], why: str, axis: str = "row") -> None:
    """As `leave_out_rows`, for rows that are taken for titles and notes. One that reads as data is neither."""
    for row in filter(_reads_as_data, rows):
        cause = (
            f"{quoted(str(row))} looks like data, but does not fit the table. Write it as the other rows are"
        )
        if len(row.cells) == 1:
            cause = f"{quoted(str(row))} is in one cell. Separate its values as in the other rows"
        raise InputError(f"{source.place}, {axis} {row.number}: {cause}; or, for a note, start it with #.")
    leave_out_rows(source, rows, why, axis)


def leave_out_columns(table: Table, columns: Iterable[int], why: str) -> None:
    if names := [table.names[at] or f"number {at + 1}" for at in columns]:
        table.source.remark(f"skipped the {'column' if len(names) == 1 else 'columns'} {some(names)}, {why}.")


def leave_out_other_numbers(table: Table, used: Collection[int], why: str) -> None:
    others = (at for at in table.find(bool) if at not in used)
    leave_out_columns(table, [at for at in others if any(map(is_number, table.column(at)))], why)


def _pieces(row: Row) -> list[str]:
    """A row's words and numbers, whatever separates them."""
    cells = map(shown, row.cells)
    pieces = (
        piece for cell in cells for piece in ([cell] if is_value(cell) else re.split(r"[\s;|,]+", cell))
    )
    return [piece.strip("*†:()[]") for piece in pieces if re.search(r"\w", piece)]


def _has_year_and_number(row: Row) -> bool:
    values = list(filter(is_value, _pieces(row)))
    return any(map(is_time, values)) and any(
        is_number(each) and not is_calendar_time(each) for each in values
    )


def _reads_as_data(row: Row) -> bool:
    """Whether a row is only numbers, or has a year and a number with little else."""
    pieces = _pieces(row)
    values = list(filter(is_value, pieces))
    if len(values) < 2 or str(row).startswith("#") or is_summary(row.cells[0]):
        return False
    if len(values) == len(pieces):
        return len(row.cells) == 1 or _has_year_and_number(row)
    if (
        len(values) > 3 and len(values) >= len(pieces) - 2
    ):  # a label and its values, under years across the top
        return len(row.cells) < len(values)
    is_brief = len(pieces) - len(values) <= 2 and not words.CITING.found_in(str(row))
    return is_brief and _has_year_and_number(row)


def split_typed_rows(source: Source) -> None:
    """Split the rows that were typed with another separator, where their values then fit the table's columns."""

    def shape(cells: Sequence[Cell]) -> tuple[bool, ...]:
        """Which cells hold values, up to the last that does."""
        kinds = [is_value(shown(cell)) or is_missing(cell) for cell in cells]
        while kinds and not kinds[-1]:
            kinds.pop()
        return tuple(kinds)

    width = max(len(row.cells) for row in source.rows)
    short = [
        at for at, row in enumerate(source.rows) if len(row.cells) < width and _other_splits(source, row)
    ]
    if not short:
        return
    sample = [row for row in source.rows[:500] if sum(map(is_value, map(shown, row.cells))) > 1]
    most = max((sum(shape(row.cells)) for row in sample), default=0)
    whole = [row for row in sample if sum(shape(row.cells)) == most]
    if not whole:
        return
    shapes = {shape(row.cells) for row in whole}
    split = []
    for at in short:
        row = source.rows[at]
        if shape(row.cells) in shapes or is_note(row) or _has_grouped_number(row, whole):
            continue
        for cells in _other_splits(source, row):
            if (
                len(cells) <= width
                and shape(cells) in shapes
                and (row.number > whole[0].number or _reads_as_data(row))
            ):
                source.rows[at] = Row(row.number, cells)
                split.append(row.number)
                break
    if split:
        source.remark(
            f"split {'row' if len(split) == 1 else 'rows'} {some(split)}, typed with another separator."
        )


def _other_splits(source: Source, row: Row) -> list[list[Cell]]:
    """The row split at its spaces, with each label in one piece; and a lone cell at other marks."""
    texts = [cell for cell in row.cells if isinstance(cell, str)]
    splits: list[list[Cell]] = []
    if any(" " in text and re.search(r"\d", text) for text in texts):
        cells: list[Cell] = []
        for cell in row.cells:
            for is_label, run in groupby(shown(cell).split(" "), _is_word):
                pieces = list(run)
                cells += [" ".join(pieces)] if is_label else pieces
        splits.append(cells)
    if len(row.cells) == 1 and texts and source.delimiter != ",":
        splits += [[each.strip() for each in texts[0].split(mark)] for mark in ";," if mark in texts[0]]
    return splits


def _is_word(text: str) -> bool:
    return not is_value(text) and not is_missing(text)


def _has_grouped_number(row: Row, whole: list[Row]) -> bool:
    """``1 200`` is one number if its row lacks no separator, or its column has others of about as many digits."""

    def digits(cell: Cell) -> int:
        return sum(map(str.isdigit, re.split("[.,]", shown(cell))[0]))

    grouped = [at for at, cell in enumerate(row.cells) if " " in shown(cell) and is_number(cell)]
    if len(row.cells) == 1 or not grouped:
        return False
    fits = any(digits(row.at(at)) <= 1 + max(digits(other.at(at)) for other in whole) for at in grouped)
    return fits or row.written >= len(whole[0].cells) or len(whole) < 3


def is_note(row: Row) -> bool:
    """Whether a row starts as a note does. A comma in a note can leave a number in a cell of its own."""
    first = next((shown(cell) for cell in row.cells if cell != ""), "")
    said = words.words(first)
    marked = first.startswith(("#", "*", "†", "©", "```")) and not isinstance(first, Faulty)
    return marked or (bool(said) and said[0] in words.COMMENT.words)


def is_summary(cell: Cell) -> bool:
    return (words.TOTAL.found_in(cell) or words.SUMMARY.found_in(cell)) and not is_missing(cell)


def without_switched_off(table: Table) -> Table:
    """A minus sign before its fleet, year or month switches a row off, as in Stock Synthesis."""
    codes = table.find(
        lambda name: (
            (words.YEAR | words.MONTH).is_all_of(name)
            or (
                _FLEET_CODE.found_in(name)
                and (_FLEET_CODE | words.CODE).is_all_of(name)
                and not _has_digit(name)
            )
        )
    )
    off = {row.number for row in table.rows if any(is_negative_code(row.at(at)) for at in codes)}
    why = "that a negative fleet, year or month switches off"
    leave_out_rows(table.source, [row for row in table.rows if row.number in off], why, table.axis)
    return replace(table, rows=[row for row in table.rows if row.number not in off])


def is_negative_code(cell: Cell) -> bool:
    return bool(re.fullmatch(r"[-−][1-9]\d*([.,]0+)?", shown(cell)))


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def keyed_rows(table: Table, key: int, values: Sequence[int], is_key: Test, wanted: str) -> Table:
    """Keep the rows that have a key. Any other row must be plainly a note, a total or the header again."""
    keyed = [bool(is_key(row.at(key))) for row in table.rows]
    last = max((at for at, has_key in enumerate(keyed) if has_key), default=-1)
    kept, notes, totals = [], [], []
    for at, row in enumerate(table.rows):
        if keyed[at]:
            kept.append(row)
        elif all(row.at(column) == "" for column in (key, *values)):
            # Beside a block that has ended, the row belongs to another.
            if not all(is_value(shown(cell)) or is_missing(cell) for cell in row.cells[:1]):
                notes.append(row)
        elif _is_total(row, key, values, kept if at > last else []):
            totals.append(row)
        else:
            _check_is_note(table, row, key, values, at > last, wanted)
            notes.append(row)
    leave_out_notes(table.source, notes, "as notes or headers", table.axis)
    leave_out_rows(table.source, totals, "as totals", table.axis)
    _doubt_notes_of_other_years(table, notes, {year_of(row.at(key)) or 0 for row in kept})
    return replace(table, rows=kept)


def _is_total(row: Row, key: int, values: Sequence[int], above: list[Row]) -> bool:
    """Whether a row is labelled as a total or a mean, or closes the table with the sums of its columns."""
    if any(is_summary(cell) for cell in row.cells[: key + 1] if isinstance(cell, str)):
        return True
    numbers = [at for at in values if is_number(row.at(at))]
    closes = row.at(key) == "" and bool(above) and bool(numbers)
    return closes and all(_is_sum(row.at(at), [other.at(at) for other in above]) for at in numbers)


def _is_sum(cell: Cell, cells: list[Cell]) -> bool:
    notation = find_notation([cell, *cells], ",")
    try:
        total = sum(notation.read(other) for other in cells if not is_missing(other))
        return abs(notation.read(cell) - total) <= 1e-3 * total
    except InputError:
        return False


def _check_is_note(
    table: Table, row: Row, key: int, values: Sequence[int], is_last: bool, wanted: str
) -> None:
    label = shown(row.at(key))
    has_numbers = any(is_number(row.at(at)) for at in values)
    if has_numbers and isinstance(label, Faulty) and not isinstance(label, DateCell):
        raise table.error(row, label.fault)
    if label and words.fold(label) == words.fold(
        words.without_brackets(table.names[key]) or table.names[key]
    ):
        again = (words.fold(shown(row.at(at))) in ("", words.fold(table.names[at])) for at in values)
        if not is_last and not all(again):
            raise table.error(row, "a second table starts here. Give each table a file or sheet of its own.")
        return
    is_sentence = is_last and len(words.words(label)) > 1 and not _has_digit(label)
    if has_numbers and not is_note(row) and not is_sentence:
        cause = f"{quoted(label)} is not {wanted}" if label else f"there are numbers without {wanted}"
        raise table.error(row, f"{cause}. Correct it, or remove the {table.axis}.")


def _doubt_notes_of_other_years(table: Table, notes: list[Row], years: set[int]) -> None:
    """A sentence may give the figure of the year before or after the table's."""
    for row in (row for row in notes if _has_year_and_number(row) and not str(row).startswith("#")):
        for year in {year_of(piece) or 0 for piece in _pieces(row) if is_calendar_time(piece)} - years:
            if {year - 1, year + 1} & years and not words.CITING.found_in(str(row)):
                table.source.caution(
                    f"{table.axis} {row.number} ({quoted(str(row))}) was not read. If it gives a value for {year}, "
                    "write it as the other rows are."
                )


def check_unnamed(table: Table, at: int) -> None:
    """Refuse numbers without a header, unless they are plainly scratch work beside the table."""
    source = table.source
    filled = [row for row in table.rows if is_number(row.at(at))]
    apart = not table.names[at - 1] and not any(cell != "" for cell in table.column(at - 1))
    if not apart and (source.is_text or len(filled) >= len(table.rows) / 2):
        split = ' A number with a comma in it needs quotes: "5,569".' if source.delimiter == "," else ""
        cell = quoted(filled[0].at(at))
        raise table.error(
            filled[0], f"{cell} is in a column with no header. Name the column, or remove it.{split}"
        )
    source.remark(f"skipped column {at + 1}, which has no header.")
