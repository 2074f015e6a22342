"""The page's work without a browser."""

import io
import tomllib
import zipfile

import pytest
from spreadsheets import save_workbook
from support import DATA, MODELS

import bayes_surplus as bs
from bayes_surplus.assessment.file import read_assessment
from bayes_surplus.web import columns, document, priors
from bayes_surplus.web.editor import Editor

CATCH, INDEX = DATA / "simulated_catch.csv", DATA / "simulated_index.csv"


@pytest.fixture
def editor():
    made = Editor()
    yield made
    made.close()


@pytest.fixture
def upload(editor, tmp_path):
    def drop(**files):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        editor.do("upload", {"files": {name.replace("_", "."): tmp_path / name for name in files}})

    return drop


def test_columns_are_shown_as_they_were_taken_and_can_be_corrected(editor, upload):
    upload(
        data_csv="year,catch,CPUE,boats\n"
        + "".join(f"{2000 + n},{10 + n % 5},{30 - n},{n % 3 + 2}\n" for n in range(12))
    )
    work = editor.work
    assert columns.uses(work.sheets[0], work.data) == {"catch": "catch", "CPUE": "index", "boats": ""}
    editor.do("use", {"sheet": "0", "column": "boats", "value": "effort"})
    editor.do("use", {"sheet": "0", "column": "CPUE", "value": "covariate"})
    assert (work.stock.index_kinds, list(work.stock.covariates), work.stock.catch[2001]) == (
        {"boats": "effort"},
        ["CPUE"],
        11,
    )
    editor.do("use", {"sheet": "0", "column": "catch", "value": ""})
    assert "No column is taken for the catch" in work.fault


def test_a_workbooks_sheets_are_told_apart(editor, upload, tmp_path):
    rows = [[2000 + n, 5 + n % 4] for n in range(10)]
    book = save_workbook(
        tmp_path / "a.xlsx", {"CPUE": [["year", "LL"], *rows], "Landings": [["year", "t"], *rows]}
    )
    upload(hake_xlsx=book.read_bytes())
    assert (editor.work.stock.name, editor.work.stock.index_names, list(editor.work.scenarios)) == (
        "Hake",
        ["LL"],
        ["Empirical"],
    )


@pytest.mark.parametrize("name", [path.stem for path in sorted(MODELS.glob("*.toml"))])
def test_each_example_keeps_its_keys_through_the_page_and_its_download(editor, upload, name):
    editor.do("example", {"value": name})
    upload(again_zip=editor.work.bundle().read_bytes())
    assert not editor.complaint + editor.work.fault
    for scenario in read_assessment(MODELS / f"{name}.toml").scenarios.values():
        ours = editor.work.plan.scenarios[scenario.name]
        assert (ours.keys, ours.priors) == (scenario.keys, scenario.priors)
        assert ours.data._to_dataset().identical(scenario.data._to_dataset())


@pytest.mark.parametrize("written", ["{outside}", "../../{outside}", "~/{name}", "data/../../../..{outside}"])
@pytest.mark.parametrize("place", ['[data]\ncatch = "{}"', 'data = {{ catch = {{ file = "{}" }} }}'])
def test_an_uploaded_assessment_file_cannot_name_other_files(editor, upload, tmp_path, written, place):
    (outside := tmp_path / "private.csv").write_bytes(CATCH.read_bytes())
    upload(
        a_toml='[scenarios.A]\nmethod = "cmsy"\n'
        + place.format(written.format(outside=outside, name=outside.name))
    )
    assert editor.work.plan is None
    assert editor.work.fault == "private.csv: the assessment file names it. Drop that file in too."


def test_an_uploaded_assessment_file_cannot_ask_for_a_cluster(editor, upload):
    upload(a_toml="[advice.simulate_management]\nworkers = 200")
    assert "the page uses no cluster" in editor.complaint


def test_a_zip_stays_in_the_workspace_and_within_the_limits(editor, upload):
    def zipped(files):
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            for name, content in files.items():
                archive.writestr(name, content)
        return packed.getvalue()

    upload(a_zip=zipped({"../../catch.csv": CATCH.read_bytes()}))
    assert [sheet.path for sheet in editor.work.sheets] == [editor.work.folder / "data" / "catch.csv"]
    upload(b_zip=zipped({f"{number}.csv": "" for number in range(101)}))
    assert "more than the limit of 100 files" in editor.complaint


def test_bad_input_is_kept_and_named(editor, upload):
    upload(catch_csv=CATCH.read_bytes(), broken_xlsx=b"PK\x03\x04 cut short")
    assert editor.work.in_plain_words(editor.complaint).startswith("broken.xlsx: ")
    editor.do(
        "prior", {"scenario": "Empirical", "key": "r", "form": "range", "first": "0.8", "second": "0.2"}
    )
    assert editor.work.in_plain_words(editor.work.fault).startswith("[scenarios.Empirical] r: ")
    assert tomllib.loads(editor.work.text)["scenarios"]["Empirical"]["r"] == {"range": [0.8, 0.2]}
    editor.do("text", {"value": "stock = "})
    assert editor.complaint
    assert editor.work.stock.catch[1995] == bs.read_stock(CATCH).catch[1995]


@pytest.mark.parametrize(
    "spec", [None, "learnt", {"range": [0.2, 0.6]}, {"median": 3, "cv": 0.2}, {"resilience": "low"}]
)
def test_a_prior_survives_its_form(spec):
    form, numbers = priors.to_fields(spec)
    assert priors.from_fields(form, *(priors.as_number(str(each)) for each in (*numbers, "", "")[:2])) == spec


def test_a_scenario_is_renamed_and_removed_wherever_it_is_named():
    content = {
        "scenarios": {"A": {}, "B": {"r": {"from": "A"}}},
        "review": {"scenarios": "A", "differences": [["A", "B"]]},
        "advice": {"ensembles": {"both": {"A": 1, "B": 2}}, "simulate_management": {"scenarios": ["A"]}},
        "summary": {"base_case": "A"},
    }
    document.rename(content, "A", "Z")
    assert "'A'" not in repr(content)
    assert repr(content).count("'Z'") == 7
    document.rename(content, "Z", None)
    assert (content["review"], content["advice"]["simulate_management"]) == ({}, {})
    assert content["summary"] == {}


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        ("0,42", 0.42),
        (" 0.42 ", 0.42),
        ("1.250", 1.25),
        ("12 500", 12_500),
        ("4", 4),
        ("1e3", 1000),
        ("0,425", 0.425),
    ],
)
def test_a_number_is_typed_as_at_home(typed, read):
    assert priors.as_number(typed) == read


@pytest.mark.parametrize("typed", ["1,250", "", "abc", "-"])
def test_what_is_no_plain_number_stays_as_typed(typed):
    assert priors.as_number(typed) == typed
