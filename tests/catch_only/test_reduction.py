"""OCOM and stock reduction against their papers and against SciPy's root finder."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from support import DATA, MODELS

import bayes_surplus as bs
from bayes_surplus.advice.projection import project
from bayes_surplus.methods.catch_only.reduction import reduce_stock
from bayes_surplus.plots import catch_only as figures
from bayes_surplus.plots.style import offscreen

FINAL = bs.Range(0.2, 0.6)


@pytest.fixture(scope="module")
def stock():
    return bs.read_stock(DATA / "kawakawa_2011_catch.csv")


@pytest.fixture(scope="module")
def zhou_sharma():
    return {name: bs.run(MODELS / f"{name}_2011.toml", False) for name in ("kawakawa", "longtail")}


def final_depletion(catch, r, K):
    biomass = K
    for removed in catch[:-1]:
        biomass = max(biomass + r * biomass * (1 - biomass / K) - removed, 0)
    return biomass / K


def test_the_solver_finds_the_papers_two_points(stock):
    solved = reduce_stock(stock, np.array([1.11, 1.06]), np.full(2, 0.38))
    np.testing.assert_allclose(solved.K, [393_617, 409_353], rtol=0.01)


def test_the_solver_agrees_with_scipy(stock):
    rng, catch = np.random.default_rng(0), stock.catch.to_numpy()
    r, final = rng.uniform(0.05, 1.9, 30), rng.uniform(0.05, 0.9, 30)
    expected = [
        brentq(lambda K, r, s: final_depletion(catch, r, K) - s, catch.max(), 500 * catch.max(), each)
        for each in zip(r, final, strict=True)
    ]
    np.testing.assert_allclose(reduce_stock(stock, r, final).K, expected, rtol=1e-8)


def test_ocom_reproduces_fu_2023():
    fit = bs.ocom(
        bs.read_stock(DATA / "kawakawa_2021_catch.csv"), r=bs.Range(0.6, 1.5), final_depletion=FINAL
    )
    estimate = fit.summary()["estimate"]
    np.testing.assert_allclose(estimate[["K", "MSY", "B_Bmsy"]], [550_000, 145_000, 0.8], rtol=0.03)
    assert estimate["F_Fmsy"] == pytest.approx(1.28, rel=0.05)
    assert not fit.warnings


def test_ocom_recovers_a_known_stock():
    biomass, catch = 1000.0, []
    for harvest in np.linspace(0.02, 0.3, 25):
        catch.append(harvest * biomass)
        last, biomass = biomass, biomass + 0.4 * biomass * (1 - biomass / 1000) - catch[-1]
    known = bs.read_stock(pd.DataFrame({"year": range(1990, 2015), "catch": catch}))
    estimate = bs.ocom(known, r=0.4, final_depletion=last / 1000).summary()["estimate"]
    np.testing.assert_allclose(estimate[["K", "MSY", "F_Fmsy"]], [1000, 100, 1.5])


def test_ocom_takes_r_from_natural_mortality(stock):
    fit = bs.ocom(stock, m=0.3, final_depletion=FINAL)
    assert np.median(fit.draws("r")) == pytest.approx(2 * 0.87 * 0.3, rel=0.02)
    assert fit.prior_table().loc["r", "origin"] == "derived"
    assert bs.ocom(stock, r={"natural_mortality": 0.3}, final_depletion=FINAL).posterior.equals(fit.posterior)
    with pytest.warns(bs.AssessmentWarning, match="m is not used"):
        bs.refit(fit, r=bs.Range(0.6, 1.5))


def test_dropped_draws_are_counted_by_reason(stock):
    with pytest.warns(
        bs.AssessmentWarning, match="of 10,000 draws were dropped: .*oscillates.*K would exceed"
    ):
        fit = bs.ocom(stock, r=bs.Range(1, 3), final_depletion=bs.Range(0.5, 1.1))
    assert fit.draws("r").size + sum(fit.feasibility.dropped.values()) == 10_000
    assert fit.draws("r").max() < 2.4
    assert fit.draws("B_K").max() < 1.01


@pytest.mark.parametrize(
    ("name", "scenario", "K", "r", "msy", "depletion"),
    [
        ("kawakawa", "D80", 408.1, 1.48, 151.0, 0.65),
        ("kawakawa", "D70", 366.8, 1.48, 135.5, 0.58),
        ("kawakawa", "D60", 358.0, 1.43, 127.6, 0.54),
        ("longtail", "D80", 443.2, 1.26, 139.4, 0.68),
        ("longtail", "D70", 396.2, 1.25, 123.8, 0.63),
        ("longtail", "D60", 380.6, 1.15, 109.8, 0.56),
    ],
)
def test_sra_reproduces_tables_2_and_3(zhou_sharma, name, scenario, K, r, msy, depletion):
    estimate = zhou_sharma[name][scenario].summary()["estimate"]
    np.testing.assert_allclose(
        estimate[["K", "r", "MSY", "B_K"]], [1000 * K, r, 1000 * msy, depletion], rtol=0.1
    )


def test_sra_keeps_biomass_above_the_catch(zhou_sharma):
    fit = zhou_sharma["kawakawa"]["D80"]
    assert (fit.posterior["B_K"] * fit.posterior["K"] > fit.stock.catch.to_numpy()).all()
    assert "grid points were dropped because a year's catch would exceed the biomass" in fit.warnings[0]


@pytest.mark.parametrize("name", ["kawakawa", "longtail"])
def test_the_2011_catch_depletes_the_stock_and_100_000_t_lets_it_recover(zhou_sharma, name):
    assessment = zhou_sharma[name]
    keys = {key: assessment.advice[key] for key in ("catch_percent", "catch", "process_sd")}
    depletion = project(assessment["D60"], **keys).trajectories()["estimate"].xs("B_K", level="quantity")
    unchanged, reduced = (paths.droplevel(0) for _, paths in depletion.groupby(level=0, sort=False))
    assert unchanged[2021] < 0.05
    assert reduced[2012] < 0.5 < reduced[2021]


@pytest.mark.parametrize("method", [bs.ocom, bs.sra])
def test_neither_the_unit_nor_the_threads_matter(stock, method, monkeypatch):
    keys = {"r": bs.Range(0.6, 1.5), "final_depletion": FINAL}
    fit = method(stock, **keys)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")
    scaled = method(bs.read_stock((stock.catch * 1e-6).reset_index()), **keys)
    np.testing.assert_allclose(scaled.draws("F_Fmsy"), fit.draws("F_Fmsy"), rtol=1e-6)


def test_priors_that_leave_nothing_are_named(stock):
    with pytest.raises(
        bs.PriorConflictError, match=r"r \(range 1 to 2\) and final_depletion .*raise final_depletion"
    ):
        bs.sra(stock, r=bs.Range(1, 2), final_depletion=bs.Range(0.02, 0.3))


def test_the_sensitivity_figure_agrees_with_fits_at_lower_limits(zhou_sharma):
    fits = zhou_sharma["kawakawa"]
    with offscreen():
        drawn = dict(figures.depletion_limit_sensitivity(fits["D80"]).lines[0].get_xydata())
    for limit, name in ((0.6, "D60"), (0.7, "D70"), (0.8, "D80")):
        assert drawn[limit] == pytest.approx(fits[name].summary().loc["MSY", "estimate"])


def test_the_feasible_figure_shows_every_pair_and_refuses_other_methods(zhou_sharma, screen):
    fit = zhou_sharma["kawakawa"]["D60"]
    with offscreen():
        points = figures.feasible_pairs(fit).collections[0].get_offsets()
    np.testing.assert_array_equal(points, np.transpose([fit.draws("r"), fit.draws("K")]))
    with pytest.raises(bs.InputError, match="for ocom and sra"):
        figures.feasible_pairs(screen)
