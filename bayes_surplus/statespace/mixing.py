"""R-hat and effective sample sizes of a posterior, by ArviZ."""

import numpy as np
import xarray as xr
from arviz_stats.base import array_stats

from bayes_surplus._jit import in_threads, thread_count
from bayes_surplus.production import Array
from bayes_surplus.results.convergence import Convergence
from bayes_surplus.statespace.engine import Chains


def assess(posterior: xr.Dataset, chains: Chains) -> Convergence:
    """The worst diagnostics over every quantity that varies."""
    names, series = _series(posterior)
    parts = in_threads(_diagnostics, np.array_split(series, min(thread_count(), len(series))))
    rhat, bulk, tail = np.concatenate(parts, axis=1)
    worst = names[int(np.argmin(bulk))]
    return Convergence(
        float(rhat.max()), float(bulk.min()), float(tail.min()), chains.divergences, chains.transitions, worst
    )


def _diagnostics(series: Array) -> Array:
    with np.errstate(all="ignore"):
        tail = array_stats.ess(series, method="tail", prob=(0.05, 0.95))
        return np.array([array_stats.rhat(series), array_stats.ess(series, method="bulk"), tail])


def _series(posterior: xr.Dataset) -> tuple[list[str], Array]:
    """Every scalar by chain and draw, with its name."""
    found = {}
    for name, draws in posterior.data_vars.items():
        if draws.ndim == 2:
            found[str(name)] = draws.values
        # With a fixed shape B/Bmsy is a multiple of B/K, and has the same diagnostics.
        elif name != "B_Bmsy" or "shape" in posterior:
            labels = draws[draws.dims[2]].values
            found |= {f"{name}[{label}]": draws.values[..., i] for i, label in enumerate(labels)}
    varying = {
        name: values for name, values in found.items() if not np.ptp(values) <= 1e-12 * np.abs(values).max()
    }
    return list(varying), np.array(list(varying.values()))
