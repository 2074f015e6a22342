"""The state-space model in PyMC. This is its definition; density.py is the same density, compiled for speed."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_surplus.priors import UNIFORM, Beta, Fixed, InverseGamma, LogNormal, Prior, Range
from bayes_surplus.production import FOX, Array
from bayes_surplus.statespace import tables
from bayes_surplus.statespace.posterior import observation_coords
from bayes_surplus.statespace.spec import (
    BETA_EDGE,
    BETA_WALL_PRECISION,
    CAP_PRECISION,
    QUANTITIES,
    QUIET_PROCESS_SD,
    RANGE_PRECISION,
    ModelSpec,
)

Tensor = Any


@dataclass(frozen=True)
class Dynamics:
    r: Tensor
    K: Tensor
    shape: Tensor
    bmsy_k: Tensor
    is_fox: bool
    # True over reported catch, by year.
    catch_error: Tensor


def build_model(spec: ModelSpec, start: Array | None = None) -> pm.Model:
    """The model, which starts sampling from `start` (in the coordinates of tables.py) if that is given."""
    with pm.Model(coords=_coords(spec)) as model:
        dynamics = add_production_priors(spec)
        log_depletion = add_biomass_process(spec, dynamics)
        add_management_quantities(spec, dynamics, log_depletion)
        add_bounds(spec, dynamics, log_depletion)
        add_status_priors(spec, dynamics, log_depletion)
        add_index_likelihood(spec, dynamics, log_depletion)
    for name, value in ({} if start is None else free_values(spec, start)).items():
        model.set_initval(model[name], value)
    return model


def add_production_priors(spec: ModelSpec) -> Dynamics:
    r, shape = _positive("r", spec.r), _positive("shape", spec.shape)
    if spec.correlation and isinstance(spec.r, LogNormal) and isinstance(spec.K, LogNormal):
        r_score = (pt.log(r) - np.log(spec.r.median)) / spec.r.log_sd
        mean = np.log(spec.K.median) + spec.correlation * spec.K.log_sd * r_score
        K = pm.LogNormal("K", mean, spec.K.log_sd * np.sqrt(1 - spec.correlation**2))
    else:
        K = _positive("K", spec.K)
    catch_error = pt.ones(len(spec.removals))
    if spec.has_catch_error:
        catch_error = pt.exp(spec.catch_log_sd * pm.Normal("catch_score", dims="year"))
    is_fox = isinstance(spec.shape, Fixed) and abs(spec.shape.value - FOX) < 1e-6
    return Dynamics(r, K, shape, np.exp(-1) if is_fox else shape ** (-1 / (shape - 1)), is_fox, catch_error)


def add_biomass_process(spec: ModelSpec, dynamics: Dynamics) -> Tensor:
    """log P[t+1] ~ Normal(log(P + surplus − C/K), σ), and log P[1] ~ Normal(log ψ, σ).

    The states are one centred vector. The non-centred form diverges: one bad step collapses the stock.
    """
    psi = _positive("psi", spec.psi)
    process_sd = _standard_deviation("process", spec.process_sd, spec.preset.process_sd_cap)
    log_depletion = pm.Flat("log_B_K", dims="state_year")

    P, r, m = pt.exp(log_depletion[:-1]), dynamics.r, dynamics.shape
    surplus = -r * P * pt.log(P) if dynamics.is_fox else r / (m - 1) * P * (1 - P ** (m - 1))
    if spec.recruitment_limit:
        surplus *= pt.minimum(1, P / spec.recruitment_limit)
    catch = (spec.removals * dynamics.catch_error)[: len(spec.state_years) - 1]
    step = pt.maximum(P + surplus - catch / dynamics.K, spec.preset.step_floor)

    predicted = pt.log(pt.concatenate([pt.atleast_1d(psi), step]))
    sd = pt.where(np.arange(len(spec.state_years)) < spec.process_start, QUIET_PROCESS_SD, process_sd)
    pm.Potential("process", pm.logp(pm.Normal.dist(predicted, sd), log_depletion).sum())
    return log_depletion


def add_management_quantities(spec: ModelSpec, dynamics: Dynamics, log_depletion: Tensor) -> None:
    fmsy = pm.Deterministic("Fmsy", dynamics.r / dynamics.shape)
    pm.Deterministic("MSY", fmsy * pm.Deterministic("Bmsy", dynamics.K * dynamics.bmsy_k))
    depletion = pm.Deterministic("B_K", pt.exp(log_depletion[: len(spec.removals)]), dims="year")
    harvest = spec.stock.catch.to_numpy(float) * dynamics.catch_error / (depletion * dynamics.K)
    pm.Deterministic("B_Bmsy", depletion / dynamics.bmsy_k, dims="year")
    pm.Deterministic("F_Fmsy", harvest / (fmsy * _reduction(spec, depletion)), dims="year")


def add_bounds(spec: ModelSpec, dynamics: Dynamics, log_depletion: Tensor) -> None:
    """Soft bounds on B/K in every year, and on the harvest rate."""
    precision = spec.preset.bounds_precision
    pm.Potential("depletion_bounds", _penalty(log_depletion, *spec.depletion_bounds, precision))
    if spec.preset.harvest_cap:
        fished = np.flatnonzero(spec.removals)
        log_harvest = (
            pt.log((spec.removals * dynamics.catch_error)[fished] / dynamics.K) - log_depletion[fished]
        )
        pm.Potential("harvest_bound", _penalty(log_harvest, 0, spec.preset.harvest_cap, precision))


def add_status_priors(spec: ModelSpec, dynamics: Dynamics, log_depletion: Tensor) -> None:
    for each in spec.status_priors:
        value = _log_quantity(each.quantity, spec, dynamics, log_depletion[each.position], each.position)
        pm.Potential(f"{each.name}_prior", _log_scale_density(each.prior, value))


def add_index_likelihood(spec: ModelSpec, dynamics: Dynamics, log_depletion: Tensor) -> None:
    """log I ~ Normal(log(q · quantity), se² + index_sd² + τ²), or Student's t."""
    observations, rows = spec.observations, spec.observations.used
    if rows.empty:
        return
    position, timing = rows["position"].to_numpy(), rows["timing"].to_numpy()
    then = (1 - timing) * log_depletion[position] + timing * log_depletion[position + (timing > 0)]
    expected = add_catchabilities(spec, dynamics)[_places(rows["catchability"], observations.catchabilities)]
    for quantity in rows["quantity"].unique():
        at = np.flatnonzero(rows["quantity"] == quantity)
        expected = pt.inc_subtensor(
            expected[at], _log_quantity(quantity, spec, dynamics, then[at], position[at])
        )

    variance = rows["fixed_variance"].to_numpy()
    if observations.variances:
        prior, cap = spec.preset.index_variance, spec.preset.index_sd_cap
        extra_sd = _standard_deviation("extra_index", prior, cap, dims="variance_group")
        variance = variance + extra_sd[_places(rows["variance"], observations.variances)] ** 2
    data = {"mu": expected, "sigma": pt.sqrt(variance), "observed": rows["log_value"].to_numpy()}
    if observations.student_t_df:
        pm.StudentT("log_index", nu=observations.student_t_df, dims="observation", **data)
    else:
        pm.Normal("log_index", dims="observation", **data)


def add_catchabilities(spec: ModelSpec, dynamics: Dynamics) -> Tensor:
    """Each log q. The free variable is log(q·K) for an index of biomass, which the data determine."""
    priors, powers = spec.observations.catchabilities, _k_powers(spec)
    free: Tensor = pm.Flat("log_index_scale", dims="free_catchability") if powers else None
    log_q = []
    for i, (label, prior) in enumerate(priors.items()):
        if isinstance(prior, Fixed):
            log_q.append(pt.as_tensor(np.log(prior.value)))
            continue
        log_q.append(free[list(powers).index(label)] - powers[label] * pt.log(dynamics.K))
        pm.Potential(f"catchability_{i + 1}_prior", _log_scale_density(prior, log_q[-1]))
    pm.Deterministic("catchability", pt.exp(pt.stack(log_q)), dims="catchability_group")
    return pt.stack(log_q)


def _positive(name: str, prior: LogNormal | Beta | Fixed) -> Tensor:
    if isinstance(prior, Fixed):
        return pm.Data(name, np.float64(prior.value))
    if isinstance(prior, Beta):
        return pm.Beta(name, prior.a, prior.b)
    return pm.LogNormal(name, np.log(prior.median), np.float64(prior.log_sd))


def _standard_deviation(
    name: str, prior: InverseGamma | Fixed, cap: float | None, dims: str | None = None
) -> Tensor:
    if isinstance(prior, Fixed):
        return pm.Data(f"{name}_sd", np.float64(prior.value))
    variance = pm.InverseGamma(
        f"{name}_variance", np.float64(prior.shape), np.float64(prior.scale), dims=dims
    )
    if cap:
        pm.Potential(f"{name}_sd_bound", _penalty(pt.log(variance) / 2, 0, cap, CAP_PRECISION))
    return pm.Deterministic(f"{name}_sd", pt.sqrt(variance), dims=dims)


def _penalty(log_value: Tensor, low: float, high: float, precision: float) -> Tensor:
    """−precision/2 · (distance in log)² outside the range."""
    below = pt.maximum(np.log(low) - log_value, 0) if low > 0 else 0
    above = pt.maximum(log_value - np.log(high), 0) if np.isfinite(high) else 0
    return -precision / 2 * pt.sum(pt.as_tensor(below + above) ** 2)


def _log_scale_density(prior: Prior, log_value: Tensor) -> Tensor:
    match prior:
        case Range():
            return _penalty(log_value, prior.low, prior.high, RANGE_PRECISION)
        case LogNormal():
            return pm.logp(pm.Normal.dist(np.log(prior.median), np.float64(prior.log_sd)), log_value)
        case Beta():
            inside = pt.minimum(log_value, np.log(BETA_EDGE))
            beyond, slope = log_value - inside, prior.a - (prior.b - 1) * BETA_EDGE / (1 - BETA_EDGE)
            wall = slope * beyond - BETA_WALL_PRECISION / 2 * beyond**2
            return prior.a * inside + (prior.b - 1) * pt.log1mexp(inside) + wall
    return log_value if prior == UNIFORM else pt.zeros(())


def _reduction(spec: ModelSpec, depletion: Tensor) -> Tensor:
    return pt.minimum(1, depletion / spec.fmsy_limit) if spec.fmsy_limit else 1.0


def _log_quantity(
    name: str, spec: ModelSpec, dynamics: Dynamics, log_depletion: Tensor, position: Any
) -> Tensor:
    depletion, fmsy = pt.exp(log_depletion), dynamics.r / dynamics.shape
    harvest = (spec.stock.catch.to_numpy(float) * dynamics.catch_error)[position] / (depletion * dynamics.K)
    values = {
        "B": depletion * dynamics.K,
        "B_K": depletion,
        "B_Bmsy": depletion / dynamics.bmsy_k,
        "F": harvest,
        "F_Fmsy": harvest / (fmsy * _reduction(spec, depletion)),
        "MSY": fmsy * dynamics.K * dynamics.bmsy_k,
    }
    return pt.log(values[name])


def _places(labels: Any, among: dict[str, Any]) -> np.ndarray:
    return labels.map({label: i for i, label in enumerate(among)}).to_numpy(int)


def _k_powers(spec: ModelSpec) -> dict[str, int]:
    """For each estimated catchability, the power of K in the quantity that it scales."""
    quantities = spec.observations.used.groupby("catchability")["quantity"].first()
    estimated = (
        label for label, prior in spec.observations.catchabilities.items() if not isinstance(prior, Fixed)
    )
    return {label: QUANTITIES[quantities[label]].K for label in estimated}


def _coords(spec: ModelSpec) -> dict[str, Any]:
    observations, rows = spec.observations, spec.observations.used
    coords: dict[str, Any] = {
        "year": spec.stock.years,
        "state_year": spec.state_years,
        "index": list(rows["block"].unique()),
        "observation": observation_coords(rows)["observation"],
        "variance_group": list(observations.variances),
        "catchability_group": list(observations.catchabilities),
        "free_catchability": list(_k_powers(spec)),
    }
    return {name: values for name, values in coords.items() if len(values)}


def free_values(spec: ModelSpec, point: Array) -> dict[str, Array]:
    """The value of each of the model's free variables at a point in the coordinates of tables.py."""
    layout = tables.to_tables(spec)
    variances, catchabilities = tables.slots(spec)
    scalars = {
        "r": np.exp(point[tables.R]),
        "K": np.exp(point[tables.K]),
        "shape": np.exp(point[tables.SHAPE]),
        "psi": np.exp(tables.log_psi(layout, point[tables.PSI])),
        "process_variance": np.exp(2 * point[tables.PROCESS_SD]),
    }
    vectors = {
        "extra_index_variance": np.exp(2 * point[list(variances.values())]),
        "log_index_scale": np.array(
            [
                point[catchabilities[label]] + power * point[tables.K]
                for label, power in _k_powers(spec).items()
            ]
        ),
        "catch_score": point[len(layout.parameters) : layout.first_state],
        "log_B_K": point[layout.first_state :],
    }
    estimated = {name: value for place, (name, value) in enumerate(scalars.items()) if place in layout.free}
    return estimated | {name: values for name, values in vectors.items() if len(values)}
