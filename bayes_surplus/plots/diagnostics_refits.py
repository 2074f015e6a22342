"""Figures of the retrospective peels, their forecasts, and the fits that each lack one index."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_surplus.diagnostics.jackknife import Jackknife
from bayes_surplus.diagnostics.refits import flagged
from bayes_surplus.diagnostics.residuals import index_table, index_years
from bayes_surplus.diagnostics.retrospective import Retrospective
from bayes_surplus.errors import InputError
from bayes_surplus.plots import style
from bayes_surplus.plots.style import BLACK, GREY, SMALL, VERMILION
from bayes_surplus.results.fit import Fit
from bayes_surplus.results.wording import LABELS

_YEARS_BEFORE = 15
_VALUES_BEFORE = 5


def peels(retrospective: Retrospective) -> Figure:
    fit = retrospective._fit
    rho = retrospective.rho
    first = min(retrospective._peels) - _YEARS_BEFORE
    medians = {
        flagged(f"To {year}", peel.converged): peel.medians.loc[first:year]
        for year, peel in retrospective._peels.items()
    }
    figure, panels = _beside_the_full_fit(fit, medians, ["B", "B_Bmsy", "F_Fmsy"], first)
    for quantity, ax in panels.items():
        style.title(ax, f"Mohn's ρ {rho[quantity]:+.2f}")
    return style.finish(figure, fit, notes=retrospective._unconverged)


def left_out(jackknife: Jackknife) -> Figure:
    fit = jackknife._fit
    first = index_years(fit)[0] - _YEARS_BEFORE
    medians = {
        flagged(f"Without {name}", outcome.converged): outcome.medians.loc[first:]
        for name, outcome in jackknife._without.items()
    }
    figure, _ = _beside_the_full_fit(fit, medians, ["B_Bmsy", "F_Fmsy"], first)
    return style.finish(figure, fit, notes=jackknife._unconverged)


def _beside_the_full_fit(
    fit: Fit, medians: Mapping[str, pd.DataFrame], quantities: list[str], first: int
) -> tuple[Figure, dict[str, Axes]]:
    figure, axes = style.panels(len(quantities), 3, height=2.3 + 0.15 * (len(medians) // 4))
    panels = dict(zip(quantities, axes, strict=True))
    for quantity, ax in panels.items():
        full = fit.trajectories().loc[quantity].loc[first:]
        style.band(
            ax,
            full.index,
            full["estimate"],
            full["lower"],
            full["upper"],
            GREY,
            linewidth=2,
            label=style.plain(fit.label, 30),
        )
        for position, (label, table) in enumerate(medians.items()):
            look = style.line_style(position) | style.point_style(position)
            ax.plot(
                table[quantity], markevery=[-1], markersize=3.5, lw=1, label=style.plain(label, 40), **look
            )
        ax.set_ylim(bottom=0)
        style.year_axis(ax)
        if quantity == "B":
            style.amount_axis(ax, "Biomass", fit.stock.unit)
        else:
            style.reference_line(ax)
            ax.set_ylabel(LABELS[quantity])
    keys = axes[0].get_legend_handles_labels()
    figure.legend(*keys, loc="outside upper center", ncols=4, fontsize=SMALL, frameon=False)
    return figure, panels


def hindcast(retrospective: Retrospective) -> Figure:
    fit = retrospective._fit
    skill = retrospective.mase["mase"]
    by_index = dict(list(retrospective.forecasts.groupby("index", sort=False)))
    if not by_index:
        raise InputError("hindcast: no index has a value both before and after the end of a peel. Peel more.")
    figure, panels = style.panels(len(by_index), 3 if len(by_index) > 4 else 2, height=1.8)
    table = index_table(fit)
    for ax, (name, forecasts) in zip(panels, by_index.items(), strict=True):
        values = table.loc[table["used"], "observed"].xs(name).iloc[-len(forecasts) - _VALUES_BEFORE :]
        rows = np.exp(forecasts.droplevel("index"))
        ax.plot(np.exp(values), "o-", color=BLACK, mfc="white", markersize=4, linewidth=0.8, label="Observed")
        ax.vlines(rows.index, rows["observed"], rows["forecast"], color=VERMILION, linewidth=0.8)
        ax.plot(rows["forecast"], "D", color=VERMILION, markersize=4, label="Forecast")
        style.year_axis(ax)
        style.amount_axis(ax, "Index")
        style.title(ax, f"{name}: MASE {skill[name]:.2f}")
    style.legend(panels[0])
    return style.finish(figure, fit, notes=retrospective._unconverged)
