"""Control rules and closed loops, from the assessment file to the tables and both reports."""

import docx
import pandas as pd
import pytest

import bayes_surplus as bs
from bayes_surplus.assessment.file import read_assessment

DATA = """
stock = "Test"
unit = "t"
data = { catch = "catch.csv", index = "index.csv", lengths = "lengths.csv" }
"""
RULES = """
[advice.rfb_rule]
previous_advice = 200
k = 0.1
reference_length = 32
[advice.rb_rule]
previous_advice = 200
[advice.chr_rule]
previous_advice = 50
reference_length = 32
"""
SCENARIO = """
[scenarios.S]
method = "sra"
r = { range = [0.2, 0.8] }
[review]
scenarios = []
"""
FROM_A_FIT = """
[advice]
interim_catch = [90]
[advice.catch_advice]
percentile = 20
[advice.simulate_management]
years = 15
replicates = 40
trials = { poor = { productivity = 0.5 } }
procedures = { flat = 80, index = { rule = "index_target", tune = true } }
"""


@pytest.fixture
def file_with(tmp_path):
    years = range(2001, 2021)
    pd.DataFrame({"year": years, "catch": 100}).to_csv(tmp_path / "catch.csv", index=False)
    pd.DataFrame({"year": years[-6:], "survey": [1, 4, 4, 4, 4, 5]}).to_csv(
        tmp_path / "index.csv", index=False
    )
    (tmp_path / "lengths.csv").write_text("length,2019,2020\n10,1,2\n20,2,8\n30,6,4\n40,12,8\n")

    def write(text):
        (tmp_path / "stock.toml").write_text(DATA + text)
        return tmp_path / "stock.toml"

    return write


def reports(folder):
    word = "\n".join(paragraph.text for paragraph in docx.Document(folder / "report.docx").paragraphs)
    return word, (folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_rules_without_a_model_need_no_scenario_and_outlive_their_data(file_with, tmp_path):
    folder = tmp_path / "out"
    assessment = bs.run(file_with(RULES), folder, report=False)
    advised = pd.read_csv(folder / "rule_advice.csv").query("quantity == 'catch'").set_index("rule")["value"]
    assert advised.to_dict() == pytest.approx({"rfb": 200 * 4.5 / 4 * 30 / 32 * 0.95, "rb": 140, "chr": 60})
    assert assessment.ok
    assert "The rb rule advises 140 t" in repr(assessment)
    (tmp_path / "catch.csv").unlink()
    bs.rebuild_report(folder)
    for text in reports(folder):
        assert "The chr rule advises 60 t" in text
        assert "could not be made" not in text
    assert (folder / "figures" / "rfb_rule.png").exists()


@pytest.mark.slow
def test_advice_from_a_fit_is_that_of_the_functions_and_is_marked(file_with, tmp_path):
    folder = tmp_path / "out"
    fit = bs.run(file_with(SCENARIO + FROM_A_FIT), folder)["S"]
    options, table = (pd.read_csv(folder / f"{name}.csv") for name in ("catch_options", "management"))
    assert options["catch"][0] == pytest.approx(bs.catch_advice(fit, percentile=20, interim_catch=90).catch)
    assert set(options["year"]) == {2022}
    loop = bs.simulate_management(fit, {"flat": 80}, years=15, replicates=40, interim_catch=90)
    row = table.set_index(["scenario", "procedure", "trial"]).loc[("S", "flat", "base")]
    assert row["lowest_B_Bmsy"] == pytest.approx(loop.table.loc["flat", "lowest_B_Bmsy"])
    files = [folder / "catch_options.csv", *folder.glob("management*.csv")]
    assert len(files) == 5
    assert all(pd.read_csv(file)[["converged", "catch_only"]].all(axis=None) for file in files)
    for text in reports(folder):
        assert "The rule advises" in text
        assert "With S (catch-only) as the truth" in text
        assert "could not be made" not in text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[advice.catch_advice]\n[advice.rb_rule]\nprevious_advice = 1", "no scenario of a biomass method"),
        ("[advice.rb_rule]\nprevious = 1", r"\[advice\] rb_rule.previous_advice: this is required"),
        ("[advice.rfb_rule]\nprevious_advice = 1\nk = 0.1", r"\[advice.rfb_rule\] linf"),
        (SCENARIO + "[advice.catch_advice]\nlimit = 0.8", "catch_advice, limit: 0.8 is above the trigger"),
        (
            SCENARIO + FROM_A_FIT + 'scenarios = ["T"]',
            'simulate_management, scenarios, there is no scenario "T"',
        ),
        (SCENARIO + FROM_A_FIT.replace("15", "10"), "simulate_management, goal.years"),
        (
            SCENARIO + FROM_A_FIT.replace("tune", "tuned"),
            'procedures.index: tuned: unknown key. Did you mean "tune"',
        ),
    ],
)
def test_faults_are_found_before_anything_is_fitted(file_with, text, message):
    with pytest.raises(bs.InputError, match=message):
        read_assessment(file_with(text))
