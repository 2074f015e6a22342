"""The names and labels that the model's variables have in a posterior and in PyMC."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_surplus.model.assembly import Model

# Each variable that has a value for each index, and the column of the observations that says which.
BY_INDEX = {"extra_index_sd": "variance", "catchability": "catchability"}


class Estimated(NamedTuple):
    """The estimated values of one variable as a random variable. A single parameter has no `dimension`."""

    name: str
    dimension: str | None = None
    labels: Any = None


def estimated(model: Model, name: str) -> Estimated:
    """It has the posterior's own name for it where the two hold the same values, and a longer one otherwise."""
    spec, free = model.spec, model[name].free
    if name in BY_INDEX:
        blocks, places = index_places(model, name)
        if free.all() and np.array_equal(places, np.arange(len(free))):
            return Estimated(name, "index", blocks)
        labels = spec.observations.catchabilities if name == "catchability" else spec.observations.variances
        return Estimated(f"estimated_{name}", f"{BY_INDEX[name]}_group", np.array(list(labels))[free])
    if name == "catch_score":
        return Estimated(name, "uncertain_year", spec.stock.years[free])
    if name in model.dimensions:
        return Estimated(name, *model.dimensions[name])
    if name == "B_K":
        yearly = len(free) == len(spec.stock.years)
        return (
            Estimated(name, "year", spec.stock.years)
            if yearly
            else Estimated("B_K_states", "state_year", spec.state_years)
        )
    return Estimated(name)


def index_places(model: Model, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Each index, or period of one whose catchability changes, and its place in a variable of `BY_INDEX`."""
    observations = model.spec.observations
    first = observations.used.drop_duplicates("block")
    labels = list(observations.catchabilities if name == "catchability" else observations.variances)
    return first["block"].to_numpy(str), np.array(
        [labels.index(label) for label in first[BY_INDEX[name]]], int
    )


def observation_coords(rows: pd.DataFrame) -> dict[str, Any]:
    labels = [f"{series} {year}" for series, year in zip(rows["series"], rows["year"], strict=True)]
    return {
        "observation": np.array(labels, dtype=str),
        "series": ("observation", rows["series"].to_numpy(str)),
        "observation_year": ("observation", rows["year"].to_numpy()),
    }
