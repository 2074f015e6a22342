"""What the numbers show about a table's series, in whatever language they are headed.

Each function takes a column for each series, and a row for each year (in a long table, for each year and label).
"""

from collections.abc import Iterator
from itertools import permutations, product

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[np.float64]

# Fewer values than this can fall into a pattern by chance.
FEWEST = 5
# A total may differ from its parts by this share, or by their rounding.
_TOTAL_TOLERANCE = 0.005
# A total that was compiled apart from its parts is this near to them in most years.
_NEARLY = 0.03
# With more series than this, only neighbours are tried together.
_MOST_COMBINED = 12
_MOST_NEIGHBOURS = 60
# The limits of an interval stand within this many columns of their estimate.
_APART = 6


def adds_up(values: pd.DataFrame, whole: str, parts: list[str]) -> pd.Series:
    """By year, whether `whole` is the sum of `parts`."""
    slack = _TOTAL_TOLERANCE * values[whole]
    is_rounded = (values[whole].dropna() % 1 == 0).all() and values[whole].max() > 20 * len(parts)
    if is_rounded:
        slack += (len(parts) + 1) / 2
    return (values[parts].sum(axis=1) - values[whole]).abs() <= slack


def parts_of(values: pd.DataFrame, whole: str) -> list[str]:
    """Two or more of the other series, whose sum equals `whole` or nearly does; none if there are none."""
    rows = values[values[whole] > 0].fillna(0.0)
    others = [name for name in rows if name != whole and 0 < rows[name].sum() < rows[whole].sum()]
    if len(rows) < 3 or len(others) < 2:
        return []
    choices = _choices(len(others))
    misses = np.abs(choices @ rows[others].to_numpy().T / rows[whole].to_numpy() - 1)
    best = int(misses.mean(axis=1).argmin())
    parts = [name for name, chosen in zip(others, choices[best], strict=True) if chosen]
    # Among many steady series, some come near another by chance. A true total also follows its ups and downs.
    movement = np.abs(np.diff(np.log(rows[whole].to_numpy()))).mean()
    nearly = len(rows) >= FEWEST and np.quantile(misses[best], 0.75) < min(_NEARLY, movement / 2)
    return parts if nearly or adds_up(rows, whole, parts).all() else []


def _choices(count: int) -> Array:
    """Sets of two or more series, as rows of 0 and 1."""
    if count <= _MOST_COMBINED:
        choices = np.array(list(product((0.0, 1.0), repeat=count)))
        return np.asarray(choices[choices.sum(axis=1) > 1])
    if count > _MOST_NEIGHBOURS:
        return np.ones((1, count))
    at = np.arange(count)
    return np.array([(at >= first) & (at <= last) for last in at for first in range(last)], dtype=float)


def _log_ratio(first: Array, second: Array) -> Array:
    both = (first > 0) & (second > 0)
    return np.asarray(np.log(first[both] / second[both]))


def _pair(values: pd.DataFrame, first: str, second: str) -> tuple[Array, Array]:
    """Two series, in the rows that have both."""
    one, other = values[first].to_numpy(), values[second].to_numpy()
    both = ~np.isnan(one + other)
    return one[both], other[both]


def in_fixed_shares(values: pd.DataFrame, names: list[str]) -> bool:
    """As where a total was shared among fleets by a rule: one share may then equal two others by accident."""
    return all(_log_ratio(*_pair(values, name, names[0])).std() < 0.02 for name in names[1:])


def same_fish(values: pd.DataFrame, first: str, second: str) -> bool:
    """Whether two series are so close that they may be two accounts of one catch."""
    ratio = _log_ratio(*_pair(values, first, second))
    return len(ratio) >= FEWEST and bool(np.quantile(np.abs(ratio), 0.75) < 0.1)


def same_series(first: pd.Series, second: pd.Series) -> bool:
    """Whether `first` repeats `second` in all the years that they share, perhaps in another metric unit."""
    one, other = first.to_numpy(float), second.reindex(first.index).to_numpy(float)
    both = ~np.isnan(one + other)
    if len(np.unique(one[both])) < 3:
        return False
    return any(np.allclose(one[both], scale * other[both], rtol=1e-6, atol=0) for scale in (1, 1e3, 1e-3))


def follows_on_one_side(values: pd.DataFrame, limit: str, estimate: str, *, closely: bool = False) -> bool:
    """Whether `limit` is always above `estimate`, or always below, and rises and falls with it."""
    outer, middle = _pair(values, limit, estimate)
    if not ((outer > middle).all() or (outer < middle).all()) or len(outer) < max(3, values[limit].count()):
        return False
    ratio = _log_ratio(outer, middle)
    is_steady = len(ratio) == len(outer) and ratio.std() < 0.12
    correlation = np.corrcoef(outer, middle)[0, 1] if np.ptp(outer) and np.ptp(middle) else 0
    if closely:
        return bool(len(outer) >= FEWEST and is_steady and correlation > 0.8 and abs(np.median(ratio)) < 0.7)
    return bool(is_steady or correlation > 0.7)


def intervals(values: pd.DataFrame) -> Iterator[tuple[str, str, str]]:
    """Each lower limit, estimate and upper limit: three series in that order in every year, about evenly apart."""
    names = list(values.columns[values.count() >= FEWEST])
    for at, estimate in enumerate(names):
        near = (name for name in names[max(at - _APART, 0) : at + _APART + 1] if name != estimate)
        limits = [name for name in near if follows_on_one_side(values, name, estimate)]
        for lower, upper in permutations(limits, 2):
            low, middle, high = values[[lower, estimate, upper]].dropna().to_numpy().T
            if len(middle) >= FEWEST and low[0] < middle[0] < high[0] and high.sum() < 3 * middle.sum():
                share_below = np.median((middle - low) / (high - low))
                if 0.25 < share_below < 0.65:
                    yield lower, estimate, upper


def ratios(values: pd.DataFrame) -> Iterator[tuple[str, str, str]]:
    """Each three series of which the first, over the second, is the third."""
    logs = np.log10(values.where(values > 0))
    names = [name for name in logs if logs[name].std() > 0.01]
    if len(names) > _MOST_COMBINED:
        return
    columns = logs.to_dict("list")
    for top, bottom, ratio in permutations(names, 3):
        three = np.column_stack([columns[top], columns[bottom], columns[ratio]])
        three = three[~np.isnan(three).any(axis=1)]
        if len(three) < FEWEST:
            continue
        # The units may differ by a power of ten, and the ratio is rounded.
        gap = three[:, 0] - three[:, 1] - three[:, 2]
        miss = np.quantile(np.abs(gap - np.median(gap).round()), 0.8)
        if miss < min(0.025, 0.2 * three.std(axis=0).min()):
            yield top, bottom, ratio


def not_a_measurement(column: pd.Series) -> str:
    """Why a series is a code, a time or a row number; nothing if it may be a measurement."""
    values = column.dropna()
    if len(values) < FEWEST:
        return ""
    if values.nunique() == 1:
        return "it never changes"
    lead = values.to_numpy() - values.index.get_level_values("year")
    if np.ptp(lead) < 1 and (abs(lead[0]) < 3 or lead[0] in (-1900, -2000)):
        return "it follows the year"
    if values.min() in (0, 1) and (np.ptp(lead) == 0 or set(np.diff(values)) in ({1}, {-1})):
        return "it counts the rows"
    return ""
