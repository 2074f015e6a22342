"""CMSY's default priors, on catch histories worked by hand."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayes_surplus as bs
from bayes_surplus.methods import cmsy_priors
from bayes_surplus.methods.catch_only.cmsy import plan

FULL, HALF, LOW = (0.5, 0.9), (0.2, 0.6), (0.01, 0.4)


def stock_of(catch, first=2000):
    return bs.read_stock(pd.DataFrame({"year": first + np.arange(len(catch)), "catch": catch}))


def through(*points):
    """A catch history that is straight between (position, catch) points."""
    positions, catches = zip(*points, strict=True)
    return np.interp(np.arange(positions[-1] + 1), positions, catches)


def test_smoothing_trails():
    np.testing.assert_allclose(cmsy_priors.smoothed_catch(stock_of([3, 9, 0, 6, 12])), [3, 6, 4, 5, 6])


def test_k_ranges_are_those_of_fu_2020(kawakawa):
    low, high = (cmsy_priors.k_range(kawakawa, bs.Range(0.6, 1.5), flag) for flag in (False, True))
    assert [round(end / 1000) for end in (low.low, low.high, high.low, high.high)] == [104, 1036, 207, 3107]


@pytest.mark.parametrize(("first", "expected"), [(1959, FULL), (1960, HALF)])
def test_initial_range(first, expected):
    assert cmsy_priors.initial_range(stock_of([1] * 8, first)) == bs.Range(*expected)


@pytest.mark.parametrize(
    ("recent", "expected"),
    [
        (81, (0.4, 0.8)),
        (80, HALF),
        (50, HALF),
        (49, LOW),
        (34, (0.01, 0.3)),
        (14, (0.01, 0.2)),
        (4, (0.01, 0.1)),
    ],
)
def test_final_range(recent, expected):
    assert cmsy_priors.final_range(stock_of([100] * 5 + [recent] * 3)) == bs.Range(*expected)


@pytest.mark.parametrize("unit", [1, 30, 1e-3, 0.07])
@pytest.mark.parametrize(
    ("recent", "expected"), [(80, HALF), (50, HALF), (35, LOW), (15, (0.01, 0.3)), (5, (0.01, 0.2))]
)
def test_a_catch_exactly_at_a_threshold_falls_on_one_side_in_any_unit(recent, expected, unit):
    catch = unit * np.array([100] * 5 + [recent] * 3)
    assert cmsy_priors.final_range(stock_of(catch)) == bs.Range(*expected)


@pytest.mark.parametrize(("final", "multiple"), [((0.35, 0.64), 1), ((0.35, 0.65), 1), ((0.35, 0.66), 2)])
def test_k_takes_the_high_rule_only_above_a_half(final, multiple):
    """As the original program prints it."""
    priors = plan(stock_of([100] * 8), {"r": bs.Range(0.2, 0.8), "final_depletion": bs.Range(*final)})
    assert next(each.prior.low for each in priors if each.name == "K") == pytest.approx(multiple * 100 / 0.8)


@pytest.mark.parametrize(
    ("catch", "initial", "expected", "year"),
    [
        (through((0, 70), (20, 100)), (0.35, 0.65), (0.35, 0.65), 2010),
        # Contrast counts in every year, though the peak is not sought in the first or last three.
        (np.r_[10, through((0, 90), (19, 100))], HALF, HALF, 2016),
        (through((0, 100), (6, 40), (30, 60)), FULL, HALF, 2007),
        (through((0, 100), (6, 10), (30, 30)), FULL, LOW, 2007),
        (through((0, 100), (6, 40), (30, 60)), HALF, LOW, 2007),
        (through((0, 10), (40, 100)), FULL, HALF, 2036),
        (through((0, 10), (15, 100)), HALF, FULL, 2011),
        (through((0, 50), (25, 100), (60, 65)), FULL, FULL, 2025),
    ],
)
def test_intermediate_range(catch, initial, expected, year):
    found = cmsy_priors.intermediate_range(stock_of(catch), bs.Range(*initial))
    assert found == bs.Range(*expected, year=year)


@given(st.lists(st.integers(0, 1000), min_size=5, max_size=30).filter(any))
def test_any_history_gets_an_intermediate_year_within_it(catch):
    stock = stock_of(catch)
    found = cmsy_priors.depletion_priors(stock, {"intermediate_depletion": cmsy_priors.AUTO})
    assert stock.years[0] < found["intermediate_depletion"].prior.year < stock.years[-1]
