"""SPiCT's data file: ``time_start, time_end, fleet, obs, stdevfac``.

Fleet 1 is the catch over an interval, 2 to 998 are indices at the interval's midpoint, and 999 is effort.
"""

import math
from collections.abc import Sequence

import numpy as np

from bayes_surplus.inputs.cells.years import fraction_of, year_of
from bayes_surplus.inputs.layouts.known import Known, effort_only_if_alone, find_known
from bayes_surplus.inputs.source import Source
from bayes_surplus.inputs.yearly import Entry, Found, Season

NAME = "SPiCT's data file"
HOLDS = ("catch", "index")
_CATCH, _EFFORT = 1, 999
# Factors that are scaled to a mean of 1 are weights, not standard errors.
_LARGEST_TYPICAL_SE = 0.6


def find(source: Source) -> Known | None:
    required = {"year": "timestart", "end": "timeend", "fleet": "fleet", "value": "obs"}
    return find_known(source, required, {"factor": "stdevfac"})


def read(known: Known) -> Found:
    known, source = known.dated("value"), known.table.source
    for row, fleet, start, end in zip(
        known.table.rows, known.numbers("fleet"), _times(known, "year"), _times(known, "end"), strict=True
    ):
        if fleet not in range(_CATCH, _EFFORT + 1) or not 0 <= end - start <= 1.001:
            raise known.table.error(
                row, "its fleet must be from 1 to 999, and its interval at most a year. Correct it."
            )
    fleets = known.numbers("fleet")
    if source.role == "catch":
        if set(fleets) - {_CATCH}:
            source.remark("took fleet 1 as the catch. To use the other fleets, give this file as index too.")
        entries = _catch(known.where(fleet == _CATCH for fleet in fleets))
    else:
        entries = [
            entry
            for fleet in sorted(set(fleets) - {_CATCH})
            for entry in _index(known.where(each == fleet for each in fleets), fleet)
        ]
    if not entries:
        wanted = (
            "fleet 1, which is the catch"
            if source.role == "catch"
            else "fleets 2 to 999, the indices and effort"
        )
        raise source.error(f"there are no rows of {wanted}. Add them, or give another file.")
    return effort_only_if_alone(known, entries)


def _times(known: Known, field: str) -> list[float]:
    """Read as years, since ``2.010`` is not the number that it seems."""
    return [(year_of(text) or math.nan) + np.nan_to_num(fraction_of(text)) for text in known.texts(field)]


def _catch(known: Known) -> list[Entry]:
    seasons = []
    for row, start, end in zip(known.table.rows, _times(known, "year"), _times(known, "end"), strict=True):
        count = round(1 / (end - start)) if end > start else 1
        if count > 1 and (12 % count or abs(count * (end - start) - 1) > 0.1):
            raise known.table.error(
                row, "this catch is not for a year, a half, a quarter or a month. Sum it by year."
            )
        if count == 1 and not (start % 1 == 0 and (end == start or end - start > 0.99)):
            known.table.source.caution(
                "a catch that is not for a whole calendar year counts as that of the year it starts in."
            )
        seasons.append(Season(int(start % 1 * count + 0.1) + 1, count) if count > 1 else None)
    return known.entries("value", season=seasons, label=[str(season or "catch") for season in seasons])


def _index(known: Known, fleet: float) -> list[Entry]:
    known = known.where(
        (not value <= 0 for value in known.numbers("value")), "as SPiCT does, for a value of 0 or less"
    )
    times = (np.array(_times(known, "year")) + _times(known, "end")) / 2
    name = "effort" if fleet == _EFFORT else f"fleet {fleet:g}"
    errors = standard_errors(known.table.source, name, known.numbers("factor"))
    entries = known.entries("value", year=map(int, times), timing=(times % 1).round(9), error=errors)
    return [entry._replace(label=name, kind="effort" if fleet == _EFFORT else "") for entry in entries]


def standard_errors(source: Source, name: str, factors: Sequence[float]) -> Sequence[float]:
    """SPiCT's ``stdevfac`` multiplies an estimated standard deviation. People fill it with CVs, or with weights."""
    given = [factor for factor in factors if not math.isnan(factor)]
    if given and np.median(given) <= _LARGEST_TYPICAL_SE:
        return factors
    if len(set(given)) > 1 and source.role == "index" and not source.has_errors:
        source.caution(
            f"the stdevfac of {name} holds weights, not standard errors, and was not used. To weight the "
            "years, give index_se."
        )
    return [math.nan] * len(factors)
