"""The CMSY program's two input files: catch and abundance by stock and year, and one ID row per stock."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from bayes_surplus.errors import InputError
from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.numbers import Cell, find_notation, is_missing, is_number, quoted, shown
from bayes_surplus.inputs.cells.years import year_of
from bayes_surplus.inputs.checks import catch_doubts, check_catch, check_index, check_overlap, unit_changes
from bayes_surplus.inputs.layouts.header_rows import TITLE_ROWS
from bayes_surplus.inputs.rules.accounting import is_note
from bayes_surplus.inputs.source import CAUTION, Row, Source, load
from bayes_surplus.inputs.stock import Stock, index_years
from bayes_surplus.inputs.table import Table, notation_of
from bayes_surplus.plumbing.files import PathLike


class YearRow(NamedTuple):
    number: int
    year: int | None
    ct: float
    bt: float


@dataclass
class StockRows:
    """One stock's rows of a catch file. It is small, and can be sent to another process.

    `faults` holds the message for each cell that could not be read, by row number and column.
    """

    name: str
    place: str
    rows: list[YearRow] = field(default_factory=list)
    faults: dict[tuple[int, str], str] = field(default_factory=dict)

    def to_stock(self, start: int | None = None, end: int | None = None, *, index: bool = True) -> Stock:
        """The validated stock from `start` to `end`, by default its first and last years with a catch.

        With `index`, `bt` is the index. It runs on past the catch, unless `start` or `end` limits it. Faults in
        other years are ignored.
        """
        rows = self._rows_between(start, end)
        surveyed = self._surveyed_between(start, end) if index else {}
        for column, used in (("ct", rows), ("bt", surveyed)):
            for row in used.values():
                if (row.number, column) in self.faults:
                    raise InputError(self.faults[row.number, column])

        def place(year: int, _name: str = "") -> str:
            row = rows.get(year) or surveyed.get(year)
            return f"{self.place}, row {row.number}" if row else f"{self.place}, {self.name}"

        years = pd.Index(list(rows), name="year")
        catch = pd.Series([row.ct for row in rows.values()], years, name="catch")
        check_catch(catch, place)
        abundance = pd.DataFrame(index=years)
        if surveyed:
            abundance = pd.DataFrame({"bt": {year: row.bt for year, row in surveyed.items()}})
            check_index(abundance, place)
            check_overlap(abundance, years, place)
            abundance = abundance.reindex(index_years(years, abundance))
        remarks = tuple(
            CAUTION + doubt for doubt in [*unit_changes(abundance), *catch_doubts(catch.rename("ct"))]
        )
        return Stock(catch, abundance, abundance * math.nan, self.name, remarks=remarks)

    def _rows_between(self, start: int | None, end: int | None) -> dict[int, YearRow]:
        if undated := [row for row in self.rows if row.year is None]:
            raise InputError(self.faults[undated[0].number, "yr"])
        dated = sorted((row.year or 0, row) for row in self.rows)
        caught = [year for year, row in dated if not math.isnan(row.ct) or (row.number, "ct") in self.faults]
        if not caught:
            raise InputError(f"{self.place}: {self.name} has no catch in any year. Fill in its ct column.")
        first, last = (caught[0] if start is None else start), (caught[-1] if end is None else end)
        if not caught[0] <= first <= last <= caught[-1]:
            raise InputError(
                f"{self.place}: {self.name} has catch from {caught[0]} to {caught[-1]}, but the years asked for "
                f"are {first} to {last}. Correct StartYear and EndYear, or add the catch."
            )
        rows = self._one_a_year([(year, row) for year, row in dated if first <= year <= last])
        if absent := [year for year in (first, last) if year not in rows]:
            raise InputError(f"{self.place}: {self.name} has no row for {absent[0]}. Add its catch.")
        return rows

    def _surveyed_between(self, start: int | None, end: int | None) -> dict[int, YearRow]:
        """The rows with something in ``bt``."""
        filled = [row for row in self.rows if not math.isnan(row.bt) or (row.number, "bt") in self.faults]
        dated = sorted((row.year or 0, row) for row in filled)
        return self._one_a_year(
            [(year, row) for year, row in dated if (start or year) <= year <= (end or year)]
        )

    def _one_a_year(self, dated: list[tuple[int, YearRow]]) -> dict[int, YearRow]:
        rows: dict[int, YearRow] = {}
        for year, row in dated:
            if rows.setdefault(year, row) is not row:
                raise InputError(
                    f"{self.place}, row {row.number}: the year {year} appears twice for {self.name} (also in "
                    f"row {rows[year].number}). Remove or sum one of them."
                )
        return rows


@dataclass(frozen=True)
class IdRow:
    """One stock's row of an ID file.

    `fields` is keyed by the header in lower case (``"r.low"``, ``"startyear"``), with ``.`` for ``_`` or a
    space. A value is a float, text, or None for NA and blanks. `fault` is set if the row cannot be used.
    """

    name: str
    place: str
    fields: dict[str, float | str | None]
    fault: str = ""


def read_cmsy_catch(path: PathLike | Source, **hints: str | None) -> dict[str, StockRows]:
    """Each stock's rows, in the file's order. A bad row spoils only its own stock, in `to_stock`."""
    table = _table(path, "catch", "Stock, yr, ct and bt", hints)
    stock = table.find(words.STOCK.is_all_of)[0]
    years, catches = table.find(words.names_year), table.find(words.CATCH.is_all_of)
    if not years or not catches:
        raise table.source.error(
            "it has no columns yr and ct. Give CMSY's catch file first, with the columns Stock, yr, ct and bt, "
            "and the ID file second."
        )
    columns = {"ct": catches[0]}
    if abundance := table.find(lambda name: words.fold(name) == "bt") or table.find(words.is_rate):
        columns["bt"] = abundance[0]
    notation = notation_of(table, (row.at(at) for row in table.rows for at in columns.values()))
    stocks: dict[str, StockRows] = {}
    for row in table.rows:
        name, year = shown(row.at(stock)), year_of(row.at(years[0]))
        if not name or (year is None and _is_aside(table, row, columns["ct"])):
            continue
        if name not in stocks:
            stocks[name] = StockRows(name, table.source.place)
        rows, values = stocks[name], {"bt": math.nan}
        if year is None:
            fault = f"{quoted(row.at(years[0]))} is not a year. Correct it, or remove the row."
            rows.faults[row.number, "yr"] = str(table.error(row, fault))
        for column, at in columns.items():
            try:
                values[column] = table.read(notation, row, at)
            except InputError as error:
                values[column], rows.faults[row.number, column] = math.nan, str(error)
        rows.rows.append(YearRow(row.number, year, values["ct"], values["bt"]))
    return stocks


def _is_aside(table: Table, row: Row, catch: int) -> bool:
    return is_note(row) or not is_number(row.at(catch))


def read_cmsy_ids(path: PathLike | Source, **hints: str | None) -> dict[str, IdRow]:
    """Each stock's fields, in the file's order."""
    table = _table(path, "ID", "Stock, StartYear, EndYear, Resilience and others", hints)
    keys = [words.fold(name).replace("_", ".").replace(" ", ".") for name in table.names]
    if "ct" in keys and "resilience" not in keys:
        raise table.source.error("this is a catch file. Give the catch file first, and the ID file second.")
    stock = keys.index("stock") if "stock" in keys else table.find(words.STOCK.is_all_of)[0]
    cells = (cell for row in table.rows for cell in row.cells)
    notation = find_notation(cells, table.source.delimiter, table.source.hints.decimal, ratios=True)

    def value(cell: Cell) -> float | str | None:
        try:
            return None if is_missing(cell) else notation.read(cell)
        except InputError:
            return cell

    ids: dict[str, IdRow] = {}
    for row in table.rows:
        name, place = shown(row.at(stock)), table.place(row)
        if not name or name == table.names[stock] or sum(cell != "" for cell in row.cells) < 2:
            continue
        fields = {key: value(row.at(at)) for at, key in reversed(list(enumerate(keys))) if key}
        twice = name in ids and (ids[name].fault or ids[name].fields != fields)
        fault = f"{place}: {name} has an earlier row with other values. Keep one." if twice else ""
        ids[name] = IdRow(name, place, fields, fault)
    return ids


def _table(path: PathLike | Source, role: str, columns: str, hints: dict[str, str | None]) -> Table:
    source = load(path, role, **hints)
    for at, row in enumerate(source.rows[:TITLE_ROWS]):
        if len(row.cells) > 2 and any(map(words.STOCK.is_all_of, row.cells)):
            names, body = [shown(cell) for cell in row.cells], source.rows[at + 1 :]
            if not body:
                raise source.error("it has a header but no rows. Add the stocks.")
            numbered = all(shown(other.at(0)) == str(count) for count, other in enumerate(body, 1))
            shifted = (
                numbered and source.is_text and names[0] and max(len(r.cells) for r in body) > len(names)
            )
            return Table(source, ["", *names] if shifted else names, body)
    raise source.error(f"there is no column Stock. CMSY's {role} file has the columns {columns}.")
