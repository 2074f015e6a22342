"""A row for each year, with a column for each month or quarter: ``year, 1, 2 ... 12`` or ``year, Q1 ... Q4``."""

import re

from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.dates import month_named
from bayes_surplus.inputs.layouts.grid import Grid
from bayes_surplus.inputs.layouts.long import by_label
from bayes_surplus.inputs.layouts.times import quarter_named
from bayes_surplus.inputs.table import named_like, some
from bayes_surplus.inputs.yearly import Found, Season, Series

NAME = "months or quarters across"


def applies(grid: Grid) -> bool:
    return bool(_seasons(grid)) and not named_like(grid.table.source.hints.columns or (), list(grid.columns))


def _month(name: str) -> int | None:
    name = words.without_brackets(name)
    number = re.fullmatch(r"(\D*?)[ ._]?(\d\d?)月?", name)
    if number and (words.fold(number[1]) in ("", "x", "m") or words.MONTH.is_all_of(number[1])):
        return int(number[2])
    return month_named(name)


def _seasons(grid: Grid) -> dict[str, Season]:
    """The season of each header that names one, if together they make up the year. A closed season may be blank."""
    for count, number_of in ((12, _month), (4, lambda name: quarter_named(name.removeprefix("X")))):
        numbers = {name: number for name in grid.table.names if (number := number_of(name))}
        if sorted(numbers.values()) == list(range(1, count + 1)):
            return {name: Season(number, count) for name, number in numbers.items() if name in grid.columns}
    return {}


def read(grid: Grid) -> Found:
    source, seasons = grid.table.source, _seasons(grid)
    series: Series = {
        name: [
            # Under plain numbers, an index's columns may as well be areas or ages.
            entry._replace(season=season)
            if name.isdecimal()
            else entry._replace(season=season, timing=season.middle)
            for entry in grid.columns[name]
        ]
        for name, season in seasons.items()
    }
    others = [name for name in grid.columns if name not in seasons]
    if source.role == "catch" and not grid.labels:
        # Whether an unknown column is the total shows when the seasons are summed.
        totals = [name for name in others if words.is_total(name) or words.is_plain_catch(name)]
        series |= {name: grid.columns[name] for name in totals or others if totals or _may_be_total(name)}
    if skipped := [name for name in others if name not in series]:
        source.remark(f"skipped {some(skipped)}, beside the months or quarters.")
    return grid.found(by_label(series))


def _may_be_total(name: str) -> bool:
    return not (words.is_rate(name) or words.is_effort(name) or words.NOT_CATCH.found_in(name))
