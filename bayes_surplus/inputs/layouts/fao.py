"""FAO's capture statistics in long form: a row for each country, species, area and year."""

from bayes_surplus.inputs.cells.numbers import is_missing
from bayes_surplus.inputs.layouts.known import Known, find_known
from bayes_surplus.inputs.rules.accounting import is_summary
from bayes_surplus.inputs.rules.cures import columns_key
from bayes_surplus.inputs.source import Source
from bayes_surplus.inputs.table import some
from bayes_surplus.inputs.yearly import Found

NAME = "FAO's capture file"
HOLDS = ("catch",)
_CODED = {
    "year": "period year",
    "value": "value quantity",
    "code": "countryuncode speciesalpha3code areacode measure",
}
_OLDER = {"year": "year", "value": "quantity", "area": "fishingarea", "status": "symbol"}
_FIELDS = {
    "country": "countryuncode country countryname",
    "area": "areacode fishingarea area",
    "measure": "measure unit",
    "source": "productionsourcedetcode source",
    "status": "status symbol",
}
_UNITS = {"Q_tlw": "t", "t": "t", "Q_no_1": "numbers", "no": "numbers"}
# FAO writes 0 beside these flags, where the catch is missing or withheld.
_UNKNOWN = {"L", "M", "O", "Q", "..."}


def find(source: Source) -> Known | None:
    known = find_known(source, _CODED) or find_known(source, _OLDER)
    return known and find_known(source, {"year": _CODED["year"], "value": _CODED["value"]}, _FIELDS)


def read(known: Known) -> Found:
    known = known.where((not is_summary(row.cells[0]) for row in known.table.rows), "as totals")
    known, source = known.dated("value"), known.table.source
    if "CAPTURE" in known.texts("source"):
        known = known.where((text == "CAPTURE" for text in known.texts("source")), "as aquaculture")
    known = known.asked_rows("country", "area")
    measures, areas = (list(dict.fromkeys(known.texts(field))) for field in ("measure", "area"))
    if len(measures) > 1:
        raise source.error(f"its rows are in different units ({some(measures)}). Keep those of one.")
    if len(areas) > 1 and not source.hints.columns:
        source.caution(
            f"summed the areas {some(areas)}. If they hold different stocks, choose, as in {columns_key(areas[:1])}."
        )
    rows = zip(*map(known.texts, ("year", "value", "status")), strict=True)
    if years := sorted({year for year, value, flag in rows if flag in _UNKNOWN or is_missing(value)}):
        source.caution(f"FAO marks some catch of {some(years)} as missing or withheld; it counts as zero.")
    return known.found(
        known.entries("value", label=known.labels("country", "area")), _UNITS.get("".join(measures), "")
    )
