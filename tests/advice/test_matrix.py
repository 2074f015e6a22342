import numpy as np
import pandas as pd
import pytest

import bayes_surplus as bs
from bayes_surplus.advice.ensembles import ensemble
from bayes_surplus.advice.matrix import strategy_matrix
from bayes_surplus.advice.tables import advice_tables
from bayes_surplus.keys.validation import validate_keys
from bayes_surplus.settings.advice_table import AdviceKeys, check_advice


def test_the_default_matrix_is_60_to_140_percent_at_3_and_10_years(screen):
    table = strategy_matrix(screen).table
    assert table.index.unique("year").tolist() == [2021, 2028]
    end = table.xs(2028, level="year")
    np.testing.assert_allclose(end["catch"], np.arange(0.6, 1.45, 0.1) * screen.stock.catch[2018])
    assert end["p_green"].is_monotonic_decreasing
    assert (table["p_green"] <= table[["p_B_msy", "p_F_msy"]].min(axis=1)).all()


def test_horizons_count_from_the_start_of_the_advice(known_fit):
    assert strategy_matrix(known_fit(), interim_catch=[90, 90], horizons=[5, 1]).years == (2023, 2027)


def test_probabilities_count_the_draws_that_meet_each_reference_point(known_fit):
    # With no last catch, B/K a year on is 0.136, 0.384, 0.6 and 0.864, and a catch of 80 makes
    # F/Fmsy 2.94, 1.04, 0.67 and 0.46.
    fit = known_fit([0.1, 0.3, 0.5, 0.8], catch=0.0, draws=4)
    points = {"target": {"B_Bmsy": 1.5, "F_Fmsy": 0.8}, "limit": {"B_K": 0.2}}
    row = strategy_matrix(fit, catch=80, horizons=1, process_sd=0, **points).table.iloc[0]
    expected = {"p_green": 0.5, "p_B_target": 0.25, "p_F_target": 0.5, "p_target": 0.25, "p_B_limit": 0.75}
    assert row[list(expected)].to_dict() == expected


def test_a_known_stock_at_bmsy_stays_green_up_to_msy(known_fit):
    matrix = strategy_matrix(known_fit(), process_sd=0)
    np.testing.assert_allclose(matrix.largest_catch["catch"], 100, rtol=2e-4)


def test_the_largest_catch_has_the_probability_and_one_percent_more_has_not(screen):
    matrix = strategy_matrix(screen, probability=0.55)
    for year in matrix.years:
        catch = matrix.largest_catch.loc[("green", year), "catch"]
        green = strategy_matrix(screen, catch=[catch, 1.01 * catch]).projection.probabilities()["p_green"]
        at, above = (green.loc[name].loc[year:].min() for name in green.index.unique("strategy"))
        assert at >= 0.55 > above


def test_a_stock_that_cannot_recover_in_time_has_no_green_catch(known_fit):
    matrix = strategy_matrix(known_fit(0.1, catch=10.0))
    assert matrix.largest_catch["catch"].isna().tolist() == [True, False]
    assert "Not even a catch of zero keeps the stock in the green quadrant from 2023" in repr(matrix)


def test_an_ensemble_follows_its_weights_and_not_its_numbers_of_draws(known_fit):
    fits = {"green": known_fit(0.8, draws=7), "red": known_fit(0.3, draws=9000)}
    assert ensemble(fits).kobe()["green"] == pytest.approx(0.5)
    pool = ensemble(fits, {"green": 3, "red": 1})
    assert pool.kobe()["green"] == pytest.approx(0.75)
    assert pool.summary().loc["B_K"].tolist() == [0.8, 0.3, 0.8]
    green, red = (strategy_matrix(fit).table for fit in fits.values())
    pd.testing.assert_frame_equal(strategy_matrix(pool).table, 0.75 * green + 0.25 * red)
    assert "Green 75%" in [text.get_text() for text in pool.plot().artists[-1].get_texts()]


@pytest.mark.parametrize(
    ("other", "weights", "message"),
    [
        ({"last_year": 2019}, None, "end in the same year"),
        ({}, {"a": 1}, "none for b"),
        ({}, {"a": 1, "b": 1, "B ": 1}, 'no fit "B "'),
        ({}, {"a": 0, "b": 0}, "every weight is zero"),
        ({}, {"a": 1, "b": -1}, "not a weight"),
        ({}, [1, 2], "by name"),
    ],
)
def test_bad_ensembles_are_refused(known_fit, other, weights, message):
    with pytest.raises(bs.InputError, match=message):
        ensemble({"a": known_fit(), "b": known_fit(**other)}, weights)


def test_the_advice_table_gives_tidy_files_and_skips_what_has_no_result(known_fit):
    advice = {
        "scenarios": ["a", "lost"],
        "catch": [50],
        "horizons": [2],
        "ensembles": {"both": ["a", "b"], "broken": ["a", "lost"]},
    }
    results = {"a": known_fit(), "b": known_fit(0.3)}
    tables = advice_tables(bs.Assessment(results=results, advice=advice))
    matrix = tables["strategy_matrix.csv"]
    assert matrix[["scenario", "strategy", "year"]].to_numpy().tolist() == [
        ["a", "catch 50", 2022],
        ["both", "catch 50", 2022],
    ]
    assert set(tables["ensembles.csv"]["scenario"]) == {"both"}
    assert list(tables["projections.csv"])[:5] == ["scenario", "strategy", "quantity", "year", "estimate"]
    assert advice_tables(bs.Assessment(results=results)) == {}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"scenarios": ["M11"]}, 'Did you mean "M1"'),
        ({"scenarios": ["SPR"]}, "estimates no biomass"),
        ({"ensembles": {"M1": ["M1", "M2"]}}, "a scenario has this name"),
        ({"ensembles": {"all": ["M1"]}}, "two scenarios or more"),
        ({"ensembles": {"all": ["M1", "M2"]}}, "differs between the pooled fits"),
        ({"target": {"B_Bmsy": 0.4}, "limit": {"B_Bmsy": 1}}, "Swap them"),
        ({"limit": {"B_Bmsy": 0.4, "B_K": 0.2}}, "Remove one"),
        ({"interim_catch": {"2020": 5}}, "Start in 2021"),
    ],
)
def test_advice_that_could_not_take_effect_is_refused_before_fitting(known_fit, table, message):
    scenarios = {"M1": ("bsm", known_fit().stock), "M2": ("bsm", known_fit(catch=9.0).stock)}
    with pytest.raises(bs.InputError, match=message):
        check_advice(validate_keys(AdviceKeys, table), {**scenarios, "SPR": ("lbspr", None)})
