import numpy as np
import pandas as pd
import pytest
from support import SHARED, needs_shared

import bayes_surplus as bs

CATCH = pd.Series(100.0, range(2000, 2006))
CLEAN = "year,early,late\n2000,1.5,NA\n2001,1.25,NA\n2003,NA,0.75\n2004,NA,0.5\n"
EXPECTED = {"early": {2000: 1.5, 2001: 1.25}, "late": {2003: 0.75, 2004: 0.5}}
ERRORS = "year,early,late\n2000,0.1,\n2001,0.2,\n2003,,0.3\n2004,,0.4\n"


def present(table):
    return {name: table[name].dropna().to_dict() for name in table}


FORMS = {
    "blanks": CLEAN.replace("NA", ""),
    "dashes": CLEAN.replace("NA", "–"),
    "tabs with blanks": CLEAN.replace("NA", "").replace(",", "\t"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "single spaces": CLEAN.replace(",", " ").replace("NA", "-"),
    "aligned with blanks": "year  early  late\n2000    1.5\n2001   1.25\n2002\n2003         0.75\n2004          0.5",
    "empty years beyond the catch": CLEAN + "2010,NA,NA\n",
    "an empty series": CLEAN.replace("late", "late,none"),
    "long": "index,year,value\nearly,2000,1.5\nearly,2001,1.25\nlate,2003,0.75\nlate,2004,0.5",
    "long with errors": "year,fleet,cpue,cv\n2000,early,1.5,.1\n"
    "2001,early,1.25,.2\n2003,late,0.75,.3\n2004,late,0.5,.4",
    "across": "Index,2000,2001,2003,2004\nearly,1.5,1.25,,\nlate,-,-,0.75,0.5",
    "side by side": "Year,early,Year,late\n2000,1.5,2003,0.75\n2001,1.25,2004,0.5",
    "errors beside them": "year,early,early_se,late,CV late\n2000,1.5,.1\n2001,1.25,.2\n2003,,,0.75,.3\n2004,,,0.5,.4",
}


@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_clean_result(save, form):
    stock = bs.read_stock(CATCH, save(FORMS[form]))
    assert present(stock.index) == EXPECTED
    assert list(stock.index.index) == list(stock.index_se.index) == list(CATCH.index)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("1.25", "0"), "row 3: the index early is zero in 2001"),
        (CLEAN.replace("1.25", "-999"), "negative"),
        ("year,late\n2007,1\n2008,2", "row 2: the index late is for 2007–2008, and shares no year"),
        (CLEAN + "2004,NA,1", "the year 2004 appears twice"),
        (CLEAN.replace("late", "early"), "two columns are headed"),
        ("year,catch\n2000,1\n2001,2", "not swapped"),
        ("year,catch,effort\n2000,1,4\n2001,2,5", "catch per unit effort"),
        ("year,cpue\n2000,NA\n2001,NA", "no numbers"),
        ("year;cpue\n2000;1,234\n2001;1,105", "decimal"),
    ],
)
def test_fault_is_named(save, text, message):
    with pytest.raises(bs.InputError, match=message):
        bs.read_stock(CATCH, save(text))


def test_one_file_for_catch_and_index(save):
    path = save("Year,Catch,Effort,CPUE,lower,upper\n2000,10,5,2,1,3\n2001,12,4,3,2,4\n2002,8,8,1,.5,2")
    stock = bs.read_stock(path, path)
    assert list(stock.catch) == [10, 12, 8]
    assert present(stock.index) == {"CPUE": {2000: 2, 2001: 3, 2002: 1}}


def test_a_list_of_files_is_joined_on_the_year(save):
    files = [save("year,cpue\n2000,1\n2001,2", "japan.csv"), save("year,cpue\n2003,3\n2001,4", "korea.csv")]
    stock = bs.read_stock(CATCH, [*files, pd.Series({2002: 50, 2004: 60}, name="effort")])
    assert present(stock.index) == {
        "cpue_japan": {2000: 1, 2001: 2},
        "cpue_korea": {2001: 4, 2003: 3},
        "effort": {2002: 50, 2004: 60},
    }


def test_the_south_east_is_not_a_standard_error(save):
    assert bs.read_stock(CATCH, save("year,NE,SE\n2000,1,2\n2001,3,4")).index_names == ["NE", "SE"]


@pytest.mark.parametrize(
    "text",
    [
        ERRORS,
        "year,LATE,Early\n2000,,0.1\n2001,,0.2\n2003,0.3,\n2004,0.4,",
        ERRORS.replace("early,late", "first,second"),
        ERRORS.replace(",,", ",0.9,"),
        FORMS["long with errors"],
        FORMS["errors beside them"],
    ],
)
def test_errors_are_matched_by_name_or_position(save, text):
    stock = bs.read_stock(CATCH, save(CLEAN), save(text, "se.csv"))
    assert present(stock.index_se) == {"early": {2000: 0.1, 2001: 0.2}, "late": {2003: 0.3, 2004: 0.4}}
    assert ("by its position" in " ".join(stock.remarks)) == ("first" in text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,a,b\n2000,,0.1\n2001,,0.2\n2003,0.3,\n2004,0.4,", "their years differ"),
        ("year,a\n2000,0.1\n2001,0.2", "cannot be matched"),
        (ERRORS.replace("0.2", ""), "no standard error for 2001"),
        (ERRORS.replace("0.2", "20"), "log scale"),
        (ERRORS.replace("0.2", "-0.2"), "log scale"),
        (CLEAN, "the index itself"),
    ],
)
def test_errors_that_do_not_fit_are_refused(save, text, message):
    with pytest.raises(bs.InputError, match=message):
        bs.read_stock(CATCH, save(CLEAN), save(text, "se.csv"))


def test_errors_need_an_index(save):
    with pytest.raises(bs.InputError, match="no index"):
        bs.read_stock(CATCH, index_se=save(ERRORS))


def test_a_stock_can_be_read_from_its_own_parts(kawakawa):
    again = bs.read_stock(kawakawa.catch, kawakawa.index, kawakawa.index_se)
    assert again.catch.equals(kawakawa.catch)
    assert again.index.equals(kawakawa.index)


@needs_shared
@pytest.mark.parametrize("name", ["swordfish", "bigeye"])
def test_jabba_files_unchanged(name):
    paths = [SHARED / "data" / "public" / f"{name}_{part}.csv" for part in ("catch", "cpue", "se")]
    stock = bs.read_stock(*paths)
    for ours, path in zip([stock.catch.to_frame(), stock.index, stock.index_se], paths, strict=True):
        np.testing.assert_allclose(ours, pd.read_csv(path, index_col=0), rtol=1e-14)
    assert not any(remark.startswith("Check") for remark in stock.remarks)
