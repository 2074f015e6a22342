"""The assessed stocks, the data that a method is shown of each, and the folds of the cross-validation."""

from collections import Counter
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pandas as pd

import bayes_surplus as bs
from benchmarks.measure import SHARED

FOLDS = 10
SCHEMES = ("species", "region")
SETTINGS = {"catch": "Catch alone", "recent": "20 years of index", "whole": "The whole index"}
RECENT_YEARS, FORECAST_YEARS = 20, 3
GROUPS = {
    "Gadids": "gadid",
    "Flatfish": "flatfish",
    "Rockfish": "rockfish",
    "Forage Fish": "forage",
    "Tuna and Marlin": "tuna_billfish",
    "Sharks Rays and Skates": "shark_ray",
    "Invertebrate": "invertebrate",
    "Other Marine": "other",
}


@dataclass(frozen=True, eq=False)
class Assessed:
    """A stock with its full assessment. `series` has a row for each catch year."""

    name: str
    species: str
    region: str
    group: str
    resilience: str
    msy: float
    series: pd.DataFrame

    @property
    def catch(self) -> np.ndarray:
        return self.series["catch"].to_numpy()

    @cached_property
    def truth(self) -> dict[str, float]:
        """The logs of what is scored; NaN where the assessment gives none. `change` is that of the forecast."""
        last = self.series.iloc[-1]
        change = (last / self.series.iloc[-1 - FORECAST_YEARS])[["biomass", "B_Bmsy"]].bfill().iloc[0]
        values = {"B_Bmsy": last["B_Bmsy"], "F_Fmsy": last["F_Fmsy"], "MSY": self.msy, "change": change}
        if last["catch"] == 0:
            values["F_Fmsy"] = np.nan
        return {name: np.log(value) if value > 0 else np.nan for name, value in values.items()}

    def index(self, setting: str) -> pd.Series:
        """The index in one of `SETTINGS`, cut short for a ``"forecast"``, or the ``"real"`` one."""
        made_up = self.series["index"]
        shown = {
            "catch": made_up.iloc[:0],
            "recent": made_up.iloc[-RECENT_YEARS:],
            "whole": made_up,
            "forecast": made_up.iloc[-RECENT_YEARS:-FORECAST_YEARS],
            "real": self.series["real_index"],
        }
        return shown[setting].dropna().rename("cpue")

    def shown(self, setting: str) -> bs.Stock:
        """All that a method sees, beside the resilience and the group."""
        index = self.index(setting).to_frame().dropna(axis=1, how="all").reindex(self.series.index)
        return bs.Stock(self.series["catch"], index, index * np.nan)


@cache
def assessed() -> list[Assessed]:
    folder = SHARED / "data" / "assessed"
    series = pd.read_csv(folder / "series.csv", index_col=["stock", "year"])
    return [
        Assessed(
            row.stock,
            row.species,
            row.region,
            GROUPS[row.group],
            row.resilience,
            row.MSY,
            series.loc[row.stock],
        )
        for row in pd.read_csv(folder / "stocks.csv").itertuples()
    ]


@cache
def folds(scheme: str) -> dict[str, int]:
    """Each stock's fold. Species, or regions, go whole and largest first to the fold with the fewest stocks."""
    sizes, place = np.zeros(FOLDS), {}
    counts = Counter(getattr(each, scheme) for each in assessed())
    for label, count in sorted(counts.items(), key=lambda pair: (-pair[1], pair[0])):
        place[label] = int(sizes.argmin())
        sizes[place[label]] += count
    return {each.name: place[getattr(each, scheme)] for each in assessed()}


def training(scheme: str, fold: int) -> list[Assessed]:
    return [each for each in assessed() if folds(scheme)[each.name] != fold]
