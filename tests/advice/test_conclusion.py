"""One verdict and one catch: where they come from, and what goes with them."""

from dataclasses import replace

import pandas as pd
import pytest
from assessments import FOLDER, assessment_of, released, rule_advice, with_status
from support import MODELS

import bayes_surplus as bs
from bayes_surplus.advice.agreement import agreement
from bayes_surplus.advice.conclusion import conclusion_of
from bayes_surplus.advice.risks import risk_cells
from bayes_surplus.advice.sheet import advice_table, write_advice
from bayes_surplus.advice.tables import advice_tables
from bayes_surplus.assessment.file import read_assessment
from bayes_surplus.assessment.printout import printout
from bayes_surplus.diagnostics import checklist
from bayes_surplus.diagnostics.checks import Check
from bayes_surplus.plumbing.text import compared, number

RB = {"rb_rule": {"previous_advice": 12000}}


def test_without_an_advice_table_the_catch_is_that_of_the_ices_rule():
    assessment = assessment_of("CMSY", "BSM", "StateSpace")
    conclusion, catch = conclusion_of(assessment), round(bs.catch_advice(assessment["BSM"]).catch, -1)
    assert conclusion.status == assessment["BSM"].status()
    assert conclusion.advice.startswith(
        f"The advised catch for 1996 is {number(catch)} t, {1 - catch / 11982:.0%} less than "
        "the 11,982 t caught in 1995."
    )


@pytest.mark.parametrize(
    ("tables", "base"),
    [
        ({"review": {"scenarios": ["StateSpace"]}}, "StateSpace"),
        ({"review": {"scenarios": []}}, "BSM"),
        ({"advice": {"scenarios": "CMSY"}}, "CMSY"),
        ({"advice": {"scenarios": ["CMSY", "BSM"]}}, "BSM"),
        ({"advice": {"ensembles": {"both": ["BSM", "StateSpace"]}}}, "both"),
        (
            {"advice": {"ensembles": {"both": ["BSM", "StateSpace"]}}, "summary": {"base_case": "CMSY"}},
            "CMSY",
        ),
        ({"advice": {"scenarios": ["BSM"]}, "summary": {"base_case": "StateSpace"}}, "StateSpace"),
    ],
)
def test_the_verdict_and_the_catch_come_from_the_same_base_case(tables, base):
    conclusion = conclusion_of(assessment_of("CMSY", "BSM", "StateSpace", **tables))
    assert conclusion.base_name == base
    assert conclusion.advised.catch == bs.catch_advice(conclusion.base).catch
    assert not conclusion.substitutions


def test_an_ensemble_has_the_verdict_of_its_pooled_draws():
    fit = released("BSM")
    pool = bs.ensemble(
        {"low": with_status(fit, 0.5, 2), "high": with_status(fit, 2, 2)}, {"low": 3, "high": 1}
    )
    assert "unclear whether the stock was overfished in 1995 (a 75% chance)" in pool.status()
    assert "very likely subject to overfishing" in pool.status()


def test_a_base_case_that_failed_is_replaced_aloud():
    assessment = assessment_of("CMSY", summary={"base_case": "M1"}, failures={"M1": "no pair is viable."})
    assert conclusion_of(assessment).alarms[:2] == [
        "M1 FAILED, and has no result: no pair is viable.",
        "The base case, M1, has no result, so CMSY stands in for it.",
    ]
    assert conclusion_of(assessment).advice.endswith("It rests on a catch-only fit.")


def test_a_fit_that_has_not_converged_advises_nothing():
    conclusion = conclusion_of(assessment_of("CMSY", "BSM", converged=False))
    assert conclusion.advised is None
    assert risk_cells(conclusion) is None
    assert conclusion.advice.startswith("No catch is advised, because the fit has NOT CONVERGED.")
    assert not advice_table(conclusion).iloc[0]["converged"]


def test_a_closure_is_called_one():
    conclusion = conclusion_of(assessment_of("BSM", advice={"catch_advice": {"limit": 0.9, "trigger": 1}}))
    assert conclusion.advice.startswith("The advice for 1996 is a closure: a catch of 0 t")
    assert list(risk_cells(conclusion)) == ["Advised", "80% of current", "Current", "120% of current"]


@pytest.mark.parametrize(
    ("names", "advice", "options", "by_rule"),
    [
        ([], RB, {}, True),
        (["BSM"], RB, {}, True),
        (["BSM"], {**RB, "catch_advice": {}}, {}, False),
        (["BSM"], {**RB, "catch_advice": {}}, {"summary": {"rule": "rb_rule"}}, True),
        (["BSM"], RB, {"summary": {"rule": "catch_advice"}}, False),
        (["BSM"], {**RB, "catch_advice": {}}, {"converged": False}, True),
    ],
)
def test_a_rule_and_a_model_give_one_catch_between_them(names, advice, options, by_rule):
    rule = rule_advice()
    conclusion = conclusion_of(assessment_of(*names, advice=advice, rule_advice={"rb": rule}, **options))
    table = advice_table(conclusion)
    assert (conclusion.advised is rule) == by_rule
    assert list(table["headline"]) == [True] + [False] * len(names)
    assert table["catch"][0] == conclusion.advised.catch
    assert ("stands in" in " ".join(conclusion.alarms)) == ("converged" in options)
    assert f"{number(table['catch'][0], 4 if by_rule else 3)} t" in printout(conclusion.assessment)


def test_length_methods_alone_advise_no_catch_and_write_no_advice(tmp_path):
    assessment = assessment_of("LBSPR", "ELEFAN")
    write_advice(assessment, tmp_path)
    assert not list(tmp_path.iterdir())
    assert assessment["LBSPR"].status() in printout(assessment)
    assert "No catch is advised" in printout(assessment)


def test_the_risks_are_those_of_the_catch_options_and_the_matrix():
    assessment = assessment_of("BSM", advice={"interim_catch": [5000], "current_catch": 6000})
    cells, fit = risk_cells(conclusion_of(assessment)), assessment["BSM"]
    option = bs.catch_advice(fit, interim_catch=[5000], current_catch=6000).table.loc["current catch"]
    held = bs.strategy_matrix(fit, interim_catch=[5000], current_catch=6000).table.loc[("100%", 2006)]
    assert list(cells.index[1:3]) == ["Overfishing in 1997", "Overfished in 1998"]
    shown = [float(cell.strip("<>%")) / 100 for cell in cells["Current"].iloc[1:]]
    assert shown == pytest.approx(
        [option["p_above_Fmsy"], option["p_below_Bmsy"], 1 - held["p_B_msy"]], abs=0.011
    )


def test_advice_at_its_cap_is_not_repeated_among_the_other_catches():
    conclusion = conclusion_of(assessment_of("BSM", advice={"catch_advice": {"max_change": 0.2}}))
    assert conclusion.advised.catch == pytest.approx(0.8 * 11982, abs=1)
    assert list(risk_cells(conclusion)) == ["No catch", "Advised", "Current", "120% of current"]


def test_a_catch_above_msy_and_above_all_experience_says_so():
    keys = {"catch_advice": {"previous_advice": 60000, "max_change": 0.1}}
    conclusion = conclusion_of(assessment_of("BSM", advice=keys))
    assert "is 54,000 t, 4.5 times the 11,982 t caught in 1995. That is more than MSY" in conclusion.advice
    assert "largest catch" in conclusion.caveats[0]


def test_a_failed_check_goes_wherever_that_fits_advice_does():
    assessment = assessment_of(
        "JABBA", "BSM", advice={"catch_advice": {}, "ensembles": {"both": ["JABBA", "BSM"]}}
    )
    fit, failure = assessment["JABBA"], "One-step-ahead normality"
    assert bs.diagnose(fit, refits=False).table.loc[failure, "verdict"] == "fail"
    pool = bs.ensemble({"a": fit, "b": assessment["BSM"]})
    for advice in (bs.catch_advice(fit), bs.project(fit), bs.strategy_matrix(fit), bs.catch_advice(pool)):
        assert failure in " ".join(advice.caveats)
    assert bs.catch_advice(fit).table.columns.name == "FAILED CHECKS"
    assert "FAILED" not in repr(bs.catch_advice(assessment["BSM"]))
    assert "It rests on fits that fail 2 checks." in conclusion_of(assessment).advice
    assert failure in printout(assessment)
    for table in (*advice_tables(assessment).values(), advice_table(conclusion_of(assessment))):
        assert list(table["failed_checks"].str.contains(failure)) == list(table["scenario"] != "BSM")


def test_a_check_that_needs_refits_counts_once_it_is_made(monkeypatch):
    fit = released("BSM")
    assert checklist.failed_checks(fit) == []
    monkeypatch.setattr(checklist._Review, "checks", lambda *_: [Check("Retrospective pattern", "fail", "")])
    bs.diagnose(fit)
    assert "Retrospective pattern" in repr(
        bs.catch_advice(bs.ensemble({"renamed": fit, "other": released("CMSY")}))
    )


@pytest.mark.parametrize(
    ("other", "opening"),
    [
        ((0.6, 1.5), "agree."),
        ((1.0, 1.5), "agree only in part."),
        ((2.0, 1.5), "disagree."),
        ((0.6, 0.5), "disagree."),
    ],
)
def test_scenarios_agree_if_their_verdicts_lean_the_same_way(other, opening):
    fit = released("BSM")
    assert agreement(with_status(fit, 0.5, 2), {"B": with_status(fit, *other)}).startswith(
        f"The scenarios {opening}"
    )


def test_a_scenario_that_has_not_converged_has_no_say():
    others = {"CMSY": released("CMSY"), "short": with_status(released("BSM", converged=False), 2, 0.5)}
    assert agreement(released("BSM"), others).startswith("The scenarios that converged agree.")


@pytest.mark.parametrize(
    ("value", "words"),
    [(72, "28% less than"), (100.2, "about the same as"), (104, "4% more than"), (290, "2.9 times")],
)
def test_a_catch_is_compared_in_words(value, words):
    assert compared(value, 100) == words


def test_a_warning_in_the_terminal_names_its_scenario():
    assessment = assessment_of("BSM", "CMSY")
    warning = assessment["BSM"].warnings[0]
    assert printout(assessment).count(warning) == printout(assessment).count(f"! BSM: {warning}") == 1


def test_a_note_on_one_scenario_is_not_taken_for_the_base_cases():
    assessment = assessment_of("BSM", "LBSPR")
    notes = {"BSM": "", "LBSPR": "The lengths are simulated."}
    results = {
        name: replace(fit, data=replace(fit.data, note=notes[name])) for name, fit in assessment.items()
    }
    assert conclusion_of(replace(assessment, results=results)).alarms == ["LBSPR: The lengths are simulated."]


def test_the_productivity_that_the_advice_assumes_is_a_caveat():
    changing = bs.load(FOLDER.parents[1] / "0.2.0/results/Changing.nc")
    assert "productivity" in conclusion_of(bs.Assessment(results={"Changing": changing})).caveats[-1].lower()
    assert "recruitment" not in " ".join(conclusion_of(assessment_of("BSM")).caveats)


def test_the_terminal_has_a_screenful_and_tells_of_a_sum_once():
    remark = "Sum: catch.csv: summed Gillnet and Seine."
    assessment = assessment_of("CMSY", "BSM", "StateSpace", "SRA", summary={"interval": 0.9})
    summed = {
        name: replace(fit, data=replace(fit.data, remarks=(remark,))) for name, fit in assessment.items()
    }
    text = printout(replace(assessment, results=summed), 120)
    lower, upper = pd.Series(assessment["BSM"].draws("B_Bmsy")).quantile([0.05, 0.95])
    assert f"({lower:.2f}–{upper:.2f})" in text
    assert "90% intervals" in text
    assert text.count(remark) == 1
    assert len(text.splitlines()) < 32


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("interval = 80", r"\[summary\] interval: 80 cannot be used.*0\.8 for an 80% interval"),
        ('base_case = "Foxx"', 'no scenario "Foxx". Did you mean "Fox"'),
        ('rule = "rfb_rule"', r"there is no table \[advice.rfb_rule\]"),
    ],
)
def test_a_fault_in_the_summary_table_is_found_before_anything_is_fitted(keys, message, tmp_path):
    text = (MODELS / "simulated.toml").read_text("utf-8").replace("..", MODELS.parent.as_posix())
    (tmp_path / "stock.toml").write_text(f"{text}\n[summary]\n{keys}\n", "utf-8")
    with pytest.raises(bs.InputError, match=message):
        read_assessment(tmp_path / "stock.toml")
