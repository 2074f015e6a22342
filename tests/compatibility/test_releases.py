"""What each release offered and stored still works. Its folder here is never regenerated."""

import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from surface import surface

import bayes_surplus as bs

METHODS_IN = {"0.1.0": "state_space bsm jabba cmsy ocom sra lbspr elefan", "0.2.0": "state_space empirical"}

pytestmark = pytest.mark.parametrize(
    "release", sorted(Path(__file__).parent.glob("[0-9]*")), ids=lambda path: path.name
)


def test_every_name_is_still_offered(release):
    now = surface()
    for thing, names in json.loads((release / "surface.json").read_text()).items():
        assert set(names) <= set(now[thing]), thing


@pytest.mark.slow
def test_saved_fits_open_whole(release):
    saved = bs.load_assessment(release / "results")
    for file, read in (("summary.csv", "summary"), ("trajectories.csv", "trajectories")):
        table = pd.read_csv(release / "results" / file).query("quantity != 'NOT_CONVERGED'")
        for name, written in table.groupby("scenario"):
            np.testing.assert_allclose(getattr(saved[name], read)(), written[["estimate", "lower", "upper"]])
    for name, written in pd.read_csv(release / "results" / "priors.csv").groupby("scenario"):
        assert list(saved[name].prior_table().index) == list(written["name"])
    assert all(result.data.note == saved.note for result in saved.values())


@pytest.mark.slow
def test_saved_fits_can_be_worked_on(release):
    saved = bs.load_assessment(release / "results")
    fit = saved["Model"]
    assert np.isfinite(fit.model.compile_logp(mode="FAST_COMPILE")(fit.model.initial_point()))
    assert bs.strategy_matrix(fit).table["p_green"].between(0, 1).all()
    again = bs.refit(fit, draws=1000)
    assert np.median(again.draws("MSY")) == pytest.approx(np.median(fit.draws("MSY")), rel=0.1)


@pytest.mark.slow
def test_saved_fits_keep_the_priors_and_the_model_that_they_were_made_with(release):
    """``diagnostics.csv`` holds the values that the release's own ``diagnose`` gave for its saved fits."""
    saved = bs.load_assessment(release / "results")
    assert {result.method for result in saved.values()} == set(METHODS_IN[release.name].split())
    for name, written in pd.read_csv(release / "results" / "priors.csv").groupby("scenario"):
        assert list(saved[name].prior_table()["prior"]) == list(written["prior"])
    for name, written in pd.read_csv(release / "diagnostics.csv", index_col="check").groupby("scenario"):
        now = bs.diagnose(saved[name], refits=False).table["value"]
        np.testing.assert_allclose(now[written.index], written["value"], rtol=1e-6)


@pytest.mark.slow
def test_saved_fits_can_be_saved_in_todays_format(release, tmp_path):
    for name, old in bs.load_assessment(release / "results").items():
        new = bs.load(old.save(tmp_path / f"{name}.nc"))
        assert new._record() == old._record()
        for group, dataset in old._datasets().items():
            assert new._datasets()[group].identical(dataset)


@pytest.mark.slow
def test_the_assessment_file_runs_and_keeps_its_columns(release, tmp_path):
    assessment = bs.run(release / "assessment.toml", tmp_path, report=False)
    assert not assessment.failures
    for old in (release / "results").glob("*.csv"):
        columns = list(pd.read_csv(old).columns)
        assert list(pd.read_csv(tmp_path / old.name).columns)[: len(columns)] == columns


@pytest.mark.slow
def test_a_users_script_runs(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = runpy.run_path(str(release / "script.py"))
    assert names["table"].loc[("M1", "MSY"), "estimate"] == pytest.approx(10_000, rel=0.25)
