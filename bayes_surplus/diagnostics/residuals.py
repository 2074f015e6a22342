"""Index residuals, with the runs test of each index and their joint RMSE."""

import numpy as np
import pandas as pd

from bayes_surplus.diagnostics import statistics
from bayes_surplus.diagnostics.checks import MIN_VALUES, SIGNIFICANCE, Check, judged, p_text
from bayes_surplus.diagnostics.findings import remembered
from bayes_surplus.methods.statespace.inspection import predict_index, spec_of
from bayes_surplus.results.fit import Fit

RUNS = "Runs test"
RMSE = "Joint RMSE"
# The customary limit for a reasonably precise fit to the indices.
MAX_RMSE = 0.3


@remembered
def fitted_rows(fit: Fit) -> pd.DataFrame:
    """The model's own table of the index values that it fitted."""
    return spec_of(fit).observations.used.reset_index(drop=True)


@remembered
def index_table(fit: Fit) -> pd.DataFrame:
    """By index and year, on the log scale: each value, its median prediction, and whether it was fitted."""
    predicted = predict_index(fit)
    expected = predicted["expected"].transpose("chain", "draw", "observation").values
    labels = [predicted["series"].values, predicted["observation_year"].values]
    columns = {
        "observed": predicted["observed"].values,
        "expected": np.median(expected, axis=(0, 1)),
        "used": predicted["used"].values.astype(bool),
    }
    return pd.DataFrame(columns, pd.MultiIndex.from_arrays(labels, names=["index", "year"]))


def residuals(fit: Fit) -> pd.Series:
    """Log observed less log expected, for the values that were fitted."""
    table = index_table(fit)
    return (table["observed"] - table["expected"])[table["used"]].rename("residual")


def residuals_by_index(fit: Fit) -> dict[str, pd.Series]:
    return {str(name): own.droplevel("index") for name, own in residuals(fit).groupby("index", sort=False)}


def fitted_indices(fit: Fit) -> list[str]:
    return list(residuals_by_index(fit))


def index_years(fit: Fit) -> list[int]:
    """The years in which any index was fitted, in order."""
    return sorted({int(year) for year in residuals(fit).index.get_level_values("year")})


def check_runs(name: str, values: pd.Series) -> Check:
    label = f"{RUNS}: {name}"
    test = statistics.runs_test(values)
    if len(values) < MIN_VALUES:
        reason = f"Too few values for a useful runs test ({len(values)} of the {MIN_VALUES} needed)."
        return Check(label, "not assessable", reason)
    if test.least_p_value > SIGNIFICANCE:
        most, side = max((test.positive, "above"), (test.negative, "below"))
        if not most:
            return Check(label, "not assessable", "The residuals are all zero.")
        # No order of such signs is significant, but their imbalance is: p < 0.03 from ten values up.
        return Check(label, "fail", f"{most} of the {len(values)} values lie {side} the fit.")
    finding = f"{test.runs} runs in {len(values)} residuals ({p_text(test.p_value)})"
    failed = test.p_value < SIGNIFICANCE
    finding += ": too few to be random." if failed else "."
    if outside := int((values.abs() > test.limit).sum()):
        finding += f" Beyond three sigma: {outside}."
    return Check(label, "fail" if failed else "pass", finding, test.p_value)


def check_all_runs(fit: Fit) -> list[Check]:
    return [check_runs(name, values) for name, values in residuals_by_index(fit).items()]


def check_rmse(fit: Fit) -> Check:
    values = residuals(fit)
    error = statistics.rmse(values)
    finding = f"The log residuals have an RMSE of {error:.1%} (acceptable: up to {MAX_RMSE:.0%})."
    return judged(RMSE, "pass" if error <= MAX_RMSE else "warn", finding, error, count=len(values))
