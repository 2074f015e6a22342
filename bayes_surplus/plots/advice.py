"""Figures of projections, the strategy matrix and ensembles."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_hex
from matplotlib.figure import Figure

from bayes_surplus.advice.ensembles import Ensemble
from bayes_surplus.advice.matrix import StrategyMatrix
from bayes_surplus.advice.projection import Projection
from bayes_surplus.plots import style
from bayes_surplus.plots.kobe import kobe_draws
from bayes_surplus.plots.style import BLACK, GREY, QUADRANT_COLOURS, SMALL
from bayes_surplus.plumbing.text import percent
from bayes_surplus.results.wording import LABELS

HISTORY_YEARS = 15
# A collapsed stock's F/Fmsy would flatten every other line.
HIGHEST_F_FMSY = 3.0
_MOST_WITH_BANDS = 3
_CHANCE = LinearSegmentedColormap.from_list("chance", ["#F2B8A2", "#FFFFFF", QUADRANT_COLOURS["green"]])


def chance_colour(share: float) -> str:
    """The shade of a table cell that holds the probability of something desired."""
    return to_hex(_CHANCE(float(share))).upper()


def projections(projection: Projection) -> Figure:
    """Medians of B/Bmsy, F/Fmsy and catch after the recent past, and the probability of green."""
    figure, (biomass, fishing, catch, green) = style.panels(4, height=2.0)
    panels = {"B_Bmsy": biomass, "F_Fmsy": fishing, "catch": catch}
    intervals = projection._intervals
    chances = projection._chances["p_green"]
    draw_history(projection._source, panels)
    names = list(projection._strategies)
    for name, look in zip(names, _looks(len(names)), strict=True):
        for quantity, ax in panels.items():
            path = intervals.loc[name, quantity]
            ax.plot(path.index, path["estimate"], **look)
            if len(names) <= _MOST_WITH_BANDS:
                ax.fill_between(
                    path.index, path["lower"], path["upper"], color=look["color"], alpha=0.15, lw=0
                )
        green.plot(chances.loc[name], label=style.plain(name, 24), **look)
    for quantity in ("B_Bmsy", "F_Fmsy"):
        style.reference_line(panels[quantity])
        panels[quantity].set_ylabel(LABELS[quantity])
    fishing.set_ylim(top=min(fishing.get_ylim()[1], HIGHEST_F_FMSY))
    green.set(ylim=(0, 1.02), ylabel="P(green)")
    green.yaxis.set_major_formatter("{x:.0%}")
    for ax in (*panels.values(), green):
        ax.axvline(projection._schedule.last_year, color=GREY, linewidth=0.6, linestyle=":")
        ax.set_ylim(bottom=0)
        style.year_axis(ax)
    style.amount_axis(catch, "Catch taken", projection._source._stock.unit)
    style.title(biomass, f"{projection.label}: projections")
    figure.legend(loc="outside right center", fontsize=SMALL, frameon=False, ncols=1 + len(names) // 25)
    return style.finish(figure, *projection._source.fits.values(), notes=projection._source._advice_notes)


def _looks(count: int) -> list[dict[str, Any]]:
    shades = colormaps["viridis"](np.linspace(0, 0.85, count))
    return [
        style.line_style(position) | {"linewidth": 1.3} | ({"color": shade} if count > 4 else {})
        for position, shade in enumerate(shades)
    ]


def draw_history(source: Ensemble, panels: dict[str, Axes]) -> None:
    alone = len(source.fits) == 1
    for fit in source.fits.values():
        panels["catch"].plot(fit.stock.catch.iloc[-HISTORY_YEARS:], color=BLACK, linewidth=1.3)
        for quantity in ("B_Bmsy", "F_Fmsy"):
            past = fit.trajectories().loc[quantity].iloc[-HISTORY_YEARS:]
            if alone:
                style.band(
                    panels[quantity],
                    past.index,
                    past["estimate"],
                    past["lower"],
                    past["upper"],
                    BLACK,
                    linewidth=1.3,
                )
            else:
                panels[quantity].plot(past["estimate"], color=GREY, linewidth=0.8)


def green_by_year(matrix: StrategyMatrix, ax: Axes | None = None) -> Axes:
    """The probability of green under each strategy in each year of the advice."""
    projection = matrix.projection
    names = list(projection._strategies)
    years = list(projection._schedule.advice_years)
    chances = projection._chances["p_green"].unstack("year").loc[names, years].to_numpy()
    ax = style.axes(ax, height=1.0 + 0.25 * len(names))
    edges = np.append(years, years[-1] + 1) - 0.5
    ax.pcolormesh(edges, np.arange(len(names) + 1) - 0.5, chances, cmap=_CHANCE, vmin=0, vmax=1)
    step = -(-len(years) // 15)
    for (row, column), share in np.ndenumerate(chances[:, ::step]):
        weight = "bold" if share >= matrix.probability else "normal"
        text = ax.text(years[column * step], row, percent(share), ha="center", va="center", size=SMALL)
        text.set(weight=weight, in_layout=False)
    ax.set_yticks(range(len(names)), [style.plain(name, 24) for name in names])
    ax.set_xticks(years[::step])
    ax.set_ylim(len(names) - 0.5, -0.5)
    style.title(ax, f"{projection.label}: probability of green (bold from {percent(matrix.probability)})")
    return style.finish(ax, *projection._source.fits.values(), notes=projection._source._advice_notes)


def ensemble_kobe(pool: Ensemble, ax: Axes | None = None) -> Axes:
    """The regions and quadrant shares of the pooled draws, with each member's median."""
    label = f"{pool.label}: status in {pool._stock.years[-1]}"
    ax = kobe_draws(
        pool._draws("B_Bmsy"), pool._draws("F_Fmsy"), weights=pool._draw_weights, label=label, ax=ax
    )
    members = []
    for position, (name, fit) in enumerate(pool.fits.items()):
        members += ax.plot(
            np.median(fit.draws("B_Bmsy")),
            np.median(fit.draws("F_Fmsy")),
            label=f"{style.plain(name, 30)} ({percent(pool.weights[name])})",
            linestyle="none",
            mec="white",
            zorder=4,
            **style.point_style(position),
        )
    if quadrants := ax.get_legend():
        ax.add_artist(quadrants)
    style.legend(ax, handles=members, loc="lower left", frameon=True, framealpha=0.9, edgecolor="none")
    return style.finish(ax, *pool.fits.values())
