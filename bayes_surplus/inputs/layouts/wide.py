"""A column for each fleet or index. The years may also run across the top, or in blocks side by side."""

from bayes_surplus.inputs.layouts.evidence import plausible_columns
from bayes_surplus.inputs.layouts.grid import Grid
from bayes_surplus.inputs.layouts.headers import chosen
from bayes_surplus.inputs.layouts.yearly import Found, asked_for

NAME = "one series beside another"


def applies(grid: Grid) -> bool:
    return True


def read(grid: Grid) -> Found:
    return grid.found(
        asked_for(grid.table, grid.columns) or chosen(grid.table.source, plausible_columns(grid))
    )
