"""Running SPiCT, where R has it, on the same stocks as ours."""

import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bayes_surplus as bs
from benchmarks.peers import r_has


def fit_spict(stocks: Mapping[str, tuple[bs.Stock, Mapping[str, Any]]]) -> pd.DataFrame | None:
    """By stock: SPiCT's CPU seconds, whether it converged, and its estimates. None if it is not installed.

    A stock's settings are ``steps`` a year, ``drift``, and lognormal priors under SPiCT's names without "log".
    """
    if not r_has("spict"):
        return None
    tables = {
        "stocks": pd.concat({name: _settings(settings) for name, (_, settings) in stocks.items()}),
        "catch": pd.concat({name: _catch(stock) for name, (stock, _) in stocks.items()}),
        "index": pd.concat({name: _index(stock) for name, (stock, _) in stocks.items()}),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, table in tables.items():
            table.droplevel(1).rename_axis("stock").to_csv(Path(folder, f"{name}.csv"))
        subprocess.run(["Rscript", Path(__file__).with_name("spict_peer.R"), folder], check=True)
        found = pd.read_csv(Path(folder, "spict.csv"), index_col="stock")
    if found["K"].isna().all():
        raise RuntimeError("SPiCT gave no estimate for any stock. R's messages above say why; it needs mgcv.")
    return found


def _settings(settings: Mapping[str, Any]) -> pd.DataFrame:
    row = {"steps": settings["steps"], "drift": int(settings.get("drift", False))}
    for name, prior in settings.items():
        if isinstance(prior, bs.LogNormal):
            row |= {name: prior.median, f"{name}_sd": prior.log_sd}
    return pd.DataFrame([row])


def _catch(stock: bs.Stock) -> pd.DataFrame:
    parts = stock._seasonal_catch if stock._seasonal_catch.size else stock.catch.to_frame()
    length = 1 / parts.shape[1]
    time = stock.years[0] + length * np.arange(parts.size)
    return pd.DataFrame({"time": time, "value": parts.to_numpy().ravel(), "length": length})


def _index(stock: bs.Stock) -> pd.DataFrame:
    time = stock.years + stock.index_timing.iloc[:, 0].fillna(0)
    return pd.DataFrame({"time": time, "value": stock.index.iloc[:, 0]}).dropna()
