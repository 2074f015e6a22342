"""Catch, indices and standard errors, joined on the year."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from bayes_surplus.errors import InputError
from bayes_surplus.inputs import words
from bayes_surplus.inputs.catch import read_catch
from bayes_surplus.inputs.checks import check_index
from bayes_surplus.inputs.indices import read_errors, read_indices
from bayes_surplus.inputs.source import Data, Source, finish, load
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.inputs.yearly import read_yearly


def read_stock(
    catch: Data,
    index: Data | Sequence[Data] | None = None,
    index_se: Data | Sequence[Data] | None = None,
    *,
    name: str = "",
    unit: str = "",
    note: str = "",
    sheet: str | None = None,
    stock: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    blank_catch: Literal["zero"] | None = None,
) -> Stock:
    """Read a stock's catch and abundance indices, check them, and join them on the year.

    Parameters
    ----------
    catch
        A path (CSV, text, xlsx, xls or ods), a DataFrame, or a Series by year. Fleets are summed. To give one
        file keys of its own, pass ``{"file": path, "sheet": "Catch", "columns": ["Total"]}``; ``columns``
        chooses the series.
    index
        The same, or a list of them: any number of series, with gaps. In CMSY's catch file it is ``bt``.
    index_se
        The indices' standard errors on the log scale, matched by name or else by position.
    name, unit, note
        The stock's name, the unit of catch, and a caveat that every output repeats.
    sheet
        The sheet of a workbook that has several.
    stock
        The stock or species to take from a table that holds several.
    decimal
        The decimal mark, where ``1,234`` could be read either way.
    encoding
        The code page of a text file, if the guess is wrong.
    blank_catch
        ``"zero"`` counts every blank among the fleets as no catch.

    Returns
    -------
    Stock
        Its ``remarks`` say what was skipped, summed or converted.

    Examples
    --------
    >>> stock = bs.read_stock("catch.csv", index="cpue.csv", name="Kawakawa", unit="t")  # doctest: +SKIP
    """
    shared = {"sheet": sheet, "stock": stock, "decimal": decimal, "encoding": encoding}
    source = load(catch, "catch", blank_catch=blank_catch, **shared)
    caught = read_catch(source)
    years = caught.total.index
    index_sources, error_sources = _load_all(index, "index", shared), _load_all(index_se, "index_se", shared)
    if index_sources:
        values = read_indices(index_sources, years, bool(error_sources))
    else:
        values = _cmsy_abundance(source, years) if caught.is_cmsy else pd.DataFrame(index=years)
    if error_sources and values.empty:
        raise InputError("index_se: there is no index for these standard errors. Give index too.")
    errors = read_errors(error_sources, values) if error_sources else values * float("nan")
    if caught.unit and words.catch_unit(unit) not in ("", caught.unit):
        source.caution(
            f'its header says {caught.unit}, but the unit is given as "{unit}". Nothing was converted.'
        )
    name = name or source.hints.stock or ""
    remarks = finish([source, *index_sources, *error_sources])
    return Stock(caught.total, values, errors, name, unit or caught.unit, note, remarks)


def _load_all(data: Data | Sequence[Data] | None, role: str, shared: dict[str, Any]) -> list[Source]:
    listed = [] if data is None else data if isinstance(data, list | tuple) else [data]
    # A Stock without indices or errors has frames without values, and they can be passed back.
    blank = [isinstance(item, pd.DataFrame) and item.isna().all(axis=None) for item in listed]
    return [load(item, role, **shared) for item, skip in zip(listed, blank, strict=True) if not skip]


def _cmsy_abundance(catch: Source, years: pd.Index) -> pd.DataFrame:
    """The column ``bt``, in the years that have a catch, as the CMSY program takes it."""
    source = replace(catch, role="index", hints=replace(catch.hints, columns=None), remarks=[])
    yearly = read_yearly(source, lambda _, cells: [name for name in cells if words.fold(name) == "bt"], 1)
    values = yearly.values.reindex(years).dropna(axis=1, how="all")
    check_index(values, years, yearly.place)
    if not values.empty:
        catch.remark(f"took bt as the index, in the {values.count().sum()} catch years that have it.")
    return values
