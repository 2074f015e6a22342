"""Figures of r and K, and of the production curve that they imply."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayes_surplus.errors import InputError
from bayes_surplus.model import equations
from bayes_surplus.plots import style
from bayes_surplus.plots.style import BLACK, BLUE, SKY, SMALL, VERMILION
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.results.fit import Fit

_MOST_POINTS = 3000


def r_k(fit: Fit, screen: Fit | None = None, ax: Axes | None = None, key: bool = True) -> Axes:
    """The draws of r and K, over the viable pairs of the CMSY fit `screen`. `key` adds the legend."""
    if screen is not None and not (isinstance(screen, Fit) and screen.pair_search):
        raise InputError("screen: this has no viable r-K pairs. Give what cmsy returns, or leave it out.")
    ax = style.axes(ax, 5.2, 3.4)
    if fit.method == "cmsy" and screen is None:
        screen = fit
    if screen is not None:
        draw_viable(ax, screen)
    if screen is not fit:
        _draw_cloud(ax, fit.draws("r"), fit.draws("K"), (BLACK, 0.35), "Draws")
        _draw_cross(ax, fit, VERMILION, "o", "Estimate and 95% limits")
    label_r_k(ax, fit)
    if key:
        style.legend(ax, loc="upper right", labelspacing=0.2)
    style.title(ax, fit.label)
    return style.finish(ax, fit)


def production_curve(fit: Fit, ax: Axes | None = None, key: bool = True) -> Axes:
    """Surplus production against B/K with its 95% interval, and each year's catch at its median B/K."""
    ax = style.axes(ax, 5.2, 3.4)
    depletion = np.linspace(0, 1, 61)
    r, K, shape = (_thinned(fit.draws(name), 1000)[:, None] for name in ("r", "K", "shape"))
    curves = K * equations.surplus_production(depletion, r, shape, fit.dynamics.recruitment_limit)
    middle, lower, upper = np.quantile(curves, (0.5, 0.025, 0.975), axis=0)
    style.band(ax, depletion, middle, lower, upper, label="Production")
    track = fit.trajectories().loc["B_K", "estimate"]
    ax.plot(track, fit.stock.catch, ".-", color=BLACK, linewidth=0.7, markersize=3, label="Catch")
    mark_ends(ax, fit, track.to_numpy(), fit.stock.catch.to_numpy(float))
    top = 1.15 * max(min(upper.max(), 3 * middle.max()), fit.stock.catch.max())
    ax.set(xlim=(0, max(1.02, 1.05 * track.max())), ylim=(0, top), xlabel="B/K")
    style.amount_axis(ax, "Production", fit.stock.unit)
    if key:
        style.legend(ax, loc="upper left", labelspacing=0.2)
    style.title(ax, fit.label)
    return style.finish(ax, fit)


def mark_ends(ax: Axes, fit: Fit, x: Array, y: Array) -> None:
    """Mark and date the first and last years of a track."""
    for row, marker in ((0, "s"), (-1, "o")):
        ax.plot(x[row], y[row], marker, color=BLACK, mfc="white", markersize=5)
        year = str(fit.stock.years[row])
        text = ax.annotate(
            year, (x[row], y[row]), (-3, 5), textcoords="offset points", size=SMALL, ha="right"
        )
        text.set_in_layout(False)


def draw_viable(ax: Axes, screen: Fit) -> None:
    """CMSY's viable pairs, and its most probable one."""
    assert screen.pair_search
    pairs = screen.pair_search.viable
    _draw_cloud(ax, pairs["r"].values, pairs["K"].values, (SKY, 0.7), "CMSY's viable pairs")
    _draw_cross(ax, screen, BLUE, "s", "CMSY's estimate")


def _draw_cloud(ax: Axes, r: Array, K: Array, color: tuple[str, float], label: str) -> None:
    look: dict[str, Any] = {"color": color, "markeredgewidth": 0}
    ax.plot(_thinned(r, _MOST_POINTS), _thinned(K, _MOST_POINTS), ".", markersize=2.8, **look)
    ax.plot([], [], ".", markersize=8, label=label, **look)  # Large enough to see in a legend.


def _draw_cross(ax: Axes, fit: Fit, color: str, marker: str, label: str) -> None:
    """The estimates of r and K, with their 95% limits as the arms."""
    summary = fit.summary()
    r, *r_limits = summary.loc["r"]
    K, *k_limits = summary.loc["K"]
    ax.plot([*r_limits, np.nan, r, r], [K, K, np.nan, *k_limits], color=color, linewidth=1.6, zorder=3)
    ax.plot(r, K, marker, color=color, mec="white", ms=6, zorder=4, label=label)


def label_r_k(ax: Axes, fit: Fit) -> None:
    style.log_axis(ax, "x")
    style.log_axis(ax, "y")
    ax.set_xlabel("r")
    style.amount_axis(ax, "K", fit.stock.unit)


def _thinned(draws: Array, most: int) -> Array:
    return draws[:: -(-len(draws) // most)]
