"""A column for each fleet or index. The years may also run across the top, or in blocks side by side."""

from bayes_surplus.inputs.layouts.grid import Grid
from bayes_surplus.inputs.rules.roles import in_role
from bayes_surplus.inputs.yearly import Found, asked_for

NAME = "one series beside another"


def applies(grid: Grid) -> bool:
    return True


def read(grid: Grid) -> Found:
    return grid.found(asked_for(grid.table, grid.columns) or in_role(grid.table, grid.columns))
