"""Finding which layout a file of catch or indices has, and reading it.

Another program's format is a module with its `NAME`, what it `HOLDS`, `find` (its table, or None where it does not
apply) and `read`. Any other table is sorted into a `Grid`, and read by the first of `_TABLES` that `applies`.
"""

from dataclasses import replace

from bayes_surplus.inputs.layouts import (
    cmsy,
    dlmtool,
    fao,
    ices,
    long,
    seasons_across,
    spict_columns,
    spict_long,
    stock_synthesis,
    vast,
    wide,
)
from bayes_surplus.inputs.layouts.grid import read_grid
from bayes_surplus.inputs.rules.accounting import leave_out_other_numbers, split_typed_rows
from bayes_surplus.inputs.source import Source
from bayes_surplus.inputs.yearly import Yearly, by_year

_PROGRAMS = (dlmtool, cmsy, spict_long, spict_columns, stock_synthesis, vast, ices, fao)
_TABLES = (seasons_across, long, wide)


def read_yearly(source: Source) -> Yearly:
    """The series that `source` holds for its role. Sets its `layout`."""
    split_typed_rows(source)
    for program in _PROGRAMS:
        if known := program.find(source):
            source.layout, source.is_certain = program.NAME, True
            if source.role.removesuffix("_se") not in program.HOLDS:
                raise source.error(
                    f"this is {program.NAME}, which holds no {source.role}. Check that the files are not swapped."
                )
            yearly = by_year(program.read(known))
            used = {*known.at.values(), *(yearly.first(name).column for name in yearly.values)}
            leave_out_other_numbers(
                known.table, used, f"not needed for the {source.role.removesuffix('_se')}"
            )
            source.has_stocks = known.table.source.has_stocks
            return _standard_errors(yearly) if source.role == "index_se" else yearly
    grid = read_grid(source)
    layout = next(layout for layout in _TABLES if layout.applies(grid))
    source.layout = layout.NAME
    if grid.table.axis == "column":
        source.layout += ", with the years across the top"
    if grid.blocks > 1:
        source.layout += ", in blocks"
    return by_year(layout.read(grid))


def _standard_errors(yearly: Yearly) -> Yearly:
    errors = yearly.of_each(lambda entry: entry.error).dropna(axis=1, how="all")
    if errors.empty:
        raise yearly.table.source.error("it has no standard errors. Remove it as index_se.")
    return replace(yearly, values=errors)


def role_of_program(source: Source) -> str | None:
    """What a file holds first of all, if it is in another program's format."""
    for program in _PROGRAMS:
        for role in program.HOLDS:
            if known := program.find(replace(source, role=role, remarks=[])):
                only_indices = program is spict_columns and "obsc" not in map(str.lower, known.table.names)
                return "index" if only_indices else role
    return None
