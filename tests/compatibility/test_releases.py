"""What each release offered and stored still works. Its folder here is never regenerated."""

import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from surface import surface

import bayes_surplus as bs

pytestmark = pytest.mark.parametrize(
    "release", sorted(Path(__file__).parent.glob("[0-9]*")), ids=lambda path: path.name
)


def test_every_name_is_still_offered(release):
    now = surface()
    for thing, names in json.loads((release / "surface.json").read_text()).items():
        assert set(names) <= set(now[thing]), thing


def test_saved_fits_open_whole(release):
    saved = bs.load_assessment(release / "results")
    for file, read in (("summary.csv", "summary"), ("trajectories.csv", "trajectories")):
        for name, written in pd.read_csv(release / "results" / file).groupby("scenario"):
            np.testing.assert_allclose(getattr(saved[name], read)(), written[["estimate", "lower", "upper"]])
    for name, written in pd.read_csv(release / "results" / "priors.csv").groupby("scenario"):
        assert list(saved[name].prior_table().index) == list(written["name"])
    assert all(result.data.note == saved.note for result in saved.values())


def test_saved_fits_can_be_worked_on(release):
    saved = bs.load_assessment(release / "results")
    fit = saved["Model"]
    assert np.isfinite(fit.model.compile_logp(mode="FAST_COMPILE")(fit.model.initial_point()))
    assert bs.strategy_matrix(fit).table["p_green"].between(0, 1).all()
    again = bs.refit(fit, draws=1000)
    assert np.median(again.draws("MSY")) == pytest.approx(np.median(fit.draws("MSY")), rel=0.1)


def test_the_assessment_file_runs_and_keeps_its_columns(release, tmp_path):
    assessment = bs.run(release / "assessment.toml", tmp_path, report=False)
    assert not assessment.failures
    for old in (release / "results").glob("*.csv"):
        columns = list(pd.read_csv(old).columns)
        assert list(pd.read_csv(tmp_path / old.name).columns)[: len(columns)] == columns


def test_a_users_script_runs(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(str(release / "script.py"))
    assert names["table"].loc[("M1", "MSY"), "estimate"] == pytest.approx(10_000, rel=0.25)
