"""Abundance indices with their timings, kinds and standard errors."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from bayes_surplus.errors import InputError
from bayes_surplus.inputs import limits, words
from bayes_surplus.inputs.catch import Catch
from bayes_surplus.inputs.checks import check_index, check_overlap, stray_years, unit_changes, year_spans
from bayes_surplus.inputs.layouts.recognise import read_yearly
from bayes_surplus.inputs.rules.roles import bare, check_not_the_catch
from bayes_surplus.inputs.source import Source
from bayes_surplus.inputs.stock import index_years
from bayes_surplus.inputs.table import named_like, some
from bayes_surplus.inputs.yearly import Yearly

# On the log scale this is a factor of 20 either way, so a larger value is in the index's own unit, or a percentage.
_LARGEST_SE = 3.0


class Indices(NamedTuple):
    """Three tables of one shape, and the kind of each series that is not plain relative abundance."""

    values: pd.DataFrame
    errors: pd.DataFrame
    timing: pd.DataFrame
    kinds: dict[str, str]


def read_indices(sources: Sequence[Source], catch: Catch | None) -> Indices:
    """The indices of all `sources`, joined on the year. With `catch`, there is a row for each of its years too."""
    each = [_read(source, catch) for source in sources]
    names = _distinct_names(sources, [list(indices.values) for indices in each])
    years = None
    if catch is not None:
        years = index_years(catch.total.index, pd.concat([indices.values for indices in each], axis=1))
    values, errors, timing = (
        pd.concat([table.rename(columns=new) for table, new in zip(tables, names, strict=True)], axis=1)
        .sort_index()
        .reindex(years)
        for tables in zip(*(indices[:3] for indices in each), strict=True)
    )
    limits.check_limit(sources[-1].place, values.shape[1], limits.INDICES, "series")
    kinds = {
        new[name]: kind
        for indices, new in zip(each, names, strict=True)
        for name, kind in indices.kinds.items()
    }
    return Indices(values, errors, timing, kinds)


def _read(source: Source, catch: Catch | None) -> Indices:
    if catch is not None:
        source.catches = [catch.total, *(catch.parts[name] for name in catch.parts)]
    yearly = read_yearly(source)
    for name in yearly.values:
        check_not_the_catch(source, yearly.values[name])
    kinds = {name: kind for name in yearly.values if (kind := _kind(yearly, name))}
    values = yearly.values.copy()
    for name in (name for name, kind in kinds.items() if kind == "effort" and (values[name] == 0).any()):
        source.remark(
            f"skipped {name} for {year_spans(list(values.index[values[name] == 0]))}, where it is 0."
        )
        values[name] = values[name].mask(values[name] == 0)
    check_index(values, yearly.place)
    if catch is not None:
        check_overlap(values, catch.total.index, yearly.place)
        for doubt in stray_years(values, catch.total.index):
            source.caution(doubt)
    table = values.dropna(axis=1, how="all")
    if empty := [name for name in values if name not in table]:
        source.remark(f"skipped {some(empty)}, without any value.")
    if table.empty:
        raise source.error("it has no index values. Fill them in, or leave the file out.")
    for change in unit_changes(table):
        source.caution(change)
    errors, timing = (
        yearly.of_each(fact)[table.columns].where(table.notna())
        for fact in (lambda entry: entry.error, lambda entry: entry.timing)
    )
    for name in () if source.has_errors else errors.columns[errors.notna().any()]:
        _check_scale(yearly, name, errors[name])
        source.remark(f"read the standard errors of {name} too.")
    return Indices(table, errors, timing, {name: kind for name, kind in kinds.items() if name in table})


def _kind(yearly: Yearly, name: str) -> str:
    source = yearly.table.source
    if kind := source.hints.kind or yearly.first(name).kind:
        return "" if kind == "relative" else kind
    if not words.names_effort(name):
        return ""
    if words.EFFORT.is_all_of(name):
        source.remark(f"took {name} as fishing effort, which follows F and not biomass.")
    else:
        source.caution(
            f'took {name} as fishing effort, by its name. If it is abundance, set kind = "relative".'
        )
    return "effort"


def _distinct_names(sources: Sequence[Source], headers: list[list[str]]) -> list[dict[str, str]]:
    """Files that use the same header, such as ``cpue``, lend their names to their columns."""
    every = [name for names in headers for name in names]
    renamed: list[dict[str, str]] = []
    for source, names in zip(sources, headers, strict=True):
        stem = source.label.rpartition(".")[0] or str(len(renamed) + 1)
        if ', sheet "' in source.label:
            stem = source.label.partition(', sheet "')[2].rstrip('"')
        new = {name: f"{name}_{stem}" if every.count(name) > 1 else name for name in names}
        for old, name in new.items():
            if any(name in earlier.values() for earlier in renamed):
                raise source.error(
                    f"the series {name} is given twice. List each file once, or rename the column."
                )
            if name != old:
                source.remark(f"named its column {old} {name}, because another file has that header too.")
        renamed.append(new)
    return renamed


def read_errors(sources: Sequence[Source], indices: Indices) -> pd.DataFrame:
    """The standard errors that `sources` give, and otherwise those that came with the indices."""
    index, errors = indices.values, indices.errors.copy()
    columns = [(yearly, name) for yearly in map(read_yearly, sources) for name in yearly.values]
    lacking = [name for name in errors if errors[name].isna().all()]
    for (yearly, name), target in zip(columns, _match(columns, index, lacking), strict=True):
        if target is not None:
            errors[target] = _checked(yearly, name, index[target])
    if without := [name for name in errors if errors[name].isna().all()]:
        sources[0].caution(f"there are no standard errors for {some(without)}.")
    return errors


def _match(columns: list[tuple[Yearly, str]], index: pd.DataFrame, lacking: list[str]) -> list[str | None]:
    """The index that each column of standard errors belongs to: by name, and failing that by position."""
    indices = list(index)
    stems = [bare(name) for name in indices]
    targets: list[str | None] = []
    for _, name in columns:
        alike = indices[stems.index(bare(name))] if stems.count(bare(name)) == 1 else None
        target = name if name in indices else named_like([name], indices).get(name, alike)
        targets.append(None if target in targets else target)
    spare = [name for name in indices if name not in targets]
    unmatched = [at for at, target in enumerate(targets) if target is None]
    if len(spare) > len(unmatched):
        spare = [name for name in spare if name in lacking] or spare
    if spare and len(spare) == len(unmatched):
        for at, target in zip(unmatched, spare, strict=True):
            yearly, name = columns[at]
            _check_position(yearly, name, index[target])
            yearly.table.source.remark(f"took {name} as the standard errors of {target}, by its position.")
            targets[at] = target
    elif unmatched:
        source, names = columns[unmatched[0]][0].table.source, some(columns[at][1] for at in unmatched)
        if spare:
            raise source.error(
                f"{names} cannot be matched to the indices ({some(indices)}). Head each column as its index is headed."
            )
        source.remark(f"skipped {names}: there is no such index.")
    return targets


def _check_position(yearly: Yearly, name: str, index: pd.Series) -> None:
    present = yearly.values[name].dropna().index
    if len(index.dropna().index.difference(present)) > index.count() / 2:
        raise yearly.table.source.error(
            f"by position {name} belongs to the index {index.name}, but their years differ. Head each column as "
            "its index is headed."
        )


def _checked(yearly: Yearly, name: str, index: pd.Series) -> pd.Series:
    source, given = yearly.table.source, yearly.values[name]
    errors = given.reindex(index.index).where(index.notna())
    if errors.equals(index):
        raise source.error(f"{name} holds the index itself. Give a file of its standard errors.")
    _check_scale(yearly, name, errors.rename(index.name))
    if missing := list(index.index[index.notna() & errors.isna()]):
        raise InputError(
            f"{yearly.place(missing[0], name)}: {index.name} has a value but no standard error for "
            f"{year_spans(missing)}. Add it (0 leaves only index_sd), or remove the index value."
        )
    if spare := list(given.dropna().index.difference(errors.dropna().index)):
        source.remark(f"skipped {name} for {year_spans(spare)}, where {index.name} has no value.")
    return errors


def _check_scale(yearly: Yearly, name: str, errors: pd.Series) -> None:
    for year, value in errors[(errors < 0) | (errors > _LARGEST_SE)].items():
        raise InputError(
            f"{yearly.place(year, name)}: the standard error of {errors.name} in {year} is {value:g}. It must be on "
            f"the log scale, from 0 to {_LARGEST_SE:g}: a CV of 20% is 0.2, and so is an error of 10 on an index of 50."
        )
