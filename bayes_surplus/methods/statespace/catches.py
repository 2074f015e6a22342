"""What the model assumes of the catch: its error, and its missing years."""

import numpy as np

from bayes_surplus.inputs.stock import Stock
from bayes_surplus.plumbing.arrays import Array

# A catch that is missing is at least this uncertain from one year to the next.
_LEAST_CHANGE = 0.1


def missing_catch_error(stock: Stock) -> tuple[Array, Array]:
    """By year: the log sd of a missing catch about its interpolation, and its correlation with the year before's.

    Within a gap the log catch is a random walk that is tied at both ends, with steps like those of the known years.
    """
    missing = np.isin(stock.years, stock.missing_catch_years)
    known = stock.catch.where(~missing & (stock.catch > 0))
    changes, weights = np.log(known).diff().dropna(), known.rolling(2).min().dropna()
    # The wild changes of a tiny fishery count for little.
    step = max(np.sqrt(np.average(changes**2, weights=weights)) if len(changes) else 0, _LEAST_CHANGE)
    sd, correlation = np.zeros((2, len(missing)))
    ends = np.flatnonzero(~missing)
    for year in np.flatnonzero(missing & (stock.catch > 0)):
        since, until = year - ends[ends < year][-1], ends[ends > year][0] - year
        sd[year] = step * np.sqrt(since * until / (since + until))
        correlation[year] = np.sqrt((since - 1) * until / (since * (until + 1)))
    return sd, correlation
