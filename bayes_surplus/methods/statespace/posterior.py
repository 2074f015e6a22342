"""Between the model's variables and the labelled groups that a fit holds."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_surplus.errors import InputError
from bayes_surplus.model import terms
from bayes_surplus.model.assembly import Model
from bayes_surplus.model.naming import BY_INDEX, estimated, index_places, observation_coords
from bayes_surplus.model.spec import ModelSpec
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.factors import Values, filled
from bayes_surplus.priors import Fixed, Prior
from bayes_surplus.results.fit import biomass_draws
from bayes_surplus.results.parts import Dynamics
from bayes_surplus.results.result import SAMPLE

# B/K at the start of the year after the last catch, where the model goes so far.
NEXT_STATE = "B_K_next"
# Every state, where there are more than those two hold: each season's, or one after a survey in that year.
ALL_STATES = "B_K_states"


def describe(model: Model, values: Values) -> xr.Dataset:
    """The posterior group."""
    spec, years = model.spec, len(model.years)
    yearly = values["B_K"][..., :: model.seasons]
    catch = filled(model.catches(model.catch, model.years), values).true
    posterior = biomass_draws(
        spec.stock,
        values["r"][..., 0],
        values["K"][..., 0],
        yearly[..., :years],
        shape=values["shape"][..., 0],
        catch=catch,
        fmsy_limit=spec.fmsy_limit,
        productivity=model.productivity(values),
    )
    vectors = list(model.dimensions)
    found: dict[str, Any] = {}
    for name in dict.fromkeys(["process_sd", "psi", *model.parameters]):
        if name not in (*BY_INDEX, *vectors, *posterior) and model[name].free.any():
            found[name] = (SAMPLE, values[name][..., 0])
    if len(model["catch_score"]):
        found["catch"] = ((*SAMPLE, "year"), catch)
    if yearly.shape[-1] > years:
        found[NEXT_STATE] = (SAMPLE, yearly[..., years])
    if model.seasons > 1 or len(model.states) > years + 1:
        vectors.append("B_K")
    for name in vectors:
        own = estimated(model, name)
        found[str(own.dimension)] = own.labels
        found[own.name] = ((*SAMPLE, own.dimension), values[name][..., model[name].free])
    for name in BY_INDEX:
        if len(model[name]):
            found["index"], places = index_places(model, name)
            found[name] = ((*SAMPLE, "index"), values[name][..., places])
    for piece in spec.pieces:
        for name, draws in piece.yearly_results(model, values).items():
            found[name] = ((*SAMPLE, "year"), draws)
    return posterior.assign(found)


def reported(model: Model, values: Values, sampled: xr.Dataset, rng: np.random.Generator) -> xr.Dataset:
    """The posterior of a fit: the one that was `sampled`, after any piece has added to it."""
    for piece in model.spec.pieces:
        sampled = piece.after_sampling(model, values, sampled, rng)
    return sampled


def values_in(model: Model, posterior: xr.Dataset) -> dict[str, Array]:
    """The values that were sampled, from the posterior that was `reported`."""
    for piece in reversed(model.spec.pieces):
        posterior = piece.as_sampled(posterior)
    return values_described(model, posterior)


def values_described(model: Model, posterior: xr.Dataset) -> dict[str, Array]:
    """The inverse of `describe`."""
    shape = posterior["r"].shape
    values = {name: np.tile(each.fixed, (*shape, 1)) for name, each in model.variables.items()}
    for name in model.variables:
        if name not in posterior or name == "B_K":
            continue
        if name in BY_INDEX:
            values[name][..., index_places(model, name)[1]] = posterior[name].values
        elif name in model.dimensions:
            values[name][..., model[name].free] = posterior[name].values
        else:
            values[name][..., 0] = posterior[name].values
    if len(scores := model["catch_score"]):
        # A year whose smoothed catch alone is above zero leaves no trace of its error.
        known = np.flatnonzero(scores.free & (model.catch > 0))
        errors = np.log(posterior["catch"].values[..., known] / model.catch[known])
        values["catch_score"][...] = 0.0
        values["catch_score"][..., known] = errors / model.spec.catch_log_sd[known]
    return values | {"B_K": states_in(posterior)}


def states_in(posterior: xr.Dataset) -> Array:
    """B/K by chain, draw and state."""
    if ALL_STATES in posterior:
        return posterior[ALL_STATES].values
    if NEXT_STATE in posterior:
        return np.concatenate([posterior["B_K"].values, posterior[NEXT_STATE].values[..., None]], axis=-1)
    return posterior["B_K"].values


def subjects(model: Model, values: Values) -> Iterator[tuple[str, Prior, Array]]:
    """Each prior's name, the prior, and the draws of what it is on."""
    for variable, priors in model.parameters.items():
        for place, (name, prior) in enumerate(priors.items()):
            yield name, prior, values[variable][..., place]
    for each in model.spec.status_priors:
        yield each.name, each.prior, filled(model.subject(each), values).value[..., 0]


def with_added(posterior: xr.Dataset, added: xr.Dataset) -> xr.Dataset:
    for name in (each for each in added if each in posterior.variables):
        raise InputError(f'"{name}": the fit has a quantity of this name. Give the added variable another.')
    return posterior.merge(added, join="left")


def series(posterior: xr.Dataset) -> dict[str, Array]:
    """Every scalar by chain and draw, with its name."""
    # These mix as others do: with a fixed shape, for one, B/Bmsy is a multiple of B/K.
    twins = {ALL_STATES, "productivity", "F"}
    if "shape" not in posterior:
        twins.add("B_Bmsy")
    found = {}
    for name, draws in posterior.data_vars.items():
        if name not in twins:
            labels = product(*(draws[dimension].values for dimension in draws.dims[2:]))
            columns = np.moveaxis(draws.values.reshape(*draws.shape[:2], -1), -1, 0)
            for label, values in zip(labels, columns, strict=True):
                found[f"{name}[{', '.join(map(str, label))}]" if label else str(name)] = values
    return found


def by_observation(
    model: Model, rows: pd.DataFrame, values: Values, part: Callable[[terms.Observation], Array]
) -> Array:
    """A `part` of each of these observations, by chain and draw."""
    found = np.empty((*values["r"].shape[:-1], len(rows)))
    for at, observation in model.observations(rows):
        found[..., at] = part(filled(observation, values))
    return found


def data_groups(model: Model, values: Values) -> dict[str, xr.Dataset]:
    """The data, and the log densities that cross-validation and power-scaling need."""
    spec, rows = model.spec, model.spec.observations.used
    sample = {name: np.arange(size) for name, size in zip(SAMPLE, values["r"].shape, strict=False)}
    priors: dict[str, Array] = {}
    for factor in (*model.priors, *model.status_priors):
        priors[factor.name] = priors.get(factor.name, 0.0) + factor.term(values).log_density.sum(axis=-1)
    catch = {"catch": ("year", model.catch), "removals": ("year", spec.removals)}
    groups = {
        "constant_data": xr.Dataset(catch, {"year": spec.stock.years}),
        "log_prior": xr.Dataset({name: (SAMPLE, each) for name, each in priors.items()}, sample),
    }
    if len(rows):
        coords, df = observation_coords(rows), spec.observations.student_t_df
        pointwise = by_observation(model, rows, values, lambda each: terms.index(each, df).log_density)
        groups["observed_data"] = xr.Dataset(
            {"log_index": ("observation", rows["log_value"].to_numpy())}, coords
        )
        groups["log_likelihood"] = xr.Dataset(
            {"log_index": ((*SAMPLE, "observation"), pointwise)}, sample | coords
        )
    return groups


def dynamics(spec: ModelSpec) -> Dynamics:
    facts: dict[str, Any] = {}
    if isinstance(spec.process_sd, Fixed):
        facts["process_sd"] = spec.process_sd.value
    for piece in spec.pieces:
        facts |= piece.dynamics()
    return Dynamics(recruitment_limit=spec.recruitment_limit, fmsy_limit=spec.fmsy_limit, **facts)
