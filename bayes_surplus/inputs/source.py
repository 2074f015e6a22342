"""A file or DataFrame with the keys that say how to read it, loaded as rows of cells."""

import datetime
import math
import os
import unicodedata
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import pandas as pd

from bayes_surplus.errors import AssessmentWarning, InputError, nearest
from bayes_surplus.inputs import limits
from bayes_surplus.inputs.cells.delimited import split_text
from bayes_surplus.inputs.cells.numbers import Cell, Faulty, is_number, quoted, shown
from bayes_surplus.inputs.cells.workbook_faults import ERRORS
from bayes_surplus.inputs.cells.workbooks import is_workbook, read_sheet
from bayes_surplus.inputs.cells.years import is_calendar_year
from bayes_surplus.inputs.text import decode, read_bytes
from bayes_surplus.inputs.words import names_year
from bayes_surplus.plumbing.files import PathLike

Data: TypeAlias = PathLike | pd.DataFrame | pd.Series | Mapping[Any, Any]
"""A path, a table, or ``{"file": path, "sheet": ...}`` for a file with keys of its own."""

CAUTION = "Check: "
"""Starts a remark on something that was read as written but may be a mistake."""

SUM = "Sum: "
"""Starts a remark that says which series were added up."""

IndexKind = Literal["relative", "absolute", "effort", "F", "F_Fmsy", "B_K", "B_Bmsy"]

_START_CHARACTERS = 50_000
LENGTH_KEYS = ("date_order", "class_width", "classes", "year")
_ONLY_FOR = {
    "blank_catch": "catch",
    "missing_catch": "catch",
    "kind": "index",
    **dict.fromkeys(LENGTH_KEYS, "lengths"),
}
_CHOICES = {
    "kind": get_args(IndexKind),
    "decimal": (".", ","),
    "blank_catch": ("zero",),
    "missing_catch": ("estimate",),
    "date_order": ("day_first", "month_first"),
    "classes": ("midpoints", "lower", "upper"),
}


class Row(NamedTuple):
    """`cells` end at the last that is filled. `written` is how many the file gave, with any blanks after it."""

    number: int
    cells: list[Cell]
    written: int = 0

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def __str__(self) -> str:
        return " ".join(shown(cell) for cell in self.cells if cell != "")


@dataclass(frozen=True)
class Hints:
    """The keys that settle what a file leaves open. docs/data-files.md explains each."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    stock: str | None = None
    columns: Sequence[str] | None = None
    blank_catch: str | None = None
    date_order: str | None = None
    class_width: float | None = None
    classes: str | None = None
    year: int | None = None
    kind: str | None = None
    missing_catch: str | None = None

    def __post_init__(self) -> None:
        for key, choices in _CHOICES.items():
            value = getattr(self, key)
            if value is not None and value not in choices:
                allowed = " or ".join(f'"{choice}"' for choice in choices)
                raise InputError(f'{key}: "{value}" is not known. Use {allowed}.')
        width = self.class_width
        if width is not None and not (isinstance(width, Real) and 0 < width < math.inf):
            raise InputError(f"class_width: {width!r} cannot be used. Give a number above zero.")
        if self.year is not None and self.year not in range(1000, 10_000):
            raise InputError(f"year: {self.year!r} cannot be used. Give a year with four digits.")
        if isinstance(self.columns, str):
            object.__setattr__(self, "columns", [self.columns])


@dataclass
class Source:
    """The rows that are not empty, and the remarks that reading them gives rise to.

    `comments` are the rows that start with ``#``. `layout` is the name of the layout that was found.
    `has_errors` is set on a source of indices whose standard errors are given as ``index_se``, and `catches`
    then holds the stock's catch and its parts.
    `is_certain` is set where the format or the values, and not only a header, show what the series are.
    """

    place: str
    role: str
    hints: Hints
    rows: list[Row] = field(default_factory=list)
    comments: list[Row] = field(default_factory=list)
    layout: str = ""
    delimiter: str = ""
    is_text: bool = False
    is_workbook: bool = False
    has_stocks: bool = False
    has_errors: bool = False
    is_certain: bool = False
    catches: Sequence[pd.Series] = ()
    remarks: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return self.place

    @property
    def is_frame(self) -> bool:
        return not self.is_text and not self.is_workbook

    @property
    def label(self) -> str:
        """The place without its folder: remarks go into reports, which travel."""
        name, comma, sheet = self.place.partition(', sheet "')
        return f"{Path(name).name}{comma}{sheet}"

    def remark(self, text: str) -> None:
        self.remarks.append(f"{self.label}: {text}")

    def caution(self, text: str) -> None:
        self.remarks.append(f"{CAUTION}{self.label}: {self.with_key_place(text)}")

    def tell_sum(self, text: str) -> None:
        self.remarks.append(f"{SUM}{self.label}: {text}")

    def error(self, text: str) -> InputError:
        return InputError(f"{self.place}: {self.with_key_place(text)}")

    def with_key_place(self, text: str) -> str:
        """Unlike the other keys, ``columns`` and ``kind`` cannot stand under ``[data]`` itself."""
        keys = ", ".join(f"{key} = ..." for key in ("columns", "kind") if f"{key} = " in text)
        return (
            f"{text} It goes beside the file's name: {self.role} = {{ file = ..., {keys} }}."
            if keys
            else text
        )


def must_show(remarks: Iterable[str]) -> list[str]:
    """The remarks that go wherever results do: each doubt, and each sum."""
    return [remark for remark in remarks if remark.startswith((CAUTION, SUM))]


def load(data: Data | Source, role: str, **shared: Any) -> Source:
    """Load `data` as a table of `role`: catch, index, index_se, covariate or lengths. Its own keys come first."""
    own: dict[str, Any] = {}
    if isinstance(data, Mapping) and "file" in data:
        own = dict(data)
        data = own.pop("file")
    known = [key.name for key in fields(Hints)]
    for key in own:
        if key not in known:
            raise InputError(f"{role}.{key}: unknown key. {nearest(key, known)}")
        if _ONLY_FOR.get(key, role) != role:
            raise InputError(f"{role}.{key}: this key does not apply to {role}. Remove it.")
    hints = Hints(**{**shared, **own})
    if isinstance(data, Source):
        source = replace(data, role=role, hints=hints, remarks=[*data.remarks])
    elif isinstance(data, str | os.PathLike):
        source = _load_file(Source(os.fspath(data), role, hints))
    else:
        source = Source(f"the {role} table", role, hints)
        source.rows = _rows(_frame_rows(_as_frame(data, role), source.place))
    if own.get("sheet") and not source.is_workbook:
        raise source.error("it is not a workbook, so it has no sheets. Remove the key sheet.")
    if not source.rows:
        raise source.error("it is empty. Save the table again, with a header and rows of data.")
    width = max(len(row.cells) for row in source.rows)
    limits.check_limit(source.place, width * len(source.rows), limits.CELLS, "cells")
    return source


def finish(sources: Sequence[Source]) -> tuple[str, ...]:
    """Refuse keys that had no effect, warn of each caution, and return all the remarks."""
    first = sources[0]
    if first.hints.sheet and not any(source.is_workbook for source in sources):
        raise first.error("it is not a workbook, so it has no sheets. Remove the key sheet.")
    choosing = [source for source in sources if source.hints.stock]
    if choosing and not any(source.has_stocks for source in choosing):
        raise choosing[0].error("it has no column of stocks or species to choose from. Remove the key stock.")
    remarks = tuple(dict.fromkeys(remark for source in sources for remark in source.remarks))
    for remark in remarks:
        if remark.startswith(CAUTION):
            warnings.warn(remark.removeprefix(CAUTION), AssessmentWarning, stacklevel=4)
    return remarks


def _load_file(source: Source) -> Source:
    data = read_bytes(source.place)
    if is_workbook(data):
        cells, sheet = read_sheet(data, source.place, source.hints.sheet, source.role)
        source.is_workbook, source.rows = True, _rows(enumerate(cells, 1))
        if sheet:
            source.remark(f'read the sheet "{sheet}".')
            source.place += f', sheet "{sheet}"'
    else:
        text, page = decode(data, source.place, source.hints.encoding)
        if page:
            source.remark(f"read as {page} text. If names look wrong, set encoding.")
        _split(source, text)
    # A spreadsheet that does not know a file's delimiter puts each whole line in one cell.
    if all(len(row.cells) == 1 for row in source.rows) and not all(
        is_number(row.at(0)) for row in source.rows
    ):
        lines = {row.number: shown(row.cells[0]) for row in source.rows}
        if any(mark in line for line in lines.values() for mark in ",;") and (
            source.is_workbook or '"' in text
        ):
            _split(source, "\n".join(lines.get(number, "") for number in range(1, max(lines) + 1)))
    _set_comments_aside(source)
    return source


def _set_comments_aside(source: Source) -> None:
    """A comment stays only where it may be the header: above the data, with no other header there."""

    def is_comment(row: Row) -> bool:
        first = next(shown(cell) for cell in row.cells if cell != "")
        return first.startswith("#") and first not in ERRORS

    comments = {row.number for row in source.rows if is_comment(row)}
    if not comments:
        return
    plain = [row for row in source.rows if row.number not in comments]
    data = next((at for at, row in enumerate(plain) if any(map(is_number, row.cells))), None)
    if data is not None and not (data and len(plain[data - 1].cells) >= max(len(plain[data].cells) - 1, 2)):
        comments -= {
            row.number
            for row in source.rows
            if row.number < plain[data].number
            and (
                names_year(row.cells[0])
                or not any(map(is_number, row.cells))
                or all(map(is_calendar_year, row.cells[-3:]))
            )
        }
    source.comments = [row for row in source.rows if row.number in comments]
    source.rows = [row for row in source.rows if row.number not in comments]
    if source.comments:
        counted = "1 row" if len(comments) == 1 else f"{len(comments):,} rows"
        source.remark(f"skipped {counted} marked # ({quoted(str(source.comments[0]))}).")


def _split(source: Source, text: str) -> None:
    if len(text) > _START_CHARACTERS:
        _refuse_many_years(text[:_START_CHARACTERS].rpartition("\n")[0], source.place)
    cells, source.delimiter = split_text(text, source.place)
    source.is_text, source.rows = True, _rows(cells)


def _refuse_many_years(start: str, place: str) -> None:
    """The start of a long file can show that it is past the limit, without the wait for the rest."""
    try:
        rows = _rows(split_text(start, place)[0])
    except InputError:
        return
    for at, cell in enumerate(rows[0].cells if rows else ()):
        if names_year(cell):
            years = {year for row in rows if (year := shown(row.at(at))).isdecimal()}
            limits.check_limit(place, len(years), limits.YEARS, "years")


def _rows(numbered: Iterable[tuple[int, Sequence[Any]]]) -> list[Row]:
    rows = []
    for number, raw in numbered:
        cells = [
            value if type(value) is str and value.isalnum() and value.isascii() else _cell(value)
            for value in raw
        ]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append(Row(number, cells, len(raw)))
    return rows


def _cell(value: Any) -> Cell:
    if isinstance(value, Faulty):
        return value
    if isinstance(value, str) and value in ERRORS:
        return Faulty.of(value, f"{value} is a spreadsheet's error. Correct its formula, or type the number.")
    if isinstance(value, str):
        return value and unicodedata.normalize("NFC", " ".join(value.split()))
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return "" if math.isnan(value) else float(value)
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    return value.strftime("%Y-%m-%d") if isinstance(value, datetime.date) else str(value)


def _as_frame(data: Any, role: str) -> pd.DataFrame:
    if isinstance(data, Mapping):
        try:
            data = pd.Series(data) if all(map(pd.api.types.is_scalar, data.values())) else pd.DataFrame(data)
        except (ValueError, TypeError) as error:
            raise InputError(f"{role}: this mapping is not a table ({error}). Give a DataFrame.") from None
    if isinstance(data, pd.Series):
        return data.to_frame(role if data.name is None else data.name)
    if not isinstance(data, pd.DataFrame):
        raise InputError(
            f"{role}: a {type(data).__name__} cannot be read. Give a path, a DataFrame, or a Series by year."
        )
    return data


def _frame_rows(frame: pd.DataFrame, place: str) -> Iterable[tuple[int, Sequence[Any]]]:
    """A DataFrame as a file would hold it. Its first row of data is row 1."""
    limits.check_limit(place, len(frame), limits.ROWS, "rows")
    limits.check_limit(place, frame.size, limits.CELLS, "cells")
    labelled = any(frame.index.names) or not frame.index.equals(pd.RangeIndex(len(frame)))
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else name for name in frame.columns]
    names = ["" if str(name).startswith("Unnamed: ") else name for name in names]
    levels = [level for level, name in enumerate(frame.index.names) if labelled and name not in names]
    if not frame.columns.equals(pd.RangeIndex(len(names))):
        yield 0, [*(frame.index.names[level] for level in levels), *names]
    labels = [frame.index.get_level_values(level) for level in levels]
    yield from enumerate(zip(*labels, *(frame.iloc[:, at] for at in range(len(names))), strict=True), 1)
