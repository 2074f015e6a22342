"""Figures of the checks that need no peels: the sampler, residuals, process deviations and predictions."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_surplus.diagnostics import predictive, process, statistics
from bayes_surplus.diagnostics.checks import p_text
from bayes_surplus.diagnostics.refits import require_index, unconverged_refits, usable, without_indices
from bayes_surplus.diagnostics.residuals import check_runs, index_years, residuals, residuals_by_index
from bayes_surplus.errors import InputError
from bayes_surplus.plots import style
from bayes_surplus.plots.forecast_residuals import forecast_panels
from bayes_surplus.plots.menu import Menu
from bayes_surplus.plots.style import BLACK, BLUE, GREY, NORMAL, SMALL, VERMILION
from bayes_surplus.results import arviz_compat
from bayes_surplus.results.fit import Fit

VERDICT_COLOURS = {"pass": "#BFE5D8", "warn": "#FBE3A8", "fail": "#F2B8A2", "not assessable": "#E6E6E6"}
_SAMPLER_HEIGHTS = {"trace": 3.6, "rank": 3.6, "energy": 2.6, "pair": 4.2}


@dataclass(frozen=True, repr=False)
class ChecklistPlots(Menu):
    """``checks.plot``. The retrospective and the jackknife have their own ``plot``."""

    _fit: Fit

    def trace(self) -> Figure:
        """ArviZ's trace plot of r, K, the last B/K and the process sd."""
        return sampler(self._fit, "trace")

    def rank(self) -> Figure:
        """ArviZ's rank plot, which shows whether the chains agree."""
        return sampler(self._fit, "rank")

    def energy(self) -> Figure:
        """ArviZ's energy plot, which shows whether the sampler reaches the tails."""
        return sampler(self._fit, "energy")

    def pair(self) -> Figure:
        """ArviZ's pair plot of r, K and the last B/K, with any divergences."""
        return sampler(self._fit, "pair")

    def residuals(self) -> Figure:
        """Each index's residuals with its runs test, and all together with their RMSE."""
        require_index(self._fit, "residuals")
        return index_residuals(self._fit)

    def osa_residuals(self) -> Figure:
        """Each index's one-step-ahead residuals by year, their autocorrelation, and their normal quantiles."""
        require_index(self._fit, "osa_residuals")
        return forecast_panels(self._fit)

    def process_deviations(self, ax: Axes | None = None) -> Axes:
        """The process deviations by year."""
        return deviations(self._fit, ax)

    def predictive(self) -> Figure:
        """The prior and posterior predictive checks. The first needs one refit."""
        require_index(self._fit, "predictive")
        return predictions(self._fit)

    @property
    def _main(self) -> str:
        return "trace" if self._fit.catch_only else "residuals"


def sampler(fit: Fit, kind: str) -> Figure:
    if fit.convergence is None:
        raise InputError(f"{kind}: {fit.method} runs no Markov chain. Give a state-space fit.")
    draws = fit.without_model_error.posterior
    names = ("r", "K") if kind == "pair" else ("r", "K", "process_sd")
    shown = {name: draws[name] for name in names if name in draws and np.ptp(draws[name].values)}
    if kind == "pair" and not shown:
        raise InputError("pair: r and K are both fixed, so there is no pair to plot. Use the trace plot.")
    shown[f"depletion in {fit.stock.years[-1]}"] = draws["B_K"].isel(year=-1, drop=True)
    posterior = xr.Dataset({name.replace("_", " "): each for name, each in shown.items()})
    groups = {"posterior": posterior, "sample_stats": fit._sampled.sample_stats}
    figure = _arviz_figure(kind, groups)
    _shrink_lettering(figure)
    for ax in figure.axes if kind == "pair" else ():
        ax.locator_params(axis="x", nbins=2)
    which = ", without model error" if fit._has_model_error else ""
    figure.suptitle(style.plain(f"{fit.label}: {kind} plot{which}"), x=0.01, ha="left", fontsize=NORMAL + 0.5)
    return style.finish(figure, fit)


def _arviz_figure(kind: str, groups: dict[str, xr.Dataset]) -> Figure:
    """ArviZ draws only through pyplot, which a figure for the report must leave again unseen."""
    from matplotlib import pyplot

    # A notebook's backend turns on the showing of figures as it loads, which rc_context would undo.
    pyplot.switch_backend(pyplot.get_backend())
    hidden = style.is_offscreen()
    settings: Any = {"axes.prop_cycle": pyplot.cycler(color=style.PALETTE)}
    settings["interactive"] = pyplot.isinteractive() and not hidden
    # ArviZ warns of its own future, which is nothing that the reader can act on.
    with pyplot.rc_context(settings), warnings.catch_warnings(action="ignore", category=FutureWarning):
        figure = arviz_compat.sampler_plot(kind, groups, (style.PAGE_WIDTH, _SAMPLER_HEIGHTS[kind]))
    if hidden:
        pyplot.close(figure)
    return figure


def _shrink_lettering(figure: Figure) -> None:
    for ax in figure.axes:
        ax.tick_params(labelsize=SMALL)
        for text in (ax.title, ax.xaxis.label, ax.yaxis.label):
            text.set_fontsize(NORMAL)
        for text in (*ax.texts, ax.xaxis.offsetText, ax.yaxis.offsetText):
            text.set_fontsize(SMALL)
        for line in ax.lines:
            line.set_linewidth(min(line.get_linewidth(), 0.6))


def index_residuals(fit: Fit) -> Figure:
    by_index = residuals_by_index(fit)
    several = len(by_index) > 1
    count = len(by_index) + 1 if several else 1
    figure, panels = style.panels(count, 3 if len(by_index) > 3 else 2, height=1.7, sharey=True)
    for position, (name, values) in enumerate(by_index.items()):
        ax = panels[position]
        check = check_runs(name, values)
        limit = statistics.runs_test(values).limit
        if np.isfinite(limit):
            ax.axhspan(-limit, limit, color=VERDICT_COLOURS[check.verdict], linewidth=0)
        ax.vlines(values.index, 0, values, color=BLACK, linewidth=0.6)
        ax.scatter(
            values.index,
            values,
            12,
            np.where(values.abs() > limit, VERMILION, "#FFFFFF"),
            ec=BLACK,
            lw=0.6,
            zorder=3,
        )
        test = f", {p_text(check.value)}" if np.isfinite(check.value) else ""
        style.title(ax, f"{name}: {check.verdict}{test}")
        if several:
            panels[-1].plot(values, linestyle="none", markersize=2.5, **style.point_style(position))
    if several:
        panels[-1].plot(residuals(fit).groupby("year").mean(), color=BLACK, linewidth=1)
        style.title(panels[-1], f"All: RMSE {statistics.rmse(residuals(fit)):.1%}")
    for ax in panels:
        style.reference_line(ax, 0)
        style.year_axis(ax)
        if ax.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            ax.set_ylabel("Log residual")
    return style.finish(figure, fit)


def deviations(fit: Fit, ax: Axes | None = None) -> Axes:
    table = process.deviation_table(fit)
    ax = style.axes(ax, height=2.4)
    if not fit.catch_only:
        years = index_years(fit)
        ax.axvspan(years[0] - 0.5, years[-1] + 0.5, color="#F0F0F0", linewidth=0, label="Years of the index")
        style.legend(ax, loc="upper left")
    style.band(ax, table.index, *table.to_numpy().T)
    style.reference_line(ax, 0)
    style.year_axis(ax)
    ax.set_ylabel("Deviation in log biomass")
    style.title(ax, f"{fit.label}: process deviations")
    return style.finish(ax, fit)


def predictions(fit: Fit) -> Figure:
    trends = np.expm1(predictive.prior_trends(fit))
    figure, (before, after) = style.panels(2, height=max(2.2, 0.8 + 0.2 * len(trends)))
    rows = np.arange(len(trends))
    before.hlines(
        rows, trends["lower"], trends["upper"], color=BLUE, alpha=0.4, linewidth=5, label="Predicted (95%)"
    )
    before.plot(trends["observed"], rows, "o", color=BLACK, markersize=4, label="Observed")
    before.set_yticks(rows, [style.plain(name, 20) for name in trends.index])
    before.set(ylim=(len(rows) - 0.5, -1.5), xlabel="Change in the index a year")
    before.xaxis.set_major_formatter("{x:+.0%}")
    style.legend(before, loc="upper center", ncols=2, borderaxespad=0)
    style.title(before, "From priors and catch alone")

    observed, replicated = predictive.posterior_predictions(fit).discrepancy
    end = 1.1 * np.quantile([observed, replicated], 0.99)
    after.plot(observed[::4], replicated[::4], ".", color=BLUE, alpha=0.3, markersize=3, markeredgewidth=0)
    after.axline((0, 0), slope=1, color=GREY, linewidth=0.8, linestyle="--")
    after.set(xlim=(0, end), ylim=(0, end), xlabel="Misfit of the data", ylabel="Misfit of replicates")
    style.title(after, f"From the posterior: {p_text(float(np.mean(replicated > observed)))}")
    notes = unconverged_refits({"priors and catch alone": usable(without_indices(fit))})
    return style.finish(figure, fit, notes=notes)
