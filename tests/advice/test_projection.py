from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_surplus as bs
from bayes_surplus.advice.projection import project
from bayes_surplus.results.convergence import Convergence


def medians(projection, quantity):
    table = projection.trajectories()
    return table.loc[table.index[0][0], quantity]["estimate"]


def test_the_last_catch_then_the_interim_catch_then_the_path_are_taken(known_fit):
    future = project(known_fit(0.4), years=4, interim_catch=[90], catch_paths={"cut": [70, 50]}, process_sd=0)
    biomass = [400.0]
    for catch in (100, 90, 70, 50, 50):
        biomass.append(biomass[-1] + 0.4 * biomass[-1] * (1 - biomass[-1] / 1000) - catch)
    assert list(medians(future, "B").index) == list(range(2020, 2026))
    np.testing.assert_allclose(medians(future, "B"), biomass)
    np.testing.assert_allclose(medians(future, "catch"), [100, 90, 70, 50, 50, 50])
    np.testing.assert_allclose(medians(future, "F_Fmsy").iloc[-1], 50 / biomass[-1] / 0.2)


def test_catches_may_be_given_by_year(known_fit):
    by_year = project(
        known_fit(), interim_catch={2021: 90}, catch_paths={"a": pd.Series({2022: 70, 2023: 50})}
    )
    in_order = project(known_fit(), interim_catch=90, catch_paths={"a": np.array([70, 50])})
    pd.testing.assert_frame_equal(by_year.trajectories(), in_order.trajectories())


@pytest.mark.parametrize("shape", [1.0, 1.2, 2.0, 3.0])
def test_fishing_at_fmsy_settles_at_bmsy_and_is_not_overfishing(known_fit, shape):
    fit = known_fit(0.8, shape=shape)
    future = project(fit, years=100, F_Fmsy=1, process_sd=0)
    assert medians(future, "B_Bmsy").iloc[-1] == pytest.approx(1)
    assert medians(future, "catch").iloc[-1] == pytest.approx(fit.draws("MSY")[0])
    assert (future.probabilities()["p_F_msy"].iloc[1:] == 1).all()


def test_a_constant_harvest_rate_settles_where_production_meets_it(known_fit):
    future = project(known_fit(), years=100, F=0.1, process_sd=0)
    assert medians(future, "B_K").iloc[-1] == pytest.approx(1 - 0.1 / 0.4)


def test_recruitment_and_fmsy_are_reduced_as_in_the_fit(known_fit):
    fit = known_fit(0.2, catch=10, recruitment_limit=0.25, fmsy_limit=0.25)
    future = project(fit, catch=10, process_sd=0)
    depletion = 0.2 + 0.4 * 0.2 * 0.8 * (0.2 / 0.25) - 0.01
    assert medians(future, "B_K")[2021] == pytest.approx(depletion)
    assert medians(future, "F_Fmsy")[2021] == pytest.approx(0.01 / depletion / (0.2 * 4 * depletion))
    assert medians(future, "F_Fmsy")[2020] == pytest.approx(fit.draws("F_Fmsy")[0])


@pytest.mark.parametrize(
    ("details", "upper"),
    [
        ({"process_sd": 0.2}, 500 * np.exp(1.96 * 0.2)),
        ({"production_sd": 0.2}, 400 + 100 * np.exp(1.96 * 0.2)),
        ({"process_sd": 0.0}, 500 * np.exp(1.96 * 0.05)),
    ],
)
def test_process_error_is_the_fits_own_or_else_the_typical_one(known_fit, details, upper):
    table = project(known_fit(**details), catch=100).trajectories()
    assert table.loc[("catch 100", "B", 2021), "upper"] == pytest.approx(upper, rel=0.02)


def test_a_catch_that_cannot_be_supplied_is_capped_and_reported(known_fit):
    future = project(known_fit(), catch=[50, 5000], process_sd=0)
    assert future.trajectories().loc[("catch 5,000", "catch", 2021), "estimate"] == pytest.approx(0.9 * 600)
    last = future.probabilities().xs(2030, level="year")
    assert last["p_capped"].tolist() == [0, 1]
    assert last["p_red"].tolist() == [0, 1]
    assert "catch 5,000 (100%)" in future.caveats[-1]
    assert "catch 50 " not in future.caveats[-1]


@settings(max_examples=30)
@given(st.floats(0.01, 1.5), st.floats(0.02, 2.5), st.floats(0.5, 4), st.floats(0, 1e5), st.floats(0, 1))
def test_biomass_stays_positive_and_no_more_is_taken_than_asked(known_fit, depletion, r, shape, catch, sd):
    fit = known_fit(depletion, r, shape=shape)
    table = project(fit, years=5, catch=catch, process_sd=sd).trajectories().droplevel("strategy")
    assert np.isfinite(table.to_numpy()).all()
    assert (table.loc["B", "lower"] > 0).all()
    assert (table.loc["catch", "upper"].iloc[1:] <= catch * (1 + 1e-12)).all()


def test_the_seed_alone_decides_and_other_strategies_have_no_effect(known_fit):
    fit = known_fit()
    alone = project(fit, years=5, catch=80).trajectories()
    among = project(fit, years=9, catch=[60, 80]).trajectories()
    pd.testing.assert_frame_equal(alone, among.loc[alone.index])
    assert not alone.equals(project(fit, years=5, catch=80, seed=2).trajectories())


@pytest.mark.parametrize("factor", [1e-6, 1e3])
def test_the_unit_has_no_effect(known_fit, factor):
    scaled = project(known_fit(K=1000 * factor, catch=100 * factor))
    pd.testing.assert_frame_equal(scaled.probabilities(), project(known_fit()).probabilities())


def test_a_loaded_fit_projects_as_the_original_does(screen, tmp_path):
    loaded = bs.load(screen.save(tmp_path / "screen.nc"))
    pd.testing.assert_frame_equal(project(loaded).probabilities(), project(screen).probabilities())


def test_the_first_year_is_the_fits_own_status(m1):
    first = project(m1, catch=100_000).probabilities().iloc[0]
    np.testing.assert_allclose(first[[f"p_{name}" for name in m1.kobe().index]], m1.kobe(), atol=1e-9)


def test_caveats_reach_the_text_the_tables_and_the_figure(known_fit):
    future = project(replace(known_fit(), convergence=Convergence(1.5, 10, 10, 0, 100)))
    stamp = future.plot().get_supxlabel()
    for shown in (repr(future), future._repr_html_(), stamp):
        assert "NOT CONVERGED" in shown
        assert "Made up." in shown
    assert "NOT CONVERGED" in repr(future.probabilities())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"catches": 5}, 'Did you mean "catch"'),
        ({"catch": -1}, "catch.1"),
        ({"catch": float("nan")}, "catch.1"),
        ({"years": 0}, "years"),
        ({"catch_percent": [0.8, 1.2]}, "80, not 0.8"),
        ({"interim_catch": {2022: 5}}, "Start in 2021"),
        ({"years": 2, "catch_paths": {"a": [1, 2, 3]}}, "Shorten the path"),
    ],
)
def test_bad_keys_are_refused(known_fit, keys, message):
    with pytest.raises(bs.InputError, match=message):
        project(known_fit(), **keys)


def test_percentages_of_a_closed_fishery_are_refused(known_fit):
    with pytest.raises(bs.InputError, match="current_catch: the catch in 2020 is zero"):
        project(known_fit(catch=0.0))
    assert medians(project(known_fit(catch=0.0), current_catch=50), "catch")[2021] == pytest.approx(30)


@pytest.fixture(scope="module")
def persistent(kawakawa):
    return bs.state_space(kawakawa, r=bs.Range(0.6, 1.5), process_autocorrelation=0.8, draws=200, retries=0)


@pytest.mark.slow
@pytest.mark.parametrize("estimated", [False, True])
def test_autocorrelated_error_carries_on_from_each_draws_last_deviation(persistent, estimated):
    """One draw, whose last B/K is put 0.3 above what Schaefer's step expects of it."""
    one = persistent.posterior.isel(chain=[0], draw=[0]).copy(deep=True)
    r, K, sd = (one[name].item() for name in ("r", "K", "process_sd"))

    def step(depletion, catch):
        return depletion + r * depletion * (1 - depletion) - catch / K

    before, last = persistent.stock.catch.iloc[-2:]
    one["B_K"][..., -2:] = [0.8, step(0.8, before) * np.exp(0.3)]
    rho = 0.6 if estimated else 0.8
    one = one.assign(process_autocorrelation=0 * one["r"] + rho) if estimated else one
    loop = bs.simulate_management(replace(persistent, posterior=one), {"none": 0}, years=12, replicates=4000)
    paths = loop.replicates("none", "B_K").to_numpy()
    errors = np.log(paths[1:] / step(paths[:-1], np.eye(12, 1) * last))
    ahead = np.arange(1, 13)
    np.testing.assert_allclose(errors.mean(axis=1), 0.3 * rho**ahead, atol=4 * sd / np.sqrt(4000))
    np.testing.assert_allclose(errors.std(axis=1), sd * np.sqrt(1 - rho ** (2 * ahead)), rtol=0.05)
    future = project(replace(persistent, posterior=one), catch=0, years=12)
    np.testing.assert_allclose(medians(future, "B_K"), np.median(paths, axis=1))
    assert f"autocorrelation of {rho:.2f}" in " ".join(repr(future).split())


def test_next_years_biomass_is_the_fits_own_where_an_index_has_told_of_it(known_fit):
    fit = known_fit()
    fit = replace(fit, posterior=fit.posterior.assign(B_K_next=0 * fit.posterior["r"] + 0.45))
    assert project(fit, catch=0).trajectories().loc["catch 0", "B_K", 2021].tolist() == pytest.approx(
        [0.45] * 3
    )
