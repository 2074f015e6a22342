"""The fit to each abundance index."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_surplus.errors import InputError, nearest
from bayes_surplus.methods.statespace.inspection import predict_index
from bayes_surplus.plots import style
from bayes_surplus.plots.style import BLACK, BLUE
from bayes_surplus.results.fit import Fit
from bayes_surplus.results.result import QUANTILES

_MOST_DRAWS = 2000


def index_fit(fit: Fit, name: str | None = None, ax: Axes | None = None) -> Axes:
    """One index, by default the first, with its expected value and its predictive interval."""
    series = fitted_series(fit)
    name = next(iter(series)) if name is None else name
    if name not in series:
        raise InputError(f'name: {fit.label} fits no index "{name}". {nearest(str(name), series)}')
    ax = style.axes(ax)
    _draw(ax, series[name])
    style.legend(ax, labelspacing=0.2)
    style.title(ax, f"{fit.label}: {name}")
    return style.finish(ax, fit)


def index_fits(fits: Sequence[Fit]) -> Figure:
    """A panel for each index of each fit."""
    wanted = [(fit, name, points) for fit in fits for name, points in fitted_series(fit).items()]
    columns = 2 if len(wanted) in (2, 4) else 3
    figure, panels = style.panels(len(wanted), columns, height=1.6 if len(wanted) > 1 else 2.8)
    for ax, (fit, name, points) in zip(panels, wanted, strict=True):
        _draw(ax, points)
        style.title(ax, f"{fit.label}: {name}" if len(fits) > 1 or ax is panels[0] else name)
    style.shared_legend(figure)
    return style.finish(figure, *fits)


def fitted_series(fit: Fit) -> dict[str, xr.Dataset]:
    """The observations of each index that `fit` used, with their expected values."""
    if fit.catch_only:
        raise InputError(f"{fit.label} fits no index. Fit one with bsm, jabba or state_space.")
    index = predict_index(fit)
    step = math.ceil(index.sizes["chain"] * index.sizes["draw"] / _MOST_DRAWS)
    index = index.isel(draw=slice(None, None, step))
    names = dict.fromkeys(index["series"].values[index["used"].values])
    return {str(name): index.isel(observation=index["series"].values == name) for name in names}


def _draw(ax: Axes, points: xr.Dataset) -> None:
    years = points["observation_year"].values
    used = points["used"].values
    observed = np.exp(points["observed"].values)
    expected = points["expected"].values
    rng = np.random.default_rng(0)
    df = points.attrs["student_t_df"]
    error = rng.standard_t(df, expected.shape) if df else rng.standard_normal(expected.shape)
    _, least, most = np.exp(np.quantile(expected + points["sd"].values * error, QUANTILES, axis=(0, 1)))
    middle, lower, upper = np.exp(np.quantile(expected, QUANTILES, axis=(0, 1)))
    ax.fill_between(years, least, most, color=BLUE, alpha=0.1, linewidth=0, label="95% of predicted values")
    style.band(ax, years, middle, lower, upper, label="Expected, with 95% interval")
    ax.plot(years[used], observed[used], "o", color=BLACK, markersize=2.8, label="Observed")
    if not used.all():
        ax.plot(
            years[~used], observed[~used], "o", color=BLACK, mfc="white", markersize=3.5, label="Left out"
        )
    ax.set_xlim(years.min() - 0.7, years.max() + 0.7)
    ax.set_ylim(0, 1.08 * max(observed.max(), min(most.max(), 2 * upper.max())))
    style.year_axis(ax)
    style.amount_axis(ax, "Index")
