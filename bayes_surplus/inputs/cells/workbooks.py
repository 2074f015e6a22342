"""The cells of one sheet of an xlsx, xls or ods workbook."""

import datetime
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree.ElementTree import ParseError
from xml.parsers import expat

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from bayes_surplus.errors import InputError, nearest
from bayes_surplus.inputs import limits, words
from bayes_surplus.inputs.cells.numbers import DateCell, is_number
from bayes_surplus.inputs.cells.workbook_faults import Faults, address, faulty, find_faults
from bayes_surplus.inputs.cells.workbook_size import check_archive, check_xls
from bayes_surplus.plumbing.text import listing

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# In order of precedence: a sheet named "CPUE se" holds standard errors.
_SHEET_WORDS = {"index_se": words.ERROR, "lengths": words.LENGTH, "index": words.INDEX, "catch": words.CATCH}
_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    expat.ExpatError,
    ParseError,
    LookupError,
    ValueError,
    RuntimeError,
    EOFError,
    OSError,
)


def is_workbook(data: bytes) -> bool:
    """By content, since exports often have the wrong extension."""
    return data.startswith((_ZIP, _OLE))


def read_sheet(data: bytes, place: str, sheet: str | None, role: str) -> tuple[list[list[Any]], str]:
    """The rows of `sheet`, or of the only sheet that can be meant; and its name where there are several."""
    with _opened(data, place) as book:
        name = _named(book, place, sheet) if sheet else _only_sheet(book, place, role)
        cells = book.get_sheet_by_name(name)
        limits.check_limit(place, cells.total_height * cells.total_width, limits.CELLS, "cells")
        rows = _marked(
            cells.to_python(skip_empty_area=False), find_faults(data, book.sheet_names.index(name))
        )
        return rows, name if len(book.sheet_names) > 1 else ""


def sheets_with_tables(data: bytes, place: str) -> dict[str, str]:
    """Each sheet that holds a table, with the role that its name suggests, if any."""
    with _opened(data, place) as book:
        return _tables(book)


@contextmanager
def _opened(data: bytes, place: str) -> Iterator[CalamineWorkbook]:
    try:
        _check_size(data, place)
        yield CalamineWorkbook.from_filelike(io.BytesIO(data))
    except InputError:
        raise
    except PasswordError:
        raise InputError(f"{place}: the workbook has a password. Save a copy without one.") from None
    except BaseException as error:
        # The reader is compiled Rust, whose panics are not an Exception and have no importable class.
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{place}: it is damaged, has a password, or is not a workbook. Open it, and save the table as "
            "xlsx, ods or CSV."
        ) from None


def _marked(rows: list[list[Any]], faults: Faults) -> list[list[Any]]:
    """Errors, unsaved formulas and dates as cells that can name themselves if a number is wanted of them."""
    for (row, column), text in faults.items():
        rows += [[] for _ in range(row - len(rows))]
        cells = rows[row - 1]
        cells += [""] * (column - len(cells))
        if cells[column - 1] in ("", 0, text):
            cells[column - 1] = faulty(text, row, column)
    for row, cells in enumerate(rows, 1):
        for at, cell in enumerate(cells):
            if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
                text = cell.strftime("%Y-%m-%d") if isinstance(cell, datetime.date) else str(cell)
                fault = f"cell {address(row, at + 1)} is formatted as a date ({text}). Format it as a number."
                cells[at] = DateCell.of(text, fault)
    return rows


def _check_size(data: bytes, place: str) -> None:
    if data.startswith(_OLE):
        check_xls(data, place)
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.bin" in archive.namelist():
            raise InputError(f"{place}: binary workbooks (xlsb) are not read. Save it as xlsx.")
        check_archive(archive, place)


def _named(book: CalamineWorkbook, place: str, sheet: str) -> str:
    for name in [sheet, *book.sheet_names]:
        if name in book.sheet_names and words.fold(name) == words.fold(sheet):
            return name
    raise InputError(f'{place}: there is no sheet "{sheet}". {nearest(sheet, book.sheet_names)}')


def _tables(book: CalamineWorkbook) -> dict[str, str]:
    names = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ]
    if len(names) > 1:
        names = [name for name in names if _has_table(book, name)] or names[:1]
    return {
        name: next((key for key, said in _SHEET_WORDS.items() if said.found_in(name)), "") for name in names
    }


def _only_sheet(book: CalamineWorkbook, place: str, role: str) -> str:
    tables = _tables(book)
    names, roles = list(tables), list(tables.values())
    if len(names) < 2:
        return (names or book.sheet_names)[0]
    if all(roles) and roles.count(role) == 1:
        return names[roles.index(role)]
    listed = listing(f'"{name}"' for name in names)
    example = names[roles.index(role)] if role in roles else names[0]
    raise InputError(f'{place}: the sheets {listed} all hold tables. Name one, as in sheet = "{example}".')


def _has_table(book: CalamineWorkbook, name: str) -> bool:
    rows = book.get_sheet_by_name(name).to_python(nrows=200)
    return sum(is_number(str(cell)) for row in rows for cell in row if cell != "") >= 4
