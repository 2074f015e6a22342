"""Figures of OCOM and stock reduction, after Zhou and Sharma 2013."""

import numpy as np
from matplotlib.axes import Axes

from bayes_surplus.errors import InputError, nearest
from bayes_surplus.plots import style
from bayes_surplus.plumbing.text import number
from bayes_surplus.results.fit import Fit
from bayes_surplus.results.result import QUANTILES
from bayes_surplus.results.wording import LABELS

_QUANTITIES = ("r", "K", "MSY", "Bmsy", "Fmsy", *LABELS)
_AMOUNTS = ("K", "MSY", "Bmsy")
_MOST_LIMITS = 40


def feasible_pairs(fit: Fit, ax: Axes | None = None) -> Axes:
    """The feasible r and K of an `ocom` or `sra` fit, shaded by the final depletion that each ends at."""
    _check_method(fit, "feasible_pairs")
    ax = style.axes(ax)
    r, K, final = (fit.draws(name) for name in ("r", "K", "B_K"))
    cloud = ax.scatter(r, K, c=final.round(3), s=3, linewidths=0, cmap="viridis", rasterized=True)
    ax.plot(np.median(r), np.median(K), "P", color=style.VERMILION, mec="white", ms=9, label="Medians")
    key = ax.figure.colorbar(cloud, ax=ax, pad=0.02, aspect=30)
    key.set_label(f"B/K in {fit.stock.years[-1]}", fontsize=style.NORMAL)
    key.ax.tick_params(labelsize=style.SMALL)
    ax.set_xlabel("r")
    if K.max() > 5 * K.min():
        style.log_axis(ax, "y")
    style.amount_axis(ax, "K", fit.stock.unit)
    assert fit.feasibility
    style.title(ax, f"{fit.label}: {len(r):,} of {fit.feasibility.tried:,} r–K pairs are feasible")
    style.legend(ax, loc="upper right")
    return style.finish(ax, fit)


def depletion_limit_sensitivity(fit: Fit, ax: Axes | None = None, *, quantity: str = "MSY") -> Axes:
    """The median and 95% interval of `quantity`, had the range of final depletion stopped lower.

    Each draw is solved on its own, so a lower limit only leaves draws out and needs no new fit.
    """
    _check_method(fit, "depletion_limit_sensitivity")
    if quantity not in _QUANTITIES:
        raise InputError(f'quantity: "{quantity}" is not known. {nearest(quantity, _QUANTITIES)}')
    ax = style.axes(ax)
    values = fit.draws(quantity)
    final = fit.draws("B_K").round(3)
    limits = np.unique(final)
    if len(limits) > _MOST_LIMITS:
        limits = np.linspace(np.quantile(final, 0.01), limits[-1], _MOST_LIMITS)
    middle, lower, upper = np.transpose([np.quantile(values[final <= limit], QUANTILES) for limit in limits])
    style.band(ax, limits, middle, lower, upper, marker=".", markersize=4, label="Median and 95% interval")
    if quantity == "MSY":
        last = fit.stock.catch.iloc[-1]
        label = f"Catch in {fit.stock.years[-1]} ({number(last)})"
        ax.axhline(last, color=style.VERMILION, linewidth=1, linestyle="--", label=label)
    elif quantity in ("B_Bmsy", "F_Fmsy"):
        style.reference_line(ax)
    ax.set_xlabel(f"Upper limit on B/K in {fit.stock.years[-1]}")
    label = LABELS.get(quantity, quantity)
    if quantity in _AMOUNTS:
        style.amount_axis(ax, label, fit.stock.unit)
    else:
        ax.set_ylabel(label)
    style.title(ax, f"{fit.label}: {label} by the upper depletion limit")
    style.legend(ax)
    return style.finish(ax, fit)


def _check_method(fit: Fit, figure: str) -> None:
    if fit.method not in ("ocom", "sra"):
        raise InputError(f"{figure}: this figure is for ocom and sra, and {fit.label} is a {fit.method} fit.")
