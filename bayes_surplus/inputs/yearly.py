"""What every layout of catch or indices returns: named series of cells, and then their numbers by year."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from bayes_surplus.inputs import limits
from bayes_surplus.inputs.cells.numbers import Cell, Faulty, is_number, shown
from bayes_surplus.inputs.source import Row
from bayes_surplus.inputs.table import Table, named_like, notation_of, some


class Season(NamedTuple):
    """The third quarter is ``Season(3, 4)``."""

    number: int
    of: int

    @property
    def middle(self) -> float:
        return (self.number - 0.5) / self.of

    def __str__(self) -> str:
        return {4: f"Q{self.number}", 12: f"month {self.number}"}.get(
            self.of, f"part {self.number} of {self.of}"
        )


class Entry(NamedTuple):
    """One value's cell, and what the file says about it.

    `label` is its series in a long table, and `fleet` as much of that as stood under a header such as "gear".
    """

    year: int
    row: Row
    column: int
    label: str = ""
    timing: float = math.nan
    error: float = math.nan
    season: Season | None = None
    kind: str = ""
    fleet: str = ""

    @property
    def cell(self) -> Cell:
        return self.row.at(self.column)


Series = dict[str, list[Entry]]


@dataclass(frozen=True)
class Found:
    """The series that a layout found. `is_known` is set where a program's format says what each one is."""

    table: Table
    series: Series
    unit: str = ""
    is_known: bool = False
    is_printed: bool = False


@dataclass(frozen=True)
class Yearly:
    """`values` has a row for each year in the file, and a column for each series."""

    table: Table
    values: pd.DataFrame
    entries: dict[str, dict[int, Entry]]
    unit: str
    is_known: bool

    def place(self, year: int, name: str) -> str:
        for series in (self.entries.get(name, {}), *self.entries.values()):
            if year in series:
                return self.table.place(series[year].row)
        return self.table.source.place

    def first(self, name: str) -> Entry:
        """For what holds for a whole series: its season, its kind, and whether it has a label."""
        return next(iter(self.entries[name].values()))

    def of_each(self, what: Callable[[Entry], float]) -> pd.DataFrame:
        """In the shape of `values`."""
        columns = {
            name: {year: what(entry) for year, entry in each.items()} for name, each in self.entries.items()
        }
        return pd.DataFrame(columns, self.values.index, dtype=float)


def month_timing(month: float) -> float:
    """Month 7 is 1 July, half way through the year, as in Stock Synthesis and SPiCT. 7.5 is mid-July."""
    return (month - 1) / 12 if 1 <= month < 13 else math.nan


def asked_for(table: Table, series: Series) -> Series:
    """Those of `series` that the key ``columns`` names."""
    asked = named_like(table.source.hints.columns or (), list(series)).values()
    if asked and (others := [name for name in series if name not in asked]):
        table.source.remark(f"skipped {some(others)}, which the key columns does not list.")
    return {name: series[name] for name in asked}


def by_year(found: Found) -> Yearly:
    """Read the cells' numbers."""
    table, source = found.table, found.table.source
    limits.check_limit(
        source.place, len(found.series), limits.FLEETS if source.role == "catch" else limits.INDICES, "series"
    )
    series = {
        part: rows
        for name, each in found.series.items()
        for part, rows in _by_season(table, name, each).items()
    }
    entries = {name: _one_a_year(table, name, each) for name, each in series.items() if each}
    if not entries:
        raise source.error("there are no numbers beside the years. Add a column of them, with a header.")
    notation = notation_of(
        table, (entry.cell for each in series.values() for entry in each), printed=found.is_printed
    )
    blank = _harmless_faults(table, entries)
    values = {
        name: {
            year: math.nan if (name, year) in blank else table.read(notation, entry.row, entry.column)
            for year, entry in each.items()
        }
        for name, each in entries.items()
    }
    frame = pd.DataFrame(values, dtype=float).sort_index().rename_axis("year")
    return Yearly(table, frame, entries, found.unit, found.is_known)


def _harmless_faults(table: Table, entries: dict[str, dict[int, Entry]]) -> set[tuple[str, int]]:
    """An index is catch over no effort in a year without fishing. A fleet's failed look-up is no such thing."""
    source, harmless = table.source, set()
    for name, each in entries.items():
        faults = {year: entry.cell for year, entry in each.items() if isinstance(entry.cell, Faulty)}
        if not faults:
            continue
        start = min((year for year, entry in each.items() if is_number(entry.cell)), default=-1)
        for year, cell in faults.items():
            if source.role == "catch" and source.is_workbook and cell == "#N/A" and year > start:
                raise table.error(each[year].row, cell.fault)
        if source.role != "catch" and (years := [year for year, cell in faults.items() if cell == "#DIV/0!"]):
            source.caution(f"{name} is #DIV/0! in {some(years)}, which counts as no value.")
            harmless |= {(name, year) for year in years}
    return harmless


def _by_season(table: Table, name: str, entries: list[Entry]) -> Series:
    """A series with several times in a year, such as 1995.25 and 1995.5, becomes one for each part of the year."""
    source, per_year = table.source, Counter(entry.year for entry in entries)
    timings = sorted({round(entry.timing, 3) for entry in entries if entry.timing == entry.timing})
    if len(per_year) == len(entries) or len(timings) < 2 or len(entries) - len(per_year) < 2:
        return {name: entries}
    if set(timings) <= {0.1, 0.2, 0.3, 0.4}:
        source.caution(f"read the times of {name} that end in .1 to .4 as quarters.")
        entries = [entry._replace(timing=Season(round(10 * entry.timing), 4).middle) for entry in entries]
    dated = [entry for entry in entries if entry.timing == entry.timing]
    for count in (2, 4, 12) if source.role == "catch" else (4, 12):
        seasons = [Season(min(int(entry.timing * count + 0.01), count - 1) + 1, count) for entry in dated]
        if len({(entry.year, season) for entry, season in zip(dated, seasons, strict=True)}) == len(entries):
            break
    else:
        return {name: entries}
    start = min(year for year, rows in per_year.items() if rows > 1)
    parts: Series = {}
    for entry, season in zip(entries, seasons, strict=True):
        if source.role == "catch" and entry.year < start and not entry.timing:  # a yearly total
            parts.setdefault(name, []).append(entry)
        else:
            parts.setdefault(f"{name} {season}", []).append(entry._replace(season=season))
    if source.role == "index":
        source.caution(
            f"{name} has several values a year, so it was split into {some(parts)}. Each has its own catchability, "
            "unless a scenario's shared_catchability joins them."
        )
    return parts


def _one_a_year(table: Table, name: str, entries: list[Entry]) -> dict[int, Entry]:
    by_year: dict[int, Entry] = {}
    for entry in entries:
        first = by_year.setdefault(entry.year, entry)
        if first is not entry:
            cure = "Remove or sum one of them." if table.source.role == "catch" else "Remove one of them."
            if len({other.year for other in entries}) < len(entries) / 1.5:
                cure = 'Give one row a year, or tell the rows apart in a column headed "fleet".'
            of = f" for {name}" if name not in table.names else ""
            values = " and ".join(shown(each.cell) or "blank" for each in (first, entry))
            raise table.error(entry.row, f"the year {entry.year} appears twice{of} ({values}). {cure}")
    return by_year
