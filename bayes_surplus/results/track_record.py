"""How each method has done on assessed stocks, from the table that ``python -m benchmarks skill`` writes."""

import csv
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from bayes_surplus.inputs.stock import Stock
from bayes_surplus.plumbing.text import listing
from bayes_surplus.results.wording import words

FILE = Path(__file__).with_name("track_record.csv")
_DATA = {"catch": "catch alone", "recent": "20 years of index", "whole": "an index for nearly every year"}
# Keys that leave a method's assumptions as they were in the benchmark.
_NEUTRAL = {"seed", "chains", "draws", "tune", "target_accept", "retries", "pairs", "group"}
_SHORTEST_CATCH, _SHORTEST_INDEX, _LONG_INDEX = 20, 15, 30


@cache
def _records() -> dict[tuple[str, str], tuple[int, int]]:
    with FILE.open(encoding="utf-8") as file:
        return {
            (row["method"], row["data"]): (int(row["stocks"]), int(row["held"]))
            for row in csv.DictReader(file)
        }


def _data(index_years: int) -> str:
    return "catch" if not index_years else "recent" if index_years < _LONG_INDEX else "whole"


def share_held(method: str, index_years: int) -> float | None:
    stocks, held = _records().get((method, _data(index_years)), (0, 0))
    return held / stocks if stocks else None


def sentences(method: str, settings: Mapping[str, Any], stock: Stock, index_years: int) -> str:
    """The record under the data most like this fit's, and where it does not apply. Empty if there is none."""
    if (method, data := _data(index_years)) not in _records():
        return ""
    stocks, held = _records()[method, data]
    record = (
        f"Track record: with default priors and {_DATA[data]}, on {stocks} assessed stocks, this method's 95% "
        f"interval held the assessed B/Bmsy {held / stocks:.0%} of the time."
    )
    if unlike := _differences(method, settings, stock, index_years):
        record += f" That may not apply here, because {listing(unlike)}."
    return record + (" Their indices were made up, and kinder than real CPUE." if index_years else "")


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
    reasons = {
        f"this fit sets its own {listing(own)}": bool(own),
        "none of those stocks has high resilience": resilience == "high",
        f"this catch history has only {len(stock.years)} years": len(stock.years) < _SHORTEST_CATCH,
        f"this index covers only {index_years} year{'s' * (index_years > 1)}": 0
        < index_years
        < _SHORTEST_INDEX,
    }
    return [reason for reason, holds in reasons.items() if holds]
