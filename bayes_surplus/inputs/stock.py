"""A stock's catch and abundance indices, validated and joined on the year."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False, repr=False)
class Stock:
    """Catch and indices of one stock. Make one with `read_stock`, which validates them.

    Attributes
    ----------
    catch
        Total catch by year, with no gaps.
    index, index_se
        One column per index and one row per catch year, NaN where there is no value. Standard errors
        are on the log scale. Without indices there are no columns.
    note
        A caveat that every output repeats.
    remarks
        What reading skipped, summed or converted.
    """

    catch: pd.Series
    index: pd.DataFrame
    index_se: pd.DataFrame
    name: str = ""
    unit: str = ""
    note: str = ""
    remarks: tuple[str, ...] = field(default=())

    @property
    def years(self) -> NDArray[np.int64]:
        return self.catch.index.to_numpy(dtype=np.int64)

    @property
    def index_names(self) -> list[str]:
        return list(self.index.columns)

    def __repr__(self) -> str:
        unit = f" ({self.unit})" if self.unit else ""
        lines = [f"{self.name or 'Stock'}: catch{unit} {self.years[0]}–{self.years[-1]}"]
        for name in self.index_names:
            years = self.index[name].dropna().index
            errors = ", with standard errors" if self.index_se[name].notna().any() else ""
            lines.append(f"  index {name}: {len(years)} values, {years.min()}–{years.max()}{errors}")
        return "\n".join([*lines, *([f"Note: {self.note}"] if self.note else [])])

    def _to_dataset(self) -> xr.Dataset:
        return xr.Dataset(
            {
                "catch": ("year", self.catch.to_numpy(float)),
                "index_value": (("year", "index"), self.index.to_numpy(float)),
                "index_se": (("year", "index"), self.index_se.to_numpy(float)),
            },
            coords={"year": self.years, "index": np.array(self.index_names, dtype=str)},
        )

    @classmethod
    def _from_dataset(cls, data: xr.Dataset, name: str, unit: str, note: str, remarks: list[str]) -> "Stock":
        years = pd.Index(data["year"].values, name="year")
        names = [str(name) for name in data["index"].values]
        index, index_se = (
            pd.DataFrame(data[key].values, years, names) for key in ("index_value", "index_se")
        )
        catch = pd.Series(data["catch"].values, years, name="catch")
        return cls(catch, index, index_se, name, unit, note, tuple(remarks))
