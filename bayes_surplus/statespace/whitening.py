"""The change of coordinates under which the posterior is close to a standard normal.

The parameters are an affine function of the sampler's coordinates. Given them, the states are whitened by
the Kalman smoother of the model linearised about a reference trajectory, so that they follow r, K,
catchability and the two error variances. Its cost is linear in the years and in the observations.

The map is invertible and its Jacobian is counted, so a poor reference costs speed but never accuracy.
frame.py makes the tables that it reads.
"""

from math import exp, log, sqrt
from typing import Any

import numpy as np

from bayes_surplus._jit import kernel
from bayes_surplus.production import Array
from bayes_surplus.statespace.density import initial_depletion
from bayes_surplus.statespace.spec import QUIET_PROCESS_SD
from bayes_surplus.statespace.tables import ABSENT, PROCESS_SD, PSI, SHAPE, K, R

# A parameter is its centre, plus its loadings on the leading coordinates, plus `scale` times its own.
AFFINE = np.dtype([("coordinate", "i8"), ("centre", "f8"), ("scale", "f8")])
# The reference state, and this year's prediction as a linear function of the year before.
STATE = np.dtype(
    [(name, "f8") for name in ("x", "drift", "by_state", "by_r", "by_shape", "by_catch", "catch_sd")]
)
# A normal observation of `sign` times one state, with its residual at the reference.
SIGNAL = np.dtype(
    [
        *((name, "i8") for name in ("position", "catchability", "variance")),
        *((name, "f8") for name in ("sign", "residual", "fixed_variance", "weight", "by_k", "by_r")),
    ]
)

# Rows of the scratch array. The density of a state's offset d, given the years after it, is
# exp(−PRECISION · d²/2 + PULL · d).
PRECISION, PULL, DRIFT, SHRINK, OFFSET, SPREAD, D_PRECISION, D_PULL, D_DRIFT, D_SHRINK = range(10)
SCRATCH_ROWS = 10


@kernel
def _signal(signal: Any, point: Array, affine: Any) -> tuple[float, float, float]:
    """A signal's precision, its residual at these parameters, and its estimated variance."""
    extra = exp(2.0 * point[signal.variance]) if signal.variance != ABSENT else 0.0
    residual = signal.residual - signal.by_k * (point[K] - affine[K].centre)
    residual -= signal.by_r * (point[R] - affine[R].centre)
    if signal.catchability != ABSENT:
        residual -= point[signal.catchability] - affine[signal.catchability].centre
    return signal.weight / (signal.fixed_variance + extra), residual, extra


@kernel
def to_model(
    z: Array,
    point: Array,
    work: Array,
    model: Any,
    psi_family: int,
    affine: Any,
    loadings: Array,
    states: Any,
    signals: Any,
) -> float:
    """Fill `point` from the sampler's `z`, and return the log Jacobian up to a constant."""
    count, first = len(affine), len(affine) + model.catch_errors
    shift = len(z) - len(point)
    for i in range(count):
        value = affine[i].centre + affine[i].scale * z[affine[i].coordinate]
        for j in range(loadings.shape[1]):
            value += loadings[i, j] * z[j]
        point[i] = value
    for i in range(count, first):
        point[i] = z[shift + i]

    more_r, more_catch = exp(point[R] - affine[R].centre), exp(affine[K].centre - point[K])
    more_shape = point[SHAPE] - affine[SHAPE].centre
    for t in range(model.states):
        state = states[t]
        error = state.catch_sd * point[count + t - 1] if model.catch_errors else 0.0
        work[DRIFT, t] = (
            state.drift
            + more_r * (state.by_r + state.by_shape * more_shape)
            + more_catch * state.by_catch * (1.0 + error)
        )
        work[PRECISION, t] = work[PULL, t] = 0.0
    work[DRIFT, 0] += initial_depletion(point[PSI], psi_family)[0]
    for signal in signals:
        precision, residual, _ = _signal(signal, point, affine)
        work[PRECISION, signal.position] += precision
        work[PULL, signal.position] += precision * signal.sign * residual

    full_variance = exp(2.0 * point[PROCESS_SD])
    for t in range(model.states - 1, -1, -1):
        variance = full_variance if t >= model.process_start else QUIET_PROCESS_SD**2
        shrink = work[SHRINK, t] = 1.0 / (1.0 + variance * work[PRECISION, t])
        if t > 0:
            gain = states[t].by_state * shrink
            work[PRECISION, t - 1] += states[t].by_state * gain * work[PRECISION, t]
            work[PULL, t - 1] += gain * (work[PULL, t] - work[PRECISION, t] * work[DRIFT, t])

    offset = log_jacobian = 0.0
    for t in range(model.states):
        variance = full_variance if t >= model.process_start else QUIET_PROCESS_SD**2
        spread = work[SPREAD, t] = sqrt(variance * work[SHRINK, t])
        centre = work[SHRINK, t] * (work[DRIFT, t] + states[t].by_state * offset + variance * work[PULL, t])
        offset = work[OFFSET, t] = centre + spread * z[shift + first + t]
        point[first + t] = states[t].x + offset
        log_jacobian += log(spread)
    return log_jacobian


@kernel
def to_sampler(
    z: Array,
    z_gradient: Array,
    point: Array,
    gradient: Array,
    work: Array,
    model: Any,
    psi_family: int,
    affine: Any,
    loadings: Array,
    states: Any,
    signals: Any,
) -> None:
    """Carry `gradient` back through `to_model`, adding that of the log Jacobian. `gradient` is used up."""
    count, first = len(affine), len(affine) + model.catch_errors
    shift = len(z) - len(point)
    full_variance = exp(2.0 * point[PROCESS_SD])

    by_variance = by_offset = 0.0
    for t in range(model.states - 1, -1, -1):
        variance = full_variance if t >= model.process_start else QUIET_PROCESS_SD**2
        shrink, spread = work[SHRINK, t], work[SPREAD, t]
        by_offset += gradient[first + t]
        z_gradient[shift + first + t] = by_offset * spread
        noise = spread * z[shift + first + t]
        by_log_spread = by_offset * noise + 1.0
        work[D_SHRINK, t] = (by_offset * (work[OFFSET, t] - noise) + 0.5 * by_log_spread) / shrink
        work[D_DRIFT, t] = by_offset * shrink
        work[D_PULL, t] = by_offset * shrink * variance
        work[D_PRECISION, t] = 0.0
        if t >= model.process_start:
            by_variance += by_offset * shrink * work[PULL, t] + 0.5 * by_log_spread / variance
        by_offset *= shrink * states[t].by_state

    for t in range(model.states):
        variance = full_variance if t >= model.process_start else QUIET_PROCESS_SD**2
        shrink, precision, slope = work[SHRINK, t], work[PRECISION, t], states[t].by_state
        if t > 0:
            by_precision, by_pull = work[D_PRECISION, t - 1] * slope * slope, work[D_PULL, t - 1] * slope
            work[D_SHRINK, t] += by_precision * precision + by_pull * (
                work[PULL, t] - precision * work[DRIFT, t]
            )
            work[D_PRECISION, t] += shrink * (by_precision - by_pull * work[DRIFT, t])
            work[D_PULL, t] += shrink * by_pull
            work[D_DRIFT, t] -= shrink * by_pull * precision
        by_product = -work[D_SHRINK, t] * shrink * shrink
        work[D_PRECISION, t] += by_product * variance
        if t >= model.process_start:
            by_variance += by_product * precision
    gradient[PROCESS_SD] += 2.0 * full_variance * by_variance

    for signal in signals:
        precision, residual, extra = _signal(signal, point, affine)
        by_residual = work[D_PULL, signal.position] * signal.sign * precision
        gradient[K] -= by_residual * signal.by_k
        gradient[R] -= by_residual * signal.by_r
        if signal.catchability != ABSENT:
            gradient[signal.catchability] -= by_residual
        if signal.variance != ABSENT:
            by_log_precision = work[D_PRECISION, signal.position] * precision + by_residual * residual
            gradient[signal.variance] -= 2.0 * by_log_precision * extra * precision / signal.weight

    gradient[PSI] += work[D_DRIFT, 0] * initial_depletion(point[PSI], psi_family)[1]
    more_r, more_catch = exp(point[R] - affine[R].centre), exp(affine[K].centre - point[K])
    more_shape = point[SHAPE] - affine[SHAPE].centre
    for t in range(1, model.states):
        state, by_drift = states[t], work[D_DRIFT, t]
        error = state.catch_sd * point[count + t - 1] if model.catch_errors else 0.0
        gradient[R] += by_drift * more_r * (state.by_r + state.by_shape * more_shape)
        gradient[SHAPE] += by_drift * more_r * state.by_shape
        gradient[K] -= by_drift * more_catch * state.by_catch * (1.0 + error)
        if model.catch_errors:
            gradient[count + t - 1] += by_drift * more_catch * state.by_catch * state.catch_sd

    for i in range(count, first):
        z_gradient[shift + i] = gradient[i]
    for j in range(shift + count):
        z_gradient[j] = 0.0
    for i in range(count):
        z_gradient[affine[i].coordinate] += gradient[i] * affine[i].scale
        for j in range(loadings.shape[1]):
            z_gradient[j] += gradient[i] * loadings[i, j]
