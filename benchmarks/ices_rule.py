"""How often ICES's rule takes the assessed stocks below 0.3 Bmsy, with their `empirical` fits as the truth."""

import warnings

import pandas as pd

import bayes_surplus as bs
from benchmarks.measure import Row
from benchmarks.peers import Peers
from benchmarks.skill.fits import SHORT
from benchmarks.skill.stocks import Assessed, assessed

YEARS, REPLICATES, INTERVAL, LIMIT = 18, 10, 3, 0.3
PROCEDURES = {
    "50th percentile": {"rule": "hockey_stick", "percentile": 50},
    "35th percentile": {"rule": "hockey_stick", "percentile": 35},
    "No fishing": 0,
}


def outcomes(stock: Assessed, seed: int) -> pd.DataFrame:
    """By procedure, sums over the replicates that are above the limit when the advice starts."""
    with warnings.catch_warnings(action="ignore", category=bs.AssessmentWarning):
        fit = bs.empirical(
            stock.shown("recent"), r=bs.Resilience(stock.resilience), group=stock.group, seed=seed, **SHORT
        )
    keys = {
        "years": YEARS,
        "replicates": REPLICATES,
        "interval": INTERVAL,
        "current_catch": stock.catch.mean(),
    }
    loop, rows = bs.simulate_management(fit, PROCEDURES, **keys), {}
    for name in PROCEDURES:
        status, catch = (loop.replicates(name, quantity).to_numpy()[1:] for quantity in ("B_Bmsy", "catch"))
        counted = status[0] >= LIMIT
        below = status[1:, counted] < LIMIT
        rows[name] = {
            "replicates": counted.sum(),
            "ever": below.any(axis=0).sum(),
            "years": below.mean(axis=0).sum(),
            "catch": catch[:, counted].mean(axis=0).sum() / fit.summary().loc["MSY", "estimate"],
            **loop.table.loc[name, ["failed", "decisions"]],
        }
    return pd.DataFrame.from_dict(rows, orient="index").astype(float)


def summarised(stocks: dict[str, pd.DataFrame]) -> list[Row]:
    """Standard errors are those of a ratio of sums over stocks, since one stock's replicates are alike."""
    table, rows = pd.concat(stocks).swaplevel(), []
    for name in PROCEDURES:
        own = table.loc[name]
        total = own.sum()
        for column, words in (("ever", "replicates that fall below the limit"), ("years", "years below it")):
            share = total[column] / total["replicates"]
            error = ((own[column] - share * own["replicates"]) ** 2).sum() ** 0.5 / total["replicates"]
            rows.append(Row(f"{name}: {words}", f"{share:.1%} (se {error:.1%})"))
        rows.append(
            Row(
                f"{name}: median stock's mean catch over MSY",
                f"{(own['catch'] / own['replicates']).median():.2f}",
            )
        )
        rows.append(Row(f"{name}: failed refits", f"{total['failed']:.0f} of {total['decisions']:,.0f}"))
    counted = f"{total['replicates']:,.0f} of {REPLICATES * len(stocks):,}"
    return [
        Row("Replicates that start above the limit", counted),
        *rows,
    ]


def run(peers: Peers) -> list[Row]:
    # Each stock has its own seed, or all would meet the same run of good and bad years.
    return summarised({stock.name: outcomes(stock, seed) for seed, stock in enumerate(assessed())})
