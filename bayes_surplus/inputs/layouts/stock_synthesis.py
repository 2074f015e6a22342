"""Stock Synthesis's rows of indices or catch, from its data file, from r4ss, or as SS-DL-tool takes them.

Indices are ``year, month, fleet, obs, stderr`` and catch is ``year, season, fleet, catch, catch_se``. A row with a
negative year, month or fleet is not fitted, and the year -9999 ends the list.
"""

import re
from dataclasses import replace

from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.numbers import is_number, shown
from bayes_surplus.inputs.layouts.known import Columns, Known, find_known
from bayes_surplus.inputs.source import Row, Source
from bayes_surplus.inputs.table import some
from bayes_surplus.inputs.yearly import Found, month_timing

NAME = "Stock Synthesis's rows"
HOLDS = ("index", "catch")
_YEAR, _MONTH = " ".join(sorted(words.YEAR.words)), " ".join(sorted(words.MONTH.words))
_INDEX = {
    "year": _YEAR,
    "month": f"{_MONTH} seas",
    "value": "obs index observation cpue indice indeks value",
    "fleet": "fleet index flt flota flotte flotta frota armada",
    "error": "seinput selog stderr se cv err logse",
}
_CATCH = {"year": _YEAR, "month": "seas season", "value": "catch", "fleet": "fleet", "error": "catchse"}
_OPTIONAL = {"label": "label fleetname", "use": "use"}
# The data file's codes for what an index measures. Those from 31 up are recruitment or parameters, bar 34.
_KINDS = {"0": "", "1": "", "30": "", "2": "effort", "34": "B_K"}


def find(source: Source) -> Known | None:
    required = _CATCH if source.role == "catch" else _INDEX
    known = find_known(_from_data_file(source, required) or source, required, _OPTIONAL)
    if (
        not known
        and source.role == "catch"
        and (indices := find_known(source, {**_INDEX, "value": "obs index"}))
    ):
        return None if indices.table.find(words.is_catch) else indices
    return known


def _listed(source: Source, header: str) -> list[Row]:
    """In the data file, the rows of numbers under the first comment that matches `header`."""
    rows = sorted({row.number: row for row in [*source.rows, *source.comments]}.values())
    for at, row in enumerate(rows):
        text = " ".join(map(shown, row.cells))
        if text.startswith("#") and re.search(header, text, re.IGNORECASE):
            data = [other for other in rows[at:] if is_number(other.cells[0])]
            widths = [0 if other.cells[0] == "-9999" else sum(map(is_number, other.cells)) for other in data]
            return data[
                : next((n for n, width in enumerate(widths) if not width or width != widths[0]), None)
            ]
    return []


def _from_data_file(source: Source, required: Columns) -> Source | None:
    """There each list's header is a comment, and a comment after a row names its fleet."""
    end, names = r"(fleet|index)[ ,_]+obs", "year month fleet obs stderr label"
    if required is _CATCH:
        end, names = r"fleet[ ,_]+catch", "year seas fleet catch catch_se label"
    listed = _listed(source, rf"(yr|year)[ ,_]+(month|seas)\w*[ ,_]+{end}") if source.delimiter == " " else []
    if not listed:
        return None
    rows = [Row(row.number, [*row.cells[:5], re.sub(r"^.*[ #]_?", "", shown(row.at(5)))]) for row in listed]
    return replace(source, rows=[Row(0, [*names.split()]), *rows], comments=[*source.rows, *source.comments])


def read(known: Known) -> Found:
    flags = zip(*map(known.numbers, ("year", "month", "fleet", "use")), strict=True)
    fitted = (not any(flag < 0 for flag in row) for row in flags)
    known = known.where(fitted, "that Stock Synthesis does not fit").dated("value")
    return _catch(known) if known.table.source.role == "catch" else _indices(known)


def _catch(known: Known) -> Found:
    source = known.table.source
    if not words.is_catch(known.header("value")):
        raise source.error(
            "these are rows of indices, and hold no catch. Check that the files are not swapped."
        )
    if len({row.at(3) for row in _listed(source, "fleet_type.*units.*fleetname") if row.at(0) == "1"}) > 1:
        raise source.error("some fleets' catch is in weight and some in numbers. Give it in one unit.")
    known = known.asked_rows("fleet", "month")
    return known.found(known.entries("value", label=known.labels("fleet", "month")))


def _indices(known: Known) -> Found:
    source = known.table.source
    units = {row.at(0): shown(row.at(1)) for row in _listed(source, "fleet[ _]+units[ _]+errtype")}
    labels = dict(zip(known.texts("fleet"), known.texts("label"), strict=True))
    # RSS is SS-DL-tool's relative stock status: a prior that is written as an index.
    kinds = {fleet: _KINDS.get(units.get(fleet, "1")) for fleet in labels if labels[fleet] != "RSS"}
    if other := [fleet for fleet in labels if kinds.get(fleet) is None]:
        source.caution(f"left out fleet {some(other)}, which is not an index of biomass.")
    known = known.where(fleet not in other for fleet in known.texts("fleet")).asked_rows("fleet", "label")
    fleets, months = known.texts("fleet"), known.numbers("month")
    if "seas" in words.words(known.header("month")) and 1 < max(months, default=0) <= 4:
        source.caution("read seas as the month, as from version 3.30. If it is a season, set the timing.")
    # The fleet says which index a row belongs to, however its label is spelt.
    spelt = known.labels("fleet", "label") if len(set(fleets)) > 1 else known.labels()
    names = dict(zip(fleets, spelt, strict=True))
    facts = {"label": map(names.get, fleets), "kind": map(kinds.get, fleets)}
    return known.found(
        known.entries("value", timing=map(month_timing, months), error=known.numbers("error"), **facts)
    )
