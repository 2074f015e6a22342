from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.integrate import quad
from support import SHARED, needs_shared

import bayes_surplus as bs
from bayes_surplus.methods.length.catch_curve import catch_curve
from bayes_surplus.methods.length.growth import Growth, year_fraction
from bayes_surplus.methods.length.growth_search import Design, score
from bayes_surplus.methods.length.per_recruit import PerRecruit
from bayes_surplus.methods.length.restructuring import restructure

PAPER = Growth(62.98, 0.70)
KNOWN = {"linf": 60, "k": 0.6, "t_anchor": 0.25, "bootstrap": 0}


@needs_shared
def test_restructuring_and_scores_match_tropfishr(sri_lanka):
    peaks = restructure(sri_lanka.counts.to_numpy().T, 5)
    table = pd.read_csv(SHARED / "reference/elefan_restructured_sri_lanka.csv", index_col=0)
    np.testing.assert_allclose(peaks.score.T, table, atol=1e-6)
    assert peaks.available == pytest.approx(34.8706, abs=1e-4)
    peer = pd.read_csv(SHARED / "reference/elefan_scores_sri_lanka.csv").to_numpy()
    design = Design.of(15.0, 3.0, year_fraction(sri_lanka.counts.columns))
    np.testing.assert_allclose(score(peer[:, :5], peaks, design), peer[:, 5], atol=1e-6)


@needs_shared
@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.slow
def test_the_search_beats_the_best_of_three_by_tropfishr(sri_lanka, seed):
    fit = bs.elefan(sri_lanka, linf=bs.Range(55, 80), k=bs.Range(0.2, 1.5), bootstrap=0, seed=seed)
    estimate = fit.summary()["estimate"]
    assert estimate["Rn"] >= max(0.315, fit.table("surface")["Rn"].max())
    assert [estimate["Linf"], estimate["k"]] == pytest.approx([61.6, 0.39], rel=0.05)


@needs_shared
@pytest.mark.parametrize("chosen", [(43.5, 58.5), None])
def test_the_catch_curve_matches_tropfishr(sri_lanka, chosen):
    curve = catch_curve(sri_lanka.midpoints, sri_lanka.counts.sum(axis=1).to_numpy(), PAPER, chosen)
    assert [curve.Z, curve.Z_se] == pytest.approx([1.381, 0.186], abs=5e-4)
    assert [curve.l50, curve.l75] == pytest.approx([37.58, 39.89], abs=5e-3)


def test_the_catch_curve_recovers_z_and_capture_from_a_whole_years_catch():
    truth = {"linf": 60, "k": 0.6, "m": 0.7, "f": 0.5, "sl50": 20, "sl95": 26, "length_cv": 0.01}
    lengths = bs.simulate_lengths([2020], **truth, fish=10**6, class_width=2)
    curve = catch_curve(lengths.midpoints, lengths.counts[2020].to_numpy(), Growth(60, 0.6))
    assert [curve.Z, curve.l50] == pytest.approx([1.2, 20], rel=0.05)


def test_reference_points_match_the_paper():
    points = PerRecruit(PAPER, 0.81, 27.5, 28.9, 15.0, 3.115).reference_points()
    # The paper sums over 3 cm classes and prints two decimals: allow one in the last.
    hundredths = [round(100 * points[name]) for name in ("Fmax", "F0.1", "F0.5")]
    assert hundredths == pytest.approx([122, 63, 45], abs=1)


def test_yield_per_recruit_matches_the_integral_over_age():
    edge = 15 + 30 * (62.98 - 15) / 100
    catch, _ = PerRecruit(PAPER, 0.81, edge, edge + 1e-6, 15.0, 3).curves(np.array([0.5]))
    first, caught = PAPER.age_at(np.array([15.0, edge]))

    def landed(age):
        return 0.5 * np.exp(-0.81 * (age - first) - 0.5 * (age - caught)) * (1 - np.exp(-0.7 * age)) ** 3

    assert catch[0] == pytest.approx(quad(landed, caught, 60)[0], rel=1e-3)


@given(arrays(np.int64, (3, 12), elements=st.integers(0, 50)), st.sampled_from([3, 5, 7]))
def test_restructuring_ignores_sample_size_and_empty_margins(counts, window):
    plain, padded = restructure(counts, window), restructure(np.pad(4 * counts, ((0, 0), (2, 3))), window)
    np.testing.assert_allclose(padded.score[:, 2:-3], plain.score, atol=1e-12)
    assert (plain.score[counts == 0] <= 0).all()


def test_it_recovers_growth_and_mortality_with_no_ranges_given(growth):
    summary = growth.summary()
    assert [each.origin for each in growth.priors] == ["default"] * 3
    for name, truth, tolerance in (
        ("Linf", 60, 0.05),
        ("k", 0.6, 0.12),
        ("Z", 1.2, 0.15),
        ("t_anchor", 0.25, 0.3),
    ):
        assert summary.loc[name, "estimate"] == pytest.approx(truth, rel=tolerance)
    assert summary.loc["phi_prime", "estimate"] == pytest.approx(np.log10(0.6 * 60**2), abs=0.03)


@pytest.mark.slow
def test_it_recovers_seasonal_growth(months):
    truth = {"linf": 60, "k": 0.6, "m": 0.7, "f": 0.3, "sl50": 8, "sl95": 10, "length_cv": 0.02}
    lengths = bs.simulate_lengths(
        months, **truth, amplitude=0.8, summer_point=0.5, fish=5000, spawning_sd=0.02
    )
    plain, seasonal = (
        bs.elefan(lengths, seasonal=on, bootstrap=0).summary()["estimate"] for on in (False, True)
    )
    assert seasonal["Rn"] > plain["Rn"]
    assert seasonal[["Linf", "k", "C", "ts"]].tolist() == pytest.approx([60, 0.6, 0.8, 0.5], rel=0.15)


def test_every_bootstrap_fit_is_carried_through(growth):
    draws = growth.posterior
    np.testing.assert_allclose(draws["M"], 4.118 * draws["k"] ** 0.73 * draws["Linf"] ** -0.33)
    np.testing.assert_allclose(draws["E"], 1 - draws["M"] / draws["Z"])
    assert draws.sizes["draw"] == 60
    assert (growth.summary().eval("upper - lower")[["Linf", "k", "Z", "F", "Lc50", "F0.1", "F0.5"]] > 0).all()


@pytest.mark.slow
def test_the_result_follows_the_seed_and_not_the_threads(monthly, monkeypatch):
    def draws(threads, seed):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        return bs.elefan(monthly, k=bs.Range(0.5, 1), bootstrap=20, seed=seed).posterior

    assert draws("1", 5).equals(draws("2", 5))
    assert not draws("2", 5).equals(draws("2", 6))


def test_the_user_can_override_each_step(monthly):
    keys = {"m": 0.7, "catch_curve_lengths": [25, 49], "capture_lengths": [12, 13.5]}
    fit = bs.elefan(monthly, **KNOWN, **keys)
    estimate = fit.summary()["estimate"]
    assert fit.table("catch_curve").query("used").index.tolist() == list(range(25, 50, 2))
    assert estimate[["Linf", "k", "M", "Lc50"]].tolist() == pytest.approx([60, 0.6, 0.7, 12])
    assert estimate["F"] == pytest.approx(estimate["Z"] - 0.7)


def test_m_is_estimated_in_centimetres_whatever_the_unit(monthly):
    in_mm = replace(monthly, counts=monthly.counts.set_axis(monthly.counts.index * 10))
    usual = bs.elefan(monthly, **KNOWN, life_history={"t_max": 6, "length": 30})
    named, unnamed = (
        bs.elefan(
            replace(in_mm, unit=unit), **{**KNOWN, "linf": 600}, life_history={"t_max": 6, "length": 300}
        )
        for unit in ("mm", "")
    )
    assert usual.table("mortality").index.tolist() == ["hoenig", "gislason", "charnov", "then"]
    np.testing.assert_allclose(named.table("mortality"), usual.table("mortality"))
    assert any("look like millimetres" in text for text in unnamed.warnings)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"linf": 34}, "longer than L∞"),
        ({"m": 3}, "is not above M"),
        ({"k": bs.Range(0.3, 0.55)}, "best k lies at an end"),
        ({"linf": 34, "catch_curve_lengths": [31, 49]}, "no Z or F"),
    ],
)
def test_doubtful_results_say_so(monthly, keys, message):
    assert message in " ".join(bs.elefan(monthly, **{**KNOWN, **keys}).caveats)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"linf": bs.Range(5, 8)}, "lengths look like millimetres"),
        ({"bootstrap": 3}, "20 or more"),
        ({"window": 4}, "odd number"),
        ({"window": 51}, "more than the"),
        ({"k": 1e-6}, "rate per year"),
        ({"t_anchor": 3}, "not a time of year"),
        ({"m": 0.7, "life_history": {"t_max": 6}}, "m is given"),
        ({"life_history": {"estimators": "fishbase"}}, "needs temperature"),
        ({"catch_curve_lengths": [250, 490]}, "too few classes"),
        ({"capture_lengths": [30, 20]}, "does not rise"),
    ],
)
def test_bad_settings_are_refused(monthly, keys, message):
    with pytest.raises(bs.InputError, match=message):
        bs.elefan(monthly, **keys)


def test_too_few_samples_and_missing_dates_are_refused(monthly, yearly):
    with pytest.raises(bs.InputError, match=r"too few samples have fish \(2\)"):
        bs.elefan(replace(monthly, counts=monthly.counts.iloc[:, :2]))
    with pytest.raises(bs.InputError, match="years but no dates"):
        bs.elefan(yearly)


def test_a_cohort_that_lives_under_a_year(months):
    """A squid hatches in January and is gone by October. Later samples hold only strays from elsewhere."""
    lengths = np.arange(1, 30, 1.0)
    means = [30 * (1 - np.exp(-2.0 * age)) if age < 0.75 else 8 for age in year_fraction(months)]
    counts = {
        date: 500 * np.exp(-0.5 * (lengths - mean) ** 2) for date, mean in zip(months, means, strict=True)
    }
    squid = bs.read_lengths(pd.DataFrame(counts, pd.Index(lengths, name="midpoint")).round())
    fit = bs.elefan(squid, linf=bs.Range(24, 40), k=bs.Range(0.8, 4), max_age=0.75, m=3, bootstrap=0, seed=1)
    estimate = fit.summary()["estimate"]
    assert [estimate["Linf"], estimate["k"]] == pytest.approx([30, 2], rel=0.15)
    assert fit.plot.growth()

    # Past its age, a cohort no longer scores: the curve fits the last three samples no better or worse.
    peaks = restructure(squid.counts.to_numpy().T, 5)
    blanked = peaks._replace(score=np.where(year_fraction(months)[:, None] > 0.75, -9.0, peaks.score))
    design, curve = Design.of(0.5, 1.0, year_fraction(months), 0.75), np.array([[30, 2, 0, 0, 0]])
    assert score(curve, blanked, design) == score(curve, peaks, design)
