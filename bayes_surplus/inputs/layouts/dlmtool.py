"""The data file of DLMtool and openMSE: a row for each field, with its name first and its values across.

``Year`` heads the time series (``Catch``, ``Abundance index``, ``Index 1``, ``Effort``), each with its ``CV``. Lengths
are the rows ``CAL 2019``, under the class edges ``CAL_bins`` or the midpoints ``CAL_mids``. The rest are single values.
"""

import re

from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.numbers import is_missing, is_number, quoted, shown
from bayes_surplus.inputs.cells.years import is_year
from bayes_surplus.inputs.layouts.known import Known, effort_only_if_alone, plain
from bayes_surplus.inputs.rules.accounting import keyed_rows, leave_out_rows
from bayes_surplus.inputs.source import Row, Source
from bayes_surplus.inputs.table import Table
from bayes_surplus.inputs.yearly import Entry, Found

NAME = "DLMtool's data file"
HOLDS = ("catch", "index")
# Each pattern also has the name of the field's slot in R.
_CATCH = re.compile(r"catch|cat")
_INDEX = re.compile(r"(spawning|vulnerable)?abundanceindex|index\d+|(sp|v)?ind")
_EFFORT = re.compile(r"effort")
_ONLY_HERE = re.compile(
    r"cal(bins|mids)|vonbertalanffy.*parameter|vb(k|linf|t0)|durationt|averagecatchovertimet|fmsym|bmsyb0|"
    r"lengthat(50maturity|firstcapture|fullselection)|currentstock(depletion|abundance)|lasthistoricalyear|lhyear"
)
_ALSO_HERE = re.compile(r"name|units|m|mort|maximumage|maxage|cvcat(ch)?|abundanceindex|cvabundanceindex")


def fields(source: Source) -> dict[str, Row]:
    """Each field's row, by its plain name; none if this is another kind of file."""
    rows = {plain(row.at(0)): row for row in source.rows[:1000] if not is_number(row.at(0))}
    signs = sum(2 if _ONLY_HERE.fullmatch(name) else bool(_ALSO_HERE.fullmatch(name)) for name in rows)
    return rows if signs >= 2 else {}


def filled(row: Row | None) -> int:
    """How many values a field has, up to its last."""
    return max((at for at, cell in enumerate(row.cells) if not is_missing(cell)), default=0) if row else 0


def find(source: Source) -> Known | None:
    rows = fields(source)
    if "year" not in rows or not any(_CATCH.fullmatch(name) or _INDEX.fullmatch(name) for name in rows):
        return None
    if not is_year(rows["year"].at(1)):
        return None
    # Beside its catch, a table of some other kind may have discards or fleets.
    is_sure = any(map(_ONLY_HERE.fullmatch, rows))
    if not is_sure and any(filled(row) > 1 and not _is_field(name) for name, row in rows.items()):
        return None
    series = [rows["year"], *(row for name, row in rows.items() if name != "year" and _is_field(name))]
    turned = [Row(at + 1, [row.at(at) for row in series]) for at in range(1, max(map(filled, series)) + 1)]
    table = Table(source, [shown(row.at(0)) for row in series], turned, "column")
    return Known(table, {plain(name): at for at, name in enumerate(table.names)})


def _is_field(name: str) -> bool:
    series = name.removeprefix("cv")
    return name == "year" or any(kind.fullmatch(series) for kind in (_CATCH, _INDEX, _EFFORT))


def read(known: Known) -> Found:
    source, rows = known.table.source, fields(known.table.source)
    kinds = [_CATCH] if source.role == "catch" else [_INDEX, _EFFORT]
    names = [name for name in known.at if any(kind.fullmatch(name) for kind in kinds) and filled(rows[name])]
    if not names:
        wanted = "Catch" if source.role == "catch" else "Abundance index"
        raise source.error(f"its row {wanted} is empty or absent. Fill it in, or give another file.")
    for row in source.rows:
        if plain(row.at(0)) in names and row is not rows[plain(row.at(0))]:
            raise source.error(f"two rows are named {quoted(row.at(0))}. Keep one.")
    table = keyed_rows(known.table, 0, [known.at[name] for name in names], is_year, "a year")
    known = Known(table, known.at)
    used = {"year", *names, *(f"cv{name}" for name in names if source.role != "catch")}
    leave_out_fields(source, [row for name, row in rows.items() if name not in used])
    entries = [entry for name in names for entry in _series(known, name, rows)]
    if source.role != "catch":
        return effort_only_if_alone(known, entries)
    unit = words.catch_unit(shown(rows["units"].at(1))) if "units" in rows else ""
    return known.found(entries, unit)


def _series(known: Known, name: str, rows: dict[str, Row]) -> list[Entry]:
    errors = known.numbers(f"cv{name}")
    if filled(rows.get(f"cv{name}")) == 1:  # One CV holds for every year.
        errors = errors[:1] * len(errors)
    kind = "effort" if _EFFORT.fullmatch(name) else ""
    return [
        entry._replace(label=known.header(name), kind=kind) for entry in known.entries(name, error=errors)
    ]


def leave_out_fields(source: Source, rows: list[Row]) -> None:
    with_numbers = [row for row in rows if any(map(is_number, row.cells))]
    leave_out_rows(source, with_numbers, f"as fields that are not the {source.role.removesuffix('_se')}")
