"""Leave-one-out cross-validation by Pareto-smoothed importance sampling (Vehtari et al. 2017).

The pointwise likelihood of an index value is conditional on each draw's biomass, catchability and index
variance, all of which are sampled. Given those, the values are independent.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from bayes_surplus.diagnostics.checks import Check, judged
from bayes_surplus.diagnostics.findings import Shown, biomass_fit, remembered
from bayes_surplus.diagnostics.refits import flagged, require_index
from bayes_surplus.errors import InputError
from bayes_surplus.plumbing.text import listing
from bayes_surplus.results.comparison import Comparison, compare
from bayes_surplus.results.display import View
from bayes_surplus.results.fit import Fit
from bayes_surplus.settings.review import same_data

INFLUENCE = "Influential values (PSIS-LOO)"
MAX_PARETO_K = 0.7
# A smaller difference in elpd has no practical weight, whatever its standard error.
NOTABLE_ELPD = 4.0
_MOST_NAMED = 4


@remembered
def pointwise_loo(fit: Fit) -> pd.DataFrame:
    """By index and year: the log predictive density of the value when left out, its Pareto k, and p_loo."""
    from arviz_stats.base import array_stats

    likelihood = fit._log_likelihood.transpose("observation", "chain", "draw")
    elpd, pareto_k, p_loo = array_stats.loo(likelihood.values)
    labels = [likelihood["series"].values, likelihood["observation_year"].values]
    rows = pd.MultiIndex.from_arrays(labels, names=["index", "year"])
    return pd.DataFrame({"elpd": elpd, "pareto_k": pareto_k, "p_loo": p_loo}, rows)


def _unreliable(fit: Fit) -> pd.Series:
    """The Pareto k of each value for which importance sampling fails, the worst first."""
    pareto_k = pointwise_loo(fit)["pareto_k"]
    limit = min(MAX_PARETO_K, 1 - 1 / math.log10(fit.draws("r").size))
    return pareto_k[~(pareto_k <= limit)].sort_values(ascending=False)


def check_influence(fit: Fit) -> Check:
    pareto_k = pointwise_loo(fit)["pareto_k"]
    high = _unreliable(fit)
    finding = f"The largest Pareto k is {pareto_k.max():.2f} (limit {MAX_PARETO_K})."
    if len(high):
        names = [f"{index} {year}" for index, year in high.index[:_MOST_NAMED]]
        more = [f"{len(high) - _MOST_NAMED} more"] if len(high) > _MOST_NAMED else []
        finding += f" The fit leans on {listing([*names, *more])}, where PSIS-LOO is unreliable."
    return judged(INFLUENCE, "warn" if len(high) else "pass", finding, pareto_k.max(), count=len(pareto_k))


def same_observations(first: Fit, second: Fit) -> bool:
    """Whether two fits to an index have the same data, and leave out the same values of it."""
    return same_data(first.stock, second.stock) and pointwise_loo(first).index.equals(
        pointwise_loo(second).index
    )


@dataclass(frozen=True, eq=False, repr=False)
class LooComparison(Shown):
    """How well fits to the same data predict its index values. Make one with `compare_loo`."""

    _fits: Mapping[str, Fit]

    @property
    def table(self) -> pd.DataFrame:
        """By scenario, the best first: elpd, its difference from the best, and the count of high Pareto k."""
        elpd = pd.DataFrame({name: pointwise_loo(fit)["elpd"] for name, fit in self._fits.items()})
        behind = elpd.sub(elpd[elpd.sum().idxmax()], axis=0)
        root_n = math.sqrt(len(elpd))
        columns = {
            "elpd": elpd.sum(),
            "se": root_n * elpd.std(ddof=0),
            "p_loo": {name: pointwise_loo(fit)["p_loo"].sum() for name, fit in self._fits.items()},
            "elpd_difference": behind.sum(),
            "se_difference": root_n * behind.std(ddof=0),
            "high_pareto_k": {name: len(_unreliable(fit)) for name, fit in self._fits.items()},
            "converged": {name: fit.converged for name, fit in self._fits.items()},
        }
        return pd.DataFrame(columns).sort_values("elpd", ascending=False).rename_axis("scenario")

    @property
    def caveats(self) -> list[str]:
        return [*Comparison(self._fits).caveats, *self._pareto_warnings()]

    def _pareto_warnings(self) -> list[str]:
        counts = [f"{name} ({count})" for name, count in self.table["high_pareto_k"].items() if count]
        if not counts:
            return []
        return [f"PSIS-LOO is unreliable for values with a high Pareto k, in {listing(counts)}."]

    def _sentence(self) -> str:
        table = self.table
        worse = table.index[-table["elpd_difference"] > (2 * table["se_difference"]).clip(lower=NOTABLE_ELPD)]
        if not len(worse):
            return f"The index values do not tell {listing(self._fits)} apart."
        return f"{table.index[0]} predicts the index values clearly better than {listing(worse)}."

    def _cells(self) -> pd.DataFrame:
        rows = {
            flagged(row.Index, row.converged): {
                "elpd (se)": f"{row.elpd:.1f} ({row.se:.1f})",
                "Difference (se)": f"{row.elpd_difference:.1f} ({row.se_difference:.1f})",
                "Effective parameters": f"{row.p_loo:.1f}",
                "High Pareto k": str(row.high_pareto_k),
            }
            for row in self.table.itertuples()
        }
        return pd.DataFrame.from_dict(rows, orient="index")

    def _view(self) -> View:
        return View("PSIS-LOO", self.caveats, [self._sentence()], {"": self._cells()})


def compare_loo(fits: Mapping[str, Fit]) -> LooComparison:
    """Compare state-space fits by how well they predict each index value without it (Vehtari et al. 2017).

    Parameters
    ----------
    fits
        Two or more by name. They must have been fitted to the same catch and index values.

    Examples
    --------
    >>> table = bs.compare_loo({"Schaefer": fit, "Fox": fox}).table
    """
    if not isinstance(fits, Mapping) or len(fits) < 2:
        raise InputError(
            'compare_loo takes two fits or more by name. Write compare_loo({"M1": m1, "M2": m2}).'
        )
    named = compare({name: biomass_fit(fit, f"compare_loo, {name}") for name, fit in fits.items()}).fits
    first = next(iter(named.values()))
    for fit in named.values():
        require_index(fit, "compare_loo")
        if not same_observations(first, fit):
            raise InputError(
                f"compare_loo: {first.name} and {fit.name} were fitted to different data, so their scores "
                "cannot be compared. Give fits with the same catch, indices and years."
            )
    return LooComparison(named)
