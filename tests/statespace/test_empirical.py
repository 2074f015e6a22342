"""The learnt priors, and what a fit with them holds and says."""

from dataclasses import replace

import numpy as np
import pytest
from support import ROOT, SHARED, needs_shared

import bayes_surplus as bs
from bayes_surplus.diagnostics.reweighting import depletion_pool
from bayes_surplus.keys.validation import validate_keys
from bayes_surplus.learnt import numbers
from bayes_surplus.methods.catalogue import method_named
from bayes_surplus.methods.statespace.plan import resolve
from bayes_surplus.settings.methods import METHODS

TRUE = bs.simulate_stock(f_fmsy=np.linspace(0.3, 1.3, 25), index_sd=0.2)
KEYS = {"r": bs.Resilience("medium"), "group": "flatfish"}


@pytest.fixture(scope="module")
def fit():
    return bs.empirical(TRUE.stock, **KEYS)


def planned(method="empirical", stock=TRUE.stock, **keys):
    valid = validate_keys(METHODS[method].keys, keys)
    return {each.name: each for each in method_named(method).plan(stock, valid)}


def test_the_priors_depend_on_neither_the_unit_nor_the_name():
    other = replace(TRUE.stock, catch=TRUE.stock.catch / 1000, name="Cod", unit="kt")
    ours, theirs = planned(**KEYS), planned(stock=other, **KEYS)
    for name, each in ours.items():
        if name in ("K", "MSY"):
            assert each.prior.median == pytest.approx(1000 * theirs[name].prior.median)
        else:
            assert str(each) == str(theirs[name])


def test_a_prior_of_the_users_replaces_the_learnt_one():
    given = {"process_sd": bs.Typical(0.1), "final_depletion": bs.Range(0.2, 0.3), "K": bs.Range(5e4, 2e5)}
    priors = planned(**KEYS, **given)
    assert {priors[name].origin for name in given} == {"given"}
    assert priors["r"].origin == priors["initial_depletion"].origin == "learnt"
    assert "MSY" not in priors


def test_high_resilience_extends_the_priors_and_says_so():
    low, medium, high = (
        resolve(TRUE.stock, "empirical", {"r": bs.Resilience(each)}) for each in ("low", "medium", "high")
    )
    assert low.r.median < medium.r.median < high.r.median / 2
    assert "No assessed stock has high resilience" in high.warnings[0]
    assert not medium.warnings


@pytest.mark.parametrize("method", ["cmsy", "ocom", "sra", "bsm", "jabba", "state_space"])
def test_the_learnt_final_depletion_falls_with_the_catch_in_every_method(method):
    collapsed = replace(TRUE.stock, catch=TRUE.stock.catch * np.geomspace(1, 0.01, 25))
    priors = [
        planned(method, each, final_depletion="learnt")["final_depletion"] for each in (collapsed, TRUE.stock)
    ]
    low, high = (getattr(each.prior, "median", None) or each.prior.middle for each in priors)
    assert low < 0.7 * high
    assert "[learnt: from assessed stocks" in str(priors[0])


@pytest.mark.slow
def test_the_draws_are_whole_trajectories_that_hold_the_truth(fit):
    assert fit.converged
    biomass = fit.draws("B_K") * fit.draws("K")
    np.testing.assert_allclose(fit.draws("B_Bmsy"), biomass / fit.draws("Bmsy"))
    np.testing.assert_allclose(fit.draws("F_Fmsy"), TRUE.stock.catch.iloc[-1] / biomass / fit.draws("Fmsy"))
    for name in ("B_Bmsy", "F_Fmsy", "MSY"):
        assert fit.summary().loc[name, "lower"] < TRUE.truth[name] < fit.summary().loc[name, "upper"]
    assert fit.status().startswith("It is unclear whether")
    assert "tested on 70 other stocks" in repr(fit)
    assert "may not apply" not in fit.track_record()


@pytest.mark.slow
def test_a_projection_follows_each_draws_own_curve(fit):
    assert bs.project(fit, catch=0, years=5).probabilities()["p_capped"].max() == 0
    paths = bs.project(fit, catch=0, F_Fmsy=1, years=100, process_sd=0).trajectories()
    assert paths.loc[("catch 0", "B", 2008), "lower"] > fit.trajectories().loc[("B", 2004), "lower"]
    assert paths.loc[("F/Fmsy 1", "B_Bmsy", 2104), "estimate"] == pytest.approx(1, abs=0.01)


@pytest.mark.slow
def test_a_saved_fit_keeps_its_learnt_priors_when_the_package_learns_others(fit, tmp_path):
    now = numbers.current()
    other = replace(now, priors={**now.priors, "r": {**now.priors["r"], "centre": {"constant": -0.5}}})
    with numbers.using(other):
        again = bs.refit(bs.load(fit.save(tmp_path / "fit.nc")), chains=2, draws=20, retries=0)
        assert planned(**KEYS)["r"] != fit.priors[0]
    assert again.priors == fit.priors


@pytest.mark.slow
def test_the_slider_agrees_with_a_refit_under_the_users_range(fit):
    ends = bs.Range(0.3, 0.6)
    refitted = bs.refit(fit, final_depletion=ends, seed=5)
    assert np.quantile(refitted.draws("B_K"), [0.1, 0.9]) == pytest.approx([0.3, 0.6], abs=0.06)
    assert "sets its own final depletion" in refitted.track_record()
    answer = depletion_pool(fit, False).reweight(ends)
    assert answer.kobe == pytest.approx(refitted.kobe().to_dict(), abs=0.06)


@needs_shared
@pytest.mark.slow
def test_the_shipped_regressions_are_those_that_the_assessed_stocks_give(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    monkeypatch.setenv("BAYES_SURPLUS_SHARED", str(SHARED))
    from benchmarks.skill import regressions, stocks

    for name, parts in regressions.from_assessments(stocks.every_stock()).priors.items():
        # Process error is raised afterwards, for the forecasts' sake.
        shipped = numbers.current().priors[name]["centre"]
        raised = {"constant": shipped["constant"]} if name == "process_sd" else {}
        assert shipped == pytest.approx(parts["centre"] | raised, abs=0.001)
    labels = {(each.species, stocks.folds()[each.name]) for each in stocks.every_stock()}
    assert len(labels) == len(dict(labels))
