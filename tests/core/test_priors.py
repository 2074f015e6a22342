import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bayes_surplus as bs
from bayes_surplus import priors
from bayes_surplus.keys.prior_specs import parse_prior
from bayes_surplus.model import equations

positive = st.floats(0.01, 10)
any_prior = st.one_of(
    st.builds(lambda low, width: bs.Range(low, low + width), positive, positive),
    st.builds(bs.LogNormal, positive, cv=positive, year=st.none() | st.integers(1900, 2100)),
    st.builds(bs.Fixed, positive),
    st.builds(bs.Beta, positive, positive),
    st.builds(bs.Typical, positive),
    st.builds(bs.InverseGamma, positive, positive),
    st.builds(bs.Resilience, st.sampled_from(list(priors.RESILIENCE))),
)


@given(any_prior)
def test_a_prior_survives_being_written(prior):
    assert parse_prior(json.loads(json.dumps(prior.to_spec()))) == prior


def test_priors_print_as_what_they_mean():
    assert str(bs.Range(0.2, 0.6, year=1990)) == "range 0.2 to 0.6 in 1990"
    assert str(bs.LogNormal(0.4, log_sd=0.25)) == "lognormal, median 0.4, log sd 0.25 (95%: 0.245 to 0.653)"
    assert str(bs.Resilience("Very low")) == "very low resilience (range 0.015 to 0.1)"
    assert str(bs.Typical(0.05)) == "typically 0.05 (variance inverse gamma(4, 0.01))"


@given(positive)
def test_cv_is_the_coefficient_of_variation(cv):
    distribution = stats.lognorm(bs.LogNormal(1, cv=cv).log_sd)
    assert distribution.std() / distribution.mean() == pytest.approx(cv)


def test_beta_from_mean_and_cv():
    beta = parse_prior({"beta": {"mean": 0.8, "cv": 0.1}})
    assert stats.beta(beta.a, beta.b).stats() == pytest.approx((0.8, 0.08**2))


def test_a_range_has_its_ends_at_two_log_sd():
    prior = priors.to_lognormal(bs.Range(0.6, 1.5))
    assert [prior.median * math.exp(z * prior.log_sd) for z in (-2, 2)] == pytest.approx([0.6, 1.5])


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ({"range": [0.6, 0.2]}, r"reversed.*\[0.2, 0.6\]"),
        ({"range": [0.2]}, "two numbers"),
        ({"range": ["0.2", 0.6]}, "without quotes"),
        ({"median": 1}, "cv or log_sd"),
        ({"median": 1, "cv": 1, "log_sd": 1}, "cv or log_sd"),
        ({"median": float("nan"), "cv": 1}, "not a number"),
        ({"rnage": [1, 2]}, 'Did you mean "range"'),
        ({"range": [1, 2], "cv": 1}, "no meaning beside"),
        ({"resilience": "hihg"}, 'Did you mean "high"'),
        ({"beta": {"mean": 0.9, "cv": 0.5}}, "cv below 0.333"),
    ],
)
def test_bad_priors_name_the_cure(spec, words):
    with pytest.raises(bs.InputError, match=words):
        parse_prior(spec)


@given(st.sampled_from([1.0, 2.0]) | st.floats(0.3, 6), st.floats(0.02, 2))
def test_msy_is_the_top_of_the_production_curve(shape, r):
    depletion = np.linspace(1e-4, 1, 10_000)
    surplus, points = (
        equations.surplus_production(depletion, r, shape),
        equations.reference_points(r, 1.0, shape),
    )
    assert surplus.max() == pytest.approx(points["MSY"], rel=1e-6)
    assert depletion[surplus.argmax()] == pytest.approx(points["Bmsy"], abs=2e-4)
    assert equations.shape_from_bmsy_k(points["Bmsy"]) == pytest.approx(shape)


def test_schaefer_and_fox_by_hand():
    assert equations.surplus_production(0.2, 0.5, 2, recruitment_limit=0.25) == pytest.approx(
        4 * 0.2 * 0.5 * 0.2 * 0.8
    )
    assert equations.surplus_production(0.2, 0.5, 1) == pytest.approx(-0.5 * 0.2 * math.log(0.2))
    assert equations.bmsy_k(1) == pytest.approx(1 / math.e)
