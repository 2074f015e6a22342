"""The assessed stocks, the data that a method is shown of each, and the folds of the cross-validation."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np
import pandas as pd

import bayes_surplus as bs
from benchmarks.measure import SHARED

FOLDS = 10
SETTINGS = {
    "real": "Real indices",
    "catch": "Catch alone",
    "recent": "20 years of simulated index",
    "whole": "A simulated index for every year",
}
MOST_REAL_INDICES = 4
# The error of a survey of absolute biomass that is as good as any could be.
PERFECT_SE = 0.01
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
# The two sets have these species under different names.
SYNONYMS = {
    "Theragra chalcogramma": "Gadus chalcogrammus",
    "Epinephelus niveatus": "Hyporthodus niveatus",
}
# See `Assessed.msy_fault`.
_FAULT_YEARS, _OVER_MSY, _OVER_STATED = 20, 2.5, 4.0


@dataclass(frozen=True, eq=False)
class Assessed:
    """A stock with its full assessment. `series` has a row for each catch year."""

    name: str
    species: str
    group: str
    resilience: str
    msy: float
    series: pd.DataFrame
    # By year, with a column for each real index.
    real_index: pd.DataFrame
    real_se: pd.DataFrame = field(default_factory=pd.DataFrame)
    is_monitored: bool = False

    @property
    def catch(self) -> np.ndarray:
        return self.series["catch"].to_numpy()

    @cached_property
    def msy_fault(self) -> str:
        """Why the stated MSY cannot be right, where the stock's own series show that. It is then not scored.

        MSY is the catch over the product of B/Bmsy and F/Fmsy, or nearly so where those are of spawners.
        """
        recent = self.series.iloc[-_FAULT_YEARS:]
        implied = (
            (recent["catch"] / (recent["B_Bmsy"] * recent["F_Fmsy"])).replace([0, np.inf], np.nan).dropna()
        )
        taken = recent["catch"].mean() / self.msy
        if implied.empty or not (taken > _OVER_MSY and implied.median() > _OVER_STATED * self.msy):
            return ""
        return (
            f"its catch averaged {taken:.0f} times the stated MSY for {_FAULT_YEARS} years, and its own B/Bmsy and "
            f"F/Fmsy imply an MSY {implied.median() / self.msy:.0f} times as large"
        )

    @cached_property
    def truth(self) -> dict[str, float]:
        """The logs of what is scored; NaN where the assessment gives none.

        `change` is that of the forecast, and `advice` is the catch at the assessed Fmsy.
        """
        last = self.series.iloc[-1]
        change = (last / self.series.iloc[-1 - FORECAST_YEARS])[["biomass", "B_Bmsy"]].bfill().iloc[0]
        fishing = last["F_Fmsy"] if last["catch"] > 0 and last["F_Fmsy"] > 0 else np.nan
        values = {
            "B_Bmsy": last["B_Bmsy"],
            "F_Fmsy": fishing,
            "MSY": np.nan if self.msy_fault else self.msy,
            "change": change,
            "advice": last["catch"] / fishing,
        }
        return {name: np.log(value) if value > 0 else np.nan for name, value in values.items()}

    def is_in(self, setting: str) -> bool:
        """The settings with simulated data, or none, are scored on the stocks that have a simulated index."""
        if setting == "real":
            return not self.real_index.empty
        if setting == "absolute" and self.series["biomass"].iloc[-RECENT_YEARS:].isna().all():
            return False
        return not self.is_monitored

    def shown(self, setting: str) -> bs.Stock:
        """All that a method sees, beside the resilience and the group.

        The setting is one of `SETTINGS`; or a ``"forecast"``, for which the index is cut short; or a perfect
        survey of ``"absolute"`` biomass.
        """
        years, catch = self.series.index, self.series["catch"]
        if setting == "real":
            index = self.real_index.reindex(years)
            return bs.Stock(catch, index, self.real_se.reindex_like(index).where(index.notna()))
        if setting == "absolute":
            index = self.series[["biomass"]].iloc[-RECENT_YEARS:].reindex(years)
            return bs.Stock(catch, index, index * 0 + PERFECT_SE, index_kinds={"biomass": "absolute"})
        shown = {
            "catch": years[:0],
            "recent": years[-RECENT_YEARS:],
            "whole": years,
            "forecast": years[-RECENT_YEARS:-FORECAST_YEARS],
        }
        index = self.series.reindex(index=shown[setting], columns=["index"]).dropna(axis=1, how="all")
        index = index.rename(columns={"index": "cpue"}).reindex(years)
        return bs.Stock(catch, index, index * np.nan)


@cache
def assessed() -> list[Assessed]:
    """Those of the RAM Legacy database, whose index is simulated. A few have a real one too."""
    folder = SHARED / "data" / "assessed"
    series = pd.read_csv(folder / "series.csv", index_col=["stock", "year"])
    found = []
    for row in pd.read_csv(folder / "stocks.csv").itertuples():
        own = series.loc[row.stock]
        species = SYNONYMS.get(row.species, row.species)
        real = own[["real_index"]].dropna()
        found.append(Assessed(row.stock, species, GROUPS[row.group], row.resilience, row.MSY, own, real))
    return found


@cache
def monitored() -> list[Assessed]:
    """Those that come with the indices that their assessments fitted. A method gets the longest few."""
    folder = SHARED / "data" / "monitored"
    series = pd.read_csv(folder / "series.csv", index_col=["stock", "year"])
    indices = pd.read_csv(folder / "indices.csv")
    found = []
    for row in pd.read_csv(folder / "stocks.csv").itertuples():
        own = series.loc[row.stock]
        rows = indices[(indices["stock"] == row.stock) & indices["year"].isin(own.index)]
        values, errors = (rows.pivot(index="year", columns="index", values=each) for each in ("value", "se"))
        longest = values.count().sort_values(ascending=False, kind="stable").index[:MOST_REAL_INDICES]
        found.append(
            Assessed(
                row.stock, row.species, row.group, row.resilience, row.MSY, own, values[longest], errors, True
            )
        )
    return found


def every_stock() -> list[Assessed]:
    return [*assessed(), *monitored()]


@cache
def folds() -> dict[str, int]:
    """Each stock's fold. Species go whole, across both sets and largest first, to the fold with the fewest stocks."""
    sizes, place = np.zeros(FOLDS), {}
    counts = Counter(each.species for each in every_stock())
    for species, count in sorted(counts.items(), key=lambda pair: (-pair[1], pair[0])):
        place[species] = int(sizes.argmin())
        sizes[place[species]] += count
    return {each.name: place[each.species] for each in every_stock()}


def training(fold: int) -> list[Assessed]:
    return [each for each in every_stock() if folds()[each.name] != fold]
