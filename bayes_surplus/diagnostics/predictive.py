"""Prior and posterior predictive checks of the indices."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_surplus.diagnostics import statistics
from bayes_surplus.diagnostics.checks import SIGNIFICANCE, Check, NotAssessable, Verdict, judged, p_text
from bayes_surplus.diagnostics.findings import remembered
from bayes_surplus.diagnostics.refits import unconverged_refits, usable, without_indices
from bayes_surplus.diagnostics.residuals import fitted_rows
from bayes_surplus.methods.statespace.inspection import predict_index
from bayes_surplus.methods.statespace.posterior import NEXT_STATE
from bayes_surplus.model.equations import RATES
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.results.fit import Fit

PRIOR = "Prior predictive"
POSTERIOR = "Posterior predictive"
_MIN_FOR_TREND = 3
_PREDICTIVE_STREAM = 402


@dataclass(frozen=True, eq=False)
class Replicates:
    """The fitted index values, with their expectation, sd and a standard error term by draw and value."""

    rows: pd.DataFrame
    expected: Array
    sd: Array
    noise: Array

    @classmethod
    def of(cls, fit: Fit) -> "Replicates":
        predicted = predict_index(fit)
        used = predicted["used"].values
        expected, sd = (
            predicted[name].values[..., used].reshape(-1, used.sum()) for name in ("expected", "sd")
        )
        rng = np.random.default_rng([fit.seed, _PREDICTIVE_STREAM])
        df = predicted.attrs["student_t_df"]
        noise = rng.standard_t(df, sd.shape) if df else rng.standard_normal(sd.shape)
        return cls(fitted_rows(fit), expected, sd, noise)


@dataclass(frozen=True)
class Predictions:
    """What the predictive checks keep of the replicates.

    `discrepancy` is by draw: the mean squared standardised residual of the data, and of a replicate.
    """

    discrepancy: tuple[Array, Array]
    coverage: float
    count: int


@remembered
def posterior_predictions(fit: Fit) -> Predictions:
    made = Replicates.of(fit)
    observed = made.rows["log_value"].to_numpy()
    lower, upper = np.quantile(made.expected + made.sd * made.noise, [0.025, 0.975], axis=0)
    misfit = np.mean(((observed - made.expected) / made.sd) ** 2, axis=1)
    coverage = float(np.mean((lower <= observed) & (observed <= upper)))
    return Predictions((misfit, np.mean(made.noise**2, axis=1)), coverage, len(observed))


def check_posterior(fit: Fit) -> Check:
    predictions = posterior_predictions(fit)
    observed, replicated = predictions.discrepancy
    p_value = float(np.mean(replicated > observed))
    finding = (
        f"{predictions.coverage:.0%} of the index values lie within their 95% predictive intervals "
        f"(Bayesian {p_text(p_value)})."
    )
    verdict: Verdict = "pass"
    if p_value < SIGNIFICANCE / 2:
        verdict = "fail"
        finding = f"{finding} The values scatter more than the model allows."
    elif p_value > 1 - SIGNIFICANCE / 2:
        verdict = "warn"
        finding = f"{finding} The values scatter less than their assumed errors."
    return judged(POSTERIOR, verdict, finding, p_value, count=predictions.count)


def log_measured(fit: Fit, rows: pd.DataFrame) -> Array:
    """By draw and row of the observations: the log of what an index measures, before catchability."""
    draws = fit.posterior
    if (quantity := rows["quantity"].iloc[0]) in draws:
        yearly = draws[quantity].values
    else:
        biomass = draws["B_K"].values * draws["K"].values[..., None]
        catch = draws["catch"].values if "catch" in draws else fit.stock.catch.to_numpy(float)
        yearly = biomass if quantity == "B" else catch / biomass
    if NEXT_STATE in draws and quantity not in RATES:
        growth = draws[NEXT_STATE].values / draws["B_K"].values[..., -1]
        yearly = np.concatenate([yearly, (yearly[..., -1] * growth)[..., None]], axis=-1)
    yearly = yearly.reshape(-1, yearly.shape[-1])
    position = rows["position"].to_numpy()
    timing = rows["timing"].to_numpy()
    # A value from part-way through the year after the last catch is taken at that year's start.
    following = np.where(timing > 0, np.minimum(position + 1, yearly.shape[-1] - 1), position)
    return (1 - timing) * np.log(yearly[:, position]) + timing * np.log(yearly[:, following])


@remembered
def prior_trends(fit: Fit) -> pd.DataFrame:
    """By index: its yearly trend in log, and the trend that priors and catch alone predict for it.

    The level of an index says nothing here, as catchability may have no proper prior. The index error
    is the fitted one for the same reason.
    """
    prior = without_indices(fit)
    made = Replicates.of(fit)
    errors = (made.sd * made.noise)[np.arange(prior.draws("r").size) % len(made.sd)]
    trends = {}
    for block, rows in made.rows.groupby("block", sort=False):
        if len(rows) >= _MIN_FOR_TREND:
            observed = statistics.slope(rows["log_value"].to_numpy(), rows["year"])
            predicted = statistics.slope(log_measured(prior, rows) + errors[:, rows.index], rows["year"])
            limits = np.quantile(predicted, [0.5, 0.025, 0.975])
            trends[block] = (observed, *limits, statistics.tail_probability(predicted, observed))
    return pd.DataFrame.from_dict(
        trends, orient="index", columns=["observed", "estimate", "lower", "upper", "p"]
    )


def check_prior(fit: Fit) -> Check:
    trends = prior_trends(fit)
    if trends.empty:
        raise NotAssessable(f"No index has the {_MIN_FOR_TREND} values that a trend needs.")
    name = trends["p"].idxmin()
    p_value = min(1.0, len(trends) * trends.loc[name, "p"])
    observed, lower, upper = (
        f"{np.expm1(trends.loc[name, end]):+.1%}" for end in ("observed", "lower", "upper")
    )
    subject = f"Index {name}, the least expected," if len(trends) > 1 else f"Index {name}"
    finding = (
        f"{subject} changes by {observed} a year, where priors and "
        f"catch alone predict {lower} to {upper} ({p_text(p_value)})."
    )
    if failed := unconverged_refits({"priors and catch alone": usable(without_indices(fit))}):
        return Check(PRIOR, "not assessable", f"{finding} {failed[0]}", p_value)
    # Data that surprise the priors call for a second look at them, but do not make the fit wrong.
    verdict: Verdict = "warn" if p_value < SIGNIFICANCE else "pass"
    return judged(PRIOR, verdict, finding, p_value, count=posterior_predictions(fit).count)
