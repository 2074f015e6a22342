"""Encodings, workbooks, limits and TOML."""

import zipfile

import pytest
from spreadsheets import save_workbook

import bayes_surplus as bs
from bayes_surplus.inputs import limits
from bayes_surplus.inputs.text import read_text, read_toml

ROWS = [["Year", "Catch"], [2000, 1.5], [2001, 20], [2002, 3000]]
CATCH = {2000: 1.5, 2001: 20, 2002: 3000}
WORKBOOKS = [".xlsx", ".xls", ".ods"]


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        *(("Année;Pêche", name) for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
        *(("Année;Pêche", name) for name in ["cp1252", "mac_roman", "cp850"]),
        ("Year;Pêche côtière – 5°W", "cp1252"),
        ("Год;Улов", "cp1251"),
        ("年份;渔获量", "gbk"),
        ("年;漁獲量", "cp932"),
    ],
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(save, header, encoding, end):
    text = f"{header}\n2000;1,5\n2001;20\n2002;3000\n"
    path = save(text.replace("\n", end), "mes données/prises été.csv", encoding)
    assert read_text(path) == text
    assert bs.read_stock(path).catch.to_dict() == CATCH


def test_missing_file_suggests_its_neighbour(save):
    with pytest.raises(bs.InputError, match=r'no such file\. Did you mean "catch\.csv"'):
        bs.read_stock(save("", "catch.csv").with_name("cacth.csv"))


@pytest.mark.parametrize("suffix", WORKBOOKS)
def test_workbook_with_title_notes_and_scratch_work(tmp_path, suffix):
    rows = [["Table 1"], [], *([None, *row] for row in ROWS), [], [None, "Source: logbooks"]]
    rows[3] = [*rows[3], None, 42]
    path = save_workbook(tmp_path / f"book{suffix}", {"Read me": [["Notes"]], "Data": rows, "Sheet3": []})
    assert bs.read_stock(path).catch.to_dict() == CATCH
    assert bs.read_stock(path.rename(tmp_path / "misnamed.csv")).catch.to_dict() == CATCH


@pytest.mark.parametrize("suffix", WORKBOOKS)
def test_several_sheets_need_a_name(tmp_path, suffix):
    path = save_workbook(tmp_path / f"book{suffix}", {"Catch": ROWS, "Revised": [*ROWS, [2003, 4]]})
    with pytest.raises(bs.InputError, match='"Catch" and "Revised" all hold tables'):
        bs.read_stock(path)
    with pytest.raises(bs.InputError, match='Did you mean "Revised"'):
        bs.read_stock(path, sheet="Revisd")
    assert bs.read_stock(path, sheet="revised").years[-1] == 2003


def test_sheets_named_for_what_they_hold(tmp_path):
    index = [["year", "LL"], [2000, 2], [2001, 3]]
    path = save_workbook(tmp_path / "book.xlsx", {"CPUE": index, "Catches": ROWS})
    stock = bs.read_stock(path, path)
    assert (stock.catch.to_dict(), stock.index["LL"][2001]) == (CATCH, 3)


def test_csv_lines_pasted_into_one_column(tmp_path):
    lines = [[",".join(map(str, row))] for row in ROWS]
    assert bs.read_stock(save_workbook(tmp_path / "book.xlsx", {"A": lines})).catch.to_dict() == CATCH


@pytest.mark.parametrize("suffix", WORKBOOKS)
def test_a_damaged_workbook(tmp_path, suffix):
    path = save_workbook(tmp_path / f"book{suffix}", {"A": ROWS})
    path.write_bytes(path.read_bytes()[:700])
    with pytest.raises(bs.InputError, match="damaged"):
        bs.read_stock(path)


def edited(path, part, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[part]
    parts[part] = parts[part].replace(old, new)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def with_xlsx_rows(tmp_path, xml):
    path = save_workbook(tmp_path / "book.xlsx", {"A": ROWS})
    return edited(path, "xl/worksheets/sheet1.xml", b"</sheetData>", xml + b"</sheetData>")


def with_ods_row(tmp_path, cell):
    path = save_workbook(tmp_path / "book.ods", {"A": ROWS})
    row = (
        b'<table:table-row table:number-rows-repeated="900000"><table:table-cell %s/></table:table-row>'
        % cell
    )
    return edited(path, "content.xml", b"</table:table>", row + b"</table:table>")


def test_a_small_workbook_that_unpacks_to_a_huge_one(tmp_path):
    path = with_xlsx_rows(tmp_path, b" " * (limits.UNPACKED_MB * 10**6))
    assert path.stat().st_size < 1e6
    with pytest.raises(bs.InputError, match="150 MB when unpacked"):
        bs.read_stock(path)


def test_one_far_cell(tmp_path):
    with pytest.raises(bs.InputError, match="row 900,000 and column 16,384"):
        bs.read_stock(with_xlsx_rows(tmp_path, b'<row r="900000"><c r="XFD900000"><v>1</v></c></row>'))
    far = [*ROWS, *[[]] * 60_000, [None] * 255 + [1]]
    with pytest.raises(bs.InputError, match="stray cell"):
        bs.read_stock(save_workbook(tmp_path / "book.xls", {"A": far}))


def test_repeated_ods_rows(tmp_path):
    cell = b'table:number-columns-repeated="1000" office:value-type="float" office:value="1"'
    with pytest.raises(bs.InputError, match="limit"):
        bs.read_stock(with_ods_row(tmp_path, cell))


def test_far_cells_that_are_only_formatted_do_no_harm(tmp_path):
    for path in (
        with_xlsx_rows(tmp_path, b'<row r="900000"><c r="XFD900000" s="0"/></row>'),
        with_ods_row(tmp_path, b'table:number-columns-repeated="1000"'),
    ):
        assert bs.read_stock(path).catch.to_dict() == CATCH


def test_limits_on_size_years_and_indices(save):
    path = save("")
    with path.open("wb") as file:
        file.truncate(limits.FILE_MB * 10**6 + 1)
    with pytest.raises(bs.InputError, match="limit of 50 MB"):
        bs.read_stock(path)
    assert len(bs.read_stock({"year": range(1001, 2001), "catch": 1}).years) == limits.YEARS
    with pytest.raises(bs.InputError, match="limit of 1,000 years"):
        bs.read_stock({"year": range(1000, 2001), "catch": 1})
    with pytest.raises(bs.InputError, match="limit of 100 series"):
        bs.read_stock(CATCH, {"year": list(CATCH), **{f"i{n}": [1, 2, 3] for n in range(101)}})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_toml_from_notepad(save, encoding):
    lines = [
        'stock = “Thon mignon, été”  # it\'s "quoted"',
        r'a = "C:\Users\new\thon été.csv"',
        r'b = "data\\catch.csv"',
        r"c = 'data\table.csv'",
        'note\xa0= "one\\ntwo"',
    ]
    assert read_toml(save("\r\n".join(lines), "a.toml", encoding)) == {
        "stock": "Thon mignon, été",
        "a": r"C:\Users\new\thon été.csv",
        "b": r"data\catch.csv",
        "c": r"data\table.csv",
        "note": "one\ntwo",
    }


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("method = bsm", "Put text in quotes"),
        ("cv = 0,2", "no commas"),
        ('stock = "Hake', "Close the quotes"),
        ("seed = 2", "given twice"),
        ("[scenarios.Low r]", "quote a name"),
        ("final depletion: 3", "key = value"),
        ("r = [0.2 0.8]", "with commas"),
    ],
)
def test_toml_errors_give_the_line_and_the_cure(save, line, cure):
    with pytest.raises(bs.InputError, match=f"a.toml, line 2: .*{cure}"):
        read_toml(save(f"seed = 1\n{line}\n", "a.toml"))
