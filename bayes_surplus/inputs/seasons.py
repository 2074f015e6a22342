"""Catch by quarter or month, where a file has it."""

import pandas as pd

from bayes_surplus.inputs.yearly import Season, Yearly


def _by_season(yearly: Yearly) -> pd.DataFrame:
    """The catch summed over fleets, by year and by the number of the season. Its finest seasons count."""
    seasons = {name: season for name in yearly.values if (season := yearly.first(name).season)}
    count = max((season.of for season in seasons.values()), default=0)
    names = {
        number: [name for name in seasons if seasons[name] == (number, count)]
        for number in range(1, count + 1)
    }
    columns = {number: yearly.values[each].sum(axis=1, min_count=1) for number, each in names.items()}
    return pd.DataFrame(columns, yearly.values.index, dtype=float)


def unfinished_year(yearly: Yearly) -> list[Season]:
    """The closing seasons that the last year lacks, if each of the three years before had catch in them."""
    table = _by_season(yearly)
    last = table.iloc[-1].last_valid_index() if len(table) > 1 and table.shape[1] else None
    if last is None or last == table.shape[1] or not (table.iloc[-4:-1, last:] > 0).any(axis=1).all():
        return []
    return [Season(number, table.shape[1]) for number in table.columns[last:]]


def seasonal_catch(yearly: Yearly, total: pd.Series) -> pd.DataFrame:
    """Each row is scaled to its total, to take up rounding. It is NaN where the seasons do not make up the total."""
    table = _by_season(yearly).reindex(total.index).fillna(0.0)
    summed = table.sum(axis=1)
    scale = (total / summed).where(total > 0, 1.0)
    return table.mul(scale.where((scale - 1).abs() < 0.02), axis=0)
