"""VAST's table of index estimates, old (``Table_for_SS3.csv``) or new (``Index.csv``), and sdmTMB's."""

from bayes_surplus.inputs import words
from bayes_surplus.inputs.layouts.known import Known, find_known
from bayes_surplus.inputs.rules.cures import columns_key
from bayes_surplus.inputs.source import Source
from bayes_surplus.inputs.table import some
from bayes_surplus.inputs.yearly import Found

NAME = "VAST's index table"
HOLDS = ("index",)
_VAST = {
    "year": "year time",
    "value": "estimatemetrictons estimatemetrictonnes estimatemt estimate",
    "error": "sdlog stderrorforlnestimate",
}
# There, se is that of log_est.
_SDMTMB = {"year": "year", "value": "est", "log": "logest", "error": "se"}
_OPTIONAL = {"category": "category", "stratum": "fleet stratum"}


def find(source: Source) -> Known | None:
    return find_known(source, _VAST, _OPTIONAL) or find_known(source, _SDMTMB, _OPTIONAL)


def read(known: Known) -> Found:
    known, source = known.dated("value"), known.table.source
    known = known.where((value != 0 for value in known.numbers("value")), "as years without a survey")
    known = known.asked_rows("category", "stratum")
    categories, strata = (list(dict.fromkeys(known.texts(field))) for field in ("category", "stratum"))
    if len(categories) > 1 and not source.hints.columns:
        raise source.error(
            f"it has several categories ({some(categories)}), which may be species. Choose one, as in "
            f"{columns_key(categories[:1])}."
        )
    if len(strata) > 1 and not source.hints.columns:
        whole = [name for name in strata if words.is_total(name) or "coastwide" in words.words(name)]
        if len(whole) == 1:
            known = known.where((name in whole for name in known.texts("stratum")), f"as parts of {whole[0]}")
        else:
            source.caution(
                f"took the strata {some(strata)} as separate indices. If one covers the whole stock, choose it, as "
                f"in {columns_key(strata[:1])}."
            )
    return known.found(
        known.entries("value", label=known.labels("category", "stratum"), error=known.numbers("error"))
    )
