"""The executive summary: the same words as everywhere else, on one page."""

import re
import shutil
import subprocess
from dataclasses import replace

import docx
import lxml.html
import numpy as np
import pandas as pd
import pytest
from assessments import FOLDER, assessment_of, released, rule_advice
from docx.shared import Inches
from typer.testing import CliRunner

import bayes_surplus as bs
from bayes_surplus.cli import app
from bayes_surplus.plumbing.text import number
from bayes_surplus.report import build
from bayes_surplus.report.document import Heading
from bayes_surplus.report.sections.summary import summary_blocks

pytestmark = pytest.mark.slow

FILE = f"""
stock = "Test stock"
unit = "t"
data.catch = '{FOLDER.parent / "catch.csv"}'
review.scenarios = []
defaults = {{ method = "sra", final_depletion = {{ range = [0.2, 0.6] }} }}
scenarios.A.r = {{ range = [0.2, 0.8] }}
"""


def text_of(path):
    if path.suffix == ".html":
        return " ".join(lxml.html.parse(path).find(".//main").text_content().split())
    return " ".join(each.text for each in docx.Document(path).paragraphs)


def cells_of(path):
    tables = docx.Document(path).tables
    return [[[cell.text.replace("\n", " ") for cell in row.cells] for row in each.rows] for each in tables]


def run(folder, *options, more=""):
    (folder / "stock.toml").write_text(FILE + more, "utf-8")
    words = ["run", str(folder / "stock.toml"), "-o", str(folder / "out"), *options]
    return " ".join(CliRunner().invoke(app, words, catch_exceptions=False).stdout.split())


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("summary")
    return folder / "out", run(folder)


def test_the_same_verdict_and_catch_stand_everywhere(finished):
    from bayes_surplus.web.views import headline

    folder, terminal = finished
    assessment = bs.load_assessment(folder)
    status, catch = assessment["A"].status(), bs.catch_advice(assessment["A"]).catch
    (row,) = pd.read_csv(folder / "advice.csv").itertuples()
    assert (row.status, row.catch, row.year) == (status, pytest.approx(catch), 1996)
    assert row.advice.startswith(f"The advised catch for 1996 is {number(catch)} t")
    files = [
        folder / f"{name}.{kind}" for name in ("executive_summary", "report") for kind in ("html", "docx")
    ]
    for text in (terminal, str(headline(assessment)), *map(text_of, files)):
        assert status in text
        assert row.advice in text
        assert "could not be made" not in text


def test_the_report_opens_with_the_summary_and_has_the_catch_options_in_word(finished):
    folder, _ = finished
    assert text_of(folder / "report.html").startswith(
        "1 Summary " + text_of(folder / "executive_summary.html")
    )
    tables = cells_of(folder / "report.docx")
    assert tables[:2] == cells_of(folder / "executive_summary.docx")
    assert ["Rule", "Fmsy", "Current F", "Current catch", "Zero"] in [
        [row[0] for row in each[1:]] for each in tables
    ]


def test_the_table_has_the_catches_and_80_percent_intervals(finished):
    folder, _ = finished
    shown, fit = dict(cells_of(folder / "executive_summary.docx")[0]), bs.load(folder / "A.nc")
    assert shown["Catch in 1995 (t)"] == "11,982"
    assert shown["Mean catch 1991–1995 (t)"] == "13,236"
    assert shown["B/Bmsy in 1995"] == "{:.2f} ({:.2f}–{:.2f})".format(
        *np.percentile(fit.draws("B_Bmsy"), [50, 10, 90])
    )
    assert shown["Red: both"] == f"{fit.kobe()['red']:.0%}"


def test_without_a_report_the_advice_is_written_and_the_old_summary_is_set_aside(finished, tmp_path):
    out = shutil.copytree(finished[0], tmp_path / "out")
    with pytest.warns(bs.AssessmentWarning, match="executive_summary.html"):
        terminal = run(
            tmp_path, "--no-report", more="summary.interval = 0.5\nadvice.catch_advice.percentile = 10"
        )
    advice = pd.read_csv(out / "advice.csv")["advice"][0]
    assert advice in terminal
    assert advice not in finished[1]
    assert not list(out.glob("executive_summary.*"))
    assert bs.load_assessment(out).summary == {"interval": 0.5}
    assert "50% intervals" in terminal
    written = pd.read_csv(out / "summary.csv", index_col="quantity").loc["MSY", ["lower", "upper"]]
    assert list(written) == pytest.approx(np.percentile(bs.load(out / "A.nc").draws("MSY"), [2.5, 97.5]))


def test_one_scenario_run_again_prints_the_advice_of_the_whole_folder(tmp_path):
    more = "scenarios.B.r = { range = [0.6, 1.0] }"
    run(tmp_path, "--no-report", more=more)
    with pytest.warns(bs.AssessmentWarning, match="keeps A"):
        terminal = run(tmp_path, "--no-report", "--scenario", "B", more=more)
    first = pd.read_csv(tmp_path / "out/advice.csv").iloc[0]
    assert first["scenario"] == "A"
    assert first["advice"] in terminal


def crowded():
    warnings = tuple(f"Warning {number} goes on at some length about this fit. " * 7 for number in range(12))
    fits = {
        f"Scenario {number}, under the long name that a working party gave to {name}": replace(
            released(name, converged=number == 0), warnings=warnings
        )
        for number in range(3)
        for name in ("JABBA", "CMSY", "LBSPR")
    }
    return bs.Assessment(
        results=bs.compare(fits).results,
        stock="A stock with a long name, " * 8,
        note="The data are made up. " * 40,
        failures={f"F{number}": "it failed for a long reason. " * 20 for number in range(5)},
    )


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    """The folder of each kind of summary. The rest of the report is left out."""
    assessments = {
        "crowded": crowded(),
        "first_release": bs.load_assessment(FOLDER),
        "ensemble": assessment_of("JABBA", "BSM", "OCOM", advice={"ensembles": {"both": ["JABBA", "BSM"]}}),
        "rule": assessment_of(rule_advice={"rb": rule_advice()}),
        "lengths": assessment_of("ELEFAN", "LBSPR"),
    }
    root = tmp_path_factory.mktemp("pages")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(build, "report_blocks", lambda *given: [Heading("Summary", 1), *summary_blocks(*given)])
        for name, assessment in assessments.items():
            build.write_reports(assessment, root / name, review=False)
    return {name: root / name for name in assessments}


def page_count(pdf):
    return len(re.findall(rb"/Type\s*/Page\b", pdf))


def test_every_kind_of_summary_prints_on_one_page(pages, browser):
    tab = browser.new_page()
    for name, folder in pages.items():
        assert "could not be made" not in text_of(folder / "executive_summary.html"), name
        tab.goto((folder / "executive_summary.html").as_uri())
        assert [page_count(tab.pdf(format=paper)) for paper in ("A4", "Letter")] == [1, 1], name


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_in_word_every_kind_fits_even_the_shorter_letter_page(pages, tmp_path):
    for name, folder in pages.items():
        word = docx.Document(folder / "executive_summary.docx")
        for section in word.sections:
            section.page_height = Inches(11)
        word.save(tmp_path / f"{name}.docx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    files = [f"{name}.docx" for name in pages]
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", "pdf", *files], cwd=tmp_path, check=True
    )
    assert {name: page_count((tmp_path / f"{name}.pdf").read_bytes()) for name in pages} == dict.fromkeys(
        pages, 1
    )


def test_a_crowded_page_keeps_what_matters_and_counts_the_rest(pages):
    text = text_of(pages["crowded"] / "executive_summary.html")
    for words in (
        "FAILED",
        "NOT CONVERGED",
        "The data are made up.",
        "fails 2 checks",
        "Warning 0",
        "The advised",
    ):
        assert words in text
    assert (
        len(set(re.findall(r"Warning \d+", text))) + int(re.search(r"has (\d+) more warnings", text)[1]) == 12
    )


def test_the_summary_names_a_failure_of_ices_points(pages):
    text = text_of(pages["ensemble"] / "executive_summary.html")
    assert "ICES's point “The residuals pass three tests”" in text
    assert "No scenario fails" not in text


def test_a_folder_of_the_first_release_gets_a_summary_and_its_advice(pages):
    assert "No catch is advised" in text_of(pages["first_release"] / "executive_summary.docx")
    assert not pd.read_csv(pages["first_release"] / "advice.csv")["converged"][0]
