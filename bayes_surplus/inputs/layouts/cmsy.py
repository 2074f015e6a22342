"""CMSY's catch file: ``Stock, yr, ct, bt``, where ``bt`` is an index. The program ignores any other column."""

from bayes_surplus.inputs import words
from bayes_surplus.inputs.layouts.known import Known, find_known
from bayes_surplus.inputs.source import Source
from bayes_surplus.inputs.yearly import Found

NAME = "CMSY's catch file"
HOLDS = ("catch", "index")


def find(source: Source) -> Known | None:
    value, other = ("ct", "bt") if source.role == "catch" else ("bt", "ct")
    return find_known(source, {"year": "yr", "value": value, "other": other})


def read(known: Known) -> Found:
    known = known.dated("value", "other").asked_rows()
    return known.found(known.entries("value", label=known.labels()), words.catch_unit(known.header("value")))
