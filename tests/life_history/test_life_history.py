import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from bayes_surplus import Fixed, InputError, LogNormal, Range
from bayes_surplus.keys.prior_specs import parse_prior
from bayes_surplus.methods.life_history.demography import euler_lotka
from bayes_surplus.methods.life_history.mortality import natural_mortality
from bayes_surplus.methods.life_history.mortality_rule import r_from_m

KAWAKAWA = {"m": 0.81, "k": 0.7, "t_mat": 2, "steepness": 0.8, "t_max": 8, "weight_exponent": 3.1}


def test_each_estimator_gives_its_worked_value():
    result = natural_mortality(t_max=8, t_mat=2, linf=62.98, k=0.7, length=40, temperature=28)
    worked = {
        "hoenig": 0.5477,
        "fishbase": 0.6826,
        "jensen": 0.825,
        "gislason": 1.2459,
        "charnov": 1.3830,
        "then": 0.8088,
    }
    assert result.estimates.to_dict() == pytest.approx(worked, rel=1e-3)
    logs = np.log(list(worked.values()))
    assert result.prior().median == pytest.approx(math.exp(logs.mean()), rel=1e-3)
    assert result.prior().log_sd == pytest.approx(logs.std(ddof=1), rel=1e-2)
    assert "Jensen 1996" in repr(result)


def test_uncertain_inputs_and_cv_widen_the_ensemble():
    assert natural_mortality(t_mat=2).prior() == Fixed(0.825)
    spread = natural_mortality(t_mat=LogNormal(2, log_sd=0.3), cv=0.4).log_sd
    assert spread == pytest.approx(math.sqrt(0.3**2 + math.log(1.16)), rel=0.02)


def test_r_from_m_is_twice_omega_m_with_both_errors():
    assert r_from_m(0.81).median == pytest.approx(1.4094)
    shark = r_from_m(LogNormal(0.2, log_sd=0.4), taxon="elasmobranch", log_sd=0.3)
    assert (shark.median, shark.log_sd) == pytest.approx((0.164, 0.5))


@pytest.mark.parametrize(
    ("m", "linf", "k", "t_mat", "steepness", "t_max", "r"),
    [
        (0.81, 62.98, 0.70, 2, 0.8, 8, 1.0700),
        (0.18, 106.5, 0.229, 8, 0.9, 60, 0.3200),
        (0.40, 115, 0.25, 3, 0.7, 20, 0.4265),
    ],
)
def test_euler_lotka_matches_the_r_package_lhm(m, linf, k, t_mat, steepness, t_max, r):
    inputs = {"m": m, "linf": linf, "k": k, "t_mat": t_mat, "steepness": steepness, "t_max": t_max}
    assert euler_lotka(**inputs, weight_exponent=3.1, cv=0).value == pytest.approx(r, abs=1e-4)
    assert euler_lotka(**inputs, weight_exponent=3.1).median == pytest.approx(r, rel=0.08)


@given(st.floats(0.05, 2), st.floats(0.05, 2), st.integers(1, 10), st.floats(0.25, 0.99))
def test_the_root_solves_the_equation_as_written(m, k, t_mat, steepness):
    age = np.arange(1, 31)
    eggs = np.exp(-m * (age - 1)) * (1 - np.exp(-k * age)) ** 3 * (age >= t_mat)
    alpha = 4 * steepness / (1 - steepness) / eggs.sum()
    root = brentq(lambda r: np.sum(np.exp(-r * age) * alpha * eggs) - 1, 0, 10)
    found = euler_lotka(m=m, k=k, t_mat=t_mat, steepness=steepness, t_max=30, cv=0)
    assert found.value == pytest.approx(root, rel=1e-6)


def test_length_at_maturity_stands_for_its_age():
    by_length = {**KAWAKAWA, "t_mat": None, "linf": 63, "l50": 63 * (1 - math.exp(-1.4))}
    assert euler_lotka(**by_length, cv=0).value == pytest.approx(1.07, abs=1e-4)


def test_the_prior_widens_with_its_inputs_and_follows_the_seed():
    narrow, wide = (euler_lotka(**KAWAKAWA, cv=cv) for cv in (0.05, 0.2))
    assert wide.log_sd > 2 * narrow.log_sd
    assert wide == euler_lotka(**KAWAKAWA) != euler_lotka(**KAWAKAWA, seed=2)
    assert euler_lotka(**{**KAWAKAWA, "steepness": Range(0.6, 0.9)}, cv=0).log_sd > 0.1


def test_file_forms_wait_for_scenarios_and_round_trip():
    growth = {"linf": {"from": "G"}, "k": {"from": "H"}}
    spec = {"euler_lotka": {**KAWAKAWA, **growth, "m": {"life_history": growth}, "cv": 0}}
    prior = parse_prior(spec)
    assert prior.needs("r") == {("G", "linf"), ("H", "k")}
    assert parse_prior(prior.to_spec()) == prior
    resolved = prior.resolve("r", lambda _, key: Fixed({"linf": 62.98, "k": 0.7}[key]), 1)
    assert resolved.value == pytest.approx(1.07, abs=1e-3)

    rule = parse_prior({"natural_mortality": {"from": "G"}, "cv": 0.2})
    assert rule.needs("r") == {("G", "m")}
    assert parse_prior(rule.to_spec()).resolve("r", lambda *_: Fixed(0.5), 1) == LogNormal(0.87, cv=0.2)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ({"life_history": {"t_max": 8}}, "prior on m, not on r"),
        ({"natural_mortality": {"natural_mortality": 1}}, "prior on r, not on m"),
        ({"natural_mortality": -1}, "above zero"),
        ({"natural_mortality": 1, "taxon": "telost"}, 'Did you mean "teleost"'),
        ({"natural_mortality": 1, "cv": 0.1, "log_sd": 0.1}, "either cv or log_sd"),
        ({"natural_mortality": {"life_history": {"k": 1}}}, "no estimator has"),
        ({"natural_mortality": {"life_history": {"t_max": 8, "k": 1}}}, "k: no estimator in use"),
        ({"natural_mortality": {"life_history": {"t_max": 8, "estimators": "then"}}}, "needs linf and k"),
        ({"natural_mortality": {"life_history": {"linf": 900, "k": 1}}}, "millimetres"),
        ({"euler_lotka": 3}, "not a table"),
        ({"euler_lotka": {**KAWAKAWA, "stepness": 0.7}}, 'Did you mean "steepness"'),
        ({"euler_lotka": {**KAWAKAWA, "steepness": 80}}, "between 0.2 and 1"),
        ({"euler_lotka": {**KAWAKAWA, "t_mat": 24}}, "after the last age"),
        ({"euler_lotka": {"m": 1, "k": 1, "steepness": 0.8}}, "either its age"),
        ({"euler_lotka": {"m": 1, "k": 1, "steepness": 0.8, "l50": 70, "linf": 63}}, "never mature"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(spec, message):
    with pytest.raises(InputError, match=message):
        parse_prior(spec).needs("r")
