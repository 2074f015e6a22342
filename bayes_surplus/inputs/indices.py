"""Abundance indices and their standard errors."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from bayes_surplus.errors import InputError
from bayes_surplus.inputs import limits, words
from bayes_surplus.inputs.checks import check_index, unit_changes, year_spans
from bayes_surplus.inputs.numbers import Cell
from bayes_surplus.inputs.source import Source
from bayes_surplus.inputs.table import named_like, some
from bayes_surplus.inputs.yearly import Yearly, read_yearly

_COMPASS = words.Vocabulary("ne nw sw")
_MEAN = words.Vocabulary("mean median value estimate est")
# On the log scale this is a factor of 20 either way, so a larger value is in the index's own unit, or a percentage.
_LARGEST_SE = 3.0


def read_indices(
    sources: Sequence[Source], catch_years: pd.Index | None, has_errors: bool = False
) -> pd.DataFrame:
    """The indices of all `sources`, joined on the year."""
    tables = []
    for source in sources:
        yearly = read_yearly(source, partial(_index_columns, has_errors=has_errors), limits.INDICES)
        check_index(yearly.values, catch_years, yearly.place)
        table = yearly.values.dropna(axis=1, how="all")
        if empty := [name for name in yearly.values if name not in table]:
            source.remark(f"skipped {some(empty)}, without any value.")
        if table.empty:
            raise source.error("it has no index values. Fill them in, or leave the file out.")
        for change in unit_changes(table):
            source.caution(change)
        for name in filter(words.is_effort, table):
            source.remark(f'{name} is named like effort. If so, give it kind = "effort" under indices.')
        tables.append(table)
    joined = _joined(sources, tables)
    limits.check_limit(sources[-1].place, joined.shape[1], limits.INDICES, "series")
    return joined if catch_years is None else joined.reindex(catch_years)


def _joined(sources: Sequence[Source], tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Files that use the same header, such as ``cpue``, lend their names to their columns."""
    names = [name for table in tables for name in table]
    renamed: list[pd.DataFrame] = []
    for source, table in zip(sources, tables, strict=True):
        stem = source.label.rpartition(".")[0] or str(len(renamed) + 1)
        if ', sheet "' in source.label:
            stem = source.label.partition(', sheet "')[2].rstrip('"')
        new = {name: f"{name}_{stem}" for name in table if names.count(name) > 1}
        for old, name in new.items():
            source.remark(f"named its column {old} {name}, because another file has that header too.")
        renamed.append(table.rename(columns=new))
    joined = pd.concat(renamed, axis=1).sort_index()
    if joined.columns.has_duplicates:
        twice = joined.columns[joined.columns.duplicated()][0]
        raise sources[-1].error(
            f"the series {twice} is given twice. List each file once, or rename the column."
        )
    return joined


def _error_columns(names: Sequence[str]) -> list[str]:
    """The columns of standard errors. Beside NE or SW, and in ``SE_longline``, SE is the south-east."""
    others = [name for name in names if not words.ERROR.found_in(name)]

    def is_error(name: str) -> bool:
        said = words.words(words.without_brackets(name))
        if "se" in said and any(map(_COMPASS.found_in, names)):
            return False
        return set(said[-1:]) <= words.ERROR.words or any(_bare(name) == _bare(other) for other in others)

    return [name for name in names if name not in others and is_error(name)]


def _bare(name: str) -> tuple[object, ...]:
    """A name without the word for its standard error: ``JPN_LL1.se`` is ``JPN_LL1``."""
    said = (
        word for word in words.words(words.without_brackets(name)) if word not in words.ERROR.words | {"log"}
    )
    return *said, "".join(filter(str.isdigit, words.without_brackets(name)))


def _is_catch(name: str) -> bool:
    return words.CATCH.found_in(name) and not words.is_rate(name)


def _is_auxiliary(name: str) -> bool:
    return words.is_effort(name) or words.EFFORT_OR_FLEET.is_all_of(name)


def _index_columns(source: Source, cells: dict[str, list[Cell]], has_errors: bool) -> list[str]:
    names = list(cells)
    errors = _error_columns(names)
    bounds = [
        name
        for name in names
        if (words.BOUND | words.INDEX | _MEAN).is_all_of(name) and words.BOUND.found_in(name)
    ]
    bounds += [
        name for name in names if words.fold(name) in ("n", "nobs") and "s" not in map(words.fold, names)
    ]
    kept = [name for name in names if name not in errors + bounds and not _is_catch(name)]
    if any(map(_is_catch, names)):
        kept = [name for name in kept if words.is_rate(name) or words.fold(name) == "bt"] or (
            [] if any(map(words.GEAR.found_in, kept)) else [name for name in kept if not _is_auxiliary(name)]
        )
    else:
        kept = [name for name in kept if not _is_auxiliary(name)] or kept
    if not kept:
        raise source.error(
            f"there is no column of abundance, only {some(names)}. Check that the files are not swapped; add a "
            f'column of catch per unit effort; or set columns = ["{names[-1]}"].'
        )
    if skipped := [name for name in names if name not in kept + errors]:
        source.remark(
            f"did not take {some(skipped)} as an index. To choose the series, list them in columns."
        )
    if errors and not has_errors:
        source.caution(f"skipped {some(errors)}. To use standard errors, give this file as index_se too.")
    return kept


def se_columns(source: Source, cells: dict[str, list[Cell]]) -> list[str]:
    errors = _error_columns(list(cells))
    if skipped := [name for name in cells if errors and name not in errors]:
        source.remark(f"did not take {some(skipped)} as standard errors.")
    return errors or list(cells)


def read_errors(sources: Sequence[Source], index: pd.DataFrame) -> pd.DataFrame:
    """Standard errors in the shape of `index`."""
    errors = index * float("nan")
    columns = [
        (yearly, name)
        for yearly in (read_yearly(s, se_columns, limits.INDICES) for s in sources)
        for name in yearly.values
    ]
    for (yearly, name), target in zip(columns, _match(columns, index), strict=True):
        if target is not None:
            errors[target] = _checked(yearly, name, index[target])
    if bare := [name for name in errors if errors[name].isna().all()]:
        sources[0].caution(f"there are no standard errors for {some(bare)}.")
    return errors


def _match(columns: list[tuple[Yearly, str]], index: pd.DataFrame) -> list[str | None]:
    """The index that each column of standard errors belongs to: by name, and failing that by position."""
    indices = list(index)
    bare = [_bare(name) for name in indices]
    targets: list[str | None] = []
    for _, name in columns:
        alike = indices[bare.index(_bare(name))] if bare.count(_bare(name)) == 1 else None
        target = name if name in indices else named_like([name], indices).get(name, alike)
        targets.append(None if target in targets else target)
    spare = [name for name in indices if name not in targets]
    unmatched = [at for at, target in enumerate(targets) if target is None]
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
    for year, value in errors[(errors < 0) | (errors > _LARGEST_SE)].items():
        raise InputError(
            f"{yearly.place(year, name)}: the standard error of {index.name} in {year} is {value:g}. It must be on "
            f"the log scale, from 0 to {_LARGEST_SE:g}: a CV of 20% is 0.2, and so is an error of 10 on an index of 50."
        )
    if missing := list(index.index[index.notna() & errors.isna()]):
        raise InputError(
            f"{yearly.place(missing[0], name)}: {index.name} has a value but no standard error for "
            f"{year_spans(missing)}. Add it (0 leaves only index_sd), or remove the index value."
        )
    if spare := list(given.dropna().index.difference(errors.dropna().index)):
        source.remark(f"skipped {name} for {year_spans(spare)}, where {index.name} has no value.")
    return errors
