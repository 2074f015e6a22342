"""What a column's values show it to be, in whatever language it is headed."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np
import pandas as pd

from bayes_surplus.inputs import words
from bayes_surplus.inputs.layouts.grid import Grid
from bayes_surplus.inputs.layouts.table import some
from bayes_surplus.inputs.layouts.yearly import Series
from bayes_surplus.inputs.source import keyed

# Fewer values than this can fall into a pattern by chance.
_FEWEST = 6
_MOST_COLUMNS = 60
_MOST_FOR_RATIOS = 12
# Codes of areas and fleets are below this.
_LARGEST_CODE = 100


def plausible_columns(grid: Grid) -> Series:
    """The columns of numbers, without those whose values rule them out as catch or as an index."""
    source, names = grid.table.source, list(grid.columns)
    if not 1 < len(names) <= _MOST_COLUMNS or source.role in ("index_se", "covariate"):
        return grid.columns
    values = pd.DataFrame({name: _numbers(grid, name) for name in names})
    reasons = dict(_ratios(values, source.role))
    source.is_certain = len(reasons) == len(names) - 1 > 1
    if source.role == "catch":
        said = any(map(words.is_plain_catch, names))
        reasons = _for_catch(grid, values.drop(columns=list(reasons)), said) | reasons
    else:
        said = all(words.is_rate(name) for name in names if name not in reasons)
        reasons |= {
            name: why for name in names if not words.ERROR.found_in(name) and (why := _pattern(values[name]))
        }
        said |= not any("/" in why for why in reasons.values())
    kept = [name for name in names if name not in reasons]
    if not kept or not reasons:
        return grid.columns
    what = "catch" if source.role == "catch" else "an index"
    for why in dict.fromkeys(reasons.values()):
        text = f"did not take {some(name for name in reasons if reasons[name] == why)} as {what}: {why}."
        if said:
            source.remark(text)
        else:
            source.caution(f"{text} To choose otherwise, list the series in columns.")
    return {name: grid.columns[name] for name in kept}


def _numbers(grid: Grid, name: str) -> pd.Series:
    entries = {(entry.year, entry.label): entry.cell for entry in grid.columns[name]}
    index = pd.MultiIndex.from_tuples(list(entries), names=["year", "label"])
    return pd.Series(grid.table.numbers(list(entries.values())), index)


def _pattern(column: pd.Series) -> str:
    values = column.dropna()
    if len(values) < _FEWEST - 1:
        return ""
    if values.nunique() == 1:
        return "it never changes"
    lead = values.to_numpy() - values.index.get_level_values("year")
    if np.ptp(lead) < 1 and (abs(lead[0]) < 3 or lead[0] in (-1900, -2000)):
        return "it follows the year"
    if values.min() in (0, 1) and (np.ptp(lead) == 0 or set(np.diff(values)) in ({1}, {-1})):
        return "it counts the rows"
    return ""


def _for_catch(grid: Grid, values: pd.DataFrame, has_catch: bool) -> dict[str, str]:
    """A fleet's catch can be the same guess every year, so a constant needs more than that to rule it out."""
    said = [
        name
        for name in values
        if words.is_fleet(name) or words.is_total(name) or words.NOT_CATCH.found_in(name)
    ]
    unknown = [name for name in values if name not in said or words.names_code(name)]
    wholes = [name for name in values if words.is_total(name) or words.is_plain_catch(name)]
    parts = values.drop(columns=[name for name in values if name in wholes or words.NOT_CATCH.found_in(name)])
    if any(
        np.allclose(parts.sum(axis=1), values[whole].fillna(parts.sum(axis=1)), rtol=0.005)
        for whole in wholes
    ):
        return {}
    reasons = {}
    values = values.dropna(how="all")
    # A code is in every row. A column with gaps or spoilt cells is a fleet's, and is checked as one.
    for name in (
        name
        for name in unknown
        if len(values) >= _FEWEST and values[name].any() and values[name].notna().all()
    ):
        column = values[name]
        if why := _pattern(column):
            reasons[name] = why
        elif column.isin(range(1, 13)).all() and np.ptp(column) <= 3 and parts.max(axis=None) > _LARGEST_CODE:
            reasons[name] = "it seems to hold months"
    if weighed := [name for name in values if words.catch_unit(name)]:
        other_unit = (
            name for name in unknown if name != words.without_brackets(name) and name not in reasons
        )
        reasons |= dict.fromkeys(other_unit, f"its unit is not that of {weighed[0]}")
    rest = [name for name in parts if name not in reasons]
    size = parts[rest].sum(axis=1).median()
    # Too large for a code and too small for a quota.
    doubtful = [
        name
        for name in reasons
        if not words.names_code(name)
        and values[name].nunique() == 1
        and _LARGEST_CODE <= values[name].max() < size
    ]
    if doubtful and not wholes and not has_catch:
        raise grid.table.source.error(
            f"{some(doubtful)} never changes, so it may be a quota or a code, and not a catch. If it is a fleet's "
            f"catch, set {keyed(name for name in values if name in rest + doubtful)}; if not, {keyed(rest)}."
        )
    return reasons


def _ratios(values: pd.DataFrame, role: str) -> Iterator[tuple[str, str]]:
    """Of catch, effort and catch over effort, the two that are not being read."""
    logs = np.log10(values.where(values > 0))
    names = [name for name in logs if logs[name].std() > 0.01 and not words.ERROR.found_in(name)]
    if len(names) > _MOST_FOR_RATIOS:
        return
    scores, columns = {name: _rate_score(values, name) for name in names}, logs.to_dict("list")
    for catch, effort, rate in permutations(names, 3):
        if scores[rate] <= scores[effort] or not _named_for_ratio(catch, effort, rate):
            continue
        three = np.column_stack([columns[catch], columns[effort], columns[rate]])
        three = three[~np.isnan(three).any(axis=1)]
        if len(three) < _FEWEST - 1:
            continue
        # The units may differ by a power of ten, and the rate is rounded.
        gap = three[:, 0] - three[:, 1] - three[:, 2]
        miss = np.quantile(np.abs(gap - np.median(gap).round()), 0.8)
        if miss < min(0.025, 0.2 * three.std(axis=0).min()):
            for name in (effort, rate if role == "catch" else catch):
                yield name, f"{rate} is {catch} / {effort}"


def _named_for_ratio(catch: str, effort: str, rate: str) -> bool:
    """Revenue is catch times price, and a fleet is the total times its share: those are not this relation."""
    factors = any(words.is_catch(name) or words.is_total(name) for name in (effort, rate))
    return (
        not factors
        and not words.is_rate(catch)
        and not any(map(words.NOT_CATCH.found_in, (catch, effort, rate)))
    )


def _rate_score(values: pd.DataFrame, name: str) -> tuple[bool, bool, bool, float]:
    """Catch over either of the two gives the other. Effort is the one in whole numbers, or else the larger."""
    column = values[name].dropna()
    return words.is_rate(name), not words.is_effort(name), bool((column % 1).any()), -column.median()
