"""Whether the data support a change in productivity."""

import numpy as np
import pandas as pd

from bayes_surplus.errors import InputError
from bayes_surplus.plumbing.text import percent, ratio
from bayes_surplus.results.fit import Fit
from bayes_surplus.results.result import QUANTILES, STATISTICS


def changes(fit: Fit) -> pd.DataFrame:
    """Each factor on productivity with its 95% interval. One is `supported` if that interval excludes 1."""
    draws = fit.posterior
    years = fit.stock.years
    if "productivity" not in draws:
        raise InputError(
            f"{fit.label} has constant productivity. Fit it with productivity_changes, productivity_drift or "
            "productivity_covariate."
        )
    factors = {}
    before = np.ones(1)
    start = years[0]
    for year in draws["change_year"].values if "change_year" in draws.coords else ():
        level = draws["productivity_ratio"].sel(change_year=year).values
        factors[f"From {year}, against {start}–{year - 1}"] = level / before
        before = level
        start = year
    if "productivity_walk" in draws:
        walk = draws["productivity_walk"].values
        factors[f"By drift, in {years[-1]} against {years[0]}"] = walk[..., -1] / walk[..., 0]
    if "covariate_effect" in draws:
        factors[f"For each sd of {fit.settings['productivity_covariate']}"] = draws["covariate_effect"].values
    rows = {name: [*np.quantile(each, QUANTILES), np.mean(each < 1)] for name, each in factors.items()}
    table = pd.DataFrame.from_dict(rows, orient="index", columns=[*STATISTICS, "p_fall"]).rename_axis(
        "change"
    )
    return fit._marked(table.assign(supported=(table["lower"] > 1) | (table["upper"] < 1)))


def sentences(fit: Fit) -> list[str]:
    """One for each factor; none where productivity is constant."""
    if "productivity" not in fit.posterior:
        return []
    witness = "The catch and priors, with no index," if fit.catch_only else "The data"
    return [
        f"{name}, productivity is {ratio(row['estimate'])} times as high ({ratio(row['lower'])}–"
        f"{ratio(row['upper'])}), and a fall is {percent(row['p_fall'])} likely. {witness} "
        + ("support this change." if row["supported"] else "do not show a change.")
        for name, row in changes(fit).iterrows()
    ]
