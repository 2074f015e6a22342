"""What the model assumes of the catch: its error, its missing years, and how it is spread over the seasons."""

import numpy as np

from bayes_surplus.inputs.stock import Stock
from bayes_surplus.plumbing.arrays import Array

# A catch that is missing is at least this uncertain from one year to the next.
_LEAST_CHANGE = 0.1
# A year with only a total takes the pattern of this many of the nearest years that have one.
_NEAREST = 5


def season_shares(stock: Stock, seasons: int) -> Array:
    """By year and season. With no seasons in the file, the catch is even through the year."""
    given = stock._seasonal_catch.to_numpy(float)
    known = np.flatnonzero(given.sum(axis=1) > 0)
    if not len(known):
        return np.full((len(stock.years), seasons), 1 / seasons)
    nearest = (known[np.argsort(abs(known - year), kind="stable")[:_NEAREST]] for year in range(len(given)))
    filled = np.array(
        [given[years[:1] if years[0] == i else years].sum(axis=0) for i, years in enumerate(nearest)]
    )
    # Within one of the file's own seasons the catch is even too.
    so_far, edges = np.pad(filled.cumsum(axis=1), ((0, 0), (1, 0))), np.linspace(0, 1, given.shape[1] + 1)
    shares = np.diff([np.interp(np.linspace(0, 1, seasons + 1), edges, year) for year in so_far])
    return shares / shares.sum(axis=1, keepdims=True)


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
