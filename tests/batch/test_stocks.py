"""What each field of the ID file does."""

import pytest
from support import SHARED, needs_shared

import bayes_surplus as bs
from bayes_surplus.batch.job import Job, assess
from bayes_surplus.batch.stocks import read_batch
from bayes_surplus.priors import AUTO

CPUE = {"btype": "CPUE"}


@pytest.fixture
def read(write_files, tmp_path):
    return lambda fields, *edit: read_batch(*write_files(tmp_path, {"cod": fields}, *edit))["cod"]


def test_blank_fields_leave_the_default_rules(read):
    entry = read({})
    assert entry.cmsy == {"r": bs.Resilience("medium"), "intermediate_depletion": AUTO}
    assert (entry.bsm, entry.failures, entry.notes, entry.stock.index_names) == (None, {}, [], [])


def test_every_field_takes_effect(read):
    ranges = {"r.low": 0.3, "r.hi": 0.7, "stb.low": 0.4, "stb.hi": 0.8, "endb.low": 0.1, "endb.hi": 0.5}
    middle = {"int.yr": 2005, "intb.low": 0.2, "intb.hi": 0.9}
    abundance = {"btype": "CPUE", "q.start": 1990, "q.end": 2004, "e.creep": 2, "force.cmsy": "TRUE"}
    entry = read({"StartYear": 2000, "EndYear": 2012, **ranges, **middle, **abundance})
    assert list(entry.stock.years) == list(range(2000, 2013))
    assert entry.cmsy == {
        "r": bs.Range(0.3, 0.7),
        "initial_depletion": bs.Range(0.4, 0.8),
        "intermediate_depletion": bs.Range(0.2, 0.9, year=2005),
        "final_depletion": bs.Range(0.1, 0.5),
    }
    assert entry.bsm == {**entry.cmsy, "catchability_years": [2000, 2004], "effort_creep": 2}
    assert entry.force_cmsy


def test_biomass_is_absolute_and_has_no_creep(read):
    entry = read({"btype": "biomass", "e.creep": 2})
    assert entry.bsm["indices"] == {"bt": {"kind": "absolute"}}
    assert "effort_creep" not in entry.bsm
    assert "not used" in entry.notes[0]


def test_half_a_range_falls_back_with_a_note(read):
    entry = read({"r.low": 0.3})
    assert entry.cmsy["r"] == bs.Resilience("medium")
    assert entry.notes == ["r.low is not used, because r.hi is not given. The default applies."]


def test_without_abundance_values_only_cmsy_runs(read):
    entry = read(CPUE, lambda table: table.assign(bt=None))
    assert entry.cmsy
    assert (entry.bsm, entry.failures) == (None, {})
    assert "BSM is not run" in entry.notes[0]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"r.low": 0.8, "r.hi": 0.2}, "row 2, r.low and r.hi, the range 0.8 to 0.2 is reversed"),
        ({"endb.low": 20, "endb.hi": 60}, "Give a share of K"),
        ({"stb.low": "high", "stb.hi": 0.9}, 'stb.low: "high" is not a number'),
        ({"Resilience": "Medum"}, 'Did you mean "medium"?'),
        ({"Resilience": "NA"}, "there is no prior on r"),
        ({"intb.low": 0.2, "intb.hi": 0.6}, "have no year"),
        ({"intb.low": 0.2, "intb.hi": 0.6, "int.yr": 1980}, "int.yr: the year 1980 is outside"),
        ({"StartYear": 1950}, "has catch from 1996 to 2015"),
        ({"force.cmsy": "maybe"}, "neither true nor false"),
    ],
)
def test_a_bad_field_fails_the_stock_with_its_reason(read, fields, message):
    entry = read(fields)
    assert entry.cmsy is None
    assert message in entry.failures["all"]


@pytest.mark.parametrize(
    ("fields", "bt", "message"),
    [
        ({"btype": "CPU"}, 1, 'Did you mean "CPUE"?'),
        ({**CPUE, "q.start": 1980, "q.end": 1985}, 1, "bt has no value from 1980 to 1985"),
        (CPUE, -1, "row 2"),
    ],
)
def test_bad_abundance_fails_only_bsm(read, fields, bt, message):
    entry = read(fields, lambda table: table.assign(bt=bt))
    assert entry.cmsy
    assert entry.bsm is None
    assert message in entry.failures["BSM"]


def test_files_that_share_no_stock_are_refused(read):
    with pytest.raises(bs.InputError, match="none of its stocks is in"):
        read({}, lambda table: table.assign(Stock="hake"))


@pytest.fixture(scope="module")
def europe():
    return read_batch(*(SHARED / f"data/public/cmsy_europe_{name}.csv" for name in ("catch", "id")))


@needs_shared
def test_every_european_stock_is_ready_for_both_methods(europe):
    assert len(europe) == 124
    assert all(entry.cmsy and entry.bsm and not entry.failures for entry in europe.values())


@needs_shared
@pytest.mark.parametrize(
    ("name", "expected"),
    [("cod-kat", [0.627, 42_900, 6710]), ("nep-7", [0.636, 59_300, 9430]), ("tur-2232", [0.595, 3940, 586])],
)
def test_cmsy_agrees_with_one_run_of_the_original_script(europe, name, expected):
    estimate = bs.cmsy(europe[name].stock, **europe[name].cmsy).summary()["estimate"]
    assert list(estimate[["r", "K", "MSY"]]) == pytest.approx(expected, rel=0.07)


@needs_shared
@pytest.mark.slow
def test_a_stock_with_very_rare_pairs_gets_a_result_that_says_so(europe):
    """The original script finds a few pairs for this stock too. At this seed its own rounds give only four."""
    fit = bs.cmsy(europe["san-ns1"].stock, **europe["san-ns1"].cmsy)
    assert "barely agrees" in fit.warnings[0]


@pytest.mark.slow
def test_empirical_can_stand_for_a_stock(write_files, tmp_path):
    entry = read_batch(*write_files(tmp_path, {"cod": {**CPUE, "Group": "Gadid"}}), empirical=True)["cod"]
    assert (entry.empirical["group"], entry.empirical["r"]) == ("gadid", bs.Resilience("medium"))
    outcome = assess(Job(entry, 1, False, False))
    assert outcome.final
    assert b"cod,Empirical,2015" in outcome.files["status.csv"]
