"""ICES's summary of an assessment, from the Stock Assessment Graphs database, icesSAG or an advice sheet."""

import math

from bayes_surplus.inputs import words
from bayes_surplus.inputs.cells.numbers import is_missing
from bayes_surplus.inputs.layouts.known import Known, find_known, plain
from bayes_surplus.inputs.source import Source
from bayes_surplus.inputs.table import some
from bayes_surplus.inputs.yearly import Entry, Found

NAME = "an ICES summary table"
HOLDS = ("catch", "index")
_PARTS = {
    "landings": "landings iceslandings totallandings officiallandings",
    "discards": "discards icesdiscards totaldiscards",
    "bycatch": "ibc industrialbycatch",
    "undersized": "landingsbms bmslandings",
    "unallocated": "unallocatedremovals",
}
_OPTIONAL = {
    "catch": "catches catch totalcatch totalcatches",
    "low": "lowstocksize stocksizelow lowssb ssblow",
    "high": "highstocksize stocksizehigh highssb ssbhigh",
    "unit": "catcheslandingsunits catchesladingsunits",
    "interval": "confidenceintervaldefinition",
    **_PARTS,
}
_BESIDE_SSB = "recruitment recruits fishingpressure"
_OWN_INDEX = words.Vocabulary("cpue lpue survey index")


def find(source: Source) -> Known | None:
    if source.hints.columns:
        return None
    known = find_known(source, {"year": "year", "value": "stocksize"}, _OPTIONAL)
    known = known or find_known(
        source, {"year": "year", "value": "ssb spawningstockbiomass", "other": _BESIDE_SSB}, _OPTIONAL
    )
    known = known or find_known(
        source, {"year": "year", "value": "ssb", "high": _OPTIONAL["high"]}, _OPTIONAL
    )
    if known and source.role == "catch" and not known.at.keys() & {"catch", "landings"}:
        return None
    return None if not known or any(map(_OWN_INDEX.found_in, known.table.names)) else known


def read(known: Known) -> Found:
    known = known.dated("value", "catch", *_PARTS)
    if known.table.source.role != "catch":
        return known.found(_stock_size(known))
    entries = _catch(known)
    unit = known.texts("unit")[:1] + [
        known.header(field) for field in ("catch", "landings") if field in known.at
    ]
    return known.found(entries, next(filter(None, map(words.catch_unit, unit)), ""))


def _catch(known: Known) -> list[Entry]:
    """The catches; and in years without them, the landings with whatever else was removed."""

    def entries(table: Known, field: str) -> list[Entry]:
        return (
            [entry._replace(label=known.header(field)) for entry in table.entries(field)]
            if field in known.at
            else []
        )

    rest = known.where(map(is_missing, known.texts("catch")))
    parts = [entry for field in _PARTS for entry in entries(rest, field) if not is_missing(entry.cell)]
    whole = entries(known, "catch") or entries(
        known.where(map(is_missing, known.texts("landings"))), "landings"
    )
    names = some(dict.fromkeys(entry.label for entry in parts))
    if parts and len(rest.table.rows) < len(known.table.rows):
        known.table.source.caution(
            f"{known.header('catch')} is blank in some years, so {names} stand in for it there."
        )
    else:
        known.table.source.remark(
            f"took {names if parts else known.header('catch' if 'catch' in known.at else 'landings')} as the catch."
        )
    return whole + parts


def _stock_size(known: Known) -> list[Entry]:
    """The limits are a 95% interval, unless the table says otherwise. An advice sheet heads them High and Low."""
    at = known.at["value"]
    near = {plain(name): at + 1 + step for step, name in enumerate(known.table.names[at + 1 : at + 3])}
    if near.keys() == {"high", "low"}:
        known = Known(known.table, near | known.at)
    width = 2 * (1.645 if any("90" in text for text in known.texts("interval")) else 1.96)
    errors = [
        abs(math.log(high / low)) / width if low > 0 and high > 0 else math.nan
        for low, high in zip(known.numbers("low"), known.numbers("high"), strict=True)
    ]
    known.table.source.remark(
        f"took {known.header('value')} as the index. If an assessment estimated it, it is not independent of the catch."
    )
    return known.entries("value", label=known.labels(), error=errors)
