"""A workbook's error cells and formulas without a saved value, which the workbook reader returns as blanks."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse

from bayes_surplus.inputs.cells.numbers import Faulty
from bayes_surplus.inputs.cells.workbook_size import XLS_DIMENSIONS, position

Faults = dict[tuple[int, int], str]
"""Each fault's text, by row and column from 1."""

UNSAVED = "=formula"
_XLS_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
ERRORS = frozenset([*_XLS_ERRORS.values(), "#SPILL!", "#CALC!"])
# BIFF8's BOOLERR record, and its FORMULA record where the result is not a number: 2 is an error, 3 is empty.
_XLS_ERROR = re.compile(rb"\x05\x02\x08\x00(...\x00)..(.)\x01", re.DOTALL)
_XLS_FORMULA = re.compile(
    rb"\x06\x00[\x16-\xff]\x00(...\x00)..(?:([\x00-\x03])\x00(.)\x00{3}\xff\xff|.{8})", re.DOTALL
)


def address(row: int, column: int) -> str:
    """``C14``."""
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(65 + letter) + letters
    return f"{letters}{row}"


def faulty(text: str, row: int, column: int) -> Faulty:
    cause = f"holds the error {text}. Correct its formula, or type the number."
    if text == UNSAVED:
        cause = "is a formula with no saved value. Open the workbook in a spreadsheet, recalculate it and save it."
    return Faulty.of(text, f"cell {address(row, column)} {cause}")


def find_faults(data: bytes, sheet: int) -> Faults:
    """Those of the sheet at position `sheet`. The workbook's size must have been checked."""
    if not data.startswith(b"PK"):
        return _xls(data, sheet)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            return _ods(archive.read("content.xml"), sheet)
        return _xlsx(_xlsx_sheet(archive, sheet))


def _elements(xml: bytes, *names: str) -> Iterator[tuple[str, dict[str, str], Element]]:
    """The name and attributes, without namespaces, of each element called one of `names`, as it closes."""
    for _, element in iterparse(io.BytesIO(xml)):
        if (name := element.tag.rpartition("}")[2]) in names:
            yield name, {key.rpartition("}")[2]: value for key, value in element.items()}, element
            element.clear()


def _xlsx_sheet(archive: zipfile.ZipFile, sheet: int) -> bytes:
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    book, links = (archive.read(parts[f"xl/{name}"]) for name in ("workbook.xml", "_rels/workbook.xml.rels"))
    link = [keys["id"] for _, keys, _ in _elements(book, "sheet")][sheet]
    targets = {keys["Id"]: keys["Target"] for _, keys, _ in _elements(links, "Relationship")}
    return archive.read(parts["xl/" + targets[link].lower().removeprefix("/").removeprefix("xl/")])


def _xlsx(xml: bytes) -> Faults:
    if not re.search(rb"""t=["']e["']|[<:]f[ />]""", xml):
        return {}
    faults, results, row, column = {}, {}, 1, 0
    for name, keys, element in _elements(xml, "c", "row"):
        if name == "row":
            row, column = row + 1, 0
            continue
        row, column = position(keys.get("r", "")) or (row, column + 1)
        value = element.findtext("{*}v")
        if keys.get("t") == "e":
            faults[row, column] = value or "#VALUE!"
        elif element.find("{*}f") is not None:
            results[row, column] = value
            if value is None or (not value and keys.get("t") != "str"):
                faults[row, column] = UNSAVED
    # Some programs write 0 for every formula, and leave the sums to the spreadsheet that opens the file.
    if len(results) > 2 and set(results.values()) == {"0"}:
        faults |= dict.fromkeys(results, UNSAVED)
    return faults


def _ods(xml: bytes, sheet: int) -> Faults:
    if b"formula=" not in xml and b'"error"' not in xml:
        return {}
    faults: Faults = {}
    at, row, column = 0, 1, 1
    for name, keys, element in _elements(xml, "table", "table-row", "table-cell", "covered-table-cell"):
        if name == "table":
            at, row = at + 1, 1
        elif name == "table-row":
            row, column = row + int(keys.get("number-rows-repeated", 1)), 1
        else:
            text, repeats = "".join(element.itertext()), int(keys.get("number-columns-repeated", 1))
            is_error = keys.get("value-type") == "error" or text in ERRORS
            if at == sheet and (
                is_error or ("formula" in keys and "value-type" not in keys and not len(element))
            ):
                faults |= {(row, column + more): text or UNSAVED for more in range(repeats)}
            column += repeats
    return faults


def _xls(data: bytes, sheet: int) -> Faults:
    def cell(record: re.Match[bytes]) -> tuple[int, int]:
        row, column = struct.unpack("<HH", record[1])
        return row + 1, column + 1

    starts = [record.start() for record in XLS_DIMENSIONS.finditer(data)] + [len(data)] * (sheet + 2)
    records = data[starts[sheet] : starts[sheet + 1]]
    formulas = list(_XLS_FORMULA.finditer(records))
    codes = {cell(record): record[2][0] for record in _XLS_ERROR.finditer(records)}
    codes |= {cell(record): record[3][0] for record in formulas if record[2] == b"\x02"}
    faults = {at: _XLS_ERRORS[code] for at, code in codes.items() if code in _XLS_ERRORS}
    # A formula may rightly give empty text, but not where no formula gives anything else.
    if not any(record[2] in (None, b"\x00") and _is_whole(records, record) for record in formulas):
        faults |= {cell(record): UNSAVED for record in formulas if record[2] == b"\x03"}
    return faults


def _is_whole(records: bytes, formula: re.Match[bytes]) -> bool:
    """Whether a match is a whole FORMULA record, and not chance bytes: its two stated lengths agree."""
    start = formula.start()
    return records[start + 24 : start + 26] == struct.pack("<H", records[start + 2] - 22)
