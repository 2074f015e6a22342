"""How large a workbook would be in memory, measured before it is opened.

The workbook reader fills the whole rectangle between a sheet's first and last cells, and copies a text for
each cell that uses it. A file of a few kilobytes can so ask for more memory than there is.
"""

import re
import struct
import zipfile
from xml.parsers import expat

from bayes_surplus.errors import InputError
from bayes_surplus.inputs import limits

_CHUNK = 1 << 20
# BIFF8's DIMENSIONS record: first and last row, first and last column.
XLS_DIMENSIONS = re.compile(
    rb"\x00\x02\x0e\x00(..\x00\x00..[\x00\x01]\x00.\x00.[\x00\x01])\x00\x00", re.DOTALL
)


def position(address: str) -> tuple[int, int] | None:
    """The row and column of ``C14``, from 1."""
    if not (parts := re.fullmatch(r"([A-Z]+)(\d+)", address.upper())):
        return None
    return int(parts[2]), sum(26**power * (ord(letter) - 64) for power, letter in enumerate(parts[1][::-1]))


def check_xls(data: bytes, place: str) -> None:
    size = _Size(place)
    for record in XLS_DIMENSIONS.finditer(data):
        _, rows, _, columns = struct.unpack("<IIHH", record[1])
        size.new_sheet()
        size.reach(rows, columns)


def check_archive(archive: zipfile.ZipFile, place: str) -> None:
    """Measure an xlsx or ods file. Reading each part to its end also proves that its stated size is true."""
    parts = archive.infolist()
    unpacked = sum(part.file_size for part in parts)
    limits.check_limit(place, unpacked / 1e6, limits.UNPACKED_MB, "MB when unpacked")
    size = _OdsSize(place) if "content.xml" in archive.namelist() else _XlsxSize(place)
    for part in sorted(parts, key=lambda part: "sharedstrings" not in part.filename.lower()):
        size.new_sheet()
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = lambda name, keys: size.start(name.rpartition(":")[2], keys)
        parser.CharacterDataHandler = size.text
        parser.EntityDeclHandler = _refuse_entities
        with archive.open(part) as stream:
            while chunk := stream.read(_CHUNK):
                if part.filename.lower().endswith(".xml"):
                    parser.Parse(chunk)


def _refuse_entities(*_: object) -> None:
    raise expat.ExpatError("a workbook declares no entities")


class _Size:
    def __init__(self, place: str) -> None:
        self.place = place
        self.earlier_cells = self.characters = 0
        self.height = self.width = self.row = self.column = 0

    def new_sheet(self) -> None:
        self.earlier_cells += self.height * self.width
        self.height = self.width = self.row = self.column = 0

    def reach(self, row: int, column: int) -> None:
        self.height, self.width = max(self.height, row), max(self.width, column)
        if self.earlier_cells + self.height * self.width > limits.CELLS or row > limits.ROWS:
            raise InputError(
                f"{self.place}: a sheet reaches to row {self.height:,} and column {self.width:,}, past the "
                f"limit of {limits.ROWS:,} rows or {limits.CELLS:,} cells. Delete any stray cell far from the "
                "table, or copy the table to a new workbook."
            )

    def add_text(self, characters: int) -> None:
        self.characters += characters
        limits.check_limit(self.place, self.characters / 1e6, limits.UNPACKED_MB, "MB when unpacked")


class _XlsxSize(_Size):
    def __init__(self, place: str) -> None:
        super().__init__(place)
        self.string_lengths: list[int] = []
        self.inside = ""
        self.shared = False

    def start(self, name: str, keys: dict[str, str]) -> None:
        if name == "c":
            self.shared = keys.get("t") == "s"
            self.row, self.column = position(keys.get("r", "")) or (self.row, self.column + 1)
        elif name in ("v", "is", "f") and self.inside == "sheetData":
            self.reach(self.row, self.column)
        elif name == "row":
            self.row, self.column = int(keys.get("r", self.row + 1)), 0
        elif name == "si":
            self.string_lengths.append(0)
        elif name in ("sheetData", "sst", "chartSpace", "externalLink", "pivotCacheDefinition"):
            self.inside, self.shared = name, False
            self.new_sheet()
            limits.check_limit(self.place, int(keys.get("uniqueCount", 0)), limits.CELLS, "cells")

    def text(self, text: str) -> None:
        if self.inside == "sst" and self.string_lengths:
            self.string_lengths[-1] += len(text)
        elif self.shared and text.isdecimal() and int(text) < len(self.string_lengths):
            self.add_text(self.string_lengths[int(text)])


class _OdsSize(_Size):
    rows = columns = 1

    def start(self, name: str, keys: dict[str, str]) -> None:
        if name in ("table-cell", "covered-table-cell"):
            self.columns = int(keys.get("table:number-columns-repeated", 1))
            self.column += self.columns
            if any(key.endswith(("value", "value-type", "formula")) for key in keys):
                self.reach(self.row, self.column)
                self.text(keys.get("office:string-value", ""))
        elif name == "table-row":
            self.rows = int(keys.get("table:number-rows-repeated", 1))
            self.row, self.column = self.row + self.rows, 0
        elif name == "table":
            self.new_sheet()
        elif name == "s":
            self.add_text(int(keys.get("text:c", 1)) * self.rows * self.columns)

    def text(self, text: str) -> None:
        if self.column and text.strip():
            self.add_text(len(text) * self.rows * self.columns)
