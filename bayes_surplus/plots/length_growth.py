"""ELEFAN's figures of growth: the curves through the samples, and the score surface."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.patches import Patch

from bayes_surplus.methods.length.growth import Growth, decimal_years
from bayes_surplus.plots import style
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.text import number
from bayes_surplus.results.length_fit import LengthFit
from bayes_surplus.results.length_text import heading, length_label


def growth(fit: LengthFit, restructured: bool = False, ax: Axes | None = None) -> Axes:
    ax = style.axes(ax)
    lengths = fit.lengths
    dates = lengths.counts.columns
    counts = lengths.counts.to_numpy(float)
    day = date2num(dates)
    scores = fit._growth.restructured["score"].values
    gap = float(np.median(np.diff(day)))
    half = lengths.class_width / 2
    # Bars grow to the left of their sample's date, so that a curve meets a class at the foot of its bar.
    reach = 0.6 * scores / np.abs(scores).max() if restructured else 0.85 * counts / counts.max(axis=0)
    rows, columns = np.nonzero(reach)
    foot = day[columns]
    tip = day[columns] - gap * reach[rows, columns]
    middle = lengths.midpoints[rows]
    corners = [(foot, middle - half), (tip, middle - half), (tip, middle + half), (foot, middle + half)]
    colours = np.where(scores[rows, columns] > 0, style.BLUE, style.LIGHT_GREY)
    ax.add_collection(
        PolyCollection(list(np.transpose(corners, (2, 0, 1))), facecolors=colours, linewidths=0)
    )

    curve = Growth(**fit._growth.growth)
    span = pd.date_range(dates[0] - pd.Timedelta(days=gap), dates[-1] + pd.Timedelta(days=gap), periods=600)
    cohorts = _cohorts(curve, fit._growth.max_age, span)
    ax.add_collection(lines := LineCollection(cohorts, colors=style.VERMILION, linewidths=1))

    filled = lengths.midpoints[counts.any(axis=1)]
    ax.set(xlim=date2num(span[[0, -1]]), ylim=(max(filled[0] - 3 * half, 0), filled[-1] + 3 * half))
    ax.xaxis.set_major_locator(locator := AutoDateLocator(maxticks=10))
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=dates[0].year == dates[-1].year))
    ax.set_ylabel(style.plain(length_label(fit)))
    handles = [Patch(color=style.BLUE), Patch(color=style.LIGHT_GREY), lines]
    labels = ["Peaks", "Troughs", f"L∞ {number(curve.linf)}, k {number(curve.k, 2)}"]
    style.legend(ax, handles, labels, loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)
    style.title(ax, fit.label)
    return style.finish(ax, fit)


def surface(fit: LengthFit, ax: Axes | None = None) -> Axes:
    ax = style.axes(ax, width=5.2)
    scores = fit._growth.surface["Rn"]
    mesh = ax.pcolormesh(scores["Linf"], scores["k"], scores.T, cmap="Blues", shading="nearest")
    bar = ax.figure.colorbar(mesh, ax=ax)
    bar.set_label("Rn", fontsize=style.NORMAL)
    bar.ax.tick_params(labelsize=style.SMALL)
    if fit._growth.bootstrap:
        draws = (fit.posterior[name].values.ravel() for name in ("Linf", "k"))
        ax.plot(*draws, ".", color=style.ORANGE, markersize=3, markeredgewidth=0, label="Bootstrap fits")
    best = Growth(**fit._growth.growth)
    ax.plot(
        best.linf, best.k, "*", color="white", markeredgecolor=style.BLACK, markersize=11, label="Best fit"
    )
    ax.set(xlabel=style.plain(heading(fit, "Linf")), ylabel="k (per year)")
    style.log_axis(ax, "y")
    style.legend(ax, loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0, handletextpad=0.1)
    style.title(ax, fit.label)
    return style.finish(ax, fit)


def _cohorts(curve: Growth, max_age: float, span: pd.DatetimeIndex) -> list[Array]:
    """Each cohort's dates and lengths, while it is alive."""
    time = decimal_years(span)
    day = date2num(span)
    births = range(span[0].year - int(np.ceil(max_age)) - 1, span[-1].year + 1)
    ages = (time - year - curve.t_anchor for year in births)
    alive = ((age, (age >= 0) & (age < max_age)) for age in ages)
    return [np.column_stack([day[now], curve.length_at(age[now])]) for age, now in alive if now.any()]
