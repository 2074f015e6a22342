"""What the layouts of other programs' files share: each is recognised by its whole header."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.numbers import Cell, is_number, shown
from bayes_surplus.inputs.cells.years import is_year, year_of
from bayes_surplus.inputs.layouts.header_rows import TITLE_ROWS, table_at
from bayes_surplus.inputs.rules.accounting import keyed_rows, leave_out_rows
from bayes_surplus.inputs.rules.cures import columns_key
from bayes_surplus.inputs.rules.stocks import one_stock
from bayes_surplus.inputs.source import Row, Source
from bayes_surplus.inputs.table import Table, check_columns_exist, named_like
from bayes_surplus.inputs.yearly import Entry, Found, Series, asked_for

Columns = Mapping[str, str]
"""For each field, the spellings of its header, the best first: in lower case, without punctuation or a unit."""


@lru_cache(maxsize=4096)
def plain(header: Cell) -> str:
    """``Std. Error`` is ``stderror``."""
    return re.sub(r"[\W_]", "", words.fold(shown(header)))


def locate(headers: Sequence[Cell], columns: Columns) -> dict[str, int]:
    """The position of each field that is there. No header serves two."""
    spelt = {
        plain(words.without_brackets(shown(header))): at for at, header in reversed(list(enumerate(headers)))
    }
    spelt |= {plain(header): at for at, header in reversed(list(enumerate(headers)))}
    found: dict[str, int] = {}
    for field, spellings in columns.items():
        for at in (spelt[each] for each in spellings.split() if each in spelt):
            if at not in found.values():
                found.setdefault(field, at)
    return found


@dataclass(frozen=True)
class Known:
    """A table, and the position of each of its format's fields."""

    table: Table
    at: dict[str, int]

    def texts(self, field: str) -> list[str]:
        return (
            list(map(shown, self.table.column(self.at[field])))
            if field in self.at
            else [""] * len(self.table.rows)
        )

    def numbers(self, field: str) -> list[float]:
        if field not in self.at:
            return [math.nan] * len(self.table.rows)
        return self.table.numbers(self.table.column(self.at[field]))

    def header(self, field: str) -> str:
        return self.table.names[self.at[field]]

    def where(self, keep: Iterable[object], why: str = "") -> "Known":
        """The rows to `keep`. A remark says `why` the others were skipped."""
        pairs = list(zip(self.table.rows, keep, strict=True))
        leave_out_rows(self.table.source, [row for row, kept in pairs if not kept and why], why)
        return Known(replace(self.table, rows=[row for row, kept in pairs if kept]), self.at)

    def dated(self, *fields: str) -> "Known":
        """The rows that have a year, of the stock that was asked for. `fields` hold the numbers."""
        values = [self.at[field] for field in fields if field in self.at]
        return Known(keyed_rows(one_stock(self.table), self.at["year"], values, is_year, "a year"), self.at)

    def entries(self, field: str, **facts: Iterable[object]) -> list[Entry]:
        """An entry for each row. `facts` are fields of `Entry`, row by row."""
        rows = zip(self.table.rows, *facts.values(), strict=True)
        return [self._entry(row, self.at[field], dict(zip(facts, more, strict=True))) for row, *more in rows]

    def _entry(self, row: Row, column: int, facts: dict) -> Entry:
        return Entry(year_of(row.at(self.at["year"])) or 0, row, column)._replace(**facts)

    def labels(self, *fields: str) -> list[str]:
        """Each row's series, named by those of `fields` that vary; or by the header of the values, if none does."""
        varying = [texts for texts in map(self.texts, fields) if len(set(texts)) > 1]
        return [" ".join(parts).strip() for parts in zip(*varying, strict=True)] or [
            self.header("value")
        ] * len(self.table.rows)

    def asked_rows(self, *fields: str) -> "Known":
        """The rows whose `fields` have the labels that the key ``columns`` names, if it names any."""
        wanted, known = self.table.source.hints.columns or (), self
        names = [self.header("value"), *dict.fromkeys(self.labels(*fields))]
        check_columns_exist(
            self.table.source, names + [text for field in fields for text in dict.fromkeys(self.texts(field))]
        )
        for field in (None, *fields):
            texts = known.texts(field) if field else known.labels(*fields)
            if asked := set(named_like(wanted, list(dict.fromkeys(texts))).values()):
                known = known.where(text in asked for text in texts)
        return known

    def found(self, entries: Iterable[Entry], unit: str = "") -> Found:
        """The entries as series, by their labels."""
        series: Series = {}
        for entry in entries:
            series.setdefault(entry.label, []).append(entry)
        return Found(self.table, asked_for(self.table, series) or series, unit, is_known=True)


def find_known(source: Source, required: Columns, optional: Columns | None = None) -> Known | None:
    """The table whose header has every `required` field, one of which is ``year``.

    A format has one column of values. If the key ``columns`` names another, the table is read as any other.
    """
    for top, row in enumerate(source.rows[:TITLE_ROWS]):
        if not is_number(row.cells[-1]) and len(at := locate(row.cells[:100], required)) == len(required):
            table = table_at(source, top, at["year"])
            at = locate(table.names, {**required, **(optional or {})})
            others = [name for position, name in enumerate(table.names) if position != at.get("value")]
            if at.keys() >= required.keys() and not (
                "value" in at and named_like(source.hints.columns or (), others)
            ):
                return Known(table, at)
            break
    return None


def effort_only_if_alone(known: Known, entries: list[Entry]) -> Found:
    """An index is often the catch over that same effort, so the two are fitted together only on request."""
    source, names = known.table.source, list(dict.fromkeys(entry.label for entry in entries))
    check_columns_exist(source, [*names, "obs"])
    indices = [entry for entry in entries if not entry.kind]
    if 0 < len(indices) < len(entries) and not source.hints.columns and source.role == "index":
        source.caution(f"left the effort out, as there is an index. To fit both, set {columns_key(names)}.")
        entries = indices
    return known.found(entries)
