"""How each method has done on assessed stocks, from the table that ``python -m benchmarks skill`` writes."""

import csv
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from bayes_surplus.inputs.stock import Stock
from bayes_surplus.plumbing.text import clauses, counted, listing
from bayes_surplus.results.wording import words

FILE = Path(__file__).with_name("track_record.csv")
_DATA = {"catch": "their catch alone", "real": "their real indices"}
# A method whose 95% intervals held less often than this is called too sure.
_TOO_SURE = 0.85
# Keys that leave a method's assumptions as they were in the benchmark.
_NEUTRAL = {"seed", "chains", "draws", "tune", "target_accept", "retries", "pairs", "group"}
_SHORTEST_CATCH = 20
_SHORTEST_INDEX = 15
_MOST_NAMED = 3


class Record(NamedTuple):
    """Counts of stocks: those tested, and those whose B/Bmsy the 95% interval `held`; those whose advice could be
    judged, and those for which it was `too_high`; and the same two among the stocks that were below Bmsy."""

    stocks: int
    held: int
    advised: int
    too_high: int
    overfished: int
    too_high_if_overfished: int


@cache
def _records() -> dict[tuple[str, str], Record]:
    with FILE.open(encoding="utf-8") as file:
        return {
            (row["method"], row["data"]): Record(*(int(row[name]) for name in Record._fields))
            for row in csv.DictReader(file)
        }


def _data(index_years: int) -> str:
    return "real" if index_years else "catch"


def share_held(method: str, index_years: int) -> float | None:
    record = _records().get((method, _data(index_years)))
    return record.held / record.stocks if record else None


def sentences(method: str, settings: Mapping[str, Any], stock: Stock, index_years: int) -> str:
    """The record under the data most like this fit's, and where it does not apply. Empty if there is none."""
    data = _data(index_years)
    record = _records().get((method, data))
    if record is None:
        return ""
    held = record.held / record.stocks
    lesson = ", so the method tends to be too sure" if held < _TOO_SURE else ""
    said = [
        f"Track record: this method was tested on {record.stocks} other stocks, with default priors and {_DATA[data]}.",
        f"Its 95% interval for B/Bmsy held the value from a full assessment for {held:.0%} of them{lesson}.",
        f"Its advice by ICES's rule was above the catch at the assessed Fmsy for "
        f"{record.too_high / record.advised:.0%}, and for "
        f"{record.too_high_if_overfished / record.overfished:.0%} of those that were overfished.",
    ]
    if unlike := _differences(method, settings, stock, index_years):
        said.append(f"The test may not apply here, because {clauses(unlike)}.")
    return " ".join(said)


def _differences(method: str, settings: Mapping[str, Any], stock: Stock, index_years: int) -> list[str]:
    r = settings.get("r")
    resilience = r.get("resilience") if isinstance(r, Mapping) else None
    own = [
        words(key)
        for key, value in settings.items()
        if key not in _NEUTRAL
        and not (key == "r" and resilience)
        and (method, value) != ("empirical", "learnt")
    ]
    reasons = []
    if own:
        reasons.append(
            f"this fit sets its own {listing(own) if len(own) <= _MOST_NAMED else 'priors and settings'}"
        )
    if resilience == "high":
        reasons.append("none of the stocks in it has high resilience")
    if len(stock.years) < _SHORTEST_CATCH:
        reasons.append(f"this catch history has only {counted(len(stock.years), 'year')}")
    if 0 < index_years < _SHORTEST_INDEX:
        reasons.append(f"this index covers only {counted(index_years, 'year')}")
    return reasons
