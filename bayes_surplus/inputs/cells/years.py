"""Years as people write them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from bayes_surplus.inputs.cells.numbers import Cell, shown

# 1950, R's X1950, 1950.0, 1,950 from a number format, a date, or with a footnote mark or a remark in brackets.
_YEAR = re.compile(
    r"(?:[XxYy]|FY ?|\[|\* ?)?([12])[ ,.]?(\d{3})(?:[.,]0+|-\d\d-\d\d(?: 00:00:00)?| ?[*†‡]+| ?[a-z]| ?\(.*\)|[\]年.])?"
)
_SEASON = re.compile(r"(\d{4}) ?[-/–] ?(\d\d|\d{4})\*?")
_FRACTIONAL = re.compile(r"(1[7-9]\d\d|2[01]\d\d)[.,](\d*[1-9]\d*)")
_DATE = re.compile(r"\d\d?[-/.]\d\d?[-/.](\d{4})")


def season_start(text: str) -> int | None:
    """The first year of ``1950/51``."""
    season = _SEASON.fullmatch(text)
    return int(season[1]) if season and str(int(season[1]) + 1).endswith(season[2]) else None


@lru_cache(maxsize=4096)
def year_of(cell: Cell) -> int | None:
    text = unicodedata.normalize("NFKC", shown(cell).rstrip("¹²³⁴"))
    if re.fullmatch(r"\d{1,7}(\.0+)?|\d\.\d+[eE]\+?0*3", text) and float(text).is_integer():
        return int(float(text))
    if year := _YEAR.fullmatch(text):
        return int(year[1] + year[2])
    if time := _FRACTIONAL.fullmatch(text):
        return int(time[1])
    return int(date[1]) if (date := _DATE.fullmatch(text)) else season_start(text)


def whole_number(cell: Cell) -> int | None:
    """``7``, ``07``, or ``7.00`` from a sheet that is formatted with decimals."""
    whole = re.fullmatch(r"(\d{1,9})(?:[.,]0+)?", shown(cell))
    return int(whole[1]) if whole else None


def fraction_of(cell: Cell) -> float:
    """How far through its year a time such as ``1995.5`` is. NaN for a whole year, or anything else."""
    time = _FRACTIONAL.fullmatch(shown(cell))
    return float(f"0.{time[2]}") if time else math.nan


def is_year(cell: Cell) -> bool:
    return year_of(cell) is not None


def is_calendar_time(cell: Cell) -> bool:
    """A stricter test, for where no header says that these are years."""
    return 1700 <= (year_of(cell) or 0) <= 2200


def is_calendar_year(cell: Cell) -> bool:
    return is_calendar_time(cell) and math.isnan(fraction_of(cell))


def fractions_of(cells: Sequence[Cell]) -> list[float]:
    """Beside 1995.5, the time 1996 is the start of that year. Among whole years it says nothing."""
    fractions = list(map(fraction_of, cells))
    whole = math.nan if all(map(math.isnan, fractions)) else 0.0
    return [whole if math.isnan(fraction) else fraction for fraction in fractions]
