"""Catch, indices and standard errors, joined on the year."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from bayes_surplus.errors import InputError
from bayes_surplus.inputs import words
from bayes_surplus.inputs.catch import read_catch
from bayes_surplus.inputs.checks import check_index, check_overlap
from bayes_surplus.inputs.indices import Indices, read_errors, read_indices
from bayes_surplus.inputs.layouts import cmsy
from bayes_surplus.inputs.layouts.recognise import read_yearly
from bayes_surplus.inputs.source import Data, Source, finish, load
from bayes_surplus.inputs.stock import Stock, index_years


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
    missing_catch: Literal["estimate"] | None = None,
    covariate: Data | Sequence[Data] | None = None,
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
        A file's own key ``kind`` says what its series measure, such as ``"effort"``.
    index_se
        The indices' standard errors on the log scale, matched by name or else by position. The files
        of SPiCT, Stock Synthesis, VAST and ICES bring their own.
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
    missing_catch
        ``"estimate"`` accepts gaps between years of known catch, for the state-space model to estimate.
    covariate
        Yearly series such as temperature, given as `index` is, for the key ``productivity_covariate``.

    Returns
    -------
    Stock
        Its ``remarks`` say what was skipped, summed or converted.

    Examples
    --------
    >>> bs.read_stock("catch.csv", index="cpue.csv", name="Blue hake", unit="t").index_names
    ['Survey', 'Trawl CPUE']
    """
    shared = {"sheet": sheet, "stock": stock, "decimal": decimal, "encoding": encoding}
    source = load(catch, "catch", blank_catch=blank_catch, missing_catch=missing_catch, **shared)
    indices, errors = _load_all(index, "index", shared), _load_all(index_se, "index_se", shared)
    return stock_from(source, indices, errors, name, unit, note, _load_all(covariate, "covariate", shared))


def stock_from(
    source: Source,
    indices: Sequence[Source] = (),
    errors: Sequence[Source] = (),
    name: str = "",
    unit: str = "",
    note: str = "",
    covariates: Sequence[Source] = (),
) -> Stock:
    catch = read_catch(source)
    for each in indices:
        each.has_errors = bool(errors)
    if indices:
        read = read_indices(indices, catch)
    else:
        values = _cmsy_abundance(source, catch.total.index)
        read = Indices(values, values * float("nan"), pd.DataFrame(), {})
    if errors and read.values.empty:
        raise InputError("index_se: there is no index for these standard errors. Give index too.")
    index_se = read_errors(errors, read) if errors else read.errors
    if catch.unit and words.catch_unit(unit) not in ("", catch.unit):
        source.caution(
            f'its header says {catch.unit}, but the unit is given as "{unit}". Nothing was converted.'
        )
    labels = name or source.hints.stock or "", unit or catch.unit, note
    others = catch.seasons, _covariates(covariates, catch.total.index), catch.missing
    remarks = finish([source, *indices, *errors, *covariates])
    return Stock(catch.total, read.values, index_se, *labels, remarks, read.timing, read.kinds, *others)


def _covariates(sources: Sequence[Source], years: pd.Index) -> pd.DataFrame:
    table = pd.DataFrame(index=years)
    for source in sources:
        values = read_yearly(source).values.reindex(years).dropna(axis=1, how="all")
        if values.empty:
            raise source.error(f"it has no value in the catch years {years[0]}–{years[-1]}. Check its years.")
        for name in values.columns.intersection(table.columns):
            raise source.error(
                f"the covariate {name} is given twice. List each file once, or rename the column."
            )
        table = table.join(values)
    return table


def _load_all(data: Data | Sequence[Data] | None, role: str, shared: dict[str, Any]) -> list[Source]:
    listed = [] if data is None else data if isinstance(data, list | tuple) else [data]
    # A Stock without indices or errors has frames without values, and they can be passed back.
    blank = [isinstance(item, pd.DataFrame) and item.isna().all(axis=None) for item in listed]
    return [load(item, role, **shared) for item, skip in zip(listed, blank, strict=True) if not skip]


def _cmsy_abundance(catch: Source, years: pd.Index) -> pd.DataFrame:
    """The column ``bt`` of CMSY's file, which is its index."""
    source = replace(catch, role="index", hints=replace(catch.hints, columns=None), remarks=[])
    if not cmsy.find(source):
        return pd.DataFrame(index=years)
    yearly = read_yearly(source)
    values = yearly.values.dropna(axis=1, how="all")
    check_index(values, yearly.place)
    check_overlap(values, years, yearly.place)
    if not values.empty:
        catch.remark(f"took bt as the index, in the {values.count().sum()} years that have it.")
    return values.reindex(index_years(years, values))
