"""The times of length samples: years, months or days, in the usual spellings."""

import calendar
import datetime
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from bayes_surplus.errors import InputError
from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.numbers import Cell, quoted, shown
from bayes_surplus.inputs.cells.years import is_calendar_year, season_start, year_of

Time = int | datetime.date

# English, French, Spanish, Portuguese, German, Italian and Indonesian; any start of three letters or more.
_MONTHS = [
    "january janvier enero janeiro januari gennaio",
    "february fevrier febrero fevereiro februari febbraio",
    "march mars marzo marco marz maret mrz",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juin junio junho giugno",
    "july juillet julio julho luglio",
    "august aout agosto agustus",
    "september septembre septiembre setembro settembre",
    "october octobre octubre outubro oktober ottobre",
    "november novembre noviembre novembro",
    "december decembre diciembre dezembro dezember dicembre desember",
]
_MID_MONTH = 15
_SERIAL_EPOCH = datetime.date(1899, 12, 30)
_SERIALS = range(18_264, 73_051)  # 1950 to 2099
_CLOCK = re.compile(r"[ t]\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)?(z|[+-]\d\d:?\d\d)?$")


class Parts(NamedTuple):
    """A date as written. If `either_order`, the day and month may be the other way round."""

    year: int
    month: int | None = None
    day: int = _MID_MONTH
    either_order: bool = False


@lru_cache(maxsize=256)
def month_named(text: str) -> int | None:
    start = words.fold(text).rstrip(".")
    months = [
        at for at, names in enumerate(_MONTHS, 1) if any(name.startswith(start) for name in names.split())
    ]
    return months[0] if len(start) >= 3 and len(months) == 1 else None


def _full_year(digits: str) -> int:
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 50 else 1900)


@lru_cache(maxsize=16_384)
def parts_of(cell: Cell) -> Parts | None:
    text = _CLOCK.sub("", re.sub(r"^x(?=\d)", "", words.fold(shown(cell))))
    parts = _from_number(text) or _from_digits(text) or _from_month_name(text)
    if parts is None and is_calendar_year(cell):
        return Parts(year_of(cell) or 0)
    return parts if parts and 1700 <= parts.year <= 2200 else None


def _from_number(text: str) -> Parts | None:
    if packed := re.fullmatch(r"((?:19|20)\d\d)(0[1-9]|1[0-2])(\d\d)?", text):
        return Parts(int(packed[1]), int(packed[2]), int(packed[3] or _MID_MONTH))
    if re.fullmatch(r"\d{5}([.,]\d+)?", text) and int(text[:5]) in _SERIALS:
        date = _SERIAL_EPOCH + datetime.timedelta(int(text[:5]))
    elif re.fullmatch(r"(19|20)\d\d[.,]\d*[1-9]\d*", text):
        days = float(f"0.{text[5:]}") * (365 + calendar.isleap(int(text[:4])))
        date = datetime.date(int(text[:4]), 1, 1) + datetime.timedelta(int(days))
    else:
        return None
    return Parts(date.year, date.month, date.day)


def _from_digits(text: str) -> Parts | None:
    if iso := re.fullmatch(r"(\d{4})[-/._ m年](\d\d?)(?:[-/._ 月](\d\d?))?[月日]?", text):
        if iso[3] is None and not 1 <= int(iso[2]) <= 12:
            return None
        return Parts(int(iso[1]), int(iso[2]), int(iso[3] or _MID_MONTH))
    if date := re.fullmatch(r"(\d\d?)([-/._ ])(\d\d?)\2(\d{4}|\d\d)", text):
        return Parts(_full_year(date[4]), int(date[3]), int(date[1]), either_order=True)
    if month := re.fullmatch(r"(\d\d?)[-/._ ](\d{4})", text):
        return Parts(int(month[2]), int(month[1]))
    if quarter := re.fullmatch(r"(?:(\d{4})[-/._ ]?)?q([1-4])(?:[-/._ ]?(\d{4}))?", text):
        return Parts(int(quarter[1] or quarter[3] or 0), 3 * int(quarter[2]) - 1)
    return None


def _from_month_name(text: str) -> Parts | None:
    said = [word for word in words.words(text) if word not in ("de", "of", "st", "nd", "rd", "th")]
    numbers = re.findall(r"\d+", text)
    month = month_named(said[0]) if len(said) == 1 else None
    if not month or len(numbers) not in (1, 2):
        return None
    *day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return Parts(_full_year(year), month, int(day[0]) if day else _MID_MONTH) if len(year) in (2, 4) else None


def is_time(cell: Cell) -> bool:
    return parts_of(cell) is not None


class Calendar:
    """Reads one file's dates, all in the same order of day and month."""

    def __init__(self, cells: Iterable[Cell], order: str | None) -> None:
        written = {shown(cell): parts for cell in dict.fromkeys(cells) if (parts := parts_of(cell))}
        self.seasons = all(map(season_start, written))
        self.open = {text: parts for text, parts in written.items() if parts.either_order}
        self.order = order or self._proved_order()
        self.dated = not self.seasons and any(parts.month is not None for parts in written.values())
        # 2016.1 is a tenth of the way through the year, or January, or October that lost its zero.
        fractions = [text[5:] for text in written if re.fullmatch(r"\d{4}[.,]0*[1-9]\d*", text)]
        self.months_as_decimals = len(fractions) > 2 and all(
            len(f) <= 2 and 1 <= int(f) <= 12 for f in fractions
        )
        self.decimal_years = bool(fractions) and not self.months_as_decimals

    def _proved_order(self) -> str | None:
        if any(parts.day > 12 for parts in self.open.values()):
            return "day_first"
        return "month_first" if any((parts.month or 0) > 12 for parts in self.open.values()) else None

    def read(self, cell: Cell) -> Time:
        parts = parts_of(cell)
        if parts is None:
            raise InputError(
                f"{quoted(cell)} is not a date or a year. Write it as 2016-01-15, 2016-01 or 2016."
            )
        if not self.dated:
            return parts.year
        if self.months_as_decimals:
            raise InputError(
                f"{quoted(cell)} may be a decimal year, or a year and a month. Write it as 2016-01."
            )
        if parts.month is None:
            if self.decimal_years:
                return datetime.date(parts.year, 1, 1)
            raise InputError(
                f"{quoted(cell)} is a year, but other samples have dates. Give them all one way."
            )
        month, day = parts.month, parts.day
        if parts.either_order and self.order is None and month != day:
            raise InputError(
                f"{quoted(cell)} may be day/month or month/day, and no date in the file settles which. Set "
                'date_order = "day_first" or date_order = "month_first".'
            )
        if parts.either_order and self.order == "month_first":
            month, day = day, month
        try:
            return datetime.date(parts.year, month, day)
        except ValueError:
            order = f" with the {self.order.replace('_', ' ')}" if parts.either_order and self.order else ""
            raise InputError(f"{quoted(cell)} is not a date{order}. Correct it.") from None
