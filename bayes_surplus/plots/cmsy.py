"""The six panels by which CMSY is known (Froese et al. 2017)."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_surplus.errors import InputError
from bayes_surplus.methods.cmsy_priors import smoothed_catch
from bayes_surplus.model import equations
from bayes_surplus.plots import productivity, style, trajectories
from bayes_surplus.plots.style import BLACK, BLUE, VERMILION
from bayes_surplus.results.fit import Fit

_TITLES = (
    "A: Catch",
    "B: Finding viable r-K",
    "C: Analysis of viable r-K",
    "D: Biomass",
    "E: Exploitation rate",
    "F: Equilibrium curve",
)


def analysis(fit: Fit) -> Figure:
    """Catch, the search, the most probable r-K, biomass, exploitation and the equilibrium curve."""
    if fit.method != "cmsy":
        raise InputError(
            f"{fit.label} is a {fit.method} fit. These panels are CMSY's: use plot.management()."
        )
    figure, panels = style.panels(6, 3, height=2.0)
    _draw_catch(panels[0], fit)
    _draw_search(panels[1], fit)
    productivity.r_k(fit, ax=panels[2], key=False)
    trajectories.biomass(fit, panels[3], key=False)
    trajectories.trajectory(fit, "F_Fmsy", panels[4])
    _draw_equilibrium(panels[5], fit)
    for ax, text in zip(panels, _TITLES, strict=True):
        style.title(ax, text)
    return style.finish(figure, fit)


def _draw_catch(ax: Axes, fit: Fit) -> None:
    years = fit.stock.years
    smoothed = np.asarray(smoothed_catch(fit.stock))
    ax.plot(years, fit.stock.catch, color=BLACK, linewidth=0.9, label="Catch")
    ax.plot(years, smoothed, color=BLUE, linewidth=1.5, label="3-year mean")
    extremes = [smoothed.argmin(), smoothed.argmax()]
    ax.plot(years[extremes], smoothed[extremes], "o", color=VERMILION, markersize=4)
    ax.set_ylim(0)
    style.year_axis(ax)
    style.amount_axis(ax, "Catch", fit.stock.unit)
    style.legend(ax, handlelength=1)


def _draw_search(ax: Axes, fit: Fit) -> None:
    assert fit.pair_search
    searched = fit.pair_search.searched
    ax.fill_between(searched["r"], searched["K"][0], searched["K"][1], color="#EEEEEE", linewidth=0)
    productivity.draw_viable(ax, fit)
    productivity.label_r_k(ax, fit)


def _draw_equilibrium(ax: Axes, fit: Fit) -> None:
    depletion = np.linspace(0, 1, 101)
    # With r = 4, production as a share of K peaks at 1, so it is in units of MSY.
    curve = equations.surplus_production(depletion, 4.0, equations.SCHAEFER, fit.dynamics.recruitment_limit)
    ax.plot(depletion, curve, color=BLACK, linewidth=1.2)
    track = fit.trajectories().loc["B_K", "estimate"].to_numpy()
    relative_catch = fit.stock.catch.to_numpy(float) / fit.summary().loc["MSY", "estimate"]
    ax.plot(track, relative_catch, ".-", color=BLUE, linewidth=0.6, markersize=3.5)
    productivity.mark_ends(ax, fit, track, relative_catch)
    ax.set(xlim=(0, None), ylim=(0, 1.15 * max(1, relative_catch.max())), xlabel="B/K", ylabel="Catch / MSY")
