"""An index may start before the catch and end after it."""

import pandas as pd
import pytest

import bayes_surplus as bs
from bayes_surplus.inputs.cmsy_files import read_cmsy_catch

CATCH = {2002: 50, 2003: 64, 2004: 41, 2005: 47}
SURVEY = {2000: 9.4, 2002: 8.2, 2003: 8.5, 2005: 6.6, 2006: 2.1}
YEARS = range(2000, 2008)


def rows(template):
    return "".join(template.format(y=y, c=CATCH.get(y, ""), i=SURVEY.get(y, "")) + "\n" for y in YEARS)


FILES = {
    "one table": "year,catch,cpue\n" + rows("{y},{c},{i}"),
    "cmsy": "Stock,yr,ct,bt\n" + rows("a,{y},{c},{i}"),
    "spict columns": "timeC,obsC,timeI,obsI\n" + rows("{y},{c},{y},{i}"),
    "spict rows": "time_start,time_end,fleet,obs\n"
    + "".join(f"{y},{y + 1},1,{c}\n" for y, c in CATCH.items())
    + "".join(f"{y},{y},2,{i}\n" for y, i in SURVEY.items()),
}


def assert_whole(stock):
    assert stock.catch.to_dict() == CATCH
    assert stock.index.iloc[:, 0].dropna().to_dict() == SURVEY
    for table in (stock.index, stock.index_se, stock.index_timing):
        assert list(table.index) == list(range(2000, 2007))


@pytest.mark.parametrize("layout", FILES)
def test_no_value_is_lost(save, layout):
    path = save(FILES[layout])
    assert_whole(bs.read_stock(path, path))


def test_cmsy_rows_keep_to_the_years_asked_for(save):
    path = save(FILES["cmsy"])
    assert_whole(bs.read_stock(path))
    assert_whole(read_cmsy_catch(path)["a"].to_stock())
    assert list(read_cmsy_catch(path)["a"].to_stock(2002, 2005).index.index) == list(CATCH)


def test_the_years_are_saved_and_can_be_cut():
    index = pd.DataFrame({"survey": SURVEY, "cpue": {2004: 3.0}})
    stock = bs.read_stock(pd.Series(CATCH), index, index * 0 + 0.2)
    assert_whole(stock)
    again = bs.Stock._from_dataset(stock._to_dataset(), "", "", "", [])
    assert_whole(again)
    pd.testing.assert_frame_equal(again.index_se, stock.index_se)
    late = stock._index_within(2005, 2007)
    assert late.index_names == list(late.index_se) == list(late.index_timing) == ["survey"]
    assert list(late.index_se.index) == list(late.index_timing.index) == [2005, 2006, 2007]
    assert "index_year" not in stock._index_within(2002, 2005)._to_dataset()


def test_a_far_year_is_kept_and_doubted():
    with pytest.warns(bs.AssessmentWarning, match="2060, 54 years from any other data"):
        stock = bs.read_stock(pd.Series(CATCH), pd.Series({**SURVEY, 2060: 3.0}))
    assert stock.index.loc[2060].item() == 3


def test_an_index_with_no_year_of_the_catch_is_refused():
    with pytest.raises(bs.InputError, match="shares no year with the catch"):
        bs.read_stock(pd.Series(CATCH), pd.Series({1902: 3.0, 1903: 4.0}))
