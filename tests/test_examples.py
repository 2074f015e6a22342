"""Every example in a docstring runs, with the names and files that docs/reference.md lists."""

import doctest
import shutil

import pandas as pd
import pytest
from support import DATA

import bayes_surplus as bs

EXAMPLES = {name: getattr(bs, name).__doc__ or "" for name in bs.__all__ if name != "__version__"}


@pytest.fixture(scope="module")
def given():
    stock = bs.read_stock(DATA / "simulated_catch.csv", index=DATA / "simulated_index.csv")
    fit = bs.state_space(stock, r=bs.Resilience("medium"))
    lengths = bs.simulate_lengths(range(2020, 2025), linf=80, k=0.25, m=0.4, f=0.3, sl50=40, sl95=50)
    return {"bs": bs, "stock": stock, "fit": fit, "fox": bs.refit(fit, production="fox"), "lengths": lengths}


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, text in EXAMPLES.items() if ">>>" in text])
def test_example(name, given, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for ours, theirs in {
        "catch": "simulated_catch",
        "cpue": "simulated_index",
        "fish": "kawakawa_sri_lanka_simulated_lengths",
    }.items():
        shutil.copy(DATA / f"{theirs}.csv", f"{ours}.csv")
    (tmp_path / "stock.toml").write_text('data.catch = "catch.csv"\nscenarios.CMSY.method = "cmsy"')
    pd.read_csv("catch.csv", header=0, names=["yr", "ct"]).assign(Stock="a").to_csv("region.csv", index=False)
    (tmp_path / "id.csv").write_text("Stock,StartYear,EndYear,Resilience\na,1995,2024,Medium\n")
    example = doctest.DocTestParser().get_doctest(EXAMPLES[name], dict(given), name, None, 0)
    assert "SKIP" not in EXAMPLES[name]
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed == 0
