"""How one data file is understood, for ``bayes-surplus check``."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_surplus.errors import InputError
from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.dates import is_time
from bayes_surplus.inputs.cells.numbers import is_missing, is_number, shown
from bayes_surplus.inputs.checks import year_spans
from bayes_surplus.inputs.cmsy_files import read_cmsy_catch, read_cmsy_ids
from bayes_surplus.inputs.indices import read_indices
from bayes_surplus.inputs.layouts.lengths import fish_by_year
from bayes_surplus.inputs.layouts.recognise import read_yearly, role_of_program
from bayes_surplus.inputs.lengths import lengths_from
from bayes_surplus.inputs.series import stock_from
from bayes_surplus.inputs.source import Source, finish, load
from bayes_surplus.inputs.stock import describe_index
from bayes_surplus.plumbing.files import PathLike, inert

_HEADER_ROWS = 12
_SHOWN_ROWS, _SHOWN_COLUMNS = 12, 9


@dataclass(frozen=True)
class Preview:
    heading: str
    table: pd.DataFrame
    remarks: tuple[str, ...] = ()

    def csv(self) -> str:
        """Every number in the shortest form that reads back exactly."""
        return self.table.map(_written).rename(columns=inert).to_csv(index=False, lineterminator="\n")

    def describe(self) -> str:
        text = self.table.to_string(
            index=False, na_rep="NA", float_format=shown, max_rows=_SHOWN_ROWS, max_cols=_SHOWN_COLUMNS
        )
        remarks = "\n".join(self.remarks) or "Nothing was skipped, summed or converted."
        return f"{self.heading}\n\n{text}\n\n{remarks}"


def _written(cell: object) -> object:
    if pd.isna(cell):
        return ""
    return repr(float(cell)).removesuffix(".0") if isinstance(cell, float) else inert(cell)


def preview(path: PathLike, role: str | None, keys: dict[str, Any]) -> Preview:
    """Read `path` as `role`, or as whatever its headers and its name suggest."""
    file: dict[str, Any] = {"file": path, **keys}
    if role in (None, "catch"):
        reading: dict[str, Any] = {key: keys[key] for key in ("sheet", "encoding", "decimal") if key in keys}
        source = file["file"] = load({"file": path, **reading}, "catch")
        headers = {words.fold(cell) for row in source.rows[:_HEADER_ROWS] for cell in row.cells}
        if keys == reading and {"stock", "resilience"} <= headers:
            return _cmsy_ids(source, reading)
        if keys == reading and {"stock", "yr", "ct"} <= headers and (several := _cmsy_catch(source, reading)):
            return several
        role = role or role_of_program(source) or likely_role(source)

    if role is None:
        try:
            return _catch(file, " Nothing says that it is catch: if it is an index, add --as index.")
        except InputError as error:
            raise InputError(
                f"{error}\nIt was read as catch. If it is not, add --as index or --as lengths."
            ) from None
    return {"catch": _catch, "index": _index, "index_se": _errors, "lengths": _lengths}[role](file)


def likely_role(source: Source) -> str | None:
    top = source.rows[:_HEADER_ROWS]
    cells = (cell for row in [row for row in top if len(row.cells) > 1] or top for cell in row.cells)
    texts = [shown(cell) for cell in cells if not is_number(cell) and not is_missing(cell)]
    name = Path(source.place).stem
    catch = any(words.CATCH.found_in(text) and not words.is_rate(text) for text in texts)
    index = any(map(words.is_rate, texts))
    lengths = any(map((words.LENGTH | words.LOWER | words.MIDPOINT).is_all_of, texts))
    dated = sum(map(is_time, texts)) > 2 and not any(map(words.names_year, texts))
    # From the strongest sign to the weakest.
    signs = [
        (
            "lengths",
            lengths and (words.LENGTH.found_in(name) or not (catch or index or words.CATCH.found_in(name))),
        ),
        ("catch", catch),
        ("index_se", words.ERROR.found_in(name) and not words.CATCH.found_in(name)),
        ("index", index or words.is_rate(name)),
        ("catch", words.CATCH.found_in(name) or any(map(words.TOTAL.is_all_of, texts))),
        ("lengths", fish_by_year.find(replace(source, remarks=[])) is not None),
        ("lengths", dated or any(map(words.LENGTH.found_in, [name, *texts]))),
    ]
    return next((role for role, seen in signs if seen), None)


def _catch(file: dict[str, Any], doubt: str = "") -> Preview:
    source = load(file, "catch")
    stock = stock_from(source)
    catch, unit = stock.catch, f" {stock.unit}".rstrip()
    heading = (
        f"{file['file']}: catch for {len(catch)} years, {stock.years[0]}–{stock.years[-1]}. The largest is "
        f"{catch.max():,.10g}{unit}, in {catch.idxmax()}.{doubt}"
    )
    if seasons := stock._seasonal_catch.shape[1]:
        heading += f" It is also kept in {seasons} parts of the year."
    return Preview(_with_layout(heading, source), catch.reset_index(), stock.remarks)


def _with_layout(heading: str, source: Source) -> str:
    return f"{heading}\nLayout: {source.layout}."


def _index(file: dict[str, Any]) -> Preview:
    source = load(file, "index")
    indices = read_indices([source], None)
    about = {
        name: describe_index(indices.errors[name], indices.timing[name], indices.kinds.get(name))
        for name in indices.values
    }
    return _series(source, "abundance indices", indices.values, about)


def _errors(file: dict[str, Any]) -> Preview:
    source = load(file, "index_se")
    return _series(source, "standard errors", read_yearly(source).values, {})


def _series(source: Source, kind: str, values: pd.DataFrame, about: dict[str, str]) -> Preview:
    present = {name: list(values[name].dropna().index) for name in values}
    lines = [
        f"  {name}: {len(years)} values, {year_spans(years)}{about.get(name, '')}"
        for name, years in present.items()
        if years
    ]
    table = values.dropna(how="all").reset_index()
    return Preview(
        _with_layout("\n".join([f"{source.place}: {kind}.", *lines]), source), table, finish([source])
    )


def _lengths(file: dict[str, Any]) -> Preview:
    source = load(file, "lengths")
    lengths = lengths_from(source)
    table = lengths.counts.rename(columns=lambda time: str(time)[:10]).reset_index()
    return Preview(
        _with_layout(f"{file['file']}: {str(lengths).partition(': ')[2]}.", source), table, lengths.remarks
    )


def _cmsy_catch(source: Source, keys: dict[str, Any]) -> Preview | None:
    """An overview, if the file has more than one stock."""
    stocks = read_cmsy_catch(source, **keys)
    if len(stocks) < 2:
        return None
    rows = [(name, row.year, row.ct, row.bt) for name, stock in stocks.items() for row in stock.rows]
    faults = [fault for stock in stocks.values() for fault in stock.faults.values()]
    heading = f"{source}: CMSY's catch file, with {len(stocks):,} stocks. To check one, add --stock NAME."
    return Preview(heading, pd.DataFrame(rows, columns=["stock", "year", "catch", "bt"]), tuple(faults[:20]))


def _cmsy_ids(source: Source, keys: dict[str, Any]) -> Preview:
    ids = read_cmsy_ids(source, **keys).values()
    shown_keys = ["startyear", "endyear", "resilience", "r.low", "r.hi", "btype"]
    table = pd.DataFrame(
        [{"stock": row.name, **{key: row.fields.get(key) for key in shown_keys}} for row in ids]
    )
    faults = tuple(row.fault for row in ids if row.fault)
    return Preview(f"{source}: CMSY's ID file, with {len(ids):,} stocks.", table, faults)
