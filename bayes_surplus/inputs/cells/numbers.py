"""Numbers as people write them, and which mark is a file's decimal mark."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from bayes_surplus.errors import InputError

Cell = str | float
"""A workbook's or DataFrame's number, or else text. An empty cell is ``""``."""

DASHES = frozenset(["-", "--", "---", "–", "—", "−", "‐", "‒"])
_MISSING = DASHES | {
    *("", "na", "n/a", "n.a.", "n.a", "nan", "#n/a", "#na", "<na>", "null", "none", "nd", "n.d.", "n/d"),
    *(".", "..", "...", "…", "?", "missing", "no data"),
}
_SPELLING = str.maketrans("−’٫٬", "-'.'")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


class Faulty(str):
    """A cell that shows this text where a number may belong. `fault` names the cell, the cause and the cure."""

    fault: str

    @classmethod
    def of(cls, text: str, fault: str) -> "Faulty":
        cell = cls(text)
        cell.fault = fault
        return cell


class DateCell(Faulty):
    """A workbook's date: sound among dates or years, and a fault among numbers."""


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    # The third form is the Indian grouping, 1,64,133.
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{thousands}]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}|[1-9]\d{{0,2}}(?:[ ']\d{{3}})+"
    if decimal == ",":
        whole = whole.replace(r"|[1-9]\d?(?:,\d\d)+,\d{3}", "")
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_WRITTEN = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _tidy(cell: str) -> str:
    """Without footnote marks, and with ordinary spaces, signs and digits."""
    if cell.isascii():
        return cell.rstrip("* ")
    return unicodedata.normalize("NFKC", cell.rstrip("*†‡¹²³⁴ ")).translate(_SPELLING)


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in _MISSING


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str) or cell.replace(".", "", 1).isdecimal():
        return True
    text = _tidy(cell)
    return any(pattern.fullmatch(text) for pattern in _WRITTEN.values()) and not text.endswith(",")


def shown(cell: Cell) -> str:
    """A cell as a name, or for a message."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def quoted(cell: Cell) -> str:
    text = shown(cell)
    return f'"{text[:57]}..."' if len(text) > 60 else f'"{text}"'


@dataclass(frozen=True)
class Notation:
    """A file's decimal mark: ``""`` where nothing settles it. `assumed` marks a convention, not a proof."""

    decimal: str
    example: str = ""
    assumed: bool = False

    def read(self, cell: Cell) -> float:
        """The cell's number, or NaN if it is marked as missing."""
        if isinstance(cell, str) and not cell.isdecimal():
            if is_missing(cell):
                return math.nan
            if isinstance(cell, Faulty):
                raise InputError(cell.fault)
            value = self._read_text(_tidy(cell))
        else:
            value = float(cell)
        if abs(value) > 1e100:
            raise InputError(f"{quoted(cell)} is infinite or far too large. Correct it.")
        return value

    def _read_text(self, text: str) -> float:
        if not self.decimal and (either := _EITHER.fullmatch(text)):
            mark = either[1]
            raise InputError(
                f'"{text}" may be {text.replace(mark, "")} or {float(text.replace(",", ".")):g}, and nothing '
                f'in the file settles which. Set decimal = "{"," if mark == "." else "."}" for the first, or '
                f'decimal = "{mark}" for the second.'
            )
        for mark in self.decimal or ".,":
            if _WRITTEN[mark].fullmatch(text):
                return float(re.sub("[ ',]" if mark == "." else "[ '.]", "", text).replace(",", "."))
        if is_number(text):
            raise InputError(
                f'{quoted(text)} does not fit the decimal mark "{self.decimal}" that applies to this file. '
                "Write all its numbers one way."
            )
        raise InputError(f"{quoted(text)} is not a number. Write the number alone, without words or units.")

    def describe(self) -> str:
        """How a number with a comma or separator was read; nothing where all were plain."""
        return f'"{self.example}" was read as {self.read(self.example):.15g}' if self.example else ""


def find_notation(
    cells: Iterable[Cell],
    delimiter: str,
    given: str | None = None,
    *,
    printed: bool = False,
    ratios: bool = False,
) -> Notation:
    """Settle the decimal mark from the numbers themselves, and failing that from the kind of file.

    `printed` is an English table from a paper. `ratios` are indices, for which 1.234 is an everyday value.
    """
    proofs: dict[str, list[str]] = {".": [], ",": []}
    doubtful: list[str] = []
    largest_plain = -1.0
    unusual = ""
    for cell in cells:
        if not isinstance(cell, str) or cell.isdecimal():
            largest_plain = max(largest_plain, float(cell))
            continue
        text = _tidy(cell)
        marks = [mark for mark, pattern in _WRITTEN.items() if pattern.fullmatch(text)]
        if len(marks) == 1:
            proofs[marks[0]].append(text)
        elif _EITHER.fullmatch(text):
            doubtful.append(text)
        if marks and not unusual and not _PLAIN.fullmatch(text):
            unusual = text

    mark = max(proofs, key=lambda mark: len(proofs[mark]))
    # One slip such as 5,56 among many like 5,569 must not rescale them all.
    slip = len(proofs[mark]) == 1 and len(doubtful) > 20 and re.fullmatch(r"[1-9]\d*,\d+", proofs[mark][0])
    assumed = False
    if given or (proofs[mark] and not slip) or not doubtful:
        decimal = given or mark
    elif slip:
        decimal = ""
    else:
        decimal, assumed = _by_convention(doubtful, largest_plain, delimiter, printed, ratios)
    example = doubtful[0] if doubtful and (assumed or decimal == ",") else unusual
    readable = decimal and _WRITTEN[decimal].fullmatch(example)
    return Notation(decimal, example if readable else "", assumed)


def _by_convention(
    doubtful: list[str], largest_plain: float, delimiter: str, printed: bool, ratios: bool
) -> tuple[str, bool]:
    """The decimal mark where every number with a mark is like 1,234 or 1.234, and whether it is a guess."""
    marks = {text[-4] for text in doubtful}
    smallest = min(abs(int(text[:-4])) for text in doubtful)
    # A series that holds both 808 and 1,651 has crossed a thousand.
    crosses_thousand = largest_plain >= 1000 or largest_plain >= 20 * (smallest + 1)
    if marks == {"."}:
        padded = largest_plain > 0 and any(text.endswith("0") for text in doubtful)
        unsettled = crosses_thousand or (not ratios and (delimiter != "," or padded))
        return "" if unsettled else ".", not unsettled and not ratios
    if marks == {","} and crosses_thousand:
        return ".", False
    english = delimiter == "," or (printed and delimiter != ";")
    if marks == {","} and english and not (ratios and largest_plain > 0):
        return ".", True
    return "", False
