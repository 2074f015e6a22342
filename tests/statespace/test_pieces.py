"""Seasons, changing productivity and missing catch, against plain NumPy and against planted truths."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import SHARED, needs_shared

import bayes_surplus as bs
from bayes_surplus.methods.statespace.catches import missing_catch_error
from bayes_surplus.methods.statespace.plan import resolve
from bayes_surplus.model import forward
from bayes_surplus.model.assembly import Model
from bayes_surplus.model.pieces.autocorrelation import seasonal_error
from bayes_surplus.model.pieces.seasons import season_shares
from bayes_surplus.report.build import write_reports

YEARS = np.arange(1980, 2020)
FISHING = np.interp(np.arange(40), [0, 8, 14, 20, 28, 34], [0.2, 1.7, 0.5, 1.5, 0.5, 0.9])
R = bs.LogNormal(0.5, log_sd=0.3)


def simulate(r, shares=(1.0,), seed=1, timing=0.0):
    """A Schaefer stock with K 1,000, fished at FISHING times each year's Fmsy. Returns it, and its last B/Bmsy."""
    rng, steps, path, catches = np.random.default_rng(seed), len(shares), [0.9], []
    for rate, fishing in zip(np.broadcast_to(r, 40), FISHING, strict=True):
        for share in shares:
            catches.append(share * fishing * rate / 2 * path[-1])
            left = path[-1] + rate / steps * path[-1] * (1 - path[-1]) - catches[-1]
            path.append(left * rng.lognormal(0, 0.04 / np.sqrt(steps)))
    times = np.arange(40) + timing
    index = np.exp(np.interp(times * steps, range(len(path)), np.log(path)) + rng.normal(0, 0.08, 40))
    catch = pd.DataFrame(1000 * np.reshape(catches, (40, -1)), pd.Index(YEARS, name="year"))
    catch.columns = [f"Q{quarter + 1}" for quarter in catch] if steps > 1 else ["catch"]
    return bs.read_stock(catch, pd.DataFrame({"year": 1980 + times, "survey": index})), 2 * path[-1 - steps]


def holds(draws, truth):
    low, high = np.quantile(draws, [0.005, 0.995])
    return low < truth < high


@pytest.fixture(scope="module")
def halved():
    return bs.state_space(simulate(np.where(YEARS < 2000, 0.5, 0.25))[0], r=R, productivity_changes=[2000])


def test_the_process_is_the_one_written_out_here():
    warmth = np.sin(YEARS / 3)
    stock = replace(
        simulate(0.5, (0.1, 0.2, 0.3, 0.4))[0], covariates=pd.DataFrame({"warmth": warmth}, YEARS)
    )
    keys = {
        "seasons": 4,
        "productivity_changes": [2000],
        "productivity_drift": True,
        "productivity_covariate": "warmth",
    }
    model = Model(resolve(stock, "state_space", {**keys, "K": bs.Fixed(5000)}))
    values = {
        name: each[0] for name, each in forward.prior_values(model, (1,), np.random.default_rng(1)).items()
    }
    factor = values["productivity_ratio"][(YEARS >= 2000) * 1] * values["productivity_walk"]
    factor *= values["covariate_effect"] ** ((warmth - warmth.mean()) / warmth.std(ddof=1))
    P, sd, catch = values["B_K"], values["process_sd"], stock._seasonal_catch.to_numpy().ravel()
    expected = P[:-1] + values["r"] * factor.repeat(4) / 4 * P[:-1] * (1 - P[:-1]) - catch / 5000
    wanted = stats.norm.logpdf(
        np.log(P), np.log(np.append(values["psi"], expected)), np.append(sd, [sd / 2] * 160)
    )
    np.testing.assert_allclose(model.process.term(values).log_density, wanted)
    steps = np.diff(np.log(values["productivity_walk"]), prepend=0)
    np.testing.assert_allclose(
        model.state_densities[0].term(values).log_density,
        stats.norm.logpdf(steps, 0, values["productivity_drift"]),
    )


@pytest.mark.parametrize("seasons", [2, 4, 12])
@pytest.mark.parametrize("autocorrelation", [0.0, 0.6])
def test_a_years_seasonal_errors_add_up_to_the_yearly_one(seasons, autocorrelation):
    share, kept = seasonal_error(autocorrelation, seasons)
    sd = 0.2 * share
    lags = abs(np.subtract.outer(range(seasons), range(seasons)))
    assert (sd**2 * kept**lags).sum() == pytest.approx(0.2**2)
    assert kept**seasons == pytest.approx(autocorrelation)


def test_catch_is_shared_among_seasons_and_totals_take_their_neighbours_pattern():
    table = pd.DataFrame({"year": [2000, 2001, 2002], "Q1": [None, 4, 2], "Q2": [None, 4, 2]})
    stock = bs.read_stock(table.assign(Q3=[None, 2, 2], Q4=[None, 0, 4], total=[30, 10, 10]))
    np.testing.assert_allclose(season_shares(stock, 2), [[0.6, 0.4], [0.8, 0.2], [0.4, 0.6]])
    np.testing.assert_allclose(season_shares(stock, 12)[1], np.repeat([0.4, 0.4, 0.2, 0], 3) / 3, atol=1e-12)
    assert (season_shares(bs.read_stock(stock.catch), 4) == 0.25).all()


@pytest.mark.slow
def test_a_stock_whose_yearly_catch_exceeds_its_biomass_fits_with_seasons(tmp_path):
    stock, status = simulate(2.4, (0.25,) * 4, timing=np.random.default_rng(1).uniform(0.1, 0.9, 40))
    fit = bs.state_space(stock, r=bs.LogNormal(2, log_sd=0.4), K=bs.LogNormal(1500, log_sd=0.7), seasons=4)
    assert fit.converged
    assert fit.trajectories().loc["F", "estimate"].max() > 1
    assert holds(fit.draws("MSY"), 600)
    assert holds(fit.draws("B_Bmsy"), status)
    loaded = bs.load(fit.save(tmp_path / "fit.nc"))
    assert bs.catch_advice(loaded).catch == bs.catch_advice(fit).catch
    end = (
        bs.project(loaded, F_Fmsy=1, years=40, process_sd=0).trajectories().xs(2059, level="year")["estimate"]
    )
    assert end["F/Fmsy 1", "B_Bmsy"] == pytest.approx(1, abs=0.01)
    assert end["F/Fmsy 1", "catch"] == pytest.approx(np.median(fit.draws("MSY")), rel=0.01)
    loop = bs.simulate_management(loaded, {"ICES": "hockey_stick"}, replicates=5, years=3, interval=1)
    assert loop.table.loc["ICES", "failed"] == 0


@pytest.mark.slow
def test_seasons_leave_the_reference_points_comparable():
    stock = simulate(0.5)[0]
    yearly, seasonal = (bs.state_space(stock, r=R, seasons=count).summary()["estimate"] for count in (1, 4))
    np.testing.assert_allclose(*(each[["MSY", "B_Bmsy", "F_Fmsy"]] for each in (yearly, seasonal)), rtol=0.1)


@pytest.mark.slow
def test_a_planted_halving_is_found_and_none_where_there_is_none(halved):
    assert halved.converged
    assert holds(halved.draws("MSY", 1990), 125)
    assert holds(halved.draws("MSY"), 62.5)
    assert halved.summary().loc["r", "estimate"] == pytest.approx(
        2 * halved.summary().loc["Fmsy", "estimate"]
    )
    assert bs.diagnose(halved, refits=False).productivity["supported"].all()
    steady = bs.state_space(simulate(0.5)[0], r=R, productivity_changes=[2000])
    assert not bs.diagnose(steady, refits=False).productivity["supported"].any()


@pytest.mark.slow
def test_advice_says_which_productivity_it_assumes_and_the_user_can_choose(halved):
    now, before = bs.catch_advice(halved), bs.catch_advice(halved, productivity_years=[1980, 1999])
    assert "have that of 2019" in now._assumptions()
    assert "the mean of 1980–1999" in before._assumptions()
    assert before.catch / now.catch == pytest.approx(
        1 / np.median(halved.posterior["productivity_ratio"]), rel=0.1
    )
    loop = bs.simulate_management(halved, {"ICES": "hockey_stick"}, replicates=5, years=1)
    assert loop.replicates("ICES", "advice").iloc[-1, 0] == pytest.approx(now.catch, rel=0.1)
    with pytest.raises(bs.InputError, match=r"productivity_years.*from 1980 to 2019"):
        bs.project(halved, productivity_years=2030)


@pytest.mark.slow
def test_a_covariate_a_drift_and_a_gap_in_the_catch_work_through_to_the_report(tmp_path):
    warmth = np.sin(np.arange(40) / 2.5) - 0.3
    true, _ = simulate(0.5 * 0.7 ** ((warmth - warmth.mean()) / warmth.std(ddof=1)))
    pd.DataFrame({"year": YEARS, "Temperature": warmth}).to_csv(
        tmp_path / "sst.csv", index=False, sep=";", decimal=","
    )
    true.catch.drop([1990, 1991]).to_csv(tmp_path / "catch.csv")
    true.index.to_csv(tmp_path / "index.csv")
    (tmp_path / "a.toml").write_text(
        '[data]\ncatch = "catch.csv"\nindex = "index.csv"\ncovariate = "sst.csv"\nmissing_catch = "estimate"\n'
        '[scenarios.A]\nmethod = "state_space"\nr = { range = [0.3, 0.9] }\nproductivity_drift = true\n'
        'productivity_covariate = "Temperature"\n'
    )
    assert bs.run(tmp_path / "a.toml", tmp_path, report=False).ok
    loaded = bs.load_assessment(tmp_path)
    fit = loaded["A"]
    assert holds(fit.draws("covariate_effect"), 0.7)
    assert holds(fit.draws("catch", 1990), true.catch[1990])
    assert np.log(fit.draws("catch", 1990)).std() > 0.05 > np.ptp(fit.draws("catch", 1992))
    assert bs.diagnose(fit, refits=False).productivity["supported"].tolist() == [False, True]
    assert bs.retrospective(fit, 1).rho.abs().max() < 0.2
    assert np.isfinite(fit.model.compile_logp(mode="FAST_COMPILE")(fit.model.initial_point()))
    write_reports(loaded, tmp_path, review=False)
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "The data support this change" in report
    assert "could not be made" not in report


def test_a_gap_in_the_catch_is_a_walk_tied_at_both_ends():
    catch = pd.Series(100 * np.exp(0.2 * (np.arange(12) % 2)), range(2000, 2012)).drop([2004, 2005, 2006])
    with pytest.raises(bs.InputError, match='missing_catch = "estimate"'):
        bs.read_stock(catch)
    stock = bs.read_stock(catch, missing_catch="estimate")
    assert stock.missing_catch_years == (2004, 2005, 2006)
    assert stock.catch[2005] == pytest.approx(catch[2003])
    walks = np.random.default_rng(1).normal(0, 0.2, (50_000, 4)).cumsum(axis=1)
    tied = (walks - walks[:, -1:] * [0.25, 0.5, 0.75, 1])[:, :3]
    sd, correlation = missing_catch_error(stock)
    np.testing.assert_allclose(sd[4:7], tied.std(axis=0), rtol=0.02)
    np.testing.assert_allclose(correlation[5:7], np.diag(np.corrcoef(tied.T), 1), atol=0.02)
    assert not np.delete(sd, [4, 5, 6]).any()
    assert "takes it as known" in bs.ocom(stock, r=bs.Range(0.2, 0.8)).warnings[-1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"seasons": 3}, "seasons: .* Give 1, 2, 4 or 12"),
        ({"productivity_changes": [2019]}, "Give a year from 1981 to 2018"),
        ({"productivity_covariate": "sst"}, 'no covariate "sst". Give its file'),
        ({"covariate_effect": 1.2}, "no effect without productivity_covariate"),
        ({"productivity_drift": "yes"}, "productivity_drift"),
    ],
)
def test_bad_keys_are_refused_by_name(keys, message):
    with pytest.raises(bs.InputError, match=message):
        bs.state_space(simulate(0.5)[0], **keys)


@needs_shared
@pytest.mark.slow
def test_baltic_cod_converges_with_quarters_and_drift():
    files = (
        SHARED / "data" / "public" / f"baltic_cod_{name}.csv" for name in ("quarterly_catch", "egg_survey")
    )
    fit = bs.state_space(bs.read_stock(*files), r=bs.Resilience("medium"), seasons=4, productivity_drift=True)
    assert fit.converged
    assert fit.dynamics.season_shares[2] == min(fit.dynamics.season_shares)
