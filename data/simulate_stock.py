"""Write the simulated stock's files beside this one: ``python data/simulate_stock.py``."""

from pathlib import Path

import numpy as np

import bayes_surplus as bs


def example() -> bs.SimulatedStock:
    """Fishing rises to 1.8 Fmsy and is then cut back, so the indices show both a fall and a recovery."""
    fishing = np.interp(np.arange(30), [0, 11, 16, 23, 29], [0.2, 1.8, 1.8, 0.7, 0.8])
    return bs.simulate_stock(r=0.4, K=100_000, f_fmsy=fishing, indices=2, index_sd=0.15, first_year=1995)


if __name__ == "__main__":
    simulated, folder = example(), Path(__file__).parent
    index = (simulated.stock.index * [1000, 2]).set_axis(["Survey", "Trawl CPUE"], axis=1)
    tables = {
        "catch": simulated.stock.catch.round().astype(int),
        "index": index,
        "truth": simulated.trajectories,
    }
    for name, table in tables.items():
        table.to_csv(
            folder / f"simulated_{name}.csv",
            float_format="%.4g" if name == "index" else "%.6g",
            lineterminator="\n",
        )
