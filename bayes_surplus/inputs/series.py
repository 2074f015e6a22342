"""Catch, indices and standard errors, joined on the year."""

from typing import Any

import pandas as pd

from bayes_surplus.inputs.stock import Stock


def _by_year(source: Any) -> pd.DataFrame:
    if isinstance(source, list | tuple):
        return pd.concat([_by_year(item) for item in source], axis=1)
    table = pd.DataFrame(source) if isinstance(source, pd.DataFrame | pd.Series) else pd.read_csv(source)
    years = [name for name in table if str(name).lower() in ("year", "yr")]
    table = table.set_index(years[0]) if years else table
    return table.rename_axis("year").rename(columns=str).astype(float).sort_index()


def read_stock(
    catch: Any, index: Any = None, index_se: Any = None, *, name: str = "", unit: str = "", note: str = ""
) -> Stock:
    total = _by_year(catch).sum(axis=1).rename("catch")
    values = pd.DataFrame(index=total.index) if index is None else _by_year(index).reindex(total.index)
    errors = values * float("nan")
    if index_se is not None:
        errors = _by_year(index_se).reindex(total.index).set_axis(values.columns, axis=1)
    return Stock(total, values, errors, name, unit, note)
