"""Numbers of fish by length class and sample."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False, repr=False)
class LengthFrequencies:
    """Length frequencies of one stock. Make them with `read_lengths`, which validates them.

    Attributes
    ----------
    counts
        One row per class, labelled by its midpoint, evenly spaced and ascending. One column per sample
        that has fish, in order of time: a ``DatetimeIndex``, or whole years.
    unit
        The unit of length, where the file names it.
    note
        A caveat that every output repeats.
    remarks
        What reading skipped, filled or converted.
    """

    counts: pd.DataFrame
    name: str = ""
    unit: str = ""
    note: str = ""
    remarks: tuple[str, ...] = field(default=())

    @property
    def midpoints(self) -> NDArray[np.float64]:
        return self.counts.index.to_numpy(dtype=float)

    @property
    def class_width(self) -> float:
        return float(self.midpoints[1] - self.midpoints[0])

    @property
    def dated(self) -> bool:
        """Whether the samples have dates, and not only years."""
        return isinstance(self.counts.columns, pd.DatetimeIndex)

    def by_year(self) -> pd.DataFrame:
        """The counts summed within each calendar year."""
        return self.counts.T.groupby(self.counts.columns.year).sum().T if self.dated else self.counts

    def __repr__(self) -> str:
        years = self.by_year().columns
        text = (
            f"{self.name or 'Lengths'}: {self.counts.to_numpy().sum():,.0f} fish in {self.counts.shape[1]} "
            f"samples, {years[0]}–{years[-1]}; {len(self.counts)} classes of {self.class_width:g} "
            f"with midpoints {self.midpoints[0]:g}–{self.midpoints[-1]:g} {self.unit}"
        ).rstrip()
        return f"{text}\nNote: {self.note}" if self.note else text

    def _to_dataset(self) -> xr.Dataset:
        columns = self.counts.columns
        samples = (
            np.array(columns.strftime("%Y-%m-%d"), dtype=str) if self.dated else columns.to_numpy(np.int64)
        )
        counts = (("length", "sample"), self.counts.to_numpy(float))
        return xr.Dataset({"count": counts}, coords={"length": self.midpoints, "sample": samples})

    @classmethod
    def _from_dataset(
        cls, data: xr.Dataset, name: str, unit: str, note: str, remarks: list[str]
    ) -> "LengthFrequencies":
        samples = data["sample"].values
        columns = pd.Index(samples) if samples.dtype.kind == "i" else pd.to_datetime(list(map(str, samples)))
        counts = pd.DataFrame(data["count"].values, pd.Index(data["length"].values, name="length"), columns)
        return cls(counts, name, unit, note, tuple(remarks))
