"""The one place that knows ArviZ 0.23 (``InferenceData``) from ArviZ 1 (``DataTree``)."""

from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import xarray as xr

ARVIZ_1 = int(version("arviz").split(".")[0]) >= 1

_ARVIZ_GROUPS = (
    "posterior",
    "sample_stats",
    "log_likelihood",
    "log_prior",
    "observed_data",
    "constant_data",
    "posterior_predictive",
    "prior",
    "prior_predictive",
)


def to_idata(groups: Mapping[str, xr.Dataset]) -> Any:
    """The container that the installed ArviZ accepts, holding those of `groups` that it knows."""
    known = {name: groups[name].copy() for name in _ARVIZ_GROUPS if name in groups}
    if ARVIZ_1:
        return xr.DataTree.from_dict(known)
    import arviz

    return arviz.InferenceData(**known)
