"""Assessment files, through `run` and through the command line."""

import subprocess
import sys

import pandas as pd
import pytest
from support import DATA, MODELS

import bayes_surplus as bs
from bayes_surplus.assessment.file import read_assessment

HEAD = f"""
stock = "Kawakawa"
note = "The index is illustrative."
[data]
catch = '{DATA / "kawakawa_2018_catch.csv"}'
index = '{DATA / "kawakawa_illustrative_index.csv"}'
[defaults]
r = {{ range = [0.6, 1.5] }}
final_depletion = {{ range = [0.2, 0.6] }}
"""
CMSY = '[scenarios.CMSY]\nmethod = "cmsy"\n'
CONTRADICTED = '[scenarios.tiny]\nmethod = "cmsy"\nK = { range = [170000, 180000] }\n'


@pytest.fixture
def write(tmp_path):
    def write(body):
        (tmp_path / "stock.toml").write_text(HEAD + body, encoding="utf-8")
        return tmp_path / "stock.toml"

    return write


def command(*words):
    line = [sys.executable, "-m", "bayes_surplus", *map(str, words)]
    return subprocess.run(line, capture_output=True, text=True)


@pytest.mark.slow
def test_run_writes_the_documented_tables(write, tmp_path):
    informed = '[scenarios.informed]\nmethod = "state_space"\nr = { from = "CMSY" }\nK = { from = "CMSY" }\n'
    other = '[scenarios.other]\nmethod = "ocom"\n'
    out = tmp_path / "out"
    done = command(
        "run", write(informed + CMSY + other), "-o", out, "--scenario", "informed", "--seed", 7, "--no-report"
    )
    assert done.returncode == 0, done.stderr
    assert "illustrative" in done.stdout
    assert "used twice" in done.stdout
    headers = {path.name: path.read_text(encoding="utf-8").splitlines()[0] for path in out.glob("*.csv")}
    assert headers["summary.csv"] == "scenario,quantity,estimate,lower,upper"
    assert headers["trajectories.csv"] == "scenario,quantity,year,estimate,lower,upper,converged"
    assert (
        headers["convergence.csv"]
        == "scenario,rhat_max,ess_bulk_min,ess_tail_min,divergences,converged,sampling_seconds"
    )
    assert not (out / "report.html").exists()

    saved = bs.load_assessment(out)
    assert list(saved) == ["informed", "CMSY"]
    assert saved["informed"].seed == 7
    assert saved["informed"].priors[0].prior == saved["CMSY"].prior("r")
    assert "correlation -0." in saved["informed"].prior_table().loc["K", "basis"]
    summary = pd.read_csv(out / "summary.csv", index_col=[0, 1])["estimate"]
    assert summary["informed", "MSY"] == pytest.approx(saved["informed"].summary().loc["MSY", "estimate"])
    assert summary["CMSY"].filter(like="p_").sum() == pytest.approx(1)


@pytest.mark.slow
def test_failed_and_unconverged_scenarios_lose_nothing(write, tmp_path):
    short = '[scenarios.short]\nmethod = "bsm"\ndraws = 20\nretries = 0\n'
    done = command("run", write(CONTRADICTED + CMSY + short), "-o", tmp_path / "out", "--no-report")
    assert done.returncode == 3
    assert "tiny failed" in done.stderr
    assert "short: NOT CONVERGED" in done.stderr
    converged = pd.read_csv(tmp_path / "out" / "convergence.csv", index_col=0)["converged"]
    assert converged.to_dict() == {"CMSY": True, "short": False}
    assert (tmp_path / "out" / "summary.csv").read_text().count("short,NOT_CONVERGED") == 1
    for file in ("trajectories.csv", "priors.csv"):
        marks = pd.read_csv(tmp_path / "out" / file).groupby("scenario")["converged"].agg(set)
        assert marks.to_dict() == {"CMSY": {True}, "short": {False}}
    assert "NOT CONVERGED" in str(bs.load(tmp_path / "out" / "short.nc").prior_table())


def test_a_rerun_leaves_no_earlier_advice(write, tmp_path):
    out = tmp_path / "out"
    bs.run(write(CMSY + "[advice]\ncatch = [100000]\n"), out, report=False)
    assert (out / "strategy_matrix.csv").exists()
    for mine in ("mine.csv", "report.html"):
        (out / mine).touch()
    with pytest.warns(bs.AssessmentWarning, match="from an earlier run"):
        bs.run(write(CMSY), out, report=False)
    assert not (out / "strategy_matrix.csv").exists()
    assert not (out / "report.html").exists()
    assert (out / "earlier-run/report.html").exists()
    assert (out / "mine.csv").exists()


@pytest.mark.slow
def test_bad_input_is_one_message_and_status_2(write, tmp_path):
    done = command(
        "run", write(CMSY + "initial_depletion = { range = [0.9, 0.5] }\n"), "-o", tmp_path / "out"
    )
    assert done.returncode == 2
    assert "stock.toml, [scenarios.CMSY] initial_depletion: the range 0.9 to 0.5 is reversed" in done.stderr
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("", "there are none"),
        ('[scenarios.A]\nmethod = "bms"\n', 'Did you mean "bsm"'),
        ("[scenarios.A]\nseed = 1\n", "method: this is required"),
        (CMSY + 'production = "fox"\n', "cmsy has no such key; it is for empirical, state_space"),
        ('catch_cv = 0.1\nproduction = "fox"\n' + CMSY, r"\[defaults\] production: no scenario here uses it"),
        ("initial_depleton = 1\n" + CMSY, r'\[defaults\] initial_depleton: .* "initial_depletion"'),
        (CMSY + 'data = { catch = "absent.csv" }\n', r"\[scenarios.CMSY.data\] .*absent.csv"),
        (CMSY + 'r = { from = "CMYS" }\n', 'Did you mean "CMSY"'),
        (CMSY + 'r = { from = "B" }\n[scenarios.B]\nmethod = "bsm"\nr = { from = "CMSY" }\n', "circle"),
        (CMSY + 'seed = "a"\n[scenarios.B]\nmethod = "bsm"\nbmsy_k = 0.3\n', r"(?s)CMSY\] seed.*B\] bmsy_k"),
    ],
)
def test_a_file_is_refused_before_anything_is_fitted(write, body, words):
    with pytest.raises(bs.InputError, match=words):
        read_assessment(write(body))


def test_an_unknown_scenario_is_refused(write):
    with pytest.raises(bs.InputError, match='Did you mean "CMSY"'):
        bs.run(write(CMSY), output=False, scenarios="CMYS")


@pytest.mark.parametrize("path", sorted(MODELS.glob("*.toml")), ids=lambda path: path.stem)
def test_bundled_files_are_valid_and_flag_what_is_not_data(path):
    for scenario in read_assessment(path).scenarios.values():
        if "illustrative" in getattr(scenario.data, "index_names", ()):
            assert "illustrative" in scenario.data.note
