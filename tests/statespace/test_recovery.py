"""Each part of the model recovers a known truth from a simulated stock."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayes_surplus as bs
from bayes_surplus.priors import Source

pytestmark = pytest.mark.slow

TRUE = bs.simulate_stock(process_sd=0.03, index_sd=0.05, indices=2, seed=11)
YEARS, PATH = TRUE.stock.years, TRUE.trajectories
CPUE = TRUE.stock.index["index1"]
NOISE = CPUE / PATH["B_K"]
KEYS = {"r": bs.LogNormal(0.3, log_sd=0.5), "initial_depletion": bs.LogNormal(1, cv=0.1), "index_sd": 0.03}


def observed(**series):
    index = pd.DataFrame(series, index=PATH.index)
    return replace(TRUE.stock, index=index, index_se=index * np.nan)


def fitted(stock, **keys):
    fit = bs.state_space(stock, **{**KEYS, **keys})
    assert fit.converged, fit.convergence
    return fit


def covers(draws, truth):
    low, high = np.quantile(draws, [0.001, 0.999])
    return low < truth < high


def assert_recovers(fit, truth=TRUE.truth, within=0.2):
    for name in ("r", "K", "MSY", "B_Bmsy", "F_Fmsy"):
        assert covers(fit.draws(name), truth[name]), name
    for name in ("MSY", "B_Bmsy"):
        assert np.median(fit.draws(name)) == pytest.approx(truth[name], rel=within), name


def extra_sd(fit, index):
    return float(fit.posterior["extra_index_sd"].sel(index=index).median())


@pytest.mark.parametrize("production", ["schaefer", "fox", "pella"])
def test_each_production_curve(production):
    true = bs.simulate_stock(production=production, process_sd=0.03, index_sd=0.05, seed=12)
    assert_recovers(fitted(true.stock, production=production), true.truth)


def test_estimated_shape():
    true = bs.simulate_stock(
        production="pella", bmsy_k=0.35, process_sd=0.01, index_sd=0.02, indices=3, seed=13
    )
    fit = fitted(true.stock, production="pella", bmsy_k=0.5, shape_log_sd=0.6, process_sd=0.01, index_sd=0.02)
    assert covers(fit.draws("shape"), true.truth["shape"])
    assert np.median(fit.draws("shape")) < 1.4


def test_autocorrelated_process_error():
    true = bs.simulate_stock(
        f_fmsy=np.full(90, 0.8), process_sd=0.08, process_autocorrelation=0.7, index_sd=0.02, seed=15
    )
    fit = fitted(
        true.stock,
        r=0.4,
        K=1e5,
        process_autocorrelation=bs.Range(0, 1),
        index_sd=0.02,
        extra_index_variance=False,
    )
    assert covers(fit.draws("process_autocorrelation"), 0.7)
    assert np.quantile(fit.draws("process_autocorrelation"), 0.01) > 0.3
    assert covers(fit.draws("process_sd"), 0.08)


def test_shared_catchability_links_series_that_do_not_overlap():
    stock = observed(early=CPUE[YEARS < 2000], late=CPUE[YEARS >= 2000])
    fit = fitted(stock, shared_catchability=[["early", "late"]], shared_variance=[["early", "late"]])
    assert_recovers(fit)
    for name in ("catchability", "extra_index_sd"):
        np.testing.assert_array_equal(*(fit.posterior[name].sel(index=each) for each in ("early", "late")))
    assert covers(fit.posterior["catchability"], 1 / TRUE.truth["K"])


def test_each_index_has_its_own_variance():
    noisy = PATH["B_K"] * np.random.default_rng(1).lognormal(0, 0.4, len(YEARS))
    fit = fitted(observed(good=CPUE, noisy=noisy))
    assert extra_sd(fit, "good") < 0.08
    assert extra_sd(fit, "noisy") == pytest.approx(0.4, rel=0.25)


def test_absolute_biomass_fixes_the_scale():
    fit = fitted(observed(survey=PATH["B"] * NOISE), indices={"survey": {"kind": "absolute"}})
    assert np.median(fit.draws("K")) == pytest.approx(TRUE.truth["K"], rel=0.06)


def test_leaving_out_an_index_and_years():
    spoilt = CPUE.mask(np.isin(YEARS, [2018, 2019]), CPUE * 5)
    stock = observed(cpue=spoilt, rubbish=CPUE.to_numpy()[::-1])
    fit = fitted(
        stock, exclude_indices="rubbish", indices={"cpue": {"exclude_years": 2018}}, exclude_years=2019
    )
    assert_recovers(fit)
    assert fit.idata["observed_data"].sizes["observation"] == len(YEARS) - 2


def test_index_observed_late_in_the_year():
    pulses = bs.simulate_stock(f_fmsy=np.tile([0.2, 0.2, 2.8], 10), process_sd=0.02, index_sd=0, seed=14)
    late = pulses.trajectories["B_K"] ** 0.2 * pulses.trajectories["B_K"].shift(-1) ** 0.8
    index = late.to_frame("cpue").iloc[:-1] * np.random.default_rng(2).lognormal(0, 0.02, (29, 1))
    stock = replace(pulses.stock, catch=pulses.stock.catch.iloc[:-1], index=index, index_se=index * np.nan)
    fit = fitted(stock, indices={"cpue": {"timing": 0.8}})
    assert covers(fit.draws("K"), pulses.truth["K"])
    assert covers(fit.draws("B_K"), pulses.trajectories["B_K"].iloc[-2])
    assert extra_sd(fit, "cpue") < 0.5 * extra_sd(fitted(stock), "cpue")


def test_effort_creep():
    stock = observed(cpue=CPUE / 0.98 ** (YEARS - YEARS[0]))
    assert_recovers(fitted(stock, effort_creep=2))
    assert not covers(bs.state_space(stock, **KEYS, retries=0).draws("B_Bmsy"), TRUE.truth["B_Bmsy"])


def test_change_of_catchability():
    fit = fitted(
        observed(cpue=CPUE * np.where(YEARS >= 2005, 2, 1)), indices={"cpue": {"catchability_changes": 2005}}
    )
    q = fit.posterior["catchability"]
    assert float((q.sel(index="cpue from 2005") / q.sel(index="cpue")).median()) == pytest.approx(2, rel=0.15)
    assert_recovers(fit)


def test_student_t_sees_past_outliers():
    stock = observed(cpue=CPUE.mask(np.isin(YEARS, [1990, 2017, 2019]), CPUE * 4))
    robust = fitted(stock, student_t_df=3)
    assert_recovers(robust)
    assert extra_sd(robust, "cpue") < 0.3 * extra_sd(fitted(stock), "cpue")


def test_catch_error_by_year_finds_an_unreported_catch():
    catch = TRUE.stock.catch.mask(YEARS == 2002, TRUE.stock.catch / 2)
    fit = fitted(replace(TRUE.stock, catch=catch), catch_cv={1980: 0, 2002: 1.0, 2003: 0}, process_sd=0.03)
    estimated = fit.posterior["catch"]
    assert float(estimated.sel(year=2002).median()) == pytest.approx(PATH["catch"][2002], rel=0.2)
    np.testing.assert_allclose(estimated.sel(year=2001), catch[2001])


@pytest.mark.parametrize("quantity", ["B_K", "B_Bmsy", "F_Fmsy"])
def test_prior_on_status_in_any_year(quantity):
    truth = PATH[quantity][2005]
    fit = fitted(observed(), r=0.4, **{quantity: bs.LogNormal(truth, cv=0.03, year=2005)})
    assert np.median(fit.draws(quantity, 2005)) == pytest.approx(truth, rel=0.03)
    assert np.median(fit.draws("MSY")) == pytest.approx(TRUE.truth["MSY"], rel=0.15)


def test_beta_priors_on_depletion():
    final = bs.Beta.from_mean(TRUE.truth["B_K"], cv=0.05)
    fit = fitted(observed(), initial_depletion=bs.Beta(40, 4), final_depletion=final)
    assert fit.draws("psi").mean() == pytest.approx(40 / 44, abs=0.01)
    assert np.median(fit.draws("B_K")) == pytest.approx(TRUE.truth["B_K"], rel=0.05)


def test_prior_on_msy():
    fit = fitted(observed(cpue=CPUE[YEARS < 1988]), MSY=bs.LogNormal(TRUE.truth["MSY"], cv=0.03))
    assert np.median(fit.draws("MSY")) == pytest.approx(TRUE.truth["MSY"], rel=0.04)


@pytest.mark.parametrize(
    ("kind", "column", "scale", "lag"),
    [
        ("effort", "F", 500, 1),
        ("F", "F", 1, 2),
        ("F_Fmsy", "F_Fmsy", 1, 0),
        ("B_K", "B_K", 1, 0),
        ("B_Bmsy", "B_Bmsy", 1, 1),
    ],
)
def test_auxiliary_series(kind, column, scale, lag):
    stock = observed(extra=scale * PATH[column].shift(lag) * NOISE)
    fit = fitted(stock, indices={"extra": {"kind": kind, "lag": lag}})
    assert_recovers(fit)
    assert covers(fit.posterior["catchability"], scale)
    assert extra_sd(fit, "extra") < 0.08


def test_without_an_index_the_fit_is_labelled_catch_only():
    fit = fitted(observed(), final_depletion=bs.Range(0.3, 0.6))
    assert fit.catch_only
    assert "catch-only" in fit.status()
    assert "There is no index to which index_sd applies." in fit.warnings
    assert covers(fit.draws("MSY"), TRUE.truth["MSY"])


def test_untouched_stock_returns_its_priors():
    """With a negligible catch and no index the posterior of r and K is known exactly: it is the prior."""
    stock = replace(observed(), catch=TRUE.stock.catch * 1e-9)
    source = Source("a screen", "same", -0.7)
    priors = {
        "r": bs.LogNormal(0.3, log_sd=0.4, source=source),
        "K": bs.LogNormal(1e5, log_sd=0.6, source=source),
    }
    fit = fitted(stock, **priors, depletion_bounds="none", draws=2000)
    logs = np.log([fit.draws("r"), fit.draws("K")])
    np.testing.assert_allclose(logs.mean(axis=1), np.log([0.3, 1e5]), atol=0.03)
    np.testing.assert_allclose(logs.std(axis=1), [0.4, 0.6], rtol=0.05)
    assert np.corrcoef(logs)[0, 1] == pytest.approx(-0.7, abs=0.03)
    assert (fit.draws("process_sd") ** -2).mean() == pytest.approx(4 / 0.01, rel=0.04)
