"""Each way of writing one catch history gives that history, and each fault is named."""

import numpy as np
import pandas as pd
import pytest

import bayes_surplus as bs

CATCH = {1950: 808, 1951: 5569, 1952: 3248, 1953: 12280, 1954: 46105}


def table(header, line, after=""):
    """`line` may use the year y, the catch c, its two parts a and b, and the row number n."""
    rows = [line.format(y=y, c=c, a=c - 300, b=300, n=n) for n, (y, c) in enumerate(CATCH.items(), 1)]
    return "\n".join([header, *rows, after])


CLEAN = table("year,catch", "{y},{c}")
ACROSS = "1950,1951,1952,1953,1954"

FORMS = {
    "no header": CLEAN.partition("\n")[2],
    "title with commas and years": "Table 1. Catch of kawakawa, 1950-1954, by year\n\n" + CLEAN,
    "export details": "Year,2018\nVersion,3\nStock,KAW\n\n" + CLEAN,
    "notes": CLEAN
    + "\nSource: IOTC, 2020\n* preliminary\n1954 is an estimate\nData from the Secretariat, 2021",
    "note that starts with a year": CLEAN + "1954, preliminary",
    "total row": CLEAN + "Total,68010\nMean,13602",
    "total row without a label": CLEAN + ",68010",
    "units row": table("Year,Catch\n,(t)", "{y},{c}"),
    "header again": CLEAN.replace("1953", "year,catch\n1953"),
    "comments": "# made by hand, 2020\n" + CLEAN.replace("1953", "# revised, 2019\n1953"),
    "empty rows and columns": table(",,,,\n,Yr,,Catch (t),", ",{y},,{c},\n,,,,"),
    "reversed columns": table("CATCH,YEAR", "{c},{y}"),
    "write.csv": table('"","year","catch"', '"{n}",{y},{c}'),
    "write.csv twice": table('"","X","year","catch"', '"{n}",{n},{y},{c}'),
    "write.table": table('"year" "catch"', '"{n}" {y} {c}'),
    "write.table with tabs": table("year\tcatch", "{n}\t{y}\t{c}"),
    "years as row names": table('"catch"', '"{y}" {c}'),
    "years as row names in csv": table('"","catch"', '"{y}",{c}'),
    "printed by R": table("  year catch", "{n} {y} {c:5}"),
    "quoted thousands": table("year,catch", '{y},"{c:,}"'),
    "thousands with tabs": table("year\tcatch", "{y}\t{c:,}"),
    "aligned with thousands": table("Year   Total catch (t)", "{y}   {c:>12,}"),
    "spaces for everything": table("Year Catch (t)", "{y} {c:,}").replace(",", " "),
    "non-breaking spaces": table("Année;Prises", "{y};{c:,}").replace(",", "\xa0"),
    "narrow spaces, aligned": table("Año  Captura", "{y}  {c:,}").replace(",", "\u202f"),
    "apostrophes": table("Jahr;Fang", "{y};{c:,}").replace(",", "'"),
    "decimal commas": table("year;catch", "{y};{c},0"),
    "decimal commas with spaces": table("year catch", "{y} {c},00"),
    "padding tabs": table("Year\t\tCatch", "{y}\t{c}"),
    "markdown": table("| Year | Catch |\n| --- | ---: |", "| {y} | {c} |"),
    "lines in quotes": table('"year,catch"', '"{y},{c}"'),
    "separator line": table("sep=;\nyear;catch", "{y};{c}"),
    "footnotes": CLEAN.replace("1954,46105", "1954*,46105*"),
    "dates for years": table("date,catch", "{y}-12-31,{c}"),
    "seasons": table("Season,Landings", "{y}/5{n},{c}"),
    "year of capture": table("Year of capture,Catch/Capture (t)", "{y},{c}"),
    "numbered footnotes": table("Year Catch", "{y} {c}", "1 Provisional\n2 Revised"),
    "SPiCT": table("timeC,obsC,timeI,obsI", "{y},{c},{y},1.{n}"),
    "symbols": table("year,C,I", "{y},{c},1.{n}"),
    "fleets and boats": table("year,GN catch,PS catch,No. of boats", "{y},{a},{b},7{n}"),
    "unknown headers": table("Godina,Ulov", "{y},{c}"),
    "comment column": table("year,catch,comment", "{y},{c},revised in 2019; see annex {n}"),
    "unknown extra column": table("year,catch,foo", "{y},{c},7{n}"),
    "with CPUE": table("year,catch,cpue", "{y},{c},1.{n}"),
    "with effort": table("year,Landings (t),Fishing days,Vessels,Catch rate", "{y},{c},4{n}0,3{n},2.{n}"),
    "fleets": table("year,Gillnet,Purse seine", "{y},{a},{b}"),
    "fleets and effort": table("year,Iran,India,effort", "{y},{a},{b},9{n}"),
    "countries with awkward codes": table("year,SE,ID", "{y},{a},{b}"),
    "landings and discards": table("year,landings,discards", "{y},{a},{b}"),
    "numbered catches": table("year,catch1,catch2", "{y},{a},{b}"),
    "total last": table("year,GN,PS,Total", "{y},{a},{b},{c}"),
    "total first": table("year,All gears (t),GN,Other", "{y},{c},{a},{b}"),
    "total named catch": table("year,GN,PS,Catch", "{y},{a},{b},{c}"),
    "subtotal": table("year,GN,Subtotal,PS,Grand total", "{y},{a},{a},{b},{c}"),
    "header in two rows": table("Year,Catch (t),,\n,GN,PS,Total", "{y},{a},{b},{c}"),
    "groups above": table(",Catch,,Effort,\nYear,GN,PS,GN,PS", "{y},{a},{b},4{n},5{n}"),
    "fleet that starts late": "year,A,B\n1950,808,\n1951,5569,NA\n1952,3000,248\n1953,12280,-\n1954,46000,105",
    "long": table("year,fleet,catch", "{y},GN,{a}\n{y},PS,{b}"),
    "long with totals": table("Gear,Year,Tonnes", "GN,{y},{a}\nPS,{y},{b}\nTotal,{y},{c}"),
    "long with codes": table("year,fleet,catch", "{y},1,{a}\n{y},2,{b}"),
    "long with merged years": table("year,fleet,catch", "{y},GN,{a}\n,PS,{b}"),
    "long with effort": table("year,gear,catch,effort", "{y},GN,{a},5\n{y},PS,{b},6"),
    "long by variable": table("year,variable,value", "{y},catch,{c}\n{y},cpue,1.{n}"),
    "long by quarter": table("year,quarter,catch", "{y},1,{a}\n{y},2,{b}"),
    "across": f"Year,{ACROSS}\nCatch,808,5569,3248,12280,46105",
    "across without labels": f"{ACROSS}\n808,5569,3248,12280,46105",
    "across with fleets": f"Title\nFleet,{ACROSS},Total\nGN,800,5000,3000,12000,46000,66800\n"
    "PS,8,569,248,280,105,1210\nTotal,808,5569,3248,12280,46105,68010\nSource: IOTC, 2020",
    "across from R": '"","X1950","X1951","X1952","X1953","X1954"\n"1",808,5569,3248,12280,46105',
    "across, aligned": "Year         1950  1951  1952   1953   1954\nTotal catch   808  5569  3248  12280  46105",
    "two blocks": "Year\tCatch (t)\tYear\tCatch (t)\n1950\t808\t1953\t12 280\n1951\t5 569\t1954\t46 105\n1952\t3 248",
    "two blocks, spaces": "Year Catch Year Catch\n1950 808 1953 12 280\n1951 5 569 1954 46 105\n1952 3 248",
    "two blocks, commas": "Year Catch (t) Year Catch (t)\n1950 808 1953 12,280\n1951 5,569 1954 46,105\n1952 3,248",
    "two blocks, a gap": "Year,Catch,,Year.1,Catch.1\n1950,808,,1953,12280\n1951,5569,,1954,46105\n1952,3248,,,",
    "CMSY": table('"Stock","yr","ct","bt",,\n"s",1949,NA,NA,,', '"s",{y},{c},NA,{n},'),
}


@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_clean_result(save, form):
    assert bs.read_stock(save(FORMS[form])).catch.to_dict() == CATCH


FAULTS = {
    "row 4: the year 1951 appears twice (5569 and 3248)": CLEAN.replace("1952", "1951"),
    "row 4: there is a gap from 1951 to 1953": CLEAN.replace("1952,3248\n", ""),
    "row 4: the catch is missing for 1952": CLEAN.replace("3248", ""),
    "row 4: the catch of 1952 is negative": CLEAN.replace("3248", "-3248"),
    'row 4, catch: "32O8" is not a number': CLEAN.replace("3248", "32O8"),
    '"1e999" is infinite': CLEAN.replace("3248", "1e999"),
    'row 6: "l954" is not a year': CLEAN.replace("1954", "l954"),
    "row 6: there are numbers without a year": CLEAN.replace("1954", ""),
    'row 6: "1954;46105" is in one cell': CLEAN.replace("1954,", "1954;"),
    "row 3: a quotation mark": CLEAN.replace("5569", '"5569'),
    "needs quotes": table("year,catch", "{y},{c:,}"),
    "zero in every year": table("year,catch", "{y},0"),
    "Write years in full": CLEAN.replace("195", "5"),
    "it is empty": "\n",
    "no rows of data": "year,catch\n",
    "no years were found": "catch\n1\n2\n3\n",
    "no numbers beside the years": table("year", "{y}"),
    "not swapped": table("year,cpue", "{y},1.{n}"),
    "have no names": table("", "{y},{a},{b}"),
    'Set decimal = "." for the first': table("year;catch", "{y};{n},234"),
    'Set decimal = "," for the first': table("year;catch", "{y};{n}.234"),
    "may be 5569 or 5.569": table("year\tcatch", "{y}\t{c:,}").replace(",", "."),
    "does not fit the decimal mark": table("year;catch", "{y};{c}.5").replace("3248.5", "3248,5"),
    "Total is 9,248 in 1952": table("year,A,B,Total", "{y},{a},{b},{c}").replace("3248", "9248"),
    "may be their total": table("year,Iran,India,Kawakawa", "{y},{a},{b},{c}"),
    "different units": table("year,GN (t),PS (kg)", "{y},{a},{b}"),
    "are all parts of the catch": table("year,catch_old,catch_revised", "{y},{a},{c}"),
    "holds 2 stocks": table("year,species,catch", "{y},KAW,{c}\n{y},FRI,{b}"),
    "appears twice": table("year,source,catch", "{y},FAO,{c}\n{y},national,{a}"),
    "a second table": CLEAN + "\n" + table("year,cpue", "{y},1.{n}"),
    'blank_catch = "zero"': table("year,A,B", "{y},{a},{b}").replace("2948", "NA"),
    "do not line up": "year A B\n1950 10 20\n1951 1300000\n1952 5 6 7 8\n1953 1 2",
    "one number or two": table("Year Indian Ocean", "{y} 1{n} {b}"),
    '"808 t" is not a number': table("year,catch", "{y},{c} t"),
    "HTML": "<html><table><tr><td>1950",
    "neither plain text nor a workbook": bytes(range(256)),
}


@pytest.mark.parametrize("message", FAULTS)
def test_fault_is_named(save, message):
    with pytest.raises(bs.InputError, match=r"table\.csv") as error:
        bs.read_stock(save(FAULTS[message]))
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("fault", "keys", "first"),
    [
        ('Set decimal = "." for the first', {"decimal": "."}, 1234),
        ('Set decimal = "." for the first', {"decimal": ","}, 1.234),
        ("may be their total", {"columns": "kawakawa"}, 808),
        ("may be their total", {"columns": ["Iran", "India", "Kawakawa"]}, 1616),
        ("holds 2 stocks", {"stock": "fri"}, 300),
        ("appears twice", {"columns": ["national"]}, 508),
        ('blank_catch = "zero"', {"blank_catch": "zero"}, 808),
    ],
)
def test_the_key_on_offer_settles_it(save, fault, keys, first):
    assert bs.read_stock({"file": save(FAULTS[fault]), **keys}).catch[1950] == first


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sheet": "A"}, "not a workbook"),
        ({"stock": "KAW"}, "no column of stocks"),
        ({"columns": ["cach"]}, 'Did you mean "catch"'),
        ({"class_width": 2}, "does not apply"),
        ({"decimals": ","}, 'Did you mean "decimal"'),
        ({"decimal": ";"}, "not known"),
        ({"encoding": "ansi-ish"}, "not known"),
    ],
)
def test_a_key_without_effect_is_refused(save, keys, message):
    with pytest.raises(bs.InputError, match=message):
        bs.read_stock({"file": save(CLEAN), **keys})


def test_one_slip_does_not_rescale_the_rest(save):
    rows = "".join(f'{1950 + n},"{n + 1},569"\n' for n in range(30)).replace("7,569", "7,56", 1)
    with pytest.raises(bs.InputError, match="decimal"):
        bs.read_stock(save("year,catch\n" + rows))


def test_a_year_of_zero_catch_is_valid(save):
    assert bs.read_stock(save(CLEAN.replace("3248", "0"))).catch[1952] == 0


def test_remarks_say_what_was_done_and_hold_no_folder(save):
    path = save("A title\n" + table("year;GN (t);PS (t);CPUE", "{y};{a},0;{b};1"))
    stock = bs.read_stock(path)
    said = "\n".join(stock.remarks)
    for part in (
        "skipped row 1",
        "did not count CPUE",
        "summed GN (t) and PS (t)",
        '"508,0" was read as 508',
    ):
        assert part in said
    assert str(path.parent) not in said
    assert stock.unit == "t"


@pytest.mark.parametrize(
    ("years", "factor"), [(slice(1990, None), 1000), (slice(None, 1955), 0.001), ([2000], 10)]
)
def test_a_change_of_unit_is_pointed_out(kawakawa, years, factor):
    assert not kawakawa.remarks
    catch = kawakawa.catch.copy()
    catch.loc[years] *= factor
    with pytest.warns(bs.AssessmentWarning, match="change of unit"):
        assert bs.read_stock(catch).catch.equals(catch)


SERIES = pd.Series(CATCH)
FRAME = pd.DataFrame({"year": list(CATCH), "catch": list(CATCH.values())})


@pytest.mark.parametrize(
    "data",
    [
        CATCH,
        FRAME.to_dict("list"),
        SERIES,
        SERIES.rename(0),
        SERIES.astype("Int64"),
        SERIES.set_axis(pd.period_range("1950", "1954", freq="Y")),
        SERIES.set_axis(pd.date_range("1950", "1954", freq="YS")),
        SERIES.to_frame().T,
        FRAME,
        FRAME.astype(str),
        FRAME.astype(np.float32),
        FRAME.iloc[::-1],
        FRAME.set_axis(range(1948, 1953)),
        FRAME.set_index("year"),
        FRAME.set_index("year", drop=False),
        pd.DataFrame(FRAME.to_numpy()),
        pd.DataFrame({"GN": SERIES - 1, "PS": 1}),
        pd.concat({"GN": SERIES - 1, "PS": SERIES * 0 + 1}, names=["fleet", "year"]),
    ],
)
def test_pandas_objects(data):
    assert bs.read_stock(data).catch.to_dict() == CATCH


@pytest.mark.parametrize("data", [None, [1, 2, 3], pd.Series([5.0, 6.0, 7.0]), pd.DataFrame(), FRAME[:0]])
def test_objects_without_years_are_refused(data):
    with pytest.raises(bs.InputError):
        bs.read_stock(data)
