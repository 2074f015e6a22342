"""One-step-ahead residuals (Thygesen et al. 2017), and their tests of bias, autocorrelation and normality."""

import math
from collections.abc import Callable

import pandas as pd

from bayes_surplus.diagnostics import statistics
from bayes_surplus.diagnostics.checks import MIN_VALUES, SIGNIFICANCE, Check, p_text
from bayes_surplus.diagnostics.findings import remembered
from bayes_surplus.methods.statespace.inspection import one_step_residuals
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.text import listing
from bayes_surplus.results.fit import Fit

# Each test, and what its rejection says of the residuals.
_TESTS: dict[str, tuple[Callable[[Array], float], str]] = {
    "bias": (statistics.bias_test, "lean to one side"),
    "autocorrelation": (statistics.ljung_box_test, "are autocorrelated"),
    "normality": (statistics.normality_test, "are not normal"),
}
CHECKS = {test: f"One-step-ahead {test}" for test in _TESTS}


@remembered
def forecast_residuals(fit: Fit) -> pd.Series:
    """By index and year. The first few values go to learn the parameters, so they have no forecast."""
    return one_step_residuals(fit).dropna()


def p_values(fit: Fit) -> pd.DataFrame:
    """By index: the number of residuals, and each test's p-value, or NaN if they are too few."""
    rows = {
        name: {
            "residuals": len(own),
            **{
                test: run(own.to_numpy()) if len(own) >= MIN_VALUES else math.nan
                for test, (run, _) in _TESTS.items()
            },
        }
        for name, own in forecast_residuals(fit).groupby("index", sort=False)
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["residuals", *_TESTS]).rename_axis("index")


def checks(fit: Fit) -> list[Check]:
    table = p_values(fit)
    if (tested := table.dropna()).empty:
        most = max(table["residuals"], default=0)
        reason = f"Too few one-step-ahead residuals to test ({most} of the {MIN_VALUES} needed)."
        return [Check(name, "not assessable", reason) for name in CHECKS.values()]
    return [_check(test, tested[test]) for test in _TESTS]


def _check(test: str, p: pd.Series) -> Check:
    """With several indices each p-value is multiplied by their number, so that a sound fit fails no more often."""
    adjusted = (len(p) * p).clip(upper=1)
    figure = p_text(adjusted.min())
    if len(p) > 1:
        figure += f", allowing for {len(p)} indices"
    if failed := list(p.index[adjusted < SIGNIFICANCE]):
        finding = f"The residuals of {listing(failed)} {_TESTS[test][1]} ({figure})."
        return Check(CHECKS[test], "fail", finding, adjusted.min())
    return Check(
        CHECKS[test],
        "pass",
        f"There is no sign that the residuals {_TESTS[test][1]} ({figure}).",
        adjusted.min(),
    )
