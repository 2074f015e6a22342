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
    known = {name: _without_slashes(groups[name]) for name in _ARVIZ_GROUPS if name in groups}
    if ARVIZ_1:
        return xr.DataTree.from_dict(known)
    import arviz

    return arviz.InferenceData(**known)


def _without_slashes(dataset: xr.Dataset) -> xr.Dataset:
    """A ``DataTree`` reads a slash in a name as a path, so it gets the look-alike division slash."""
    for name in (name for name in map(str, list(dataset.variables)) if "/" in name):
        other = name.replace("/", "∕")
        while other in dataset.variables:
            other += "′"
        dataset = dataset.rename({name: other})
    return dataset.copy()


def sampler_plot(kind: str, groups: Mapping[str, xr.Dataset], size: tuple[float, float]) -> Any:
    """ArviZ's trace, rank, energy or pair plot of all the variables in `groups`, as a pyplot figure."""
    idata = to_idata(groups)
    options: dict[str, dict[str, Any]]
    if ARVIZ_1:
        import arviz_plots

        marks = {"divergence": {"color": "#D55E00"}, "scatter": {"size": 4}}
        options = {
            "trace": {"col_wrap": 2},
            "rank": {"col_wrap": 2, "thin": True},
            "pair": {"marginal": False, "visuals": marks},
        }
        layout = {"figsize": size, "figsize_units": "inches", "layout": "constrained"}
        draw = getattr(arviz_plots, f"plot_{kind}")
        return (
            draw(idata, backend="matplotlib", figure_kwargs=layout, **options.get(kind, {}))
            .viz["figure"]
            .item()
        )
    import arviz
    import numpy as np

    options = {"pair": {"divergences": True}, "rank": {"grid": ((len(idata.posterior) + 1) // 2, 2)}}
    draw = getattr(arviz, f"plot_{kind}")
    axes = draw(idata, backend="matplotlib", figsize=size, **options.get(kind, {}))
    figure = np.ravel(axes)[0].figure
    figure.set_layout_engine("constrained")
    return figure
