"""Saying which prior the catch, or the catch and the index, contradict."""

import math
from collections.abc import Iterator

import numpy as np

from bayes_surplus._text import number, percent
from bayes_surplus.production import Array
from bayes_surplus.statespace import evaluation
from bayes_surplus.statespace import tables as t
from bayes_surplus.statespace.posterior import parameter_names
from bayes_surplus.statespace.spec import RANGE_PRECISION, ModelSpec
from bayes_surplus.statespace.tables import Tables

# In standard deviations of the prior.
_CONFLICT = 3.0
_ON_THE_FLOOR = 0.2


def warnings(spec: ModelSpec, tables: Tables, points: Array) -> list[str]:
    """What the posterior shows to be at odds with the priors."""
    witness = "catch and index contradict" if len(spec.observations.used) else "catch contradicts"
    found = [
        f"The {witness} the prior on {name}: the estimate, {number(math.exp(value))}, lies {place}. "
        "Check that prior against the others and against the units of the data."
        for name, value, place in _displaced(spec, tables, points)
    ]
    floored = evaluation.step(tables, points)[..., : len(spec.state_years) - 1] <= spec.preset.step_floor
    if (share := floored.any(axis=-1).mean()) > _ON_THE_FLOOR:
        year = spec.stock.years[int(floored.mean(axis=(0, 1)).argmax())]
        found.append(
            f"In {percent(share)} of the draws the catch exceeds what the stock could supply, most often in {year}. "
            "Raise the prior on K or r, or check that year's catch."
        )
    return found


def _displaced(spec: ModelSpec, tables: Tables, points: Array) -> Iterator[tuple[str, float, str]]:
    terms = t.status_terms(spec.status_priors)
    names = [*parameter_names(spec), *(each.name for each in spec.status_priors)]
    priors = [*tables.parameters[["family", "a", "b"]].tolist(), *terms[["family", "a", "b"]].tolist()]
    draws = np.concatenate(
        [points[..., : len(tables.parameters)], evaluation.term_values(tables, terms, points)], -1
    )
    for name, (family, a, b), value in zip(names, priors, np.median(draws, axis=(0, 1)), strict=True):
        if family == t.NORMAL and name == "K" and spec.correlation:
            b /= 1 - spec.correlation**2
        if family == t.NORMAL and (distance := abs(value - a) / math.sqrt(b)) > _CONFLICT:
            yield (
                name,
                value,
                f"{distance:.1f} standard deviations from the prior's median of {number(math.exp(a))}",
            )
        elif family == t.RANGE and abs(evaluation.outside(value, a, b)) * math.sqrt(RANGE_PRECISION) > 1:
            yield name, value, f"well outside the range {number(math.exp(a))} to {number(math.exp(b))}"
