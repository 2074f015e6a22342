"""From the sampler's points to the labelled groups that a fit holds."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import gammaln

from bayes_surplus.priors import Fixed
from bayes_surplus.production import Array
from bayes_surplus.results.fit import biomass_draws
from bayes_surplus.results.result import SAMPLE
from bayes_surplus.statespace import evaluation
from bayes_surplus.statespace import tables as t
from bayes_surplus.statespace.spec import ModelSpec
from bayes_surplus.statespace.tables import Tables

# The state after the last catch year, which exists only for an index observed part-way through that year.
NEXT_STATE = "B_K_next"


def describe(spec: ModelSpec, tables: Tables, points: Array) -> xr.Dataset:
    """The posterior group."""
    r, K, shape = (np.exp(points[..., place]) for place in (t.R, t.K, t.SHAPE))
    depletion, years = np.exp(evaluation.log_depletion(tables, points)), len(spec.stock.years)
    catch = spec.stock.catch.to_numpy(float) * np.exp(evaluation.log_catch_errors(tables, points))
    posterior = biomass_draws(
        spec.stock, r, K, depletion[..., :years], shape=shape, catch=catch, fmsy_limit=spec.fmsy_limit
    )
    if t.PROCESS_SD in tables.free:
        posterior["process_sd"] = (SAMPLE, np.exp(points[..., t.PROCESS_SD]))
    if t.PSI in tables.free:
        posterior["psi"] = (SAMPLE, np.exp(t.log_psi(tables, points[..., t.PSI])))
    if spec.has_catch_error:
        posterior["catch"] = ((*SAMPLE, "year"), catch)
    if depletion.shape[-1] > years:
        posterior[NEXT_STATE] = (SAMPLE, depletion[..., -1])
    blocks = _blocks(spec)
    for name, column, places in zip(_BY_INDEX, ("variance", "catchability"), t.slots(spec), strict=True):
        if places:
            posterior[name] = ((*SAMPLE, "index"), np.exp(points[..., blocks[column].map(places).to_numpy()]))
            posterior = posterior.assign_coords(index=blocks.index.to_numpy(str))
    return posterior


_BY_INDEX = ("extra_index_sd", "catchability")


def _blocks(spec: ModelSpec) -> pd.DataFrame:
    """The catchability and variance of each index, and of each period where its catchability changes."""
    return spec.observations.used.groupby("block", sort=False)[["catchability", "variance"]].first()


def to_points(spec: ModelSpec, tables: Tables, posterior: xr.Dataset) -> Array:
    """The inverse of `describe`."""
    points = np.zeros((*posterior["r"].shape, tables.size))
    points[..., : len(tables.parameters)] = tables.parameters["a"]
    for place, name in enumerate(("r", "K", "shape", "psi", "process_sd")):
        if name in posterior:
            points[..., place] = np.log(posterior[name].values)
    if tables.parameters["family"][t.PSI] == t.BETA:
        points[..., t.PSI] -= np.log1p(-np.minimum(posterior["psi"].values, 1 - 1e-15))
    blocks = _blocks(spec)
    for name, column, places in zip(_BY_INDEX, ("variance", "catchability"), t.slots(spec), strict=True):
        if places:
            points[..., blocks[column].map(places).to_numpy()] = np.log(posterior[name].values)
    if spec.has_catch_error:
        reported = spec.stock.catch.to_numpy(float)
        known = np.flatnonzero((reported > 0) & (spec.catch_log_sd > 0))
        errors = np.log(posterior["catch"].values[..., known] / reported[known]) / spec.catch_log_sd[known]
        points[..., len(tables.parameters) + known] = errors
    states = [
        posterior[name].values.reshape(*points.shape[:2], -1)
        for name in ("B_K", NEXT_STATE)
        if name in posterior
    ]
    points[..., tables.first_state :] = np.log(np.concatenate(states, axis=-1))
    return points


def observation_coords(rows: pd.DataFrame) -> dict[str, object]:
    labels = [f"{series} {year}" for series, year in zip(rows["series"], rows["year"], strict=True)]
    return {
        "observation": np.array(labels, dtype=str),
        "series": ("observation", rows["series"].to_numpy(str)),
        "observation_year": ("observation", rows["year"].to_numpy()),
    }


def data_groups(spec: ModelSpec, tables: Tables, points: Array) -> dict[str, xr.Dataset]:
    """The data, and the log densities that cross-validation and power-scaling need."""
    sample = {name: np.arange(size) for name, size in zip(SAMPLE, points.shape, strict=False)}
    catch = {"catch": ("year", spec.stock.catch.to_numpy(float)), "removals": ("year", spec.removals)}
    groups = {
        "constant_data": xr.Dataset(catch, {"year": spec.stock.years}),
        "log_prior": xr.Dataset(
            {name: (SAMPLE, each) for name, each in _log_priors(spec, tables, points)}, sample
        ),
    }
    rows = spec.observations.used
    if len(rows):
        coords = observation_coords(rows)
        groups["observed_data"] = xr.Dataset(
            {"log_index": ("observation", rows["log_value"].to_numpy())}, coords
        )
        pointwise = _log_likelihood(tables, tables.terms[: len(rows)], points)
        groups["log_likelihood"] = xr.Dataset(
            {"log_index": ((*SAMPLE, "observation"), pointwise)}, sample | coords
        )
    return groups


def _log_likelihood(tables: Tables, terms: np.ndarray, points: Array) -> Array:
    """Each log index value's density, given that draw's states and catchability."""
    variance = evaluation.term_variances(terms, points)
    squares = (terms["a"] - evaluation.term_values(tables, terms, points)) ** 2 / variance
    if df := tables.constants["student_df"][0]:
        constant = gammaln((df + 1) / 2) - gammaln(df / 2)
        return constant - 0.5 * (np.log(np.pi * df * variance) + (df + 1) * np.log1p(squares / df))
    return -0.5 * (np.log(2 * np.pi * variance) + squares)


def parameter_names(spec: ModelSpec) -> list[str]:
    """The name among the resolved priors of each parameter, in the order of the coordinates."""
    psi = "psi" if any(each.name == "psi" for each in spec.priors) else "initial_depletion"
    variances = [f"extra_index_sd[{label}]" for label in spec.observations.variances]
    catchabilities = [f"catchability[{label}]" for label in spec.observations.catchabilities]
    return ["r", "K", "shape", psi, "process_sd", *variances, *catchabilities]


def _log_priors(spec: ModelSpec, tables: Tables, points: Array) -> list[tuple[str, Array]]:
    names = parameter_names(spec)
    found = [(names[place], evaluation.parameter_log_density(tables, place, points)) for place in tables.free]
    terms = t.status_terms(spec.status_priors)
    values = evaluation.term_values(tables, terms, points)
    for i, (each, term) in enumerate(zip(spec.status_priors, terms, strict=True)):
        found.append(
            (each.name, evaluation.status_log_density(term["family"], term["a"], term["b"], values[..., i]))
        )
    if spec.has_catch_error:
        errors = points[..., len(tables.parameters) : tables.first_state]
        found.append(("catch_error", -0.5 * (errors**2).sum(axis=-1)))
    return found


def details(spec: ModelSpec) -> dict[str, float]:
    """What a projection needs to know of the dynamics."""
    fixed = {"process_sd": spec.process_sd.value} if isinstance(spec.process_sd, Fixed) else {}
    return {"recruitment_limit": spec.recruitment_limit, "fmsy_limit": spec.fmsy_limit, **fixed}
