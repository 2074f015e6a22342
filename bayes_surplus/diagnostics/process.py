"""Process deviations, and whether a trend in them is what makes the model follow the index."""

import numpy as np
import pandas as pd

from bayes_surplus.diagnostics import statistics
from bayes_surplus.diagnostics.checks import SIGNIFICANCE, Check, NotAssessable, judged, p_text
from bayes_surplus.diagnostics.residuals import index_years
from bayes_surplus.methods.statespace.inspection import process_deviations, process_shocks
from bayes_surplus.results.fit import Fit
from bayes_surplus.results.result import QUANTILES, STATISTICS

PROCESS = "Process deviations"
# Below this share of a pattern's variance, the fit has learnt too little of it for a test.
MIN_INFORMATION = 0.1
_MIN_STEPS = 4


def deviation_table(fit: Fit) -> pd.DataFrame:
    """By year: the median and 95% interval of log biomass less its prediction from the year before."""
    deviations = process_deviations(fit)
    limits = np.quantile(deviations.values, QUANTILES, axis=(0, 1)).T
    return pd.DataFrame(limits, pd.Index(deviations["year"].values, name="year"), STATISTICS)


def check_process(fit: Fit) -> Check:
    observed = index_years(fit)
    within = process_deviations(fit).sel(year=slice(observed[0] + 1, observed[-1]))
    years = within["year"].values
    if len(years) < _MIN_STEPS:
        raise NotAssessable(f"The index spans {len(years) + 1} of the {_MIN_STEPS + 1} years needed.")
    deviations = within.values.reshape(-1, len(years))
    shocks = process_shocks(fit).sel(year=years).values.reshape(deviations.shape)
    shapes = {"level": np.ones(len(years)), "trend": years - years.mean()}
    patterns = {name: statistics.pattern_in(shocks, shape) for name, shape in shapes.items()}
    tested = {name: each for name, each in patterns.items() if each.information >= MIN_INFORMATION}
    if not tested:
        raise NotAssessable("The index says too little about the deviations to show a trend in them.")
    name = max(tested, key=lambda name: abs(tested[name].z))
    p_value = min(1.0, len(tested) * 2 * statistics.normal_cdf(-abs(tested[name].z)))

    half = len(years) // 2
    early, late = (
        f"{100 * np.expm1(deviations[:, part].mean()):+.1f}% a year in {years[part][0]}–{years[part][-1]}"
        for part in (slice(half), slice(half, None))
    )
    finding = f"Biomass departs from production and catch by {early} and {late}"
    if p_value < SIGNIFICANCE:
        cause = "trend in" if name == "trend" else "lasting offset of"
        finding += (
            f". This {cause} the deviations ({p_text(p_value)}) is what explains the index: "
            "productivity or catchability may have changed."
        )
        return Check(PROCESS, "fail", finding, p_value)
    finding += f", which may be chance ({p_text(p_value)})."
    return judged(PROCESS, "pass", finding, p_value, count=len(observed), of="years")
