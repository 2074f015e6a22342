"""The change of coordinates under which the posterior is close to a standard normal.

The parameters, and a reference trajectory that follows them, are affine in the sampler's coordinates.
The states are then whitened by the Kalman smoother of the model linearised about that trajectory, so
they move with r, K, catchability and the two error variances. The cost is linear in years and observations.

The map is invertible and its Jacobian is counted, so a poor reference costs speed but never accuracy.
frame.py makes the tables that it reads. Each ``_back`` function carries the gradient back through its twin.
"""

from math import exp, log, sqrt
from typing import Any

import numpy as np

from bayes_surplus._jit import fast_kernel
from bayes_surplus.production import Array
from bayes_surplus.statespace.density import initial_depletion, production_curve
from bayes_surplus.statespace.spec import QUIET_PROCESS_SD
from bayes_surplus.statespace.tables import ABSENT, PROCESS_SD, PSI, SHAPE, K, R

# A row for each of the model's coordinates: it is `centre`, plus its row of loadings times the sampler's
# leading coordinates, plus `scale` times the sampler's coordinate `own`. For a state this gives the reference,
# and `order` is 1 plus the share of the draws in which it lies below the recruitment limit.
AFFINE = np.dtype([("own", "i8"), ("centre", "f8"), ("scale", "f8"), ("order", "f8")])
# A normal observation of `sign` times one state, with its residual at the centre. One that `follows`
# keeps its distance from the reference.
SIGNAL = np.dtype(
    [
        *((name, "i8") for name in ("position", "catchability", "variance", "follows")),
        *((name, "f8") for name in ("sign", "residual", "fixed_variance", "weight", "by_k", "by_r")),
    ]
)
# One year's working values. The state's `offset` from the `reference` is predicted as `drift` plus `slope`
# times the year before's, and the later data weigh it by exp(−`precision` · offset²/2 + `pull` · offset).
_VALUES = ("reference", "drift", "slope", "precision", "pull", "shrink")
_PARTIALS = ("drift_x", "drift_r", "drift_shape", "drift_catch", "slope_x", "slope_r", "slope_shape")
_OTHERS = ("variance", "spread", "offset", "depletion")
WORK = np.dtype(
    [(name, "f8") for name in (*_VALUES, *(f"d_{each}" for each in _VALUES), *_PARTIALS, *_OTHERS)]
)


@fast_kernel
def _affine(z: Array, point: Array, affine: Any, loadings: Array) -> None:
    for i in range(len(point)):
        value = affine[i].centre + affine[i].scale * z[affine[i].own]
        for j in range(loadings.shape[1]):
            value += loadings[i, j] * z[j]
        point[i] = value


@fast_kernel
def _affine_back(z_gradient: Array, gradient: Array, affine: Any, loadings: Array) -> None:
    for i in range(len(gradient)):
        z_gradient[affine[i].own] += gradient[i] * affine[i].scale
        for j in range(loadings.shape[1]):
            z_gradient[j] += gradient[i] * loadings[i, j]


@fast_kernel
def _linearise(point: Array, work: Any, model: Any, parameters: Any, years: Any, affine: Any) -> None:
    errors, states = len(parameters), len(parameters) + model.catch_errors
    r, per_k, m = exp(point[R]), exp(-point[K]), exp(point[SHAPE])
    variance = exp(2.0 * point[PROCESS_SD])
    for t in range(model.states):
        now = work[t]
        now.reference = point[states + t]
        now.depletion, now.precision, now.pull = exp(now.reference), 0.0, 0.0
        now.variance = variance if t >= model.process_start else QUIET_PROCESS_SD**2
        if t == 0:
            log_psi, now.drift_x = initial_depletion(point[PSI], parameters[PSI].family)
            now.drift, now.slope = log_psi - now.reference, 0.0
            continue
        # Dividing by this year's state, not by the step, stays finite where the catch would empty the stock.
        x, depletion, order = work[t - 1].reference, work[t - 1].depletion, affine[states + t - 1].order
        scale, power, curve, rise, bend = production_curve(x, depletion, m, model.recruitment_limit)
        kept, grown = depletion / now.depletion, -r * scale / now.depletion
        error = years[t - 1].catch_sd * point[errors + t - 1] if model.catch_errors else 0.0
        now.drift_catch = -years[t - 1].removals * per_k / now.depletion
        if model.catch_errors:
            now.drift_catch *= exp(error)
        now.drift_r, now.drift_shape = grown * curve, grown * bend
        now.drift_x = kept + grown * (power * curve + rise)
        now.drift = kept + now.drift_r + now.drift_catch - 1.0
        # `order` stands in for `power`, whose jump at the recruitment limit would tear the map.
        now.slope_r, now.slope_shape = grown * (order * curve + rise), grown * (order * bend + m * x * rise)
        now.slope_x = kept + power * now.slope_r + grown * rise * (order + m - 1.0)
        now.slope = kept + now.slope_r


@fast_kernel
def _linearise_back(gradient: Array, work: Any, model: Any, parameters: Any, years: Any) -> None:
    errors, states = len(parameters), len(parameters) + model.catch_errors
    gradient[PSI] += work[0].d_drift * work[0].drift_x
    gradient[states] += work[0].d_reference - work[0].d_drift
    for t in range(1, model.states):
        now = work[t]
        gradient[R] += now.d_drift * now.drift_r + now.d_slope * now.slope_r
        gradient[SHAPE] += now.d_drift * now.drift_shape + now.d_slope * now.slope_shape
        gradient[K] -= now.d_drift * now.drift_catch
        if model.catch_errors:
            gradient[errors + t - 1] += now.d_drift * now.drift_catch * years[t - 1].catch_sd
        gradient[states + t - 1] += now.d_drift * now.drift_x + now.d_slope * now.slope_x
        gradient[states + t] += now.d_reference - now.d_drift * (now.drift + 1.0) - now.d_slope * now.slope


@fast_kernel
def _observe(point: Array, work: Any, heard: Array, affine: Any, signals: Any) -> None:
    """Add the signals to their years. `heard` keeps each one's precision, residual and estimated variance."""
    states, place, extra = len(affine) - len(work), ABSENT, 0.0
    for i in range(len(signals)):
        signal, year = signals[i], work[signals[i].position]
        if signal.variance != place:
            place = signal.variance
            extra = exp(2.0 * point[place]) if place != ABSENT else 0.0
        residual = signal.residual - signal.by_k * (point[K] - affine[K].centre)
        residual -= signal.by_r * (point[R] - affine[R].centre)
        if not signal.follows:
            residual -= signal.sign * (year.reference - affine[states + signal.position].centre)
        if signal.catchability != ABSENT:
            residual -= point[signal.catchability] - affine[signal.catchability].centre
        per_variance = 1.0 / (signal.fixed_variance + extra)
        heard[i, 0], heard[i, 1], heard[i, 2] = signal.weight * per_variance, residual, extra * per_variance
        year.precision += heard[i, 0]
        year.pull += heard[i, 0] * signal.sign * residual


@fast_kernel
def _observe_back(gradient: Array, work: Any, heard: Array, signals: Any) -> None:
    for i in range(len(signals)):
        signal, year = signals[i], work[signals[i].position]
        d_residual = year.d_pull * signal.sign * heard[i, 0]
        gradient[K] -= d_residual * signal.by_k
        gradient[R] -= d_residual * signal.by_r
        if not signal.follows:
            year.d_reference -= d_residual * signal.sign
        if signal.catchability != ABSENT:
            gradient[signal.catchability] -= d_residual
        if signal.variance != ABSENT:
            gradient[signal.variance] -= (
                2.0 * heard[i, 2] * (year.d_precision * heard[i, 0] + d_residual * heard[i, 1])
            )


@fast_kernel
def _smooth(z: Array, point: Array, work: Any) -> float:
    """Pass the later data back through the years, then set each state given the one before."""
    count = len(work)
    for t in range(count - 1, -1, -1):
        now = work[t]
        now.shrink = 1.0 / (1.0 + now.variance * now.precision)
        if t > 0:
            work[t - 1].precision += now.slope * now.slope * now.shrink * now.precision
            work[t - 1].pull += now.slope * now.shrink * (now.pull - now.precision * now.drift)
    offset = log_jacobian = 0.0
    product = 1.0
    for t in range(count):
        now = work[t]
        now.spread = sqrt(now.variance * now.shrink)
        offset = now.shrink * (now.drift + now.slope * offset + now.variance * now.pull)
        offset = now.offset = offset + now.spread * z[len(z) - count + t]
        point[len(point) - count + t] = now.reference + offset
        product *= now.spread
        if t % 8 == 7:  # One logarithm serves eight years.
            log_jacobian, product = log_jacobian + log(product), 1.0
    return log_jacobian + log(product)


@fast_kernel
def _smooth_back(z: Array, z_gradient: Array, gradient: Array, work: Any, process_start: int) -> None:
    count, d_offset = len(work), 0.0
    for t in range(count - 1, -1, -1):
        now, own = work[t], len(z) - count + t
        d_offset += gradient[len(gradient) - count + t]
        z_gradient[own] = d_offset * now.spread
        noise = now.spread * z[own]
        d_log_spread = d_offset * noise + 1.0
        # Until the next loop, `d_shrink` is the derivative in the logarithm of `shrink`.
        now.d_shrink = d_offset * (now.offset - noise) + 0.5 * d_log_spread
        now.d_drift = d_offset * now.shrink
        now.d_pull, now.d_precision, now.d_reference = now.d_drift * now.variance, 0.0, 0.0
        now.d_slope = now.d_drift * work[t - 1].offset if t > 0 else 0.0
        if t >= process_start:
            gradient[PROCESS_SD] += 2.0 * now.d_pull * now.pull + d_log_spread
        d_offset = now.d_drift * now.slope
    for t in range(count):
        now = work[t]
        if t > 0:
            d_precision = work[t - 1].d_precision * now.slope * now.shrink
            d_pull, gap = work[t - 1].d_pull * now.shrink, now.pull - now.precision * now.drift
            now.d_shrink += now.slope * (d_precision * now.precision + d_pull * gap)
            now.d_slope += 2.0 * d_precision * now.precision + d_pull * gap
            now.d_precision += now.slope * (d_precision - d_pull * now.drift)
            now.d_pull += now.slope * d_pull
            now.d_drift -= now.slope * d_pull * now.precision
        through_shrink = now.d_shrink * now.shrink * now.variance
        now.d_precision -= through_shrink
        if t >= process_start:
            gradient[PROCESS_SD] -= 2.0 * through_shrink * now.precision


@fast_kernel
def to_model(z: Array, point: Array, work: Any, heard: Array, tables: Any, frame: Any) -> float:
    """Fill `point` from the sampler's `z`, and return the log Jacobian up to a constant."""
    (constants, parameters, years, _), (affine, loadings, signals) = tables, frame
    _affine(z, point, affine, loadings)
    _linearise(point, work, constants[0], parameters, years, affine)
    _observe(point, work, heard, affine, signals)
    return _smooth(z, point, work)


@fast_kernel
def to_sampler(
    z: Array, z_gradient: Array, gradient: Array, work: Any, heard: Array, tables: Any, frame: Any
) -> None:
    """Carry `gradient` back through `to_model`, adding that of the log Jacobian. `gradient` is used up."""
    (constants, parameters, years, _), (affine, loadings, signals) = tables, frame
    for i in range(len(z_gradient)):
        z_gradient[i] = 0.0
    _smooth_back(z, z_gradient, gradient, work, constants[0].process_start)
    _observe_back(gradient, work, heard, signals)
    _linearise_back(gradient, work, constants[0], parameters, years)
    _affine_back(z_gradient, gradient, affine, loadings)
