"""CMSY's two files for made-up stocks."""

import numpy as np
import pandas as pd
import pytest

YEARS = np.arange(1996, 2016)
ID_COLUMNS = ["r.low", "r.hi", "stb.low", "stb.hi", "int.yr", "intb.low", "intb.hi", "endb.low", "endb.hi"]
USUAL = {
    "StartYear": 1996,
    "EndYear": 2015,
    "Resilience": "Medium",
    **dict.fromkeys([*ID_COLUMNS, "q.start", "q.end"], "NA"),
    "btype": "None",
    "force.cmsy": "F",
}


def history(K):
    """Catch and biomass of a stock with r = 0.5 that is fished ever harder."""
    biomass, rows = 0.55 * K, []
    for position, harvest in enumerate(np.linspace(0.18, 0.32, len(YEARS))):
        rows.append((round(harvest * biomass), round(biomass * (1 + 0.05 * (-1) ** position))))
        biomass += 0.5 * biomass * (1 - biomass / K) - harvest * biomass
    return pd.DataFrame(rows, columns=["ct", "bt"]).assign(yr=YEARS)


@pytest.fixture(scope="session")
def write_files():
    """A function that writes both files, given each stock's unusual ID fields; `edit` changes the catch."""

    def write(folder, stocks, edit=lambda table: table):
        folder.mkdir(parents=True, exist_ok=True)
        catch = pd.concat(history(100 * sum(name.encode())).assign(Stock=name) for name in stocks)
        ids = pd.DataFrame({"Stock": name, **USUAL, **fields} for name, fields in stocks.items())
        paths = folder / "catch.csv", folder / "id.csv"
        for table, path in zip((edit(catch[["Stock", "yr", "ct", "bt"]]), ids), paths, strict=True):
            table.to_csv(path, index=False, na_rep="NA")
        return paths

    return write
