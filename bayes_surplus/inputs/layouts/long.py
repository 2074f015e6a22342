"""A row for each year and fleet, index or season: ``year, fleet, catch``. It has one column of values."""

from bayes_surplus.inputs.layouts.grid import Grid
from bayes_surplus.inputs.rules.roles import column_of_values, in_role
from bayes_surplus.inputs.table import some
from bayes_surplus.inputs.yearly import Found, Series, asked_for

NAME = "a long table"


def applies(grid: Grid) -> bool:
    return bool(grid.labels)


def read(grid: Grid) -> Found:
    table, source = grid.table, grid.table.source
    series = by_label(asked_for(table, grid.columns) or column_of_values(table, grid.columns))
    source.remark(f"read a long table, with rows for {some(series)}.")
    if asked := asked_for(table, series):
        return grid.found(asked)
    return grid.found(in_role(table, series) if len(series) > 1 else series)


def by_label(columns: Series) -> Series:
    divided: Series = {}
    spelling: dict[str, str] = {}
    for header, entries in columns.items():
        for entry in entries:
            name = f"{entry.label} {header}".strip() if len(columns) > 1 or not entry.label else entry.label
            divided.setdefault(spelling.setdefault(name.casefold(), name), []).append(entry)
    return divided
