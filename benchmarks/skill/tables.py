"""From the kept answers to scores, and from those to the tables and the figure of the manual."""

from collections.abc import Iterable
from functools import cache

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from benchmarks.skill import scores
from benchmarks.skill.fits import Run
from benchmarks.skill.stocks import SETTINGS, Assessed, every_stock, folds, training

QUANTITIES = {"B_Bmsy": "B/Bmsy", "F_Fmsy": "F/Fmsy", "MSY": "MSY", "change": "Change"}
STATUS = ("B_Bmsy", "F_Fmsy", "MSY")
SHARES = (0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95)
CONSTANT = "constant guess"


@cache
def _constant_guess(fold: int) -> dict:
    """The distribution of B/Bmsy among the training stocks of the RAM Legacy database."""
    status = np.array([each.truth["B_Bmsy"] for each in training(fold) if not each.is_monitored])
    return {
        "B_Bmsy": np.quantile(status, scores.LEVELS),
        "p_overfished": np.mean(status < 0),
        "converged": True,
    }


def _scores(stock: Assessed, answer: dict, guess: dict) -> dict:
    """A fit that failed misses with every interval, and is otherwise scored as the constant guess."""
    failed, status = "failure" in answer, stock.truth["B_Bmsy"]
    said = guess if failed else answer
    row = {
        "resilience": stock.resilience,
        "group": stock.group,
        "status": ["under 0.5", "0.5 to 1", "1 to 2", "over 2"][np.searchsorted([0.5, 1, 2], np.exp(status))],
        "is_monitored": stock.is_monitored,
        "failed": failed,
        "converged": answer.get("converged", False),
        "seconds": answer.get("seconds", np.nan),
        "p_overfished": said["p_overfished"],
        "overfished": status < 0,
        "brier": scores.brier(said["p_overfished"], status),
        "error": scores.error(np.array(said["B_Bmsy"]), status),
        "crps": scores.crps(np.array(said["B_Bmsy"]), status),
        "constant_crps": scores.crps(guess["B_Bmsy"], status),
    }
    for name in QUANTITIES:
        if np.isfinite(truth := stock.truth[name]) and (failed or name in answer):
            row |= {f"{name} {s}": float(not failed and scores.holds(answer[name], truth, s)) for s in SHARES}
        if name in answer:
            row[f"{name} span"] = np.exp(answer[name][-1] - answer[name][0])
    if "advice" in answer and np.isfinite(stock.truth["advice"]):
        row["too_high"] = float(answer["advice"] > np.exp(stock.truth["advice"]))
    return row


@cache
def scored(run: Run) -> pd.DataFrame:
    """A row for each stock that has an answer."""
    kept = None if run.method == CONSTANT else run.kept()
    rows = {}
    for stock in run.stocks:
        guess = _constant_guess(folds()[stock.name])
        if answer := guess if kept is None else kept.get(stock.name):
            rows[stock.name] = _scores(stock, answer, guess)
    return pd.DataFrame.from_dict(rows, orient="index")


def crps_ratio(table: pd.DataFrame) -> float:
    return table["crps"].mean() / table["constant_crps"].mean()


def coverage(table: pd.DataFrame, name: str) -> str:
    """Of the 95% interval, and in brackets of the 50% one."""
    if f"{name} 0.95" not in table:
        return ""
    return f"{table[f'{name} 0.95'].mean():.0%} ({table[f'{name} 0.5'].mean():.0%})"


def label(run: Run) -> str:
    if run.method == CONSTANT:
        return "The constant guess"
    if run.drift:
        return f"`{run.method}`, drifting productivity"
    if run.learnt and run.method != "empirical":
        return f"`{run.method}`, learnt final depletion"
    return f"`{run.method}`"


def too_high(table: pd.DataFrame) -> str:
    """The share of stocks whose advice is above the catch at the assessed Fmsy, and that of those below Bmsy."""
    if "too_high" not in table:
        return ""
    return f"{table['too_high'].mean():.0%} ({table.loc[table['overfished'], 'too_high'].mean():.0%})"


def _markdown(rows: list[dict[str, str]]) -> str:
    lines = [rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def status_table(runs: Iterable[Run]) -> str:
    return _markdown(
        [
            {
                "Method": label(run),
                **{QUANTITIES[name]: coverage(table, name) for name in STATUS},
                "CRPS ratio": f"{crps_ratio(table):.2f}",
                "Brier": f"{table['brier'].mean():.2f}",
                "Error": f"{table['error'].median():.2f}",
                "Advice too high": too_high(table),
                "Failed": f"{table['failed'].sum()} of {len(table)}",
            }
            for run in runs
            if len(table := scored(run))
        ]
    )


def span_table(runs: Iterable[Run]) -> str:
    """The median of the upper 95% limit over the lower."""
    rows = []
    for run in runs:
        spans = {QUANTITIES[name]: f"{scored(run)[f'{name} span'].median():.1f}" for name in STATUS}
        data = SETTINGS.get(run.setting, "20 years of a perfect survey of absolute biomass")
        rows.append({"Data": data, **spans, "B/Bmsy held": coverage(scored(run), "B_Bmsy")})
    return _markdown(rows)


def faults() -> str:
    rows = [
        {"Stock": each.name, "Why": each.msy_fault.capitalize()[0] + each.msy_fault[1:]}
        for each in every_stock()
        if each.msy_fault
    ]
    return _markdown(rows)


def forecast_table(runs: Iterable[Run]) -> str:
    return _markdown(
        [{"Method": label(run), "Change in biomass": coverage(scored(run), "change")} for run in runs]
    )


def breakdown(runs: Iterable[Run]) -> str:
    """Coverage of B/Bmsy in each of one method's settings, by kind of stock."""
    tables = {SETTINGS[run.setting]: scored(run) for run in runs}
    first, rows = next(iter(tables.values())), []
    for by, words in (("resilience", "Resilience"), ("group", "Group"), ("status", "Assessed B/Bmsy")):
        order = (
            ["under 0.5", "0.5 to 1", "1 to 2", "over 2"]
            if by == "status"
            else first[by].value_counts().index
        )
        for kind in order:
            cells = {name: coverage(table[table[by] == kind], "B_Bmsy") for name, table in tables.items()}
            rows.append({"Stocks": f"{words}: {kind}", "Number": str((first[by] == kind).sum()), **cells})
    return _markdown(rows)


def reliability_diagram(runs: Iterable[Run]) -> Figure:
    """Above, intervals of B/Bmsy against how often they held; below, the chance of being overfished."""
    figure = Figure((12, 6.4), layout="constrained")
    axes = dict(zip(SETTINGS, figure.subplots(2, len(SETTINGS), sharex=True, sharey=True).T, strict=True))
    colours = {"empirical": "#0072B2", "state_space": "#E69F00", "bsm": "#009E73", "cmsy": "#CC79A7"}
    for run in runs:
        table, (above, below) = scored(run), axes[run.setting]
        style = {"color": colours[run.method], "lw": 2.4 if run.method == "empirical" else 1.2}
        above.plot(
            SHARES, [table[f"B_Bmsy {s}"].mean() for s in SHARES], "o-", label=run.method, ms=4, **style
        )
        bins = table.groupby(np.minimum(table["p_overfished"] * 5 // 1, 4))[["p_overfished", "overfished"]]
        means = bins.mean()[bins.size() >= 10]
        below.plot(means["p_overfished"], means["overfished"], "o-", ms=4, **style)
    for setting, (above, below) in axes.items():
        above.set(title=SETTINGS[setting], xlabel="Stated level of the interval", xlim=(0, 1), ylim=(0, 1))
        below.set_xlabel("Stated chance that B < Bmsy")
        for ax in (above, below):
            ax.axline((0, 0), (1, 1), color="0.5", ls=":", zorder=0)
            ax.xaxis.set_major_formatter("{x:.0%}")
            ax.yaxis.set_major_formatter("{x:.0%}")
            ax.tick_params(labelbottom=True)
    above, below = axes["real"]
    above.set_ylabel("Intervals that held the assessed B/Bmsy")
    below.set_ylabel("Stocks assessed as below Bmsy")
    axes["catch"][0].legend(frameon=False)
    return figure
