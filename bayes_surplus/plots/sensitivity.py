"""Figures of how much of the answer is the prior."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_surplus.diagnostics.attribution import Attribution
from bayes_surplus.diagnostics.prior_shift import JUDGED
from bayes_surplus.diagnostics.refits import flagged, unconverged_refits
from bayes_surplus.diagnostics.sensitivity import FITTED, SENSITIVE, PriorSensitivity
from bayes_surplus.diagnostics.sweep import DepletionSweep
from bayes_surplus.plots import style
from bayes_surplus.plots.style import BLACK, BLUE, GREY, QUADRANT_COLOURS, SMALL, VERMILION
from bayes_surplus.plumbing.text import percent, ratio
from bayes_surplus.results.wording import LABELS, prior_words, words

_MOST_PRIORS = 8
_SMALLEST_LABELLED = 0.06


def prior_influence(sensitivity: PriorSensitivity) -> Figure:
    """B/Bmsy without and with the index, and the power-scaling sensitivity to the priors that matter most."""
    status = sensitivity.status
    scaled = sensitivity.table[JUDGED].dropna()
    scaled = scaled.loc[scaled.max(axis=1).nlargest(_MOST_PRIORS).index]
    figure, (left, *rest) = style.panels(1 if scaled.empty else 2, height=2.4)
    for row, (name, each) in enumerate(status.iterrows()):
        colour = BLUE if name == FITTED else GREY
        left.plot([each["B_Bmsy_lower"], each["B_Bmsy_upper"]], [row, row], color=colour, linewidth=2)
        left.plot(each["B_Bmsy"], row, "o", color=colour)
        said = f"{flagged(str(name).capitalize(), each['converged'])}: {percent(each['p_green'])} green"
        left.text(0.02, row - 0.2, said, size=SMALL, transform=left.get_yaxis_transform(), in_layout=False)
    left.axvline(1, color=GREY, linewidth=0.6, linestyle=":")
    left.set(
        xlim=(0, max(left.get_xlim()[1], 1.5)), ylim=(len(status) - 0.5, -0.7), xlabel="B/Bmsy", yticks=[]
    )
    style.title(left, f"{sensitivity._fit.label}: status")
    for right in rest:
        for position, quantity in enumerate(JUDGED):
            look = style.point_style(position)
            rows = np.arange(len(scaled)) + 0.18 * (position - 1)
            right.plot(
                scaled[quantity],
                rows,
                label=LABELS.get(quantity, quantity),
                clip_on=False,
                ls="none",
                ms=4,
                **look,
            )
        right.axvline(SENSITIVE, color=GREY, linewidth=0.8, linestyle="--")
        _name_rows(right, list(map(words, scaled.index)), 30)
        right.set(xlim=(0, max(right.get_xlim()[1], 2.5 * SENSITIVE)), xlabel="Sensitivity")
        style.legend(right, loc="lower right", handletextpad=0)
        style.title(right, "Power-scaling")
    return style.finish(figure, sensitivity._fit, notes=sensitivity._own_caveats)


def sweep_shares(sweep: DepletionSweep, ax: Axes | None = None) -> Axes:
    """A bar of the four Kobe probabilities for each final depletion range."""
    table = sweep.table
    ax = style.axes(ax, height=1.2 + 0.28 * len(table))
    start = np.zeros(len(table))
    for quadrant, colour in QUADRANT_COLOURS.items():
        shares = table[f"p_{quadrant}"].to_numpy()
        bars = ax.barh(
            range(len(table)), shares, left=start, color=colour, ec="white", label=quadrant.capitalize()
        )
        said = [percent(share) if share >= _SMALLEST_LABELLED else "" for share in shares]
        ax.bar_label(bars, said, label_type="center", fontsize=SMALL)
        start += shares
    _name_rows(ax, [flagged(step.label, step.converged) for step in sweep._steps], 60)
    ax.set(xlim=(0, 1), xlabel=f"Probability in {sweep._fit.stock.years[-1]}", ylabel="Final B/K range")
    ax.xaxis.set_major_formatter("{x:.0%}")
    style.legend(ax, outside=True)
    style.title(ax, f"{sweep._fit.label}: Kobe probabilities")
    return style.finish(ax, sweep._fit)


def waterfall(attribution: Attribution, ax: Axes | None = None) -> Axes:
    """From the first scenario's B/Bmsy to the second's, one cause at a time."""
    first = attribution._first
    second = attribution._second
    steps = attribution.table["B_Bmsy"]
    ax = style.axes(ax, height=1.5 + 0.3 * len(steps))
    levels = first.summary().loc["B_Bmsy", "estimate"] + np.append(0, steps.cumsum())
    rows = np.arange(1, len(steps) + 1)
    bars = ax.barh(rows, steps, 0.55, levels[:-1], color=np.where(steps > 0, BLUE, VERMILION))
    ax.bar_label(bars, [f"{step:+z.2f}" for step in steps], padding=3, fontsize=SMALL)
    ax.vlines(levels, np.arange(len(levels)), np.arange(len(levels)) + 1, color=GREY, linewidth=0.6)
    for level, row in ((levels[0], 0), (levels[-1], len(levels))):
        ax.plot(level, row, "o", color=BLACK)
        ax.annotate(ratio(level), (level, row), (6, 0), textcoords="offset points", size=SMALL, va="center")
    _name_rows(ax, [first.label, *(prior_words([name]) for name in steps.index), second.label], 40)
    room = max(0.15 * np.ptp(levels), 0.02)
    ax.set(xlim=(levels.min() - room, levels.max() + room), xlabel="B/Bmsy")
    style.title(ax, f"From {first.label} to {second.label}")
    return style.finish(ax, first, second, notes=unconverged_refits(attribution._refits_converged))


def _name_rows(ax: Axes, names: list[str], longest: int) -> None:
    ax.set_yticks(range(len(names)), [style.plain(name, longest) for name in names])
    ax.set_ylim(len(names) - 0.5, -0.5)
