from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import bayes_surplus as bs

FISHING = np.interp(np.arange(30), [0, 12, 17, 21], [0.2, 1.7, 1.7, 0.7])
KEYS = {
    "r": bs.LogNormal(0.4, cv=0.3),
    "K": bs.LogNormal(100_000, cv=0.5),
    "initial_depletion": bs.LogNormal(1, cv=0.1),
    "chains": 2,
    "draws": 500,
    "retries": 0,
}


def sound(seed):
    return bs.simulate_stock(f_fmsy=FISHING, indices=2, seed=seed).stock


def drifting_catchability(seed):
    """The first index's catchability rises by 10% a year over the last ten years."""
    stock = sound(seed)
    drift = 1.1 ** np.maximum(np.arange(30) - 19, 0)
    return replace(stock, index=stock.index.assign(index1=stock.index["index1"] * drift))


def productivity_shift(seed):
    """For the last seven years r is a tenth of what it was, while a quarter of the stock is taken each year."""
    before = bs.simulate_stock(f_fmsy=FISHING[:24], indices=2, seed=seed)
    after = bs.simulate_stock(
        r=0.04,
        f_fmsy=np.full(7, 12.5),
        initial_depletion=before.truth["B_K"],
        indices=2,
        first_year=2003,
        seed=seed + 1000,
    )
    parts = {
        name: pd.concat([getattr(before.stock, name).iloc[:-1], getattr(after.stock, name)])
        for name in ("catch", "index", "index_se")
    }
    return replace(before.stock, **parts)


@pytest.fixture(scope="session")
def simulated():
    """The fit to a simulated stock, by fault and seed."""
    stocks = {
        "none": sound,
        "catchability": drifting_catchability,
        "productivity": productivity_shift,
    }
    return cache(lambda fault, seed: bs.state_space(stocks[fault](seed), **KEYS))
