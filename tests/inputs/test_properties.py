"""A table written in a random form reads back exactly, or is refused as ambiguous: never misread."""

import csv
import io
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from spreadsheets import save_workbook

import bayes_surplus as bs

NOTATIONS = [("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), (" ", "."), ("\xa0", ","), ("'", ".")]
forms = st.fixed_dictionaries(
    {
        "notation": st.sampled_from(NOTATIONS),
        "delimiter": st.sampled_from([",", ";", "\t", "aligned"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "end": st.sampled_from(["\n", "\r\n", "\r"]),
        "suffix": st.sampled_from([".csv"] * 12 + [".xlsx", ".xls", ".ods"]),
        "title": st.sampled_from([[], [["Table 1. Thon mignon, été 1950-2020"], []]]),
        "notes": st.sampled_from([[], [[], ["Source: IOTC, 2020"]]]),
        "missing": st.sampled_from(["NA", "", "-"]),
        "year": st.sampled_from(["year", "Yr", "YEAR", "Année", "Año"]),
        "random": st.randoms(use_true_random=False),
    }
)


def written(value, form):
    if value is None:
        return form["missing"]
    if isinstance(value, str):
        return value
    thousands, decimal = form["notation"]
    return f"{value:,}".removesuffix(".0").translate({ord(","): thousands, ord("."): decimal})


def save_in(form, rows, folder):
    """Years and labels are text in `rows`; values are floats, or None."""
    path = folder / f"table{form['suffix']}"
    if form["suffix"] != ".csv":
        return save_workbook(path, {"A": [*form["title"], *rows, *form["notes"]]})
    cells = [[written(value, form) for value in row] for row in rows]
    if form["delimiter"] == "aligned":
        width = 2 + max(len(cell) for row in cells for cell in row)
        lines = [
            *form["title"],
            *(["".join(cell.rjust(width) for cell in row)] for row in cells),
            *form["notes"],
        ]
        text = form["end"].join("".join(line) for line in lines)
    else:
        stream = io.StringIO()
        writer = csv.writer(stream, delimiter=form["delimiter"], lineterminator=form["end"])
        writer.writerows([*form["title"], *cells, *form["notes"]])
        text = stream.getvalue()
    path.write_bytes(text.encode(form["encoding"]))
    return path


def laid_out(layout, form, years, series):
    header = [form["year"], *series]
    rows = [[str(year), *values] for year, *values in zip(years, *series.values(), strict=True)]
    form["random"].shuffle(rows)
    if layout == "long":
        records = [[row[0], name, value] for row in rows for name, value in zip(series, row[1:], strict=True)]
        return [[form["year"], "Fleet", "Value"], *records]
    if layout == "across":
        return [list(column) for column in zip(header, *rows, strict=True)]
    if layout == "blocks":
        half = (len(rows) + 1) // 2
        return [
            header * 2,
            *(left + right for left, right in zip(rows[:half], [*rows[half:], []], strict=False)),
        ]
    if layout == "row names":
        return [["", *header], *([str(at), *row] for at, row in enumerate(rows, 1))]
    return [header, *rows]


def read_settling(read, form):
    try:
        return read({})
    except bs.InputError as error:
        assert re.search(r'"\d{1,3}[.,]\d{3}" may be', str(error))
        return read({"decimal": form["notation"][1]})


layouts = st.sampled_from(["wide", "long", "across", "blocks", "row names"])
amounts = st.builds(lambda n, scale: n / scale, st.integers(1, 4_000_000), st.sampled_from([1, 4]))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("forms")


@settings(max_examples=200)
@given(forms, layouts, st.lists(st.tuples(amounts, amounts), min_size=5, max_size=12), st.integers(1, 3))
@pytest.mark.slow
def test_catch(folder, form, layout, pairs, columns):
    years, totals = range(1990, 1990 + len(pairs)), [a + b for a, b in pairs]
    fleets = {"Gillnet": [a for a, _ in pairs], "Purse seine": [b for _, b in pairs], "Total": totals}
    series = {"Catch (t)": totals} if columns == 1 else dict(list(fleets.items())[:columns])
    path = save_in(form, laid_out(layout, form, years, series), folder)
    stock = read_settling(lambda keys: bs.read_stock(path, **keys), form)
    assert stock.catch.to_dict() == dict(zip(years, totals, strict=True))


@settings(max_examples=200)
@given(forms, layouts, st.lists(st.tuples(st.none() | amounts, st.none() | amounts), min_size=5, max_size=12))
@pytest.mark.slow
def test_indices_with_gaps(folder, form, layout, pairs):
    pairs = [(1.5, 2.5), *pairs]
    years = range(1990, 1990 + len(pairs))
    series = {"JPN_LL1": [a for a, _ in pairs], "Survey B": [b for _, b in pairs]}
    path = save_in(form, laid_out(layout, form, years, series), folder)
    index = bs.read_stock(dict.fromkeys(years, 1), path).index
    assert {name: [None if value != value else value for value in index[name]] for name in index} == series


@settings(max_examples=120)
@given(
    forms,
    st.sampled_from(["wide", "long", "across"]),
    st.sampled_from([("Midlength", "{mid}"), ("Lower bound", "{low}"), ("Length", "{low}-{high}")]),
    st.sampled_from(["2016-{:02}-15", "15/{:02}/2016", "{}/15/2016"]),
    st.lists(st.tuples(st.integers(0, 30_000), st.integers(0, 30)), min_size=3, max_size=10),
)
def test_lengths(folder, form, layout, classes, dates, counts):
    counts = [(1, 1), (2, 2), *counts, (1, 1)]
    header, label = classes
    names = [dates.format(month) for month in (1, 2)]
    rows = [
        [label.format(low=20 + 2 * at, mid=21 + 2 * at, high=22 + 2 * at), *map(float, pair)]
        for at, pair in enumerate(counts)
        if any(pair)
    ]
    table = [[header, *names], *rows]
    if layout == "long":
        table = [
            ["Date", header, "Count"],
            *([day, row[0], row[at]] for row in rows for at, day in enumerate(names, 1)),
        ]
    elif layout == "across":
        table = [list(column) for column in zip(*table, strict=True)]
    path = save_in(form, table, folder)
    lengths = read_settling(lambda keys: bs.read_lengths(path, **keys), form)
    assert list(lengths.midpoints) == [21 + 2 * at for at in range(len(counts))]
    assert list(map(tuple, lengths.counts.to_numpy())) == counts


PIECES = [
    "year",
    "catch",
    "length",
    "date",
    "total",
    "fleet",
    "stock",
    "1950",
    "1951",
    "1952",
    "30-32",
    "2016-01-15",
]
PIECES += ["1", "2.5", "1,234", "NA", "-", '"', "²", "é", *",,,,;\t  \n\n\n\n"]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=40))
def test_nonsense_is_refused_with_a_message(folder, pieces):
    path = folder / "nonsense.csv"
    path.write_text("".join(pieces), encoding="utf-8")
    for read in (bs.read_stock, bs.read_lengths):
        try:
            assert repr(read(path))
        except bs.InputError as error:
            assert "nonsense.csv" in str(error)
