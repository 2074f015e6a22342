"""The statistics by which procedures are judged. Each is a mean over replicates, so its error is plain."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayes_surplus.advice.projection import events
from bayes_surplus.plumbing.arrays import Array

GOAL_WORDS = {"green": "green", "B_msy": "B ≥ Bmsy", "F_msy": "F ≤ Fmsy", "limit": "within the limit"}


def mean_and_error(by_replicate: Array) -> tuple[float, float]:
    """The mean, with its Monte Carlo standard error. Years of one replicate are not independent; replicates are."""
    return float(by_replicate.mean()), float(by_replicate.std(ddof=1) / np.sqrt(by_replicate.size))


def goal_share(paths: Mapping[str, Array], keys: Any) -> Array:
    """For each replicate, the share of the goal's years in which it is met. `paths` start with the advice."""
    first, last = keys["goal"]["years"]
    return events(paths, keys)[f"p_{keys['goal']['event']}"][first - 1 : last].mean(axis=0)


def statistics(paths: Mapping[str, Array], keys: Any) -> dict[str, float]:
    """A row of the performance table, from `paths` that start with the advice."""
    met, catch = events(paths, keys), paths["catch"]
    changes, levels = np.abs(np.diff(catch, axis=0)).sum(axis=0), catch[:-1].sum(axis=0)
    by_replicate = {
        "p_green": met["p_green"].mean(axis=0),
        **({"p_goal": goal_share(paths, keys)} if keys["goal"]["years"][1] <= len(catch) else {}),
        "p_limit": met["p_limit"].mean(axis=0),
        "p_limit_always": met["p_limit"].all(axis=0),
        "mean_catch": catch.mean(axis=0),
        # A ratio of sums, since a year without catch has no relative change.
        "catch_change": np.divide(changes, levels, out=(changes > 0).astype(float), where=levels > 0),
        "lowest_B_Bmsy": paths["B_Bmsy"].min(axis=0),
        "p_capped": met["p_capped"].any(axis=0),
    }
    row: dict[str, float] = {}
    for name, values in by_replicate.items():
        row[name], row[f"{name}_se"] = mean_and_error(values)
    return row
