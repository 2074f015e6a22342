from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import SHARED, needs_shared

import bayes_surplus as bs

YEARS = pd.Index(range(2013, 2021), name="year")


def stock_with(values, catch=100.0):
    index = pd.DataFrame({"survey": values}, YEARS[-len(values) :], dtype=float).reindex(YEARS)
    return bs.Stock(pd.Series(catch, YEARS, name="catch"), index, index * np.nan, "Test", "t")


# Pooled, the first class with half the modal count is 20. The mean lengths from there are 35 and 30.
LENGTHS = bs.LengthFrequencies(
    pd.DataFrame({2019: [1.0, 2, 6, 12], 2020: [2.0, 8, 4, 8]}, pd.Index([10.0, 20, 30, 40], name="length"))
)
RISING = stock_with([1, 4, 4, 4, 4, 5])


@needs_shared
def test_plaice_gets_the_advice_of_cat3advice():
    public = SHARED / "data" / "public"
    stock = bs.read_stock(public / "plaice_ices_catch.csv", index=public / "plaice_index.csv")
    lengths, common = bs.read_lengths(public / "plaice_lengths.csv"), {"previous_advice": 1742, "k": 0.1}
    rfb = bs.rfb_rule(stock, lengths, **common, reference_length=344.25)
    chr_ = bs.chr_rule(stock, lengths, **common, reference_length=330)
    rb = bs.rb_rule(stock, **common)
    published = {"r": 0.738718, "lc": 260, "mean_length": 319.1974, "trigger": 0.3924721, "b": 1}
    assert {name: rfb.factors[name] for name in published} == pytest.approx(published, rel=1e-6)
    assert chr_.factors["target_rate"] == pytest.approx(2212.27, abs=0.005)
    assert [round(each.unconstrained) for each in (rfb, rb, chr_)] == [1134, 643, 1138]
    assert [each.catch for each in (rfb, rb, chr_)] == pytest.approx([1219.4] * 3)


@pytest.mark.parametrize(("k", "m"), [(0.19, 0.95), (0.2, 0.9)])
def test_rfb_is_the_product_of_its_factors(k, m):
    advice = bs.rfb_rule(RISING, LENGTHS, previous_advice=200, k=k, linf=68)
    assert advice.factors["reference_length"] == 32
    assert advice.catch == advice.unconstrained == pytest.approx(200 * (4.5 / 4) * (30 / 32) * m)
    assert set(advice.table.index) >= {"r", "f", "b", "m", "catch"}


def test_chr_takes_its_rate_from_the_years_of_large_fish():
    advice = bs.chr_rule(RISING, LENGTHS, previous_advice=50, reference_length=32)
    assert (advice.unconstrained, advice.catch, advice.years) == (5 * (100 / 4) * 0.5, 60, 1)
    assert bs.chr_rule(RISING, previous_advice=50, target_rate=20).catch == 50


def test_the_safeguard_lifts_the_limit_on_change():
    advice = bs.rb_rule(stock_with([4, 4, 4, 3, 1]), previous_advice=100)
    assert advice.catch == pytest.approx(100 * 0.5 * (1 / 1.4) * 0.5)
    assert bs.rb_rule(stock_with([4, 4, 4, 3, 1]), previous_advice=100, trigger=0.9).catch == pytest.approx(
        70
    )


def test_effort_is_turned_into_catch_per_effort():
    effort = replace(stock_with([1, 1, 1, 2, 2]), index_kinds={"survey": "effort"})
    assert bs.rb_rule(effort, previous_advice=100).factors["r"] == 0.5


@settings(max_examples=25)
@given(st.lists(st.floats(0.01, 100), min_size=5, max_size=8), st.sampled_from([2.0**-20, 2.0**20]))
def test_advice_never_passes_its_limit_upwards_unless_b_acts_and_ignores_the_unit(values, unit):
    advice = bs.rb_rule(stock_with(values), previous_advice=100)
    assert advice.factors["b"] < 1 or 70 <= advice.catch <= 120
    assert bs.rb_rule(stock_with(np.multiply(values, unit)), previous_advice=100).catch == advice.catch


@pytest.mark.parametrize(
    ("k", "words"), [(0.31, "the rfb rule suits"), (0.32, "the chr rule suits"), (0.45, "too fast")]
)
def test_the_rule_that_suits_the_growth_is_named(k, words):
    advice = bs.rfb_rule(RISING, LENGTHS, previous_advice=200, k=k, linf=68)
    assert words in repr(advice)
    assert any("not tested" in each for each in advice.caveats) == (k >= 0.32)


def test_gaps_and_stale_data_are_pointed_out_in_the_figure_too():
    advice = bs.rb_rule(stock_with([1, 2, np.nan, 3, 4, 5, np.nan]), previous_advice=100)
    stamp = " ".join(advice.plot().get_supxlabel().split())
    assert "last year of the index is 2019" in stamp
    assert "r comes from 2014, 2015, 2017, 2018 and 2019" in stamp


@pytest.mark.parametrize(
    ("rule", "stock", "keys", "message"),
    [
        (bs.rfb_rule, stock_with([1, 2, 3, 4]), {}, "too short: it has 4 values .* needs 5"),
        (bs.chr_rule, stock_with([1, 2]), {}, "too short: it has 2 values"),
        (bs.rfb_rule, replace(RISING, index=RISING.index[[]]), {}, "no index"),
        (bs.rfb_rule, replace(RISING, index=RISING.index.assign(other=1.0)), {}, "Name one"),
        (bs.rfb_rule, RISING, {"index": "survy"}, 'Did you mean "survey"'),
        (bs.rfb_rule, RISING, {"linf": 680}, "same unit"),
        (bs.rfb_rule, RISING, {"linf": 15}, "not above Lc"),
        (bs.rfb_rule, RISING, {"linf": None}, "Give linf, or reference_length"),
        (bs.rfb_rule, RISING, {"k": None}, "depends on growth"),
        (bs.rfb_rule, RISING, {"lc": 45}, "no fish in 2020"),
        (bs.rfb_rule, RISING, {"previous_advice": 0}, "previous_advice"),
        (bs.chr_rule, RISING, {"reference_length": 39}, "no target rate"),
    ],
)
def test_what_a_rule_cannot_use_is_refused_with_the_cause(rule, stock, keys, message):
    with pytest.raises(bs.InputError, match=f"_rule, .*{message}"):
        rule(stock, LENGTHS, **{"previous_advice": 100, "k": 0.1, "linf": 68, **keys})
