"""CMSY against the published tables, against plain NumPy, and on bad input."""

import numpy as np
import pandas as pd
import pytest
from support import DATA

import bayes_surplus as bs
from bayes_surplus import priors
from bayes_surplus.methods.catch_only import trials
from bayes_surplus.methods.catch_only.cmsy import most_probable
from bayes_surplus.methods.catch_only.search import Problem
from bayes_surplus.methods.statespace.inspection import prior_draws

COMMON = {"r": bs.Range(0.6, 1.5), "initial_depletion": bs.Range(0.5, 0.9)}
FINAL = bs.Range(0.2, 0.6)

# Table 3 of Fu 2020, 2023 and 2024, as estimate, lower and upper limit: r, K and MSY; B/Bmsy and F/Fmsy.
PARAMETERS = {
    "kawakawa_2018": ([1.19, 0.96, 1.48], [488, 347, 686], [145, 114, 185]),
    "kawakawa_2021": ([1.19, 0.96, 1.48], [516, 370, 718], [154, 122, 193]),
    "frigate_2022": ([1.36, 1.05, 1.77], [320, 222, 460], [110, 87.8, 137]),
}
STATUS = {
    "kawakawa_2018": ([0.97, 0.44, 1.19], [1.16, 0.95, 2.59]),
    "kawakawa_2021": ([1.0, 0.45, 1.2], [0.98, 0.82, 2.2]),
    "frigate_2022": ([1.04, 0.47, 1.19], [1.24, 1.08, 2.73]),
}


def stock_of(catch, first=1990):
    return bs.read_stock(pd.DataFrame({"year": first + np.arange(len(catch)), "catch": catch}))


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("case", PARAMETERS)
def test_reproduces_the_published_table(case, seed):
    r, K, msy = PARAMETERS[case]
    r_high = 1.8 if case == "frigate_2022" else 1.5
    stock = bs.read_stock(DATA / f"{case}_catch.csv")
    table = bs.cmsy(
        stock, **COMMON | {"r": bs.Range(0.6, r_high)}, final_depletion=FINAL, seed=seed
    ).summary()
    np.testing.assert_allclose(table.loc["r"], r, rtol=0.02)
    np.testing.assert_allclose(table.loc[["K", "MSY"]] / 1000, [K, msy], rtol=0.03)
    np.testing.assert_allclose(table.loc[["B_Bmsy", "F_Fmsy"]], STATUS[case], rtol=0.05)


def test_draws_lie_inside_the_limits_and_the_ranges(screen):
    table = screen.summary()
    for name in ("r", "K"):
        assert table.loc[name, "lower"] <= screen.draws(name).min()
        assert screen.draws(name).max() <= table.loc[name, "upper"]
    assert 0.2 <= screen.draws("B_K").min() < screen.draws("B_K").max() <= 0.6
    np.testing.assert_allclose(np.unique(screen.draws("B_K", 1950)), np.linspace(0.5, 0.9, 11))
    assert set(screen.draws("r")) < set(screen.pair_search.viable["r"].values)


def test_trajectories_end_at_the_summary(screen):
    for name in ("B_K", "B_Bmsy", "F_Fmsy"):
        np.testing.assert_allclose(screen.trajectories().loc[name, 2018], screen.summary().loc[name])


def test_threads_do_not_change_the_result(kawakawa, screen, monkeypatch):
    for threads in ("1", "5"):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        assert bs.cmsy(kawakawa, **COMMON, final_depletion=FINAL).posterior.identical(screen.posterior)
    assert not bs.refit(screen, seed=2).summary().equals(screen.summary())


@pytest.mark.parametrize("factor", [1e-6, 1e3])
def test_the_unit_changes_only_amounts(kawakawa, screen, factor):
    scaled = bs.cmsy(stock_of(kawakawa.catch.to_numpy() * factor, 1950), **COMMON, final_depletion=FINAL)
    table = scaled.summary()
    table.loc[["K", "MSY", "Bmsy"]] /= factor
    np.testing.assert_allclose(table, screen.summary(), rtol=1e-6)


def test_without_error_a_trajectory_follows_the_equation():
    raw = np.r_[np.linspace(20, 120, 12), np.linspace(100, 10, 10)]
    fit = bs.cmsy(
        stock_of(raw),
        r=bs.Range(0.3, 0.8),
        initial_depletion=0.8,
        final_depletion=bs.Range(0.02, 0.24),
        production_sd=0,
        catch_cv=0,
    )
    r, K, depletion = fit.draws("r"), fit.draws("K"), fit.posterior["B_K"].values[0, :, :-1]
    catch = pd.Series(raw).rolling(3, min_periods=1).mean().to_numpy()[:-1]
    production = r[:, None] * depletion * (1 - depletion) * np.minimum(1, 4 * depletion)
    np.testing.assert_allclose(fit.posterior["B_K"][0, :, 1:], depletion + production - catch / K[:, None])
    assert (depletion < 0.25).any()


def test_the_errors_are_independent_lognormals():
    catch, size = np.full(12, 0.15), 20_000
    problem = Problem(catch, FINAL, FINAL, False, (0.5, 0.5), {}, 0.25, 0.2, 0.3, size)
    dynamics, rng = problem.dynamics(1), np.random.default_rng(4)
    viable = trials.try_pairs(dynamics, np.full(size, 0.8), np.ones(size), np.array([0.5]), 1, rng)
    ours = trials.replay(dynamics, viable)[:, -1]

    depletion = np.full(size, 0.5)
    for removed in catch[:-1]:
        growth = (
            0.8 * depletion * (1 - depletion) * np.minimum(1, 4 * depletion) * rng.lognormal(0, 0.2, size)
        )
        depletion = depletion + growth - removed * rng.lognormal(0, np.sqrt(np.log(1.09)), size)
        depletion[depletion < 0.01] = np.nan
    assert len(ours) == pytest.approx(np.isfinite(depletion).sum(), rel=0.01)
    shares = [0.05, 0.25, 0.5, 0.75, 0.95]
    np.testing.assert_allclose(np.quantile(ours, shares), np.nanquantile(depletion, shares), atol=0.01)


def test_the_most_probable_r_ignores_how_many_pairs_a_class_holds():
    r = np.exp(np.r_[np.linspace(-1, 0, 2001), np.linspace(-1, -0.8, 50_000)])
    best = most_probable(r, 400 / r, bs.Range(np.exp(-1), 1))
    assert np.log(best["r"].value) == pytest.approx(-0.995 + 0.75 * 0.99)
    assert best["MSY"] == pytest.approx((100, 100, 100))
    assert best["K"].value == pytest.approx(400 / best["r"].value)


def test_an_intermediate_range_holds_in_its_year(screen):
    fit = bs.refit(screen, intermediate_depletion=bs.Range(0.7, 0.75, year=2010))
    assert 0.7 <= fit.draws("B_K", 2010).min() < fit.draws("B_K", 2010).max() <= 0.75


def test_the_automatic_intermediate_range_gives_the_original_programs_result(screen):
    estimate = bs.refit(screen, intermediate_depletion="auto").summary()["estimate"]
    assert estimate["MSY"] == pytest.approx(135_000, rel=0.03)
    assert estimate["B_Bmsy"] == pytest.approx(0.73, rel=0.1)


def test_a_given_k_range_is_never_left(screen):
    fit = bs.refit(screen, K=bs.Range(600_000, 700_000))
    K = fit.pair_search.viable["K"].values
    assert 600_000 <= K.min() < K.max() <= 700_000
    assert fit.prior_table().loc["K", "origin"] == "given"


def test_a_default_k_range_is_extended_where_it_cuts_off_the_cloud():
    fit = bs.cmsy(
        stock_of([5, 5, 5, 5, 5, 5, 40, 5, 5, 5]),
        r=bs.Range(0.3, 0.4),
        initial_depletion=bs.Range(0.5, 0.9),
        final_depletion=bs.Range(0.2, 0.85),
    )
    lowest = 2 * (50 / 3) / 0.4
    assert fit.pair_search.searched["K"][0] == pytest.approx(lowest / 2)
    assert (fit.pair_search.viable["K"].values < lowest).any()


def test_rare_pairs_double_the_errors_and_say_so(screen):
    with pytest.warns(bs.AssessmentWarning, match="doubled its errors"):
        fit = bs.refit(screen, intermediate_depletion=bs.Range(0.1, 0.4, year=2008), pairs=2000)
    assert fit.dynamics.production_sd == 0.2
    assert fit.draws("B_K", 2008).max() <= 0.4


@pytest.mark.parametrize(
    ("change", "culprit"),
    [
        ({"K": bs.Range(100, 200)}, "K"),
        ({"intermediate_depletion": bs.Range(0.01, 0.1, year=1970)}, "intermediate_depletion"),
        ({"final_depletion": bs.Range(1.3, 1.5)}, "final_depletion"),
    ],
)
def test_a_conflict_names_the_prior(screen, change, culprit):
    with pytest.raises(bs.PriorConflictError, match=f"^cmsy, {culprit}: the catch contradicts this prior"):
        bs.refit(screen, **change, pairs=1000)


@pytest.mark.parametrize(
    ("catch", "keys", "message"),
    [
        ([1, 2, 3, 4], {}, "too few"),
        ([0, 0, 0, 0, 0, 7], {}, "zero in every year"),
        (range(1, 9), {"r": 0.5}, "cannot be used here"),
        (range(1, 9), {"intermediate_depletion": bs.Range(0.2, 0.6, year=1900)}, "outside the catch years"),
    ],
)
def test_bad_input_is_refused(catch, keys, message):
    with pytest.raises(bs.InputError, match=message):
        bs.cmsy(stock_of(list(catch)), **keys)


def test_defaults_are_marked_and_a_missing_r_is_warned_of(kawakawa):
    with pytest.warns(bs.AssessmentWarning, match="medium resilience"):
        table = bs.cmsy(kawakawa, pairs=1000).prior_table()
    assert table["origin"].to_dict() == {"K": "derived"} | dict.fromkeys(table.index.drop("K"), "default")


def test_priors_from_a_screen_describe_it_and_keep_their_correlation(screen):
    r, K, table = screen.prior("r"), screen.prior("K"), screen.summary()["estimate"]
    assert r.median == pytest.approx(table["r"], rel=0.05)
    assert K.median == pytest.approx(table["K"], rel=0.05)
    observed = np.corrcoef(np.log([screen.draws("r"), screen.draws("K")]))[0, 1]
    assert priors.correlation(r, K) == pytest.approx(observed)
    assert observed < -0.5
    assert priors.correlation(r, bs.refit(screen, seed=2).prior("K")) == 0


@pytest.mark.slow
def test_the_next_model_keeps_the_correlation_and_warns_of_a_range_applied_again(kawakawa, screen):
    r, K = screen.prior("r"), screen.prior("K")
    with pytest.warns(bs.AssessmentWarning, match="final_depletion .* is used twice"):
        informed = bs.state_space(kawakawa, r=r, K=K, final_depletion=FINAL)
    drawn = prior_draws(informed, 20_000, 1)
    correlation = np.corrcoef(np.log([drawn["r"], drawn["K"]]))[0, 1]
    assert correlation == pytest.approx(priors.correlation(r, K), abs=0.02)


@pytest.mark.slow
def test_another_range_is_not_warned_of(kawakawa, screen):
    other = bs.ocom(kawakawa, r=screen.prior("r"), final_depletion=bs.Range(0.4, 0.8))
    assert not any("twice" in text for text in other.warnings)


def test_a_saved_screen_keeps_its_estimates_and_its_cloud(screen, tmp_path):
    loaded = bs.load(screen.save(tmp_path / "screen.nc"))
    pd.testing.assert_frame_equal(loaded.summary(), screen.summary())
    assert loaded.pair_search.viable.equals(screen.pair_search.viable)
