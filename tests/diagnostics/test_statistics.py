import math
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_surplus.diagnostics import statistics

STICKY = [0.12, 0.25, 0.08, 0.31, -0.05, -0.22, -0.14, -0.30, -0.02, 0.11, 0.19, 0.07, -0.09, -0.16]
MIXED = [0.1, -0.2, 0.15, 0.05, -0.1, 0.2, -0.05, -0.15, 0.1, -0.1, 0.12, 0.03]
# From JABBA 2.3.5, with the p-value before it is rounded.
JABBA_VALUES = [(STICKY, 0.013027381, 0.4378069), (MIXED, 0.91202636, 0.5585106)]


def test_the_runs_test_matches_a_worked_example():
    # Seven of each sign: 8 runs are expected, with a variance of 98 · 84 / (196 · 13), so z = −2.2254.
    test = statistics.runs_test(STICKY)
    assert (test.runs, test.positive, test.negative) == (4, 7, 7)
    assert test.p_value == pytest.approx(0.01303, abs=1e-5)
    assert test.limit == pytest.approx(3 * (2.14 / 13) / 1.128)


@pytest.mark.parametrize(("residuals", "p_value", "limit"), JABBA_VALUES)
def test_the_runs_test_matches_jabba(residuals, p_value, limit):
    test = statistics.runs_test(residuals)
    assert (test.p_value, test.limit) == pytest.approx((p_value, limit), abs=1e-6)


def test_too_many_runs_are_no_fault():
    assert statistics.runs_test([1, -1] * 10).p_value > 0.99


def test_signs_that_allow_no_test_have_no_p_value():
    assert math.isnan(statistics.runs_test([0.1, 0.2, 0.3]).p_value)
    assert statistics.runs_test([1, 1, 1, -1, -1, -1]).least_p_value == pytest.approx(0.1)


@given(st.lists(st.floats(-5, 5).filter(lambda x: abs(x) > 1e-6), min_size=2, max_size=40))
def test_the_runs_test_ignores_sign_scale_and_direction(residuals):
    turned = statistics.runs_test(-3 * np.array(residuals[::-1]))
    assert turned.p_value == pytest.approx(statistics.runs_test(residuals).p_value, nan_ok=True)


def test_mohns_rho_is_the_mean_relative_difference():
    assert statistics.mohns_rho([110, 90, 150], [100, 100, 120]) == pytest.approx((0.1 - 0.1 + 0.25) / 3)


def test_mase_is_a_ratio_of_mean_absolute_errors():
    assert statistics.mase([1.0, 1.4, 1.1], [1.1, 1.2, 1.1], [0.8, 1.0, 1.4]) == pytest.approx(0.3 / 0.9)
    assert math.isnan(statistics.mase([1, 1], [2, 0], [1, 1]))


def test_rmse_and_slope():
    assert statistics.rmse([0.3, -0.4]) == pytest.approx(math.sqrt(0.125))
    assert statistics.slope(np.array([1.0, 2.0, 6.0]), [2000, 2001, 2005]) == pytest.approx(1)


@pytest.mark.parametrize("noise", [0.5, 1.5])
def test_a_pattern_in_shrunken_deviations_has_the_z_of_the_raw_data(noise):
    # Deviations N(0, 1) seen with error: their posterior is conjugate, and the data's own z is known.
    rng = np.random.default_rng(1)
    trend = np.arange(20) - 9.5
    seen = 0.2 * trend + rng.normal(0, noise, 20)
    kept = 1 / (1 + noise**2)
    draws = rng.normal(kept * seen, math.sqrt(1 - kept), (40_000, 20))
    pattern = statistics.pattern_in(draws, trend)
    assert pattern.z == pytest.approx(seen @ trend / np.linalg.norm(trend) * math.sqrt(kept), rel=0.03)
    assert pattern.information == pytest.approx(kept, abs=0.02)


def test_power_scaling_tells_a_prior_in_conflict_from_a_vague_one():
    # One observation at 4 with sd 1, under priors of N(0, 1) and N(0, 30).
    rng = np.random.default_rng(1)
    tight, vague = rng.normal(2, math.sqrt(0.5), 4000), rng.normal(4, 1, 4000)
    assert statistics.power_scaling(tight, -(tight**2) / 2) > 0.2
    assert statistics.power_scaling(vague, -(vague**2) / 1800) < 0.005
    assert statistics.power_scaling(vague, np.zeros(4000)) == 0


@given(st.lists(st.floats(-9, 9), min_size=8, max_size=8))
def test_shapley_values_average_every_order_of_change(values):
    def outcome(changed):
        return values[sum(2 ** "abc".index(factor) for factor in changed)]

    shares = statistics.shapley_values("abc", outcome)
    for factor in "abc":
        before = [set(order[: order.index(factor)]) for order in permutations("abc")]
        steps = [outcome(each | {factor}) - outcome(each) for each in before]
        assert shares[factor] == pytest.approx(np.mean(steps), abs=1e-9)
