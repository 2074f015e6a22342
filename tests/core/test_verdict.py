"""The status in words: one answer to each question, anywhere on the Kobe plane, and suggestions that can help."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import ROOT

import bayes_surplus as bs
from bayes_surplus.priors import ResolvedPrior
from bayes_surplus.results.lacking import what_would_help
from bayes_surplus.results.verdict import GRADES, Verdict, grade

YEARS = pd.Index(range(1981, 2021), name="year")
CLAUSE = re.compile(
    r"(unclear whether (?:the stock|it) was|(?:very )?likely(?: not)?) (?:overfished in 2020|subject to overfishing) "
    r"\((?:less than |more than )?an? (\d+)% chance( that it was)?\)"
)


def stock_with(**first_and_last):
    index = {name: pd.Series(1.0, range(first, last + 1)) for name, (first, last) in first_and_last.items()}
    index = pd.DataFrame(index, YEARS)
    return bs.Stock(pd.Series(100.0, YEARS), index, index * np.nan)


def fit_of(biomass, fishing):
    ratios = {"B_Bmsy": biomass, "F_Fmsy": fishing}
    posterior = xr.Dataset(
        {name: (("chain", "draw", "year"), draws[None, :, None]) for name, draws in ratios.items()},
        {"year": [2020]},
    )
    return bs.Fit(data=stock_with(), priors=(), posterior=posterior, method="sra")


def test_the_model_sentence():
    assert str(Verdict(2015, 0.62, 0.11, 0.9, 0.7)) == (
        "It is unclear whether the stock was overfished in 2015 (a 62% chance), and it was likely not subject to "
        "overfishing (an 11% chance that it was). The median of B/Bmsy is 0.90, and the median of F/Fmsy is 0.70."
    )


@pytest.mark.parametrize(
    ("probability", "word"),
    [
        *[(0, "very unlikely"), (0.054, "very unlikely"), (0.056, "unlikely"), (0.204, "unlikely")],
        *[
            (0.206, "unclear"),
            (0.794, "unclear"),
            (0.796, "likely"),
            (0.944, "likely"),
            (0.946, "very likely"),
        ],
    ],
)
def test_the_grade_follows_the_percentage_as_printed(probability, word):
    assert grade(probability) == word


@given(st.floats(0, 1), st.floats(0, 1))
def test_a_greater_chance_never_has_a_lesser_grade(first, second):
    low, high = sorted([first, second])
    assert GRADES.index(grade(low)) <= GRADES.index(grade(high))


@settings(max_examples=300)
@given(
    log_medians=st.tuples(
        st.floats(-3, 2) | st.floats(-0.01, 0.01), st.floats(-3, 3) | st.floats(-0.01, 0.01)
    ),
    log_sds=st.tuples(st.floats(0, 1.5), st.floats(0, 1.5)),
    correlation=st.floats(-1, 1),
)
def test_anywhere_on_the_kobe_plane_the_status_says_one_thing(log_medians, log_sds, correlation):
    first, second = np.random.default_rng(1).standard_normal((2, 501))
    errors = first, correlation * first + np.sqrt(1 - correlation**2) * second
    biomass, fishing = (np.exp(m + sd * e) for m, sd, e in zip(log_medians, log_sds, errors, strict=True))
    fit = fit_of(biomass, fishing)
    status, kobe = fit.status(), fit.kobe()

    assert status.count("overfished") == status.count("overfishing") == 1
    assert "quadrant" not in status
    chances = kobe["red"] + kobe["yellow"], kobe["red"] + kobe["orange"]
    clauses = CLAUSE.findall(status)
    for (word, printed, that_it_was), chance in zip(clauses, chances, strict=True):
        assert int(printed) == pytest.approx(100 * chance, abs=1.001)
        assert 0 < int(printed) < 100
        assert word.startswith("unclear") == (20 < int(printed) < 80)
        assert word.endswith("not") == bool(that_it_was) == (int(printed) <= 20)
        assert word.startswith("very") == (abs(int(printed) - 50) >= 45)

    b, f = (float(text) for text in re.findall(r"median of \S+ is ([\d.e-]*\d)", status))
    assert (b, f) == pytest.approx((np.median(biomass), np.median(fishing)), rel=0.06)
    for (word, *_), on_the_bad_side in zip(clauses, (1 - b, f - 1), strict=True):
        if not word.startswith("unclear") and on_the_bad_side != 0:
            assert (on_the_bad_side > 0) == (not word.endswith("not"))


def test_a_fit_that_has_not_converged_says_so_first():
    assert str(Verdict(2015, 0.99, 0.99, 0.5, 2, converged=False)).startswith("The fit has NOT CONVERGED")


def suggestion(stock, settings=None, priors=(), left_out=()):
    fitted = stock.index.drop(columns=list(left_out)).melt(var_name="series", ignore_index=False).dropna()
    return what_would_help(stock, fitted.reset_index(), settings or {}, priors)


@pytest.mark.parametrize(
    ("years", "expected"),
    [
        ((1981, 2020), "A survey of absolute biomass could narrow the answer."),
        (
            (2005, 2019),
            "Index values from before 2005 or a survey of absolute biomass could narrow the answer.",
        ),
        (
            (1985, 2015),
            "Index values from after 2015 or a survey of absolute biomass could narrow the answer.",
        ),
    ],
)
def test_the_years_that_the_index_lacks_are_suggested(years, expected):
    assert suggestion(stock_with(cpue=years)) == expected


def test_a_survey_of_absolute_biomass_is_not_asked_of_a_fit_that_has_one():
    stock = stock_with(cpue=(1981, 2020), survey=(2018, 2020))
    assert suggestion(stock, {"indices": {"survey": {"kind": "absolute"}}}) == ""
    assert suggestion(replace(stock, index_kinds={"survey": "absolute"})) == ""
    assert suggestion(stock, priors=[ResolvedPrior("catchability[survey]", bs.Fixed(0.8), "given")]) == ""
    derived = ResolvedPrior("catchability[survey]", bs.LogNormal(0.8, cv=0.2), "derived")
    assert "absolute" in suggestion(stock, priors=[derived])


def test_an_index_is_asked_only_of_a_stock_that_has_none():
    assert suggestion(stock_with()) == "An abundance index would help most."
    assert "would help" not in suggestion(stock_with(cpue=(1981, 2020)), left_out=["cpue"])
    effort = replace(stock_with(days=(1981, 2020)), index_kinds={"days": "effort"})
    assert suggestion(effort).startswith("An abundance index or a survey")


@pytest.fixture(scope="module")
def released():
    return bs.load_assessment(ROOT / "tests/compatibility/0.1.0/results")


def test_no_method_is_offered_data_that_it_cannot_use(released):
    for fit in released.comparison.fits.values():
        assert not re.search("lengths|ages", fit.status())
        assert "absolute" in fit._what_would_help() if fit.sampling else "depletion" in fit._what_would_help()
    for name in ("CMSY", "OCOM", "SRA"):
        assert not re.search("abundance index|survey", released[name].status())


def test_the_track_record_speaks_of_the_test_and_not_of_this_stock(released):
    record = released["BSM"].track_record()
    assert record.startswith("Track record: this method was tested on 70 other stocks")
    assert "too sure" in record
    assert "made up" not in record
    assert "index" not in released["CMSY"].track_record()


def test_the_length_methods_grade_their_verdicts_too(released):
    spr = released["LBSPR"]
    below = float((spr.posterior["SPR"].isel(year=-1) < 0.4).mean())
    assert spr.status().startswith(f"It is {grade(below)} ")
    assert spr.status().count("target") == released["ELEFAN"].status().count("above") == 1


def test_an_interval_has_the_level_that_is_asked_for(released):
    fit, screen = released["BSM"], released["CMSY"]
    assert list(fit.summary(0.8).loc["MSY"]) == pytest.approx(np.percentile(fit.draws("MSY"), [50, 10, 90]))
    assert list(fit.summary().loc["MSY"]) == pytest.approx(np.percentile(fit.draws("MSY"), [50, 2.5, 97.5]))
    estimate, _, upper = screen.summary().loc["MSY"]
    lognormal = stats.lognorm(np.log(upper / estimate) / 1.96, scale=estimate)
    assert list(screen.summary(0.8).loc["MSY"]) == pytest.approx(lognormal.ppf([0.5, 0.1, 0.9]), rel=1e-4)
    with pytest.raises(bs.InputError, match=r"0\.8 for an 80% interval"):
        fit.summary(80)
