"""Finding a posterior with two peaks, whose median describes neither."""

import numpy as np
import xarray as xr

from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.text import number, percent, ratio

_BINS = 200
# Two peaks count when the density between them falls below this share of the lower one,
# and each holds at least the second share of the draws.
_VALLEY = 0.4
_LEAST_SHARE = 0.05


def split_point(values: Array) -> tuple[float, float]:
    """The deepest valley of the density, as a share of the lower peak beside it, and where it lies."""
    counts, edges = np.histogram(values, _BINS)
    bandwidth = 0.9 * values.std() * len(values) ** -0.2
    density = np.exp(-0.5 * ((edges[1:, None] - edges[1:]) / bandwidth) ** 2) @ counts + 1e-300
    lower_peak = np.minimum(np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1])
    below = np.cumsum(counts) / len(values)
    depth = np.where(np.minimum(below, 1 - below) >= _LEAST_SHARE, density / lower_peak, 1.0)
    return float(depth.min()), float(edges[depth.argmin() + 1])


def warnings(posterior: xr.Dataset) -> list[str]:
    """A description of each mode, where r, K, final B/K or the process error has two."""
    last = posterior.isel(year=-1)
    logs = [np.log(last[name].values) for name in ("r", "K", "B_K", "process_sd") if name in last]
    splits = [(*split_point(values.ravel()), values) for values in logs if np.ptp(values) > 1e-9]
    depth, cut, values = min(splits, key=lambda split: split[0])
    if depth > _VALLEY:
        return []
    first = values < cut
    modes = " and ".join(_describe(last, side) for side in (first, ~first))
    unmixed = ""
    if np.ptp(first.mean(axis=1)) > 0.5:
        unmixed = " The chains do not move between them, so those shares are not probabilities."
    return [
        f"The posterior has two modes, and a median describes neither: {modes}.{unmixed} "
        "A prior on final depletion, r or K can say which is meant."
    ]


def _describe(last: xr.Dataset, side: np.ndarray) -> str:
    r, K, biomass, fishing = (np.median(last[name].values[side]) for name in ("r", "K", "B_Bmsy", "F_Fmsy"))
    return (
        f"{percent(side.mean())} of the draws have r {ratio(r)}, K {number(K)}, "
        f"B/Bmsy {ratio(biomass)}, F/Fmsy {ratio(fishing)}"
    )
