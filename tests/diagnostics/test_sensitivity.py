from dataclasses import replace

import numpy as np
import pytest

import bayes_surplus as bs
from bayes_surplus.diagnostics import refits, sweep
from bayes_surplus.diagnostics.prior_shift import IMPLIED_K, movement


def test_movement_is_measured_on_the_log_scale():
    z = np.array([0, -1.96, 1.96])
    assert movement(np.exp(0.4 * z), np.exp(0.6 + 0.1 * z)) == pytest.approx((1.5, 0.75))


def test_derived_priors_are_listed_and_the_sensitivity_is_arvizs(m1):
    pytest.importorskip("arviz_base", reason="ArviZ 0 has no psense for a DataTree")
    from arviz_stats import psense
    from xarray import DataTree

    table = bs.prior_sensitivity(m1, refits=False).table
    derived = [name.split("[")[0] for name in table.index[table["origin"] == "derived"]]
    assert {"K", "catchability"} <= set(derived)
    theirs = psense(
        DataTree.from_dict(m1._datasets()), var_names=["MSY"], group="prior", group_var_names=["K"]
    )
    assert table.loc["K", "MSY"] == pytest.approx(theirs["MSY"].item(), rel=0.05)


def test_a_long_precise_index_decides_the_status_and_a_useless_one_does_not(simulated):
    # With no useful index the posterior is harder to sample, so these need the default effort.
    fit = bs.refit(simulated("none", 1), final_depletion=bs.Range(0.1, 0.9), chains=4, draws=1000, retries=4)
    assert "mostly from the index" in bs.prior_sensitivity(fit).sentence()
    useless = bs.prior_sensitivity(bs.refit(fit, index_sd=5.0))
    assert "mostly from the priors and the catch" in useless.sentence()
    assert useless.status.index.tolist() == ["priors and catch", "fitted"]


def test_a_prior_that_holds_the_index_back_shares_the_credit(simulated):
    fit = bs.refit(simulated("none", 1), final_depletion=bs.Range(0.05, 0.15))
    sentence = bs.prior_sensitivity(fit).sentence()
    assert "from both the priors and the index" in sentence
    assert "final depletion" in sentence


def test_a_catch_only_status_is_wholly_the_priors(screen):
    assert "wholly from the catch and the priors" in bs.prior_sensitivity(screen).sentence()


def test_uniform_catchability_shows_as_a_prior_on_k(simulated):
    plain = simulated("none", 1)
    assert IMPLIED_K not in bs.prior_sensitivity(plain, refits=False).table.index
    table = bs.prior_sensitivity(bs.refit(plain, catchability="uniform"), refits=False).table
    # Two indices multiply the lognormal by 1/K², which lowers its log median by twice its log variance.
    assert table.loc[IMPLIED_K, "prior"] == pytest.approx(100_000 / 1.25**2)
    assert table.loc[IMPLIED_K, "MSY"] > 0


def test_bsms_catchability_prior_alone_matches_a_fit_to_an_index_with_no_trend_information(m1):
    # One value at the geometric mean has the six values' level and none of their trend.
    index = m1.stock.index
    level = index * np.nan
    level.loc[int(np.median(index.dropna().index))] = np.exp(np.log(index).mean())
    prior = next(each.prior for each in m1.priors if each.name.startswith("catchability"))
    sd_of_mean = float(m1.posterior["extra_index_sd"].median()) / np.sqrt(len(index.dropna()))
    keys = {"catchability": prior, "index_sd": sd_of_mean, "extra_index_variance": False}
    direct = bs.bsm(replace(m1.stock, index=level), **m1.settings, **keys)
    reweighted = bs.prior_sensitivity(m1).status.loc["and the derived catchability", "B_Bmsy"]
    assert reweighted == pytest.approx(direct.summary().loc["B_Bmsy", "estimate"], rel=0.05)


def test_the_sweep_shows_m2_only_once_k_and_catchability_are_derived_anew(m1, m2):
    table = bs.depletion_sweep(m1, [(0.2, 0.6), (0.4, 0.8)]).table
    assert table.index.tolist() == [(0.2, 0.6, "held"), (0.4, 0.8, "held"), (0.4, 0.8, "derived")]
    # The held row is M1 with one penalty (precision 100 on log B/K) swapped for another, which weights can do.
    final = m1.draws("B_K")
    old, new = (50 * np.log(final / np.clip(final, *ends)) ** 2 for ends in ((0.2, 0.6), (0.4, 0.8)))
    held = np.quantile(m1.draws("B_Bmsy"), 0.5, weights=np.exp(old - new), method="inverted_cdf")
    expected = [np.median(m1.draws("B_Bmsy")), held, np.median(m2.draws("B_Bmsy"))]
    np.testing.assert_allclose(table["B_Bmsy"], expected, rtol=0.04)
    assert abs(held - expected[0]) < abs(held - expected[2])
    assert table["p_green"].iloc[-1] == pytest.approx(m2.kobe()["green"], abs=0.05)


def test_a_range_that_cannot_be_fitted_does_not_lose_the_sweep(m1):
    swept = bs.depletion_sweep(m1, [(0.2, 0.6), (1.1, 1.2)])
    assert len(swept.table) == 1
    assert "no result for the range 1.1 to 1.2" in swept.caveats[-1]


@pytest.mark.parametrize("ranges", [[], [0.2, 0.6], [(0.6, 0.2)], [(20, 60)], "wide"])
def test_bad_ranges_are_refused(m1, ranges):
    with pytest.raises(bs.InputError, match="final_depletion"):
        bs.depletion_sweep(m1, ranges)


def test_m2s_better_status_comes_from_its_catchability_prior_despite_its_k_prior(m1, m2):
    attribution = bs.attribute_difference({"M1": m1, "M2": m2})
    parts = attribution.table["B_Bmsy"]
    first, second = (fit.summary().loc["B_Bmsy", "estimate"] for fit in (m1, m2))
    assert parts.sum() == pytest.approx(second - first)
    assert parts["K"] + parts["catchability"] > 3 * abs(parts["final_depletion"])
    assert parts["K"] < 0 < parts["catchability"]
    assert "more from its derived catchability prior (+0." in attribution.sentence()
    assert "while its derived K prior (-0.0" in attribution.sentence()


def test_a_setting_that_changes_nothing_gets_no_part_of_the_difference(simulated):
    first = simulated("none", 1)
    second = bs.refit(first, final_depletion=bs.Range(0.05, 0.2), depletion_bounds=[0.01, 1.4], seed=2)
    parts = bs.attribute_difference({"A": first, "B": second}).table["B_Bmsy"]
    assert set(parts.index) == {"final_depletion", "depletion_bounds"}
    assert abs(parts["depletion_bounds"]) < 0.1 * -parts["final_depletion"]


def test_differences_that_cannot_be_shared_out_are_refused(m1, screen):
    with pytest.raises(bs.InputError, match="one state-space method"):
        bs.attribute_difference({"M1": m1, "CMSY": screen})
    with pytest.raises(bs.InputError, match="same priors"):
        bs.attribute_difference({"M1": m1, "again": m1})


def test_a_failed_refit_leaves_the_rest_of_the_sensitivity(m1, monkeypatch):
    def fail(*_):
        raise bs.FitError("no luck")

    monkeypatch.setattr(refits, "_quiet_fit", fail)
    sensitivity = bs.prior_sensitivity(replace(m1))
    assert "no luck" in sensitivity.caveats[-1]
    assert "most sensitive" in sensitivity.sentence()


def test_the_sweep_takes_a_scenario_that_is_one_of_its_refits(m1, m2, monkeypatch):
    monkeypatch.setattr(sweep, "refit_with", None)
    table = sweep.sweep_beside(m1, [(0.4, 0.8)], [m1, m2]).table
    assert table["p_green"].iloc[-1] == m2.kobe()["green"]
