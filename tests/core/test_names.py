"""Whatever users call their stock, indices and scenarios works in every output."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support import ROOT

import bayes_surplus as bs

RELEASED = ROOT / "tests/compatibility/0.1.0"
AWKWARD = [
    "CPUE (kg/day)",
    "Japan LL/PS",
    "/",
    "..",
    "a::b",
    "[1]",
    "$x^{ 50% \\q$",
    "<b>&\"'",
    "=1+1",
    "_hidden",
    "{0}",
    "NA",
    "2020",
    "مؤشر 鰹 🐟",
    "long " * 80 + "name",
    *("year", "chain", "draw", "index", "observation", "series", "r", "K", "catch", "renamed_0"),
]
NAMES = st.sampled_from(AWKWARD) | st.text(st.characters(exclude_categories=["Cs", "Cc"]), min_size=1)
BRIEF = {"chains": 2, "draws": 20, "tune": 30, "retries": 0}

pytestmark = pytest.mark.slow


@settings(max_examples=8)
@given(st.lists(NAMES, min_size=1, max_size=3, unique=True))
@example(AWKWARD)
@example(["a/b", "a∕b", "a/b ", "A/B"])
def test_a_fit_with_any_names_saves_and_opens_whole(tmp_path, names):
    stock = bs.read_stock(RELEASED / "catch.csv", index=RELEASED / "index.csv")
    index, errors = (
        pd.concat([table] * len(names), axis=1).set_axis(names, axis=1)
        for table in (stock.index, stock.index_se)
    )
    fit = bs.state_space(replace(stock, index=index, index_se=errors, name=names[0], unit=names[-1]), **BRIEF)
    loaded = bs.load(fit.save(tmp_path / "fit.nc"))
    assert loaded.stock.index_names == names
    assert repr(loaded) == repr(fit)
    for group, dataset in fit._datasets().items():
        xr.testing.assert_equal(loaded._datasets()[group], dataset)
    assert list(loaded.idata["posterior"]["index"].values) == names
    assert len(loaded.idata["log_prior"].data_vars) == len(fit.sampling.log_prior)
    assert loaded.model.free_RVs


def test_a_run_with_awkward_names_writes_every_output(tmp_path):
    indices, scenarios = (
        [*AWKWARD[:2], "$x^{ 50% \\q$", "long " * 80 + "name", "chain"],
        ["=M1/$\\q$ 鰹", "index"],
    )
    table = pd.read_csv(RELEASED / "index.csv", index_col=0).iloc[:, 0]
    rng = np.random.default_rng(1)
    pd.DataFrame({name: table * rng.lognormal(0, 0.2, len(table)) for name in indices}).to_csv(
        tmp_path / "index.csv"
    )
    lines = [
        *(f"{key} = {json.dumps(AWKWARD[6])}" for key in ("stock", "unit", "note")),
        f"[data]\ncatch = '{RELEASED / 'catch.csv'}'\nindex = 'index.csv'",
        "[defaults]\nmethod = 'bsm'\nchains = 2\ndraws = 100\ntune = 50\nretries = 0",
        *(f"[scenarios.{json.dumps(name)}]" for name in scenarios),
        "[advice]\ncatch = [8000]\n[review]\nscenarios = []",
    ]
    (tmp_path / "stock.toml").write_text("\n".join(lines), encoding="utf-8")
    bs.run(tmp_path / "stock.toml", out := tmp_path / "out")
    saved = bs.load_assessment(out)
    assert list(saved) == scenarios
    assert saved["index"].stock.index_names == indices
    report = (out / "report.html").read_text(encoding="utf-8")
    assert "could not be made" not in report
    assert "Japan LL/PS" in report
    for path in out.glob("*.csv"):
        assert "converged" in path.read_text(encoding="utf-8").lower(), path.name
