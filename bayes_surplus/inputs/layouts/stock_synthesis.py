"""Stock Synthesis's rows of indices or catch, from its data file, from r4ss, or as SS-DL-tool takes them.

Indices are ``year, month, fleet, obs, stderr`` and catch is ``year, season, fleet, catch, catch_se``. A row with a
negative year, month or fleet is not fitted, and the year -9999 ends the list.
"""

import re
from dataclasses import replace
from itertools import takewhile

from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.numbers import is_number, shown
from bayes_surplus.inputs.layouts.known import Known, find_known
from bayes_surplus.inputs.layouts.table import some
from bayes_surplus.inputs.layouts.yearly import Found, month_timing
from bayes_surplus.inputs.source import Row, Source

NAME = "Stock Synthesis's rows"
HOLDS = ("catch", "index")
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
    return find_known(_from_data_file(source, required) or source, required, _OPTIONAL)


def _block(source: Source, header: str) -> tuple[Row, list[Row]] | None:
    """The first comment that matches `header`, and the rows of numbers that follow it, up to the next comment."""
    rows = sorted([*source.rows, *source.comments])
    for at, row in enumerate(rows):
        if shown(row.cells[0]).startswith("#") and re.search(
            header, " ".join(map(shown, row.cells)), re.IGNORECASE
        ):
            data = (other for other in rows[at:] if is_number(other.cells[0]))
            first = next(data, None)
            same = takewhile(lambda other: _width(other) == _width(first) and other.cells[0] != "-9999", data)  # noqa: B023
            return row, [first, *same] if first and first.cells[0] != "-9999" else []
    return None


def _width(row: Row | None) -> int:
    return len(list(takewhile(is_number, row.cells))) if row else 0


def _from_data_file(source: Source, required: dict[str, str]) -> Source | None:
    """In the data file each list's header is a comment, and a comment after a row names its fleet."""
    end = r"fleet[ ,_]+catch" if required is _CATCH else r"(fleet|index)[ ,_]+obs"
    if source.delimiter != " " or not (
        block := _block(source, rf"(yr|year)[ ,_]+(month|seas)\w*[ ,_]+{end}")
    ):
        return None
    names = (
        ["year", "seas", "fleet", "catch", "catch_se"]
        if required is _CATCH
        else ["year", "month", "fleet", "obs", "stderr"]
    )
    rows = [Row(row.number, [*row.cells[:5], re.sub(r"^.*[ #]_?", "", shown(row.at(5)))]) for row in block[1]]
    whole = [*source.rows, *source.comments]
    return replace(source, rows=[Row(block[0].number, [*names, "label"]), *rows], comments=whole)


def read(known: Known) -> Found:
    source = known.table.source
    flags = zip(*map(known.numbers, ("year", "month", "fleet", "use")), strict=True)
    known = known.where(
        (not any(flag < 0 for flag in row) for row in flags), "that Stock Synthesis does not fit"
    )
    known = known.dated("value")
    if source.role == "catch":
        _check_catch_units(source)
        known = known.asked_rows("fleet", "month")
        return known.found(known.entries("value", label=known.labels("fleet", "month")))
    units = {
        shown(row.at(0)): shown(row.at(1))
        for row in (_block(source, r"fleet[ _]+units[ _]+errtype") or (0, []))[1]
    }
    kinds = [_KINDS.get(units.get(fleet, "1")) for fleet in known.texts("fleet")]
    kinds = [
        None if label == "RSS" else kind for kind, label in zip(kinds, known.texts("label"), strict=True)
    ]
    if other := {fleet for fleet, kind in zip(known.texts("fleet"), kinds, strict=True) if kind is None}:
        source.caution(
            f"left out fleet {some(sorted(other))}, which is not an index of biomass. Give a belief about "
            "stock status as a depletion prior."
        )
    known = known.where(kind is not None for kind in kinds).asked_rows("fleet", "label")
    if "seas" in words.words(known.header("month")) and 1 < max(known.numbers("month"), default=0) <= 4:
        source.caution(
            "read seas as the month, as from version 3.30. If it is a season, set each index's timing."
        )
    # The fleet says which index a row belongs to, however its label is spelt.
    one_fleet = len(set(known.texts("fleet"))) == 1
    names = dict(
        zip(
            known.texts("fleet"), known.labels() if one_fleet else known.labels("fleet", "label"), strict=True
        )
    )
    entries = known.entries(
        "value",
        label=[names[fleet] for fleet in known.texts("fleet")],
        timing=map(month_timing, known.numbers("month")),
        error=known.numbers("error"),
        kind=[_KINDS[units.get(fleet, "1")] for fleet in known.texts("fleet")],
    )
    return known.found(entries)


def _check_catch_units(source: Source) -> None:
    fleets = (_block(source, r"fleet_type.*catch_units.*fleetname") or (0, []))[1]
    if len({row.at(3) for row in fleets if row.at(0) == "1"}) > 1:
        raise source.error(
            "some fleets' catch is in weight and some in numbers. Convert them to one, in a table of its own."
        )
