"""A results folder is always one whole run, and a run that stops loses no finished fit."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT

import bayes_surplus as bs
from bayes_surplus.assessment import runner

RELEASED = ROOT / "tests/compatibility/0.1.0"
FILE = f"""
[data]
catch = '{RELEASED / "catch.csv"}'
[defaults]
method = "sra"
final_depletion = {{ fixed = 0.4 }}
[scenarios.A]
r = {{ range = [0.2, HIGH] }}
[scenarios.B]
r = {{ range = [0.3, HIGH] }}
"""


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def run(tmp_path, out):
    def run(high=0.8, more="", output=out, **options):
        (tmp_path / "stock.toml").write_text(FILE.replace("HIGH", str(high)) + more, encoding="utf-8")
        return bs.run(tmp_path / "stock.toml", output, **{"report": False, **options})

    return run


def files_of(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def raising(error):
    def fail(*arguments, **options):
        raise error

    return fail


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_a_rerun_that_stops_leaves_the_old_run_and_keeps_the_new_fits(run, out, monkeypatch, error):
    run()
    before = files_of(out)
    monkeypatch.setattr("bayes_surplus.report.build.write_reports", raising(error))
    with pytest.raises(error) as stop:
        run(0.6, report=True)
    assert files_of(out) == before
    (draft,) = out.glob("unfinished-*")
    assert str(draft) in stop.value.__notes__[0]
    assert bs.load_assessment(draft)["B"].draws("r").max() == pytest.approx(0.6)
    run(0.6)
    assert not list(out.glob("unfinished-*"))


def test_a_first_run_that_stops_in_the_report_still_gives_its_results(run, out, monkeypatch):
    monkeypatch.setattr("bayes_surplus.report.build.write_reports", raising(ZeroDivisionError))
    with pytest.raises(ZeroDivisionError):
        run(report=True)
    assert list(bs.load_assessment(out)) == ["A", "B"]


def test_each_fit_is_saved_before_the_next_starts(run, out, monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    fit = runner.fit_scenario
    stop = raising(KeyboardInterrupt)
    monkeypatch.setattr(
        runner, "fit_scenario", lambda each, earlier: (stop if earlier else fit)(each, earlier)
    )
    with pytest.raises(KeyboardInterrupt):
        run()
    assert list(bs.load_assessment(next(out.glob("unfinished-*")))) == ["A"]


@pytest.mark.parametrize("locked", ["assessment.json", "summary.csv", "B.nc"])
def test_a_file_that_is_open_in_excel_leaves_the_old_run_whole(run, out, monkeypatch, locked):
    run()
    before, replace, refuse = files_of(out), Path.replace, raising(PermissionError(13, "Permission denied"))
    monkeypatch.setattr(
        Path, "replace", lambda path, to: (refuse if to == out / locked else replace)(path, to)
    )
    with pytest.raises(bs.InputError, match=f"{locked}: cannot be written"):
        run(0.6)
    assert files_of(out) == before
    assert list(bs.load_assessment(next(out.glob("unfinished-*")))) == ["A", "B"]


def test_one_scenario_run_again_keeps_the_others_that_are_unchanged(run, out):
    run(more="[scenarios.C]\nr = { range = [0.2, 0.5] }\n")
    with pytest.warns(bs.AssessmentWarning, match="keeps A and B"):
        assert list(run(more="[scenarios.C]\nr = { range = [0.2, 0.4] }\n", scenarios="C")) == ["C"]
    saved = bs.load_assessment(out)
    assert list(saved) == list(pd.read_csv(out / "summary.csv")["scenario"].unique()) == ["A", "B", "C"]
    assert saved["C"].draws("r").max() == pytest.approx(0.4)


def test_scenarios_that_are_out_of_date_are_set_aside_aloud(run, out):
    run()
    with pytest.warns(bs.AssessmentWarning, match=r"B\.nc came from an earlier run"):
        run(0.6, scenarios="A")
    assert list(bs.load_assessment(out)) == ["A"]
    assert bs.load(out / "earlier-run/B.nc").draws("r").max() == pytest.approx(0.8)


@pytest.mark.parametrize("stray", ["B.nc", "summary.csv", "assessment.json"])
def test_a_mixture_of_two_runs_is_refused(run, out, tmp_path, stray):
    run()
    run(0.6, output=tmp_path / "other")
    shutil.copy(tmp_path / "other" / stray, out)
    with pytest.raises(bs.InputError, match="mixes different runs"):
        bs.load_assessment(out)


def test_a_mixture_that_the_first_release_left_is_refused(out):
    shutil.copytree(RELEASED / "results", out)
    shutil.copy(out / "OCOM.nc", out / "CMSY.nc")
    with pytest.raises(bs.InputError, match=r"CMSY\.nc does not give the numbers"):
        bs.load_assessment(out)
