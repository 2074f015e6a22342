"""One-step-ahead residuals, their tests, and ICES's checklist."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import bayes_surplus as bs
from bayes_surplus.diagnostics import statistics
from bayes_surplus.inference.forecasts import one_step_ahead
from bayes_surplus.model.densities import normal
from bayes_surplus.plumbing.factors import Factor, Problem, Variable


def test_forecasts_are_those_of_the_joint_normal():
    """A random walk with an unknown trend, seen through noise, is one multivariate normal."""
    times, seen = np.arange(12), np.random.default_rng(1).normal(size=12).cumsum()
    trend, walk = (
        Variable("trend", np.array([np.nan]), "plain"),
        Variable("x", np.full(12, np.nan), "plain", times * 1.0),
    )
    step = {"x": walk[times], "before": walk[times - 1], "kept": 1.0 * (times > 0), "trend": trend[0]}
    factors = (
        Factor("prior", lambda trend: normal(trend, 0.25), {"trend": trend[0]}),
        Factor("step", lambda x, before, kept, trend: normal(x - kept * before - trend, 0.5), step),
        Factor("data", lambda x, seen: normal(seen - x, 0.3), {"x": walk[times], "seen": seen}),
    )
    error, variance = one_step_ahead(Problem((trend, walk), factors), np.ones(13), "data", times, times[:0])
    covariance = (
        0.25 * np.outer(times + 1, times + 1)
        + 0.5 * np.minimum.outer(times + 1, times + 1)
        + 0.3 * np.eye(12)
    )
    np.testing.assert_allclose(
        error / np.sqrt(variance + 0.3), np.linalg.solve(np.linalg.cholesky(covariance), seen), atol=1e-6
    )


def test_with_a_vague_mean_a_forecast_is_the_mean_so_far():
    times, seen = np.arange(8), np.random.default_rng(1).normal(size=8)
    mean, noise = (
        Variable("mean", np.array([np.nan]), "plain"),
        Variable("x", np.full(8, np.nan), "plain", times * 1.0),
    )
    factors = (
        Factor("prior", lambda mean: normal(mean - 5, 0.01), {"mean": mean[0]}),
        Factor("state", lambda x, mean: normal(x - mean, 0.5), {"x": noise[times], "mean": mean[0]}),
        Factor("data", lambda x, seen: normal(seen - x, 0.5), {"x": noise[times], "seen": seen}),
    )
    error, variance = one_step_ahead(Problem((mean, noise), factors), np.zeros(9), "data", times, times[:1])
    assert np.isnan(error[0])
    np.testing.assert_allclose(error[1:], seen[1:] - seen.cumsum()[:-1] / times[1:], atol=1e-6)
    np.testing.assert_allclose(variance[1:], 0.5 + 1 / times[1:], atol=1e-6)


def test_the_tests_match_scipy_and_have_their_size():
    samples = np.random.default_rng(1).normal(size=(2000, 40))
    assert statistics.bias_test(samples[0]) == pytest.approx(stats.ttest_1samp(samples[0], 0).pvalue)
    assert np.mean([statistics.ljung_box_test(each) < 0.05 for each in samples]) == pytest.approx(
        0.05, abs=0.02
    )
    assert statistics.ljung_box_test(samples[0].cumsum()) < 0.001


def test_a_sound_fit_has_standard_normal_residuals_and_meets_the_seven_points(simulated):
    checks = bs.diagnose(bs.state_space(simulated("none", 1).stock, r=bs.Resilience("medium")))
    assert (
        len(checks.osa_residuals) == 55
    )  # Five of the 60 values go to learn r, K, the start and two catchabilities.
    assert stats.kstest(checks.osa_residuals, "norm").pvalue > 0.01
    assert checks.osa_tests.columns.tolist() == ["residuals", "bias", "autocorrelation", "normality"]
    assert checks.acceptance["verdict"].drop("The residuals pass three tests").tolist() == ["pass"] * 6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "test"),
    [
        (np.exp(0.3 * np.sin(np.arange(40) / 1.5)), "autocorrelation"),
        (1 + 2 * np.isin(range(40), [12, 30]), "normality"),
    ],
)
def test_a_planted_fault_fails_its_test(fault, test):
    stock = bs.simulate_stock().stock
    fit = bs.state_space(replace(stock, index=stock.index.mul(fault, axis=0)), r=bs.Resilience("medium"))
    checks = bs.diagnose(fit, refits=False)
    assert checks.osa_tests.loc["index1", test] < 0.05
    assert test in checks.acceptance.loc["The residuals pass three tests", "finding"]


def test_too_few_values_and_an_unconverged_fit_pass_nothing(m1):
    checks = bs.diagnose(replace(m1, convergence=replace(m1.convergence, rhat_max=1.2)), refits=False)
    assert checks.table.loc["One-step-ahead bias", "verdict"] == "not assessable"
    assert checks.acceptance["verdict"].iloc[[0, 2, 3, 6]].tolist() == [
        "fail",
        "not assessable",
        "not assessable",
        "fail",
    ]
