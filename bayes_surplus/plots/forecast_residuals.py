"""The figure of the one-step-ahead residuals: a row for each index, and a panel for each test."""

from statistics import NormalDist

import numpy as np
from matplotlib.figure import Figure

from bayes_surplus.diagnostics import statistics
from bayes_surplus.diagnostics.checks import SIGNIFICANCE, p_text
from bayes_surplus.diagnostics.forecast_residuals import forecast_residuals, p_values
from bayes_surplus.errors import InputError
from bayes_surplus.plots import style
from bayes_surplus.plots.style import BLUE, GREY, VERMILION
from bayes_surplus.results.fit import Fit


def forecast_panels(fit: Fit) -> Figure:
    tests = p_values(fit)
    if tests.empty:
        raise InputError(
            f"osa_residuals: no index of {fit.label} has a value to forecast. It needs five or more."
        )
    figure, panels = style.panels(3 * len(tests), 3, height=1.25 if len(tests) > 3 else 1.7)
    for row, (name, p) in enumerate(tests.iterrows()):
        values = forecast_residuals(fit).loc[name]
        by_year, by_lag, by_quantile = panels[3 * row : 3 * row + 3]
        colours = {test: VERMILION if p[test] < SIGNIFICANCE else BLUE for test in p.index[1:]}
        by_year.plot(values, "o", markersize=3, color=colours["bias"])
        style.reference_line(by_year, 0)
        style.year_axis(by_year)
        by_year.set_ylabel(style.plain(name, 16))

        limit = 1.96 / np.sqrt(len(values))
        lags = np.arange(1, statistics.LAGS + 1)
        by_lag.axhspan(-limit, limit, color="#EEEEEE", linewidth=0)
        if len(values) > statistics.LAGS:
            by_lag.bar(
                lags, statistics.autocorrelations(values.to_numpy()), 0.4, color=colours["autocorrelation"]
            )
        by_lag.set(xticks=lags, ylim=(-1, 1))

        normal = [NormalDist().inv_cdf((rank + 0.5) / len(values)) for rank in range(len(values))]
        by_quantile.axline((0, 0), slope=1, color=GREY, linewidth=0.8, linestyle="--")
        by_quantile.plot(normal, np.sort(values), "o", markersize=3, color=colours["normality"])
        for ax, test in zip((by_year, by_lag, by_quantile), colours, strict=True):
            style.title(ax, f"{test.capitalize()}: {'too few' if np.isnan(p[test]) else p_text(p[test])}")
    panels[-2].set_xlabel("Lag")
    panels[-1].set_xlabel("Normal quantile")
    return style.finish(figure, fit)
