"""The figures that follow from ELEFAN's growth: the catch curve, capture, and yield per recruit."""

import math

import numpy as np
from matplotlib.axes import Axes

from bayes_surplus.errors import InputError, nearest
from bayes_surplus.plots import style
from bayes_surplus.plumbing.text import number, ratio
from bayes_surplus.results.length_fit import LengthFit
from bayes_surplus.results.length_text import heading, length_label

_MOST_LABELS = 12
_RELATIVE = {"yield": "Yield, % of the highest", "biomass": "Biomass, % of unfished"}


def catch_curve(fit: LengthFit, ax: Axes | None = None) -> Axes:
    ax = style.axes(ax, width=5.2, height=3.0)
    points = fit.table("catch_curve").dropna(subset="log_rate")
    used = points[points["used"]]
    unused = points[~points["used"]]
    ax.plot(unused["age"], unused["log_rate"], "o", color=style.GREY, mfc="white", ms=4.5, label="Not used")
    ax.plot(used["age"], used["log_rate"], "o", color=style.BLUE, ms=4.5, label="Used, with class midpoint")
    if math.isfinite(z := fit._estimates["Z"][0]):
        se = fit._growth.catch_curve.attrs["Z_se"]
        ax.plot(used["age"], used["fitted"], color=style.VERMILION, label=f"Z = {ratio(z)} (se {ratio(se)})")
    for length, point in (used if len(used) <= _MOST_LABELS else used.iloc[[0, -1]]).iterrows():
        place = (point["age"], point["log_rate"])
        ax.annotate(f"{length:g}", place, (3, 4), textcoords="offset points", fontsize=style.SMALL - 1)
    ax.set(xlabel="Relative age (years)", ylabel="ln(catch / Δt)")
    ax.margins(0.08)
    style.legend(ax, loc="best")
    style.title(ax, fit.label)
    return style.finish(ax, fit)


def capture(fit: LengthFit, ax: Axes | None = None) -> Axes:
    _require_ogive(fit)
    ax = style.axes(ax, width=5.2, height=3.0)
    points = fit.table("catch_curve")
    l50, l75 = (fit._estimates[name][0] for name in ("Lc50", "Lc75"))
    length = np.linspace(points.index[0], points.index[-1], 300)
    caught = 0.5 + 0.5 * np.tanh(np.log(3) * (length - l50) / (l75 - l50) / 2)
    ax.plot(length, caught, color=style.VERMILION, label=f"50% at {number(l50)}, 75% at {number(l75)}")
    seen = points["capture"][points["capture"] < 1]
    ax.plot(seen.index, seen, "o", color=style.BLUE, ms=4.5, label="From the catch curve")
    ax.plot([length[0], l50, l50], [0.5, 0.5, 0], color=style.GREY, linewidth=0.8, linestyle="--")
    ax.set(xlabel=style.plain(length_label(fit)), ylabel="Probability of capture", ylim=(0, 1.03))
    style.legend(ax, loc="lower right")
    style.title(ax, fit.label)
    return style.finish(ax, fit)


def per_recruit(fit: LengthFit, ax: Axes | None = None) -> Axes:
    _require_ogive(fit)
    ax = style.axes(ax, height=3.0)
    curves = fit.table("per_recruit")
    relative = 100 * curves / curves.max()
    for position, (name, label) in enumerate(_RELATIVE.items()):
        ax.plot(relative[name], label=label, **style.line_style(position))
    for name, on, marker in (("F0.5", "biomass", "s"), ("F0.1", "yield", "^"), ("Fmax", "yield", "o")):
        if (fishing := fit._estimates[name][0]) <= curves.index[-1]:
            level = np.interp(fishing, curves.index, relative[on])
            ax.plot(
                fishing, level, marker, color=style.BLACK, mfc="white", label=f"{name} = {ratio(fishing)}"
            )
    current, lower, upper = fit._estimates["F"]
    if current > 0:
        ax.axvline(current, color=style.BLACK, linewidth=1, label=f"Current F = {ratio(current)}")
        if lower < upper:
            ax.axvspan(lower, upper, color=style.GREY, alpha=0.12, linewidth=0, label="Its 95% interval")
    ax.set(xlabel="F (per year)", ylabel="Per recruit (%)", xlim=(0, curves.index[-1]), ylim=(0, 105))
    style.legend(ax, outside=True)
    style.title(ax, fit.label)
    return style.finish(ax, fit)


def isopleths(fit: LengthFit, quantity: str = "yield", ax: Axes | None = None) -> Axes:
    if quantity not in _RELATIVE:
        raise InputError(f'quantity: "{quantity}" has no isopleths. {nearest(quantity, _RELATIVE)}')
    _require_ogive(fit)
    ax = style.axes(ax, width=5.2)
    values = fit.analysis.datasets["isopleths"][quantity]
    grid = (values["F"], values["Lc50"], 100 * values / values.max())
    levels = [0, 20, 40, 60, 70, 80, 90, 95, 100] if quantity == "yield" else list(range(0, 101, 10))
    ax.contourf(*grid, levels=levels, cmap="Blues", alpha=0.6)
    lines = ax.contour(*grid, levels=levels[1:-1], colors=style.BLACK, linewidths=0.5)
    ax.clabel(lines, fontsize=style.SMALL - 0.5, fmt="%d")
    if (current := fit._estimates["F"][0]) > 0:
        ax.plot(
            current, fit._estimates["Lc50"][0], "o", color=style.VERMILION, mec="white", ms=8, label="Current"
        )
        style.legend(ax, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, handletextpad=0.1)
    ax.set(xlabel="F (per year)", ylabel=style.plain(heading(fit, "Lc50")))
    style.title(ax, f"{fit.label}. {_RELATIVE[quantity]}")
    return style.finish(ax, fit)


def _require_ogive(fit: LengthFit) -> None:
    if fit._growth.per_recruit is None:
        raise InputError(f"plot: {fit.label} has no capture ogive below L∞. Fit again with capture_lengths.")
