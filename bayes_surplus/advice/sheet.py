"""``advice.csv``: the advice that an assessment prints, for a spreadsheet or a program."""

from pathlib import Path
from typing import Any

import pandas as pd

from bayes_surplus.advice.catch_options import CatchAdvice
from bayes_surplus.advice.conclusion import Conclusion, conclusion_of
from bayes_surplus.advice.ensembles import as_ensemble
from bayes_surplus.results.assessment import Assessment
from bayes_surplus.results.folder import write_tables
from bayes_surplus.results.rule_advice import RuleAdvice


def write_advice(assessment: Assessment, folder: Path) -> None:
    """Write the file, if there is any advice. It names the failures among the checks made so far."""
    table = advice_table(conclusion_of(assessment))
    if len(table):
        write_tables(assessment, {"advice.csv": table}, folder)


def advice_table(conclusion: Conclusion) -> pd.DataFrame:
    """The headline first, and then each catch that is given for comparison."""
    rows = [_hockey_stick_row(conclusion, name, each) for name, each in conclusion.catches.items()]
    rows += [_rule_row(conclusion, each) for each in conclusion.assessment.rule_advice.values()]
    rows.sort(key=lambda row: not row["headline"])
    if rows and rows[0]["headline"]:
        rows[0] |= {"status": conclusion.status, "advice": conclusion.advice}
    return pd.DataFrame(rows, dtype=object)


def _hockey_stick_row(conclusion: Conclusion, name: str, advice: CatchAdvice) -> dict[str, Any]:
    pool = as_ensemble(conclusion.sources[name], "advice")
    return {
        "scenario": name,
        "rule": "hockey stick",
        "year": advice.year,
        "catch": advice.catch,
        "unit": pool._stock.unit,
        "headline": advice is conclusion.options and not conclusion.rule,
        "last_catch_year": int(pool._stock.years[-1]),
        "last_catch": float(pool._stock.catch.iloc[-1]),
        "converged": pool.converged,
        "catch_only": bool(pool._catch_only_note),
        "failed_checks": pool._failed_checks,
        "status": conclusion.sources[name].status(),
        "advice": advice.sentence(),
        "caveats": " ".join(advice.caveats),
    }


def _rule_row(conclusion: Conclusion, rule: RuleAdvice) -> dict[str, Any]:
    return {
        "scenario": "",
        "rule": rule.rule,
        "year": None,
        "catch": rule.catch,
        "unit": rule.unit,
        "headline": rule is conclusion.rule,
        "last_catch_year": int(rule._catches.index[-1]),
        "last_catch": float(rule._catches.iloc[-1]),
        "converged": True,
        "catch_only": False,
        "failed_checks": "",
        "status": "",
        "advice": rule.sentence(),
        "caveats": " ".join(rule.caveats),
    }
