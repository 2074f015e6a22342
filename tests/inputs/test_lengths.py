import datetime

import numpy as np
import pandas as pd
import pytest
from spreadsheets import save_workbook
from support import SHARED, needs_shared

import bayes_surplus as bs

MIDPOINTS = [31.5, 34.5, 37.5, 40.5, 43.5]
COUNTS = [[2, 0], [5, 1], [0, 0], [3, 4], [1, 2]]
DATES = ["2016-01-15", "2016-02-15"]


def wide(header, line):
    """`line` may use the midpoint m, the bounds lo and hi, the last whole length top, and the counts a and b."""
    rows = zip(MIDPOINTS, COUNTS, strict=True)
    bounds = (
        {"m": m, "lo": int(m - 1.5), "top": int(m + 0.5), "hi": int(m + 1.5), "a": a, "b": b}
        for m, (a, b) in rows
    )
    return "\n".join([header, *(line.format(**each, sum=each["a"] + each["b"]) for each in bounds), ""])


def long(header, line, each_fish=False):
    cells = [
        (m, month, n) for m, row in zip(MIDPOINTS, COUNTS, strict=True) for month, n in enumerate(row, 1) if n
    ]
    rows = [(m, month, n) for m, month, n in cells for _ in range(n if each_fish else 1)]
    lines = (
        line.format(m=m, lo=int(m - 1.5), hi=int(m + 1.5), month=month, n=n, id=at)
        for at, (m, month, n) in enumerate(rows, 1)
    )
    return "\n".join([header, *lines, ""])


TOP = ",".join(DATES)
CLEAN = wide(f"length,{TOP}", "{m},{a},{b}")

FORMS = {
    "clean": CLEAN,
    "title and note": "Length frequencies, 2016\n" + CLEAN + "Source: port sampling, 2017",
    "no corner": wide(f",{TOP}", "{m},{a},{b}"),
    "row names": wide(f'"","length",{TOP}', '"{lo}",{m},{a},{b}'),
    "lengths as row names": wide('"X2016.01.15" "X2016.02.15"', '"{m}" {a} {b}'),
    "class left out": CLEAN.replace("37.5,0,0\n", ""),
    "blanks": CLEAN.replace(",0", ","),
    "empty month": wide(f"length,{TOP},2016-03-15", "{m},{a},{b},0"),
    "blank month": wide(f"length,2015-12-15,{TOP}", "{m},,{a},{b}"),
    "samples out of order": wide("length,2016-02-15,2016-01-15", "{m},{b},{a}"),
    "totals": wide(f"FL (cm),{TOP},Total", "{m},{a},{b},{sum}") + "Total,11,7,18",
    "lower bounds": wide(f"Length (lower bound),{TOP}", "{lo},{a},{b}"),
    "upper bounds": wide(f"upper,{TOP}", "{hi},{a},{b}"),
    "both bounds": wide(f"From,To,{TOP}", "{lo},{hi},{a},{b}"),
    "labels": wide(f"Class,{TOP}", "{lo}-{hi},{a},{b}"),
    "inclusive labels": wide(f"Talla,{TOP}", "{lo} – {top},{a},{b}"),
    "labels with a gap": wide(f"Class,{TOP}", "{lo}-{top}.9,{a},{b}").replace("36-38.9,0,0\n", ""),
    "intervals": wide(f"bin,{TOP}", '"[{lo},{hi})",{a},{b}'),
    "labels and midpoints": wide(f"Class,Midlength,{TOP}", "{lo}-{hi},{m},{a},{b}"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "aligned": wide("Length class  2016-01-15  2016-02-15", "{lo}-{hi}  {a:>16}  {b:>10}"),
    "single spaces": CLEAN.replace(",", " "),
    "years over months": wide(",2016,\nlength,Jan,Feb", "{m},{a},{b}"),
    "years over month numbers": wide("length,2016,\n,1,2", "{m},{a},{b}"),
    "samples down": "date,31.5,34.5,37.5,40.5,43.5\n2016-01-15,2,5,0,3,1\n2016-02-15,0,1,0,4,2",
    "months down": "Year,Month,30-33,33-36,39-42,42-45,Total\n2016,Jan,2,5,3,1,11\n2016,Feb,0,1,4,2,7",
    "long": long("date,length,count", "2016-0{month}-15,{m},{n}"),
    "long with labels": long("Length class;Year;Month;Number of fish", "{lo}-{hi};2016;{month};{n}"),
    "long with an unknown count": long("fecha,talla,ejemplares", "15/0{month}/2016,{m},{n}"),
    "long with subtotals": long("date,sex,length,n", "2016-0{month},F,{m},{n}\n2016-0{month},All,{m},{n}"),
    "long, sexes combined": long("date,sex,length,n", "2016-0{month},combined,{m},{n}"),
    "one fish a row": long("date,length", "2016-0{month}-15,{m}", each_fish=True),
    "fish with more": long(
        "Fish no,Sampling date,Sex,FL_cm,Weight (g)", "{id},15/{month}/16,F,{m},90{n}", True
    ),
    **{
        header: wide(f"length,{header}", "{m},{a},{b}")
        for header in [
            "15/01/2016,15/02/2016",
            "1/15/2016,2/15/2016",
            "15.01.16,15.02.16",
            "2016/01,2016/02",
            "01/2016,02/2016",
            "Jan-16,Feb-16",
            "janv. 2016,février 2016",
            "15 Jan 2016,15-Feb-16",
            "20160115,20160215",
            "42384,42415",
            "2016.0396,2016.1243",
            "2016-01-15 00:00:00,2016-02-15T08:30:00Z",
        ]
    },
}


def assert_clean(lengths):
    assert list(lengths.midpoints) == MIDPOINTS
    assert list(lengths.counts.columns) == list(pd.to_datetime(DATES))
    assert lengths.counts.to_numpy().tolist() == COUNTS


@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_clean_result(save, form):
    assert_clean(bs.read_lengths(save(FORMS[form])))


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_dates_in_a_workbook(tmp_path, suffix):
    rows = [
        ["ML", *map(datetime.date.fromisoformat, DATES)],
        *([m, *n] for m, n in zip(MIDPOINTS, COUNTS, strict=True)),
    ]
    assert_clean(bs.read_lengths(save_workbook(tmp_path / f"book{suffix}", {"A": rows})))


def test_dataframes():
    frame = pd.DataFrame(COUNTS, MIDPOINTS, pd.to_datetime(DATES))
    for data in (frame, frame.T, frame.rename_axis(index="length", columns="date").stack().rename("n")):
        assert_clean(bs.read_lengths(data))


def test_an_empty_month_is_dropped_with_a_note(save):
    assert "dropped 2016-03-15, with no fish" in " ".join(bs.read_lengths(save(FORMS["empty month"])).remarks)


@pytest.mark.parametrize("header", ["2009,2010", "X2009,X2010", "2009/10,2010/11"])
def test_years(save, header):
    lengths = bs.read_lengths(save(wide(f"length (mm),{header}", "{m},{a},{b}")))
    assert (list(lengths.counts.columns), lengths.dated, lengths.unit) == ([2009, 2010], False, "mm")


def test_plain_numbers_that_may_be_lower_bounds(save):
    path = save(wide(f"length,{TOP}", "{lo},{a},{b}"))
    with pytest.warns(bs.AssessmentWarning, match='classes = "lower"'):
        assert bs.read_lengths(path).midpoints[0] == 30
    assert_clean(bs.read_lengths(path, classes="lower"))


@pytest.mark.parametrize(("order", "second"), [("day_first", "2016-02-01"), ("month_first", "2016-01-02")])
def test_day_and_month_need_a_key(save, order, second):
    path = save(wide("length,01/01/2016,01/02/2016", "{m},{a},{b}"))
    with pytest.raises(bs.InputError, match="date_order"):
        bs.read_lengths(path)
    assert bs.read_lengths(path, date_order=order).counts.columns[1] == pd.Timestamp(second)


@pytest.mark.parametrize("width", [None, 0.5, 3])
def test_measured_fish_are_binned(save, width):
    tenths = np.random.default_rng(1).integers(200, 700, 2000)
    path = save("length\n" + "\n".join(f"{n // 10},{n % 10}" for n in tenths))
    lengths = bs.read_lengths(path, class_width=width, year=2020)
    step = int(10 * (width or 1))
    assert lengths.class_width == (width or 1)
    assert list(lengths.counts[2020]) == list(np.bincount(tenths // step - 200 // step))
    assert lengths.midpoints[0] == (200 // step + 0.5) * step / 10


def test_regrouping(save):
    lengths = bs.read_lengths(save(CLEAN), class_width=6)
    assert lengths.counts.iloc[:, 0].to_dict() == {33: 7, 39: 3, 45: 1}


FAULTS = {
    "row 3: the count for 2016-01-15 is negative": CLEAN.replace(",5,", ",-5,"),
    '"five" is not a number': CLEAN.replace(",5,", ",five,"),
    "the class 31.5 appears twice": CLEAN.replace("34.5", "31.5"),
    "not evenly spaced": CLEAN.replace("34.5", "35.2"),
    "not all of one width": FORMS["labels"].replace("42-45", "42-50"),
    "others 2": "length,2016\n" + "".join(f"{n},1\n" for n in [*range(20, 30), *range(30, 50, 2)]),
    '"12-Oct" is not a length': FORMS["labels"].replace("30-33", "12-Oct"),
    "two columns are for 2016-01-15": CLEAN.replace("02-15", "01-15"),
    '"2016-02-31" is not a date': CLEAN.replace("02-15", "02-31"),
    '"2O16-02-15" is not a date': CLEAN.replace("2016-02", "2O16-02"),
    "other samples have dates": CLEAN.replace("2016-02-15", "2017"),
    "has no year": wide("length,Jan,Feb", "{m},{a},{b}"),
    "year = 2020": wide("length,count", "{m},{a}"),
    "no fish": wide("length,2016", "{m},0"),
    "only 2 different": "length,2016\n30,1\n32,4",
    "no lengths were found": "year,catch\n1950,1\n1951,2",
    "all look like lengths": long("year,FL,TL", "2016,{m},{hi}", each_fish=True),
    '"4o" is not a length': FORMS["one fish a row"] + "2016-01-15,4o",
    "holds 2 stocks": long("year,species,length,n", "2016,sp{month},{m},{n}"),
    "limit of 2,000 classes": CLEAN + "30031.5,1,1",
}


@pytest.mark.parametrize("message", FAULTS)
def test_fault_is_named(save, message):
    with pytest.raises(bs.InputError, match=r"table\.csv") as error:
        bs.read_lengths(save(FAULTS[message]))
    assert message in str(error.value)


@needs_shared
@pytest.mark.parametrize("place", ["iran", "sri_lanka"])
def test_real_files(place):
    path = SHARED / "data" / "public" / f"kawakawa_{place}_gillnet_lengths.csv"
    plain, lengths = pd.read_csv(path, index_col=0), bs.read_lengths(path)
    np.testing.assert_array_equal(lengths.counts, plain)
    np.testing.assert_array_equal(lengths.midpoints, plain.index)
