"""What is unsure stops the reading with a hint that works, or is marked with Check: wherever results appear."""

import datetime
import re
import shlex
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlwt
from cures import cures
from histories import CATCH, EFFORT, INDEX, YEARS, table
from spreadsheets import save_workbook
from typer.testing import CliRunner

import bayes_surplus as bs
from bayes_surplus.assessment.file import read_assessment
from bayes_surplus.cli import app

FAO = "COUNTRY.UN_CODE,SPECIES.ALPHA_3_CODE,AREA.CODE,MEASURE,PERIOD,VALUE,STATUS"
VAST = "Category,Year,Unit,Fleet,Estimate_metric_tons,SD_log,SD_mt"
CATCH_AND_EFFORT = table("year,catch,effort", "{y},{c},{e}")


def command(*words):
    return CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)


def said(read):
    """The error that stops the reading, or else its Check: remarks."""
    try:
        return "\n".join(remark for remark in read({}).remarks if remark.startswith("Check: "))
    except bs.InputError as error:
        return str(error)


CATCH_HINTS = {
    "a fleet that never changes": (table("Year,US,Canada,Limit", "{y},{c},0,0").replace(",0,0", ",0,200"), 1),
    "an unlabelled total": (table("year,Iran,India,Kawakawa", "{y},{a},{b},{c}"), 0),
    "an unlabelled total that is a fleet": (table("year,A,B,C", "{y},{a},{b},{c}"), None),
    "a wrong total": (table("year,A,B,Total", "{y},{a},{a},{c}"), 0),
    "two versions": (table("year,boats,catch_new,catch_old", "{y},{e},{c},{a}"), 0),
    "two units": (table("year,Catch (t),Catch (kg)", "{y},{c},{c}000"), 0),
    "two values in a long table": (table("year,fleet,x,z", "{y},A,{e},{a}", "{y},B,{j},{b}"), 1),
    "fleets under an unknown header": (table("year,Laivasto,catch", "{y},A,{a}", "{y},B,{b}"), 0),
    "species": (table(FAO, "404,KAW,51,Q_tlw,{y},{c},A", "404,FRI,51,Q_tlw,{y},{b},A"), 0),
    "areas": (
        table(FAO, "4,KAW,51,Q_tlw,{y},{a},A", "5,KAW,51,Q_tlw,{y},{b},A", "4,KAW,57,Q_tlw,{y},9,A"),
        0,
    ),
}


@pytest.mark.parametrize("form", CATCH_HINTS)
def test_following_a_hint_gives_the_catch(save, form):
    text, which = CATCH_HINTS[form]

    def read(keys):
        return bs.read_stock({"file": save(text), **keys})

    followed = [read(keys).catch for keys in cures(said(read))]
    if which is None:
        assert (followed[-1] / 2).to_dict() == CATCH
    else:
        assert followed[which].to_dict() == CATCH


INDEX_HINTS = {
    "catch and effort": (CATCH_AND_EFFORT, EFFORT),
    "catch and boats": (table("year,catch,boats", "{y},{c},{e}"), EFFORT),
    "catch and something": (table("year,catch,Ponnistus", "{y},{c},{e}"), EFFORT),
    "an index and something": (table("year,cpue,Asemat", "{y},{i},{e}"), INDEX),
    "two unknown headers": (table("Év,Bőség,Szórás", "{y},{i},{s}"), INDEX),
    "an index named like effort": (table("year,Days Bay", "{y},{i}"), INDEX),
    "categories": (table(VAST, "cod,{y},1,1,{i},{s},1", "hake,{y},1,1,{j},{s},1"), INDEX),
    "strata": (table(VAST, "cod,{y},1,EBS,{i},{s},1", "cod,{y},1,North,{j},{s},1"), INDEX),
}


@pytest.mark.parametrize("form", INDEX_HINTS)
def test_following_a_hint_gives_the_index_and_its_kind(save, form):
    text, right = INDEX_HINTS[form]

    def read(keys):
        return bs.read_stock(CATCH, {"file": save(text), **keys})

    (keys,) = cures(said(read))
    stock = read(keys)
    assert [stock.index[name].to_dict() for name in stock.index] == [right]
    assert list(stock.index_kinds.values()) == ["effort"] * (right is EFFORT)
    assert not said(lambda _: stock)


@pytest.mark.parametrize(
    ("role", "header"),
    [("catch", "year,StockSize,cpue"), ("catch", "year,effort,TAC"), ("index", "year,catch,TAC")],
)
def test_no_hint_offers_what_is_known_to_be_something_else(save, role, header):
    with pytest.raises(bs.InputError, match="swapped") as error:
        command("check", save(table(header, "{y},{c},{e}")), "--as", role)
    assert not cures(str(error.value))


def test_the_options_on_offer_work(save, tmp_path):
    catch, index = save(table("year,catch", "{y},{c}"), "c.csv"), save(INDEX_HINTS["categories"][0], "i.csv")
    target = tmp_path / "a.toml"
    for words in (["check", save(CATCH_AND_EFFORT), "--as", "index"], ["init", catch, index, "-o", target]):
        with pytest.raises(bs.InputError) as error:
            command(*words)
        printed = command(*words, *shlex.split(str(error.value).rpartition("Here, add ")[2])).stdout
        assert ("kind effort" in printed) == (words[0] == "check")
    assert read_assessment(target).scenarios["M1"].data.index.iloc[:, 0].to_dict() == INDEX


@pytest.mark.parametrize(
    ("text", "twice", "right"),
    [
        (CATCH_AND_EFFORT, False, EFFORT),
        (CATCH_AND_EFFORT, True, EFFORT),
        (table("tahun,tangkapan,upaya", "{y},{c},{e}"), False, EFFORT),
        (table("year,catch,effort,Hinta", "{y},{c},{e},{j}"), False, EFFORT),
        (table("year,C,E", "{y},{c},{e}"), False, EFFORT),
        (table("Mwaka,Safari,Samaki,Kiwango", "{y},{e},{c},{i}"), False, INDEX),
        (table("time_start,time_end,fleet,obs", "{y},{z},1,{c}", "{y},{y},2,{i}"), False, INDEX),
    ],
)
def test_init_finds_effort_or_an_index_beside_the_catch(save, tmp_path, text, twice, right):
    command("init", *[save(text)] * (1 + twice), "-o", tmp_path / "a.toml")
    stock = read_assessment(tmp_path / "a.toml").scenarios["M1"].data
    assert (stock.catch.to_dict(), stock.index.iloc[:, 0].to_dict()) == (CATCH, right)
    assert list(stock.index_kinds.values()) == ["effort"] * (right is EFFORT)


@pytest.mark.parametrize("header", ["year,catch,Ponnistus", "year,North,South", "year,catch,cpue"])
def test_init_fits_no_column_that_it_is_unsure_of(save, tmp_path, header):
    text = table(header, "{y},{c},{e}").replace("2158", "0" if "cpue" in header else "2158")
    target = tmp_path / "a.toml"
    command("init", save(text), "-o", target)
    assert list(read_assessment(target).scenarios) == ["Empirical", "CMSY"]
    if "Ponnistus" in header:
        target.write_text(re.sub(r'# (index = .*"effort")', r"\1", target.read_text()))
        assert read_assessment(target).scenarios["CMSY"].data.index_kinds == {"Ponnistus": "effort"}


def test_an_unknown_column_is_not_summed_quietly(save):
    with pytest.raises(bs.InputError, match="nothing shows that Ponnistus is a separate part"):
        bs.read_stock(save(table("year,gillnet,Ponnistus", "{y},{c},{e}")))


def test_an_index_of_a_year_with_no_catch_yet_is_kept(save):
    path = save(table("year,catch,cpue", "{y},{c},{i}") + "2020,,0.1")
    stock = bs.read_stock(path, path)
    assert stock.index["cpue"].to_dict() == INDEX | {2020: 0.1}
    assert "dropped 2020, with no catch yet" in " ".join(stock.remarks)


@pytest.mark.slow
def test_a_check_reaches_the_terminal_the_notes_and_the_top_of_the_report(save, tmp_path):
    target, out = tmp_path / "a.toml", tmp_path / "out"
    command("init", save(table("year,catch", "{y},{c}") + "2020,0"), "-o", target)
    target.write_text(target.read_text("utf-8") + "\n[review]\nscenarios = []\n", "utf-8")
    doubt = "Check: table.csv: the catch is exactly 0 for 2020"
    assert doubt in " ".join(command("run", target, "-o", out).output.split())
    assert pd.read_csv(out / "notes.csv")["note"].str.startswith(doubt).any()
    report = (out / "report.html").read_text("utf-8")
    assert doubt in report[: report.index('<h2 id="section-2"')]
    assert doubt in (out / "executive_summary.html").read_text("utf-8")


@pytest.mark.slow
def test_timings_kinds_and_seasons_reach_the_model_and_survive_saving(save, tmp_path):
    catch = save(table("year,Q1,Q2,Q3,Q4", "{y},{a},0,0,{b}"), "catch.csv")
    files = [save(table("year,cpue", "{y}.5,{i}"), "cpue.csv"), save(table("year,effort", "{y},{e}"))]
    read, plain = (
        bs.read_stock(catch, files),
        bs.read_stock(CATCH, pd.DataFrame({"cpue": INDEX, "x": EFFORT})),
    )

    def fitted(stock, **indices):
        return bs.state_space(
            stock, r=bs.Range(0.3, 0.9), indices=indices, draws=100, tune=100, chains=2, seed=1
        )

    fit = fitted(read)
    by_keys = fitted(plain, cpue={"timing": 0.5}, x={"kind": "effort"})
    np.testing.assert_allclose(fit.draws("K"), by_keys.draws("K"))
    overridden = fitted(read, cpue={"timing": 0}, effort={"kind": "relative"})
    np.testing.assert_allclose(overridden.draws("K"), fitted(plain).draws("K"))
    loaded = bs.load(fit.save(tmp_path / "fit.nc")).stock
    assert (loaded.index_timing["cpue"][2012], loaded.index_kinds) == (0.5, {"effort": "effort"})
    assert list(loaded._seasonal_catch.loc[2010]) == [310, 0, 0, 100]


def fleets(second):
    return [["year", "gillnet", "Oman"], *([year, CATCH[year], second(year)] for year in YEARS)]


def rewritten(path, part, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part], count = re.subn(old, new, parts[part])
    assert count
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


SPOILT = {
    "C10 holds the error #REF!": lambda year: "#REF!" if year >= 2018 else 50,
    "C2 holds the error #VALUE!": lambda year: "#VALUE!",
    "C11 holds the error #N/A": lambda year: "#N/A" if year == 2019 else 50,
    "C2 is a formula with no saved value": lambda year: f"=B{year - 2008}/2",
    "C2 is formatted as a date": lambda year: datetime.date(1900, 4, year - 2000),
    "C2 is formatted as a date ": lambda year: datetime.date(2150 + year % 7, 4, 1),
    "C4 is formatted as a date": lambda year: datetime.date(1901, 4, 1) if year == 2012 else 50,
}


@pytest.mark.parametrize("message", SPOILT)
@pytest.mark.parametrize("across", [False, True])
def test_a_spoilt_fleet_stops_the_reading_and_names_the_cell(tmp_path, message, across):
    cells = fleets(SPOILT[message])
    if across:
        cells, message = (
            list(zip(*cells, strict=True)),
            f"{chr(64 + int(message[1:3]))}3 {message[3:].strip()}",
        )
    path = save_workbook(tmp_path / "book.xlsx", {"Notes": [["#REF!"]], "Data": cells})
    with pytest.raises(bs.InputError, match=f"cell {message}"):
        bs.read_stock(path)
    assert bs.read_stock({"file": path, "columns": ["gillnet"]}).catch.to_dict() == CATCH


def test_formulas_saved_as_zero(tmp_path):
    path = save_workbook(tmp_path / "book.xlsx", {"A": fleets(lambda year: "=B2/2")})
    rewritten(path, "xl/worksheets/sheet1.xml", rb"<v ?/>|<v></v>", b"<v>7</v>")
    assert bs.read_stock({"file": path, "columns": ["Oman"]}).catch[2010] == 7
    with pytest.raises(bs.InputError, match="C2 is a formula with no saved value"):
        bs.read_stock(rewritten(path, "xl/worksheets/sheet1.xml", b"<v>7</v>", b"<v>0</v>"))


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (
            b'table:formula="of:=#REF!" office:value-type="float" office:value="0"><text:p>#REF!</text:p>',
            "holds the error",
        ),
        (b'table:formula="of:=[.B2]">', "is a formula"),
    ],
)
def test_a_spoilt_cell_in_ods(tmp_path, cell, message):
    path = save_workbook(
        tmp_path / "book.ods", {"Notes": [["x"]], "A": fleets(lambda year: "?!" if year == 2019 else 50)}
    )
    rewritten(path, "content.xml", rb'office:value-type="string"><text:p>\?!</text:p>', cell)
    with pytest.raises(bs.InputError, match=f"cell C11 {message}"):
        bs.read_stock(path)


@pytest.mark.parametrize("message", ["holds the error #REF!", "is a formula"])
def test_a_spoilt_cell_in_xls(tmp_path, message):
    book = xlwt.Workbook()
    book.add_sheet("Notes").write(0, 0, "x")
    sheet = book.add_sheet("A")
    for down, row in enumerate(fleets(lambda year: 50)):
        for across, cell in enumerate(row[: 2 if down == 10 else 3]):
            sheet.write(down, across, cell)
    if "error" in message:
        sheet.row(10).set_cell_error(2, "#REF!")
    else:
        sheet.write(10, 2, xlwt.Formula("B2/2"))
    book.save(str(tmp_path / "book.xls"))
    with pytest.raises(bs.InputError, match=f"cell C11 {message}"):
        bs.read_stock(tmp_path / "book.xls")


def test_faults_that_change_nothing_stop_nothing(tmp_path):
    header = ["year", "gillnet", "seine", "Total", "CPUE", "Updated"]
    cells = [
        [
            year,
            CATCH[year],
            "#N/A" if year < 2012 else 0,
            "=B2+C2",
            "#DIV/0!" if year == 2010 else INDEX[year],
            datetime.date(2021, 3, 1),
        ]
        for year in YEARS
    ]
    path = save_workbook(tmp_path / "book.xlsx", {"A": [header, *cells]})
    with pytest.warns(bs.AssessmentWarning, match="CPUE is #DIV/0! in 2010"):
        stock = bs.read_stock(path, path)
    assert (stock.catch.to_dict(), stock.index["CPUE"].count()) == (CATCH, 9)


@pytest.mark.parametrize("last", ["#REF!,5,6", "2020,5,#REF!"])
def test_an_error_in_a_csv_file_is_not_a_comment_or_a_blank(save, last):
    with pytest.raises(bs.InputError, match=r"row 12.*#REF!"):
        bs.read_stock(save(table("year,gillnet,seine", "{y},{a},{b}") + last))
