from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import bayes_surplus as bs
from bayes_surplus.diagnostics import loo, process, refits
from bayes_surplus.diagnostics.refits import SHORT_CHAINS, SHORT_DRAWS
from bayes_surplus.diagnostics.residuals import check_runs
from bayes_surplus.methods.statespace.inspection import predict_index
from bayes_surplus.methods.statespace.warm_start import starting_from
from bayes_surplus.results.convergence import Convergence

SEEDS = (1, 2, 3)
STUCK = Convergence(1.4, 12, 12, 0, 1000)


def flags(fit):
    """The names of the checks that warn or fail. The quick test fits need not converge for that."""
    checks = [*bs.diagnose(fit, refits=False)._checks[1:], *bs.retrospective(fit)._checks()]
    return {check.name for check in checks if check.verdict in ("warn", "fail")}


JUDGED = {
    "Runs test: index1",
    "Runs test: index2",
    "Process deviations",
    "Retrospective pattern",
    "Hindcast skill",
}


def test_sound_stocks_raise_few_flags(simulated):
    raised = [name for seed in SEEDS for name in flags(simulated("none", seed)) & JUDGED]
    assert all(raised.count(name) <= 1 for name in JUDGED)


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        ("catchability", ["Runs test: index1", "Hindcast skill"]),
        ("productivity", ["Process deviations", "Retrospective pattern", "Hindcast skill"]),
    ],
)
def test_a_planted_fault_is_mostly_flagged(simulated, fault, expected):
    raised = [name for seed in SEEDS for name in flags(simulated(fault, seed))]
    assert {name: raised.count(name) >= 2 for name in expected} == dict.fromkeys(expected, True)


def test_rho_and_mase_agree_with_peels_made_by_hand(simulated):
    fit = simulated("none", 1)
    logs, full = np.log(fit.stock.index), fit.trajectories().loc["B", "estimate"]
    changes, errors, naive = [], [], []
    for last in (2008, 2007):
        with starting_from(fit):  # As the peels do, so that the draws are the same.
            peel = bs.refit(fit, exclude_years=range(last + 1, 2010), draws=SHORT_DRAWS, chains=SHORT_CHAINS)
        changes.append(peel.trajectories().loc[("B", last), "estimate"] / full[last] - 1)
        biomass = peel.posterior["B_K"].sel(year=last + 1) * peel.posterior["K"]
        forecast = np.log(biomass * peel.posterior["catchability"]).median(["chain", "draw"]).values
        errors += list(abs(logs.loc[last + 1] - forecast))
        naive += list(abs(logs.loc[last + 1] - logs.loc[last]))
    peels = bs.retrospective(fit, peels=2)
    assert peels.rho["B"] == pytest.approx(np.mean(changes))
    assert peels.mase.loc["all indices"].tolist() == pytest.approx([4, np.mean(errors) / np.mean(naive)])
    assert peels._pattern().verdict == "not assessable"


def test_peels_count_back_from_the_last_fitted_index_year(simulated):
    short = bs.refit(simulated("none", 1), exclude_years=[2006, 2008, 2009])
    peels = bs.retrospective(short, peels=1)
    assert peels.table.index.tolist() == [2005]
    assert peels.forecasts.loc[("index1", 2007), "previous"] == np.log(short.stock.index.loc[2005, "index1"])


def test_leaving_out_the_drifting_index_lowers_the_status(simulated):
    fit = simulated("catchability", 1)
    left_out = bs.jackknife(fit)
    assert left_out.table.loc["index1", "B_Bmsy"] < 0.85 * left_out.table.loc["index2", "B_Bmsy"]
    assert left_out._check().verdict in ("warn", "fail")


def test_errors_that_are_set_too_small_fail_the_posterior_predictive_check(simulated):
    fit = bs.refit(simulated("none", 1), index_sd=0.03, extra_index_variance=False)
    assert bs.diagnose(fit, refits=False).table.loc["Posterior predictive", "verdict"] == "fail"


def test_priors_of_a_barely_fished_stock_are_flagged_by_the_prior_predictive_check(simulated):
    # Two equally firm priors on K: at the truth, and a hundred times it. With no index the posterior is
    # harder to sample, so these need the default effort.
    sound = bs.refit(simulated("none", 1), K=bs.LogNormal(1e5, cv=0.1), chains=4, draws=1000, retries=4)
    huge = bs.refit(sound, K=bs.LogNormal(1e7, cv=0.1), process_sd=0.02)
    verdicts = [bs.diagnose(fit, peels=0).table.loc["Prior predictive", "verdict"] for fit in (huge, sound)]
    assert verdicts[0] == "warn"
    assert verdicts[1] not in ("warn", "fail")


def test_six_index_values_pass_nothing_but_convergence(m1):
    table = bs.diagnose(m1, refits=False).table
    assert table.index[table["verdict"] == "pass"].tolist() == ["Convergence"]
    assert "6 of the 10 needed" in table.filter(like="Runs test", axis=0)["finding"].item()


def test_a_catch_only_fit_passes_nothing(screen):
    assert set(bs.diagnose(screen).table["verdict"]) == {"not assessable"}
    with pytest.raises(bs.InputError, match="fits no index"):
        bs.retrospective(screen)


def test_an_unconverged_fit_passes_nothing(simulated):
    checks = bs.diagnose(replace(simulated("none", 1), convergence=STUCK), refits=False)
    assert checks.table.loc["Convergence", "verdict"] == "fail"
    assert "pass" not in set(checks.table["verdict"])
    assert "NOT CONVERGED" in repr(checks)


def test_an_unconverged_refit_is_flagged_and_not_judged(simulated, monkeypatch):
    fit = replace(simulated("none", 1))
    monkeypatch.setattr(refits, "_quiet_fit", lambda *_: replace(fit, convergence=STUCK))
    checks = bs.diagnose(fit)
    judged = checks.table.loc[["Prior predictive", "Retrospective pattern", "Leaving out one index"]]
    assert set(judged["verdict"]) == {"not assessable"}
    assert judged["finding"].str.contains("NOT CONVERGED").all()
    assert "NOT CONVERGED" in checks.retrospective.plot().get_supxlabel()


def test_a_check_that_breaks_does_not_lose_the_others(simulated, monkeypatch):
    monkeypatch.setattr(process, "check_process", lambda fit: 1 / 0)
    table = bs.diagnose(replace(simulated("none", 1)), refits=False).table
    assert "ZeroDivisionError" in table.loc["Process deviations", "finding"]
    assert np.isfinite(table.loc["Joint RMSE", "value"])


def test_residuals_all_on_one_side_fail():
    assert check_runs("survey", pd.Series(np.linspace(0.1, 0.5, 12))).verdict == "fail"


@pytest.mark.parametrize("peels", [0, 4, 2.5, "3"])
def test_peels_that_cannot_be_made_are_refused(m1, peels):
    with pytest.raises(bs.InputError, match="peels"):
        bs.retrospective(m1, peels)


def test_psis_loo_agrees_with_refitting_without_the_value(simulated):
    fit = simulated("none", 1)
    name, year = loo.pointwise_loo(fit)["elpd"].nsmallest(3).index[-1]
    without = bs.refit(fit, indices={name: {"exclude_years": [year]}}, draws=2000)
    left = predict_index(without).sel(observation=f"{name} {year}")
    z = (left["observed"] - left["expected"]) / left["sd"]
    exact = np.log((np.exp(-(z**2) / 2) / (left["sd"] * np.sqrt(2 * np.pi))).mean().item())
    assert loo.pointwise_loo(fit).loc[(name, year), "elpd"] == pytest.approx(exact, abs=0.15)


def test_loo_prefers_the_model_that_allows_for_the_drift_and_refuses_other_data(simulated):
    plain = simulated("catchability", 1)
    blocks = bs.refit(plain, indices={"index1": {"catchability_changes": [2002, 2006]}})
    comparison = bs.compare_loo({"plain": plain, "blocks": blocks})
    assert "blocks predicts the index values clearly better than plain" in repr(comparison)
    for other in (simulated("none", 1), bs.refit(plain, exclude_years=[2000])):
        with pytest.raises(bs.InputError, match="different data"):
            bs.compare_loo({"plain": plain, "other": other})


def test_a_loaded_fit_has_the_same_checklist(m1, tmp_path):
    loaded = bs.load(m1.save(tmp_path / "m1.nc"))
    pd.testing.assert_frame_equal(
        bs.diagnose(loaded, refits=False).table, bs.diagnose(m1, refits=False).table
    )


@pytest.mark.parametrize("kind", ["trace", "rank", "energy", "pair", "residuals"])
def test_figures_repeat_the_datas_note(m1, kind):
    figure = getattr(bs.diagnose(m1, refits=False).plot, kind)()
    assert figure.get_supxlabel() == m1.stock.note
    assert any(ax.has_data() for ax in figure.axes)
    pyplot.close(figure)
