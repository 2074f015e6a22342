"""Write the simulated length examples beside this file: ``python data/simulate_lengths.py``.

The papers' own samples are not available. README.md says which values are theirs and which are assumed.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import bayes_surplus as bs

KAWAKAWA = {"linf": 62.98, "k": 0.70, "m": 0.81}
FRIGATE = {"linf": 49.0, "k": 0.95, "m": 1.3}


def examples() -> dict[str, bs.LengthFrequencies]:
    months = pd.date_range("2020-01", "2021-12", freq="MS") + pd.Timedelta(days=14)
    kawakawa_sl50, frigate_sl50 = np.linspace(40, 32, 13), np.linspace(33, 30, 4)
    return {
        # An SL95 of 31.25 is the paper's 75% capture at 28.9 cm.
        "kawakawa_sri_lanka": bs.simulate_lengths(
            months, **KAWAKAWA, f=0.79, sl50=27.5, sl95=31.25, length_cv=0.05, fish=85, class_width=3
        ),
        "kawakawa_2021": bs.simulate_lengths(
            range(2009, 2022),
            **KAWAKAWA,
            f=np.linspace(1.2, 1.0, 13),
            sl50=kawakawa_sl50,
            sl95=kawakawa_sl50 + 8,
            fish=5000,
            hauls=200,
            class_width=2,
        ),
        "frigate_2022": bs.simulate_lengths(
            range(2017, 2021),
            **FRIGATE,
            f=np.linspace(1.0, 0.85, 4),
            sl50=frigate_sl50,
            sl95=frigate_sl50 + 6,
            fish=2000,
            hauls=200,
        ),
    }


if __name__ == "__main__":
    for name, lengths in examples().items():
        table = lengths.counts.astype(int).rename_axis("Midpoint (cm)")
        table.columns = table.columns.astype(str)
        table.to_csv(Path(__file__).with_name(f"{name}_simulated_lengths.csv"), lineterminator="\n")
