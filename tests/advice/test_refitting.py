"""The hockey stick on a model that is fitted again inside the loop."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayes_surplus as bs
from bayes_surplus.management import refitting
from bayes_surplus.methods.catalogue import method_named
from bayes_surplus.methods.statespace import quick

pytestmark = pytest.mark.slow

ICES = {"ICES": "hockey_stick"}


@pytest.fixture(scope="module")
def fit():
    """A stock that was fished down and has partly recovered, with 25 years of index."""
    years, biomass = pd.Index(range(1994, 2019), name="year"), [900.0]
    catch = pd.Series(np.interp(range(25), [0, 10, 17, 24], [60, 140, 50, 60]), years, name="catch")
    for taken in catch.iloc[:-1]:
        biomass.append(biomass[-1] * (1 + 0.35 * (1 - biomass[-1] / 1000)) - taken)
    index = pd.DataFrame({"survey": biomass * np.random.default_rng(1).lognormal(0, 0.15, 25)}, years)
    return bs.state_space(
        bs.Stock(catch, index, index * np.nan), r=bs.Range(0.2, 0.8), final_depletion=bs.Range(0.2, 0.9)
    )


def test_the_refit_advises_as_a_sampled_fit_to_the_same_data_does(fit):
    """The second run takes the first one's catches, and so sees its data."""
    keys = {"years": 10, "replicates": 2, "data_lag": 1}
    quick = bs.simulate_management(fit, ICES, **keys)
    advice, seen = quick.replicates("ICES", "advice").loc[2019::3].to_numpy().ravel(), []
    bs.simulate_management(fit, {"replay": lambda data: seen.append(data) or advice[len(seen) - 1]}, **keys)
    model = quick._candidates["ICES"].model
    assert advice[0] == pytest.approx(bs.catch_advice(fit).catch, rel=0.05)
    assert advice[-1] == pytest.approx(
        bs.catch_advice(bs.state_space(seen[-1].stock, **model.keys)).catch, rel=0.05
    )


def test_with_no_error_the_refits_learn_their_way_to_bmsy_and_msy(known_fit):
    fit = known_fit(0.8, catch=64.0)
    model = {
        "r": bs.LogNormal(0.3, cv=0.5),
        "initial_depletion": bs.LogNormal(0.5, cv=0.3),
        "process_sd": bs.Fixed(0.005),
    }
    model |= {"index_sd": 0.005, "extra_index_variance": False}
    rules = {"Fmsy": {"rule": "hockey_stick", "percentile": 50, "model": model}}
    loop = bs.simulate_management(fit, rules, years=40, interval=1, replicates=2, process_sd=0, index_sd=0)
    first, last = loop.replicates("Fmsy", "F_Fmsy")[0][[2021, 2060]]
    assert abs(first - 1) > 0.1
    assert last == pytest.approx(1, abs=0.03)
    assert loop.replicates("Fmsy", "B")[0][2060] == pytest.approx(500, rel=0.03)
    assert loop.replicates("Fmsy", "catch")[0][2060] == pytest.approx(100, rel=0.005)


def test_the_first_advice_is_the_same_whatever_is_true(m1, m2):
    """Only the real data have been seen by then, so any difference would have leaked from the truth."""
    doubled = replace(m1, posterior=m1.posterior.assign(K=2 * m1.posterior["K"]))
    truths = [m1, doubled, bs.ensemble({"M1": m1, "M2": m2}, {"M1": 3, "M2": 2})]
    first = [
        bs.simulate_management(each, ICES, years=1, replicates=5).replicates("ICES", "advice")
        for each in truths
    ]
    assert np.ptp([advice.loc[2019] for advice in first]) == 0


def test_priors_stay_where_the_real_data_put_them(fit):
    model = bs.simulate_management(fit, ICES, years=1, replicates=2)._candidates["ICES"].model
    catch = pd.concat([fit.stock.catch, pd.Series(2000.0, range(2019, 2030))])
    index = fit.stock.index.reindex(catch.index)
    index.loc[2019:] = 9.0
    later = bs.Stock(catch, index, index * np.nan)
    priors = {each.name: str(each.prior) for each in method_named(model.method).plan(later, model.keys)}
    assert priors.pop("B_K[2018]") == "range 0.2 to 0.9 in 2018"
    assert priors == {each.name: str(each.prior) for each in fit.priors} | {"final_depletion": "none"}


def test_a_bsm_truth_is_refitted_without_starting_out_biased_and_another_model_is_said_to_be(m1):
    rules = {"own": "hockey_stick", "hopeful": {"rule": "hockey_stick", "model": {"r": bs.Range(1.4, 2)}}}
    loop = bs.simulate_management(m1, rules, years=1, replicates=2)
    assert loop.table.loc["own", "mean_catch"] == pytest.approx(bs.catch_advice(m1).catch, rel=0.1)
    assert [text.split(":")[0] for text in loop.caveats if "starts out biased" in text] == ["hopeful"]


def test_a_refit_that_finds_no_mode_keeps_the_last_advice_and_is_counted(fit, monkeypatch):
    def failing_once(spec, *data):
        found = quick.estimate(spec, *data)
        found.found[0] = spec.stock.years[-1] != 2022
        return found

    monkeypatch.setattr(refitting, "estimate", failing_once)
    loop = bs.simulate_management(fit, ICES, years=7, replicates=2)
    changed = loop.replicates("ICES", "advice").loc[2019::3].diff().iloc[1:] != 0
    assert changed.to_numpy().tolist() == [[False, True], [True, True]]
    assert "ICES: 1 of 6 refits failed, and kept the last advice." in loop.caveats
