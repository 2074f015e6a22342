"""A `ModelSpec` as the flat tables that the compiled density reads.

The model's coordinates are one unconstrained vector: log r, log K, log m, log ψ (its logit under a beta
prior), log σ, each log τ, each log q; then each year's standardised catch error, if there is any; then
each year's log B/K. A fixed parameter keeps its place.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_surplus.priors import UNIFORM, Beta, Fixed, InverseGamma, LogNormal, Prior, Range
from bayes_surplus.production import Array
from bayes_surplus.statespace.spec import QUANTITIES, ModelSpec, Powers, StatusPrior

R, K, SHAPE, PSI, PROCESS_SD = range(5)
FIXED, NORMAL, LINEAR, INVERSE_GAMMA, BETA, RANGE, STUDENT = range(7)
ABSENT = -1

# `a` and `b` by family. FIXED: the value. NORMAL: mean and variance. LINEAR: the slope.
# INVERSE_GAMMA and BETA: their two parameters. RANGE: its ends. All but those two are on the log scale.
PARAMETER = np.dtype([("family", "i8"), ("a", "f8"), ("b", "f8"), ("log_cap", "f8")])
YEAR = np.dtype([("removals", "f8"), ("log_removals", "f8"), ("log_catch", "f8"), ("catch_sd", "f8")])
# An index value or a prior on status: a density on the log of a quantity, times a catchability if it has one.
TERM = np.dtype(
    [
        *((name, "i8") for name in ("family", "position", "catchability", "variance")),
        *((name, "f8") for name in ("a", "b", "timing", *Powers._fields)),
    ]
)
CONSTANTS = np.dtype(
    [
        *((name, "i8") for name in ("states", "catch_errors", "process_start")),
        *(
            (name, "f8")
            for name in ("k_on_r", "step_floor", "recruitment_limit", "log_fmsy_limit", "student_df")
        ),
        *((name, "f8") for name in ("log_low", "log_high", "bounds_precision", "log_harvest_cap")),
    ]
)


@dataclass(frozen=True)
class Tables:
    constants: np.ndarray
    parameters: np.ndarray
    years: np.ndarray
    terms: np.ndarray

    @property
    def arrays(self) -> tuple[np.ndarray, ...]:
        return self.constants, self.parameters, self.years, self.terms

    @property
    def first_state(self) -> int:
        return len(self.parameters) + int(self.constants["catch_errors"][0])

    @property
    def size(self) -> int:
        return self.first_state + int(self.constants["states"][0])

    @property
    def free(self) -> np.ndarray:
        """The places of the parameters that are estimated."""
        return np.flatnonzero(self.parameters["family"] != FIXED)


def slots(spec: ModelSpec) -> tuple[dict[str, int], dict[str, int]]:
    """The place of each extra index variance, and of each catchability."""
    variances = {label: PROCESS_SD + 1 + i for i, label in enumerate(spec.observations.variances)}
    start = PROCESS_SD + 1 + len(variances)
    return variances, {label: start + i for i, label in enumerate(spec.observations.catchabilities)}


def to_tables(spec: ModelSpec) -> Tables:
    terms = np.concatenate([index_terms(spec, spec.observations.used), status_terms(spec.status_priors)])
    return Tables(_constants(spec), _parameters(spec), _years(spec), terms)


def _log(value: float | None) -> float:
    """The logarithm of a bound, where None is no upper bound and 0 no lower one."""
    return math.inf if value is None else math.log(value) if value > 0 else -math.inf


def family_of(prior: Prior) -> tuple[int, float, float]:
    match prior:
        case Fixed():
            return FIXED, math.log(prior.value), 0.0
        case LogNormal():
            return NORMAL, math.log(prior.median), prior.log_sd**2
        case InverseGamma():
            return INVERSE_GAMMA, prior.shape, prior.scale
        case Beta():
            return BETA, prior.a, prior.b
        case Range():
            return RANGE, _log(prior.low), _log(prior.high)
    return LINEAR, float(prior == UNIFORM), 0.0


def _parameters(spec: ModelSpec) -> np.ndarray:
    capped = [
        *((prior, None) for prior in (spec.r, spec.K, spec.shape, spec.psi)),
        (spec.process_sd, spec.preset.process_sd_cap),
        *((prior, spec.preset.index_sd_cap) for prior in spec.observations.variances.values()),
        *((prior, None) for prior in spec.observations.catchabilities.values()),
    ]
    table = np.array([(*family_of(prior), _log(cap)) for prior, cap in capped], PARAMETER)
    table["b"][K] *= 1 - spec.correlation**2  # The variance of log K given log r.
    return table


def _years(spec: ModelSpec) -> np.ndarray:
    table = np.zeros(len(spec.removals), YEAR)
    catch = spec.stock.catch.to_numpy(float)
    table["removals"], table["catch_sd"] = spec.removals, spec.catch_log_sd
    table["log_removals"] = [_log(value) for value in spec.removals]
    # No term reads the log of a zero catch: planning refuses that.
    table["log_catch"] = np.log(np.where(catch > 0, catch, 1.0))
    return table


def _constants(spec: ModelSpec) -> np.ndarray:
    joint = isinstance(spec.r, LogNormal) and isinstance(spec.K, LogNormal)
    values = {
        "states": len(spec.state_years),
        "catch_errors": len(spec.removals) * spec.has_catch_error,
        "process_start": spec.process_start,
        "k_on_r": spec.correlation * spec.K.log_sd / spec.r.log_sd if joint else 0.0,  # type: ignore[union-attr]
        "step_floor": spec.preset.step_floor,
        "recruitment_limit": spec.recruitment_limit,
        "log_fmsy_limit": _log(spec.fmsy_limit),
        "student_df": spec.observations.student_t_df,
        "log_low": _log(spec.depletion_bounds[0]),
        "log_high": _log(spec.depletion_bounds[1]),
        "bounds_precision": spec.preset.bounds_precision,
        "log_harvest_cap": _log(spec.preset.harvest_cap),
    }
    return np.array([tuple(values[name] for name in CONSTANTS.names or ())], CONSTANTS)


def _with_powers(quantities: list[str]) -> np.ndarray:
    terms = np.zeros(len(quantities), TERM)
    for name in Powers._fields:
        terms[name] = [getattr(QUANTITIES[quantity], name) for quantity in quantities]
    return terms


def index_terms(spec: ModelSpec, rows: pd.DataFrame) -> np.ndarray:
    terms = _with_powers(list(rows["quantity"]))
    terms["family"] = STUDENT if spec.observations.student_t_df else NORMAL
    terms["a"], terms["b"] = rows["log_value"], rows["fixed_variance"]
    terms["position"], terms["timing"] = rows["position"], rows["timing"]
    for name, places in zip(("variance", "catchability"), slots(spec), strict=True):
        terms[name] = [places.get(label, ABSENT) for label in rows[name]]
    return terms


def status_terms(priors: tuple[StatusPrior, ...]) -> np.ndarray:
    terms = _with_powers([each.quantity for each in priors])
    terms["catchability"] = terms["variance"] = ABSENT
    for term, each in zip(terms, priors, strict=True):
        term["family"], term["a"], term["b"] = family_of(each.prior)
        term["position"] = each.position
    return terms


def log_psi(tables: Tables, coordinate: Array) -> Array:
    return -np.logaddexp(0, -coordinate) if tables.parameters["family"][PSI] == BETA else coordinate
