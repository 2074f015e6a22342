"""SPiCT's input as columns, each pair of its own length: ``timeC, obsC, timeI1, obsI1, timeE, obsE``."""

import re

from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.numbers import is_missing
from bayes_surplus.inputs.cells.years import fractions_of
from bayes_surplus.inputs.layouts.known import Known, effort_only_if_alone, find_known, locate, plain
from bayes_surplus.inputs.layouts.spict_long import standard_errors
from bayes_surplus.inputs.source import Source
from bayes_surplus.inputs.yearly import Entry, Found

NAME = "SPiCT's columns"
HOLDS = ("catch", "index")
_SUFFIXES = ["c", "e", "i", *(f"i{number}" for number in range(10))]


def find(source: Source) -> Known | None:
    times, values = (" ".join(stem + suffix for suffix in _SUFFIXES) for stem in ("time", "obs"))
    return find_known(source, {"year": f"{times} time year", "first": values})


def read(known: Known) -> Found:
    source, entries = known.table.source, []
    wanted = r"obs(c)" if source.role == "catch" else r"obs([ie].*)"
    for at, name in enumerate(known.table.names):
        if series := re.fullmatch(wanted, plain(words.without_brackets(name))):
            entries += _series(known, at, series[1])
    if not entries:
        raise source.error(
            f"there is no {'obsC' if source.role == 'catch' else 'obsI or obsE'}. Add it, or give another file."
        )
    return effort_only_if_alone(known, entries)


def _series(known: Known, column: int, suffix: str) -> list[Entry]:
    table, name = known.table, known.table.names[column]
    at = locate(
        table.names, {"year": f"time{suffix} time{suffix[0]} time year timec", "factor": f"stdevfac{suffix}"}
    )
    if "year" not in at:
        raise table.source.error(f"{name} has no times. Add a column headed time{name[3:]}.")
    own = Known(table, {**at, "value": column})
    own = own.where(
        not is_missing(row.at(at["year"])) or not is_missing(row.at(column)) for row in table.rows
    ).dated("value")
    if suffix != "c":
        own = own.where(
            (not value <= 0 for value in own.numbers("value")), "as SPiCT does, for a value of 0 or less"
        )
    errors = standard_errors(table.source, name, own.numbers("factor"))
    entries = own.entries("value", timing=fractions_of(own.texts("year")), error=errors)
    return [entry._replace(label=name, kind="effort" if suffix[0] == "e" else "") for entry in entries]
