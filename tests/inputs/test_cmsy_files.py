import pickle

import numpy as np
import pandas as pd
import pytest
from support import SHARED, needs_shared

import bayes_surplus as bs
from bayes_surplus.inputs.cmsy_files import read_cmsy_catch, read_cmsy_ids

CATCH = "Stock,yr,ct,bt\n" + "".join(
    f"{name},{year},{year - 1999}.5,{'NA' if year < 2002 else 7}\n"
    for name in "ab"
    for year in range(2000, 2005)
)
IDS = 'Stock,Name,StartYear,Resilience,r.low,force.cmsy\na,"Cod; 5°W, north",2000,Low,0.25,F\nb,,2001,High,NA,T\n'


@pytest.mark.parametrize("text", [CATCH, CATCH.replace(",", ";").replace(".", ",")])
def test_one_stock(save, text):
    rows = pickle.loads(pickle.dumps(read_cmsy_catch(save(text))["b"]))
    stock = rows.to_stock(2001, 2003)
    assert stock.catch.to_dict() == {2001: 2.5, 2002: 3.5, 2003: 4.5}
    assert stock.index["bt"].dropna().to_dict() == {2002: 7, 2003: 7}
    assert rows.to_stock(index=False).index_names == []
    assert bs.read_stock(save(text), stock="b").index.equals(rows.to_stock().index)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,2001,x,NA", 'row 3, ct: "x" is not a number'),
        ("a,2001,NA,NA", "row 3: the catch is missing for 2001"),
        ("a,2001,-1,NA", "negative"),
        ("a,2001,1,0", "is zero in 2001"),
        ('a,2001,"1,5",NA', "decimal mark"),
        ("a,2000,1,NA", "appears twice"),
        ("a,2OO1,1,NA", "is not a year"),
        ("", "gap"),
    ],
)
def test_a_bad_row_spoils_only_its_own_stock(save, row, message):
    stocks = read_cmsy_catch(save(CATCH.replace("a,2001,2.5,NA", row)))
    assert len(stocks["b"].to_stock().years) == 5
    with pytest.raises(bs.InputError, match=message):
        stocks["a"].to_stock()


def test_a_bad_row_outside_the_years_does_no_harm(save):
    rows = read_cmsy_catch(save(CATCH.replace("a,2001,2.5", "a,2001,x")))["a"]
    assert list(rows.to_stock(2002, 2004).catch) == [3.5, 4.5, 5.5]
    with pytest.raises(bs.InputError, match="StartYear and EndYear"):
        rows.to_stock(2002, 2009)


def test_ids(save):
    ids = read_cmsy_ids(save(IDS + "b,,2002,High,NA,T\n", encoding="cp1252"))
    assert ids["a"].fields == {
        "stock": "a",
        "name": "Cod; 5°W, north",
        "startyear": 2000,
        "resilience": "Low",
        "r.low": 0.25,
        "force.cmsy": "F",
    }
    assert (ids["a"].fault, ids["b"].fields["r.low"]) == ("", None)
    assert "earlier row" in ids["b"].fault


def test_swapped_files(save):
    for read, text in ((read_cmsy_catch, IDS), (read_cmsy_ids, CATCH)):
        with pytest.raises(bs.InputError, match="catch file first"):
            read(save(text))


@needs_shared
def test_the_european_files_as_they_come_and_as_excel_saves_them(tmp_path):
    paths = [SHARED / "data" / "public" / f"cmsy_europe_{part}.csv" for part in ("catch", "id")]
    plain = [pd.read_csv(path, encoding="cp1252") for path in paths]
    resaved = [tmp_path / path.name for path in paths]
    for table, path in zip(plain, resaved, strict=True):
        table.to_csv(path, sep=";", decimal=",", index=False, encoding="utf-8-sig", lineterminator="\r\n")
    for catch_path, id_path in (paths, resaved):
        stocks, ids = read_cmsy_catch(catch_path), read_cmsy_ids(id_path)
        rows = sorted(row for stock in stocks.values() for row in stock.rows)
        np.testing.assert_allclose([row[1:] for row in rows], plain[0][["yr", "ct", "bt"]], rtol=1e-14)
        assert [row.fields["r.hi"] or -1 for row in ids.values()] == list(plain[1]["r.hi"].fillna(-1))
        for name, row in ids.items():
            assert stocks[name].to_stock(int(row.fields["startyear"]), int(row.fields["endyear"])).catch.any()
