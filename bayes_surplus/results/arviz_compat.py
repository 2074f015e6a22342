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


def sampler_plot(kind: str, groups: Mapping[str, xr.Dataset], size: tuple[float, float]) -> Any:
    """ArviZ's trace, rank, energy or pair plot of all the variables in `groups`, as a pyplot figure."""
    idata = to_idata(groups)
    if ARVIZ_1:
        import arviz_plots

        options: dict[str, Any] = {
            "trace": {"col_wrap": 2},
            "rank": {"col_wrap": 2},
            "pair": {"marginal": False, "visuals": {"divergence": {"color": "C3"}, "scatter": {"size": 4}}},
        }.get(kind, {})
        figure_kwargs = {"figsize": size, "figsize_units": "inches", "layout": "constrained"}
        draw = getattr(arviz_plots, f"plot_{kind}")
        return draw(idata, backend="matplotlib", figure_kwargs=figure_kwargs, **options).viz["figure"].item()
    import arviz
    import numpy as np

    options = {"pair": {"divergences": True}, "rank": {"grid": (-(-len(idata.posterior) // 2), 2)}}.get(
        kind, {}
    )
    layout = {"layout": "constrained"} if kind != "trace" else {}
    drawn = getattr(arviz, f"plot_{kind}")(
        idata, backend="matplotlib", figsize=size, backend_kwargs=layout, **options
    )
    return np.ravel(drawn)[0].figure
