"""The tables open cleanly in Excel on Windows, and read as before in programs."""

import csv
import os
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest
from support import DATA

import bayes_surplus as bs
from bayes_surplus.plumbing.files import write_csv
from bayes_surplus.plumbing.spreadsheets import WORKBOOK, with_ascii_sentences, write_workbook

NOTE = "Años 1990–95: ±10%"


def test_only_our_own_symbols_in_sentences_are_spelt_out():
    table = pd.DataFrame(
        {"scenario": ["r–K"], "note": ["r–K: Mohn's ρ ≥ −0.2 in 1990–95, L∞ ±5, Peña"], "finding": [None]}
    )
    plain = with_ascii_sentences(table, ["r–K", "r"])
    assert list(plain.iloc[0]) == ["r–K", "r–K: Mohn's rho >= -0.2 in 1990-95, Linf +/-5, Peña", None]


def test_the_workbook_holds_names_as_text_and_numbers_as_numbers(tmp_path):
    rows = [["Año", 1.25, True], ["007", -3, False], ["=1+1", None, True]]
    write_csv(tmp_path / "summary.csv", pd.DataFrame(rows, columns=["scenario", "estimate", "converged"]))
    write_csv(tmp_path / "notes.csv", pd.DataFrame(columns=["note"]))
    write_workbook(tmp_path, ["summary.csv", "notes.csv"])
    workbook = openpyxl.load_workbook(tmp_path / WORKBOOK)
    assert workbook.sheetnames == ["summary", "notes"]
    assert [list(row) for row in workbook["summary"].values][1:] == rows
    assert workbook["summary"]["A4"].data_type == "s"


@pytest.fixture
def run(tmp_path):
    def run(scenario, note):
        (tmp_path / "stock.toml").write_text(
            f"note = '{note}'\n[data]\ncatch = '{DATA / 'simulated_catch.csv'}'\n"
            f"[scenarios.'{scenario}']\nmethod = 'ocom'\nm = 0.2\n",
            encoding="utf-8",
        )
        bs.run(tmp_path / "stock.toml", tmp_path / "out", report=False)
        return tmp_path / "out"

    return run


def test_the_users_accents_stay_in_the_tables_and_bring_a_workbook(run):
    out = run("Año–1", NOTE)
    with (out / "notes.csv").open(encoding="utf-8", newline="") as file:
        assert {"scenario": "Año–1", "note": NOTE} in csv.DictReader(file)
    sheets = pd.read_excel(out / WORKBOOK, sheet_name=None, engine="openpyxl")
    assert set(sheets) == {path.stem for path in out.glob("*.csv")}
    pd.testing.assert_frame_equal(sheets["summary"], pd.read_csv(out / "summary.csv"))

    run("Plain", "No accents")
    assert all(path.read_bytes().isascii() for path in out.glob("*.csv"))
    assert not (out / WORKBOOK).exists()


def test_a_narrow_code_page_keeps_the_sense_of_what_the_command_prints():
    command = [sys.executable, "-m", "bayes_surplus", "año−1≥ρ鮪"]
    done = subprocess.run(command, env={**os.environ, "PYTHONIOENCODING": "cp1252"}, capture_output=True)
    assert "año-1>=rho?" in done.stderr.decode("cp1252")
