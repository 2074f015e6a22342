"""A transport map x = T(z), under which the posterior is close to a standard normal, and the density in z.

The sampler draws z from p(T(z)) · |det ∂T/∂z|, as Pyro's NeuTra does. The Jacobian is exact, so a poor map costs
speed but never accuracy. With t = z[0], the position along the posterior's ridge, the map has three steps:

    v = c(t) + Σ_j z[j] · a_j(t) + s ∘ ε     the parameters, and a reference path of the states
    u = v + Q⁻¹ b + Q^(−1/2) ε               the states, non-centred about that path
    x = warp(u)                              slower near a soft bound

c and the loadings a_j are splines, which straighten a curved or funnel-shaped posterior. ε is the rest of z. Q and b
are the precision and linear term of a Gaussian Markov field: the factors' normal approximation about warp(v). The
cost is linear in the number of states and of rows. See "The transport map" in docs/sampler.md, and its references.

This is compiled code, so each array is a flat pointer (see `pointers`). A vector by place has the length
`Band.stride`. A name that starts with ``by_`` is the gradient of the log density in what follows.
"""

from math import log
from typing import NamedTuple

from bayes_surplus.inference import markov_field
from bayes_surplus.inference.compiled import Calls, run_factors
from bayes_surplus.inference.markov_field import Band, Field
from bayes_surplus.inference.pointers import Integers, row
from bayes_surplus.inference.program import Task
from bayes_surplus.inference.simd import exp_into
from bayes_surplus.inference.spline import Basis, add_spline, basis_at, dot_spline, scalar_spline
from bayes_surplus.inference.warp import Warp, warped
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.compiling import kernel_part

_DENSITY = int(Task.DENSITY)
_LINEARISE = int(Task.LINEARISE)
_LINEARISE_BACK = int(Task.LINEARISE_BACK)


class TransportMap(NamedTuple):
    """
    Attributes
    ----------
    knots, leading
        The number of each spline's knots, and of the first coordinates of z, which have loadings.
    centre
        (knot, place): c.
    loadings
        (leading, knot, place): a. Those of t itself are small, and keep the map rising where c is level.
    ridge_centre
        (knot): c, summed over the places that define the ridge.
    pivots
        (leading, knot): the loadings are triangular, and this is their diagonal. For t it is their sum over the ridge.
    damping
        (knot, place): a precision that holds each state to the reference path, as Levenberg and Marquardt's does.
    site_precision, site_linear
        (knot, place): a normal in each state alone, which stands in for the factors that have no residual.
    coordinate
        (place): the place's own coordinate in z.
    scale
        (place): s, which is zero except for a parameter that has no leading coordinate of its own.
    """

    knots: int
    leading: int
    centre: Array
    loadings: Array
    ridge_centre: Array
    pivots: Array
    damping: Array
    site_precision: Array
    site_linear: Array
    coordinate: Integers
    scale: Array
    warp: Warp


class Position(NamedTuple):
    """By place: coordinates before the warp; the point after it and its exponential; and the warp's derivatives."""

    unwarped: Array
    point: Array
    exp_point: Array
    slope: Array
    curvature: Array


class Workspace(NamedTuple):
    """Room for one evaluation at a time. The vectors are by place.

    Attributes
    ----------
    reference, final
        At v and at u.
    noise, deviation
        ε, and u − v.
    site_precision
        That spline's value.
    factors_field, field
        The factors' normal approximation in x; and in u, with the sites and the damping.
    by_extra
        The gradient in x of any part of the density that Python works out.
    """

    reference: Position
    final: Position
    noise: Array
    deviation: Array
    site_precision: Array
    factors_field: Field
    field: Field
    by_field: Field
    by_point: Array
    by_unwarped: Array
    by_deviation: Array
    by_site_precision: Array
    by_extra: Array


@kernel_part
def forward(transport: TransportMap, band: Band, linearised: Calls, work: Workspace, z: Array) -> float:
    """Fill `work.final` with T(z), and return the log Jacobian up to a constant."""
    basis = basis_at(z[0], transport.knots)
    _fill_reference(transport, band, basis, work, z)
    _fill_field(transport, band, basis, linearised, work)
    log_jacobian = markov_field.draw(band, work.field, work.noise, work.deviation)
    for i in range(band.stride):
        work.final.unwarped[i] = work.reference.unwarped[i] + work.deviation[i]
    _apply_warp(transport.warp, band.stride, work.final)
    return log_jacobian + _log_volume(transport, basis)[0] + _log_product(work.final.slope, band.end)


@kernel_part
def log_density(band: Band, every_factor: Calls, work: Workspace) -> float:
    """After `forward`: the sum of the factors at the point. Their gradient goes to `work.by_point`."""
    for i in range(band.stride):
        work.by_point[i] = work.by_extra[i]
    return _run(every_factor, _DENSITY, work.final, work.by_point, work.field)


@kernel_part
def backward(
    transport: TransportMap, band: Band, linearised: Calls, work: Workspace, z: Array, by_z: Array
) -> None:
    """After `log_density`: add the gradient of that and of the log Jacobian to `by_z`."""
    basis = basis_at(z[0], transport.knots)
    final = work.final
    for i in range(band.stride):
        work.by_unwarped[i] = work.by_point[i] * final.slope[i] + final.curvature[i] / final.slope[i]
    for i in range(band.stride):
        work.by_deviation[i] = work.by_unwarped[i]
    markov_field.draw_back(band, work.field, work.noise, work.deviation, work.by_deviation, work.by_field)
    for i in range(band.first, band.end):
        by_z[transport.coordinate[i]] += work.by_deviation[i]
    by_z[0] += _log_volume(transport, basis)[1] + _field_back(transport, band, basis, linearised, work)
    _reference_back(transport, band, basis, work, z, by_z)


def ridge_coordinate(transport: TransportMap, distance: float) -> float:
    """For Python: the t at which the places that define the ridge add up to `distance`, by halving its range."""
    ridge_centre = transport.ridge_centre.tolist()
    least_slope = float(transport.pivots[0, 0])
    low, high = -1e3, 1e3
    for _ in range(50):
        t = (low + high) / 2
        if scalar_spline(basis_at(t, transport.knots), ridge_centre)[0] + least_slope * t < distance:
            low = t
        else:
            high = t
    return t


@kernel_part
def _fill_reference(transport: TransportMap, band: Band, basis: Basis, work: Workspace, z: Array) -> None:
    unwarped = work.reference.unwarped
    for i in range(band.end):
        work.noise[i] = z[transport.coordinate[i]]
    for i in range(band.stride):
        unwarped[i] = transport.scale[i] * work.noise[i]
    add_spline(basis, transport.centre, band.stride, 1.0, unwarped)
    for j in range(transport.leading):
        loadings = row(transport.loadings, j, transport.knots * band.stride)
        add_spline(basis, loadings, band.stride, z[j], unwarped)
    _apply_warp(transport.warp, band.stride, work.reference)


@kernel_part
def _reference_back(
    transport: TransportMap, band: Band, basis: Basis, work: Workspace, z: Array, by_z: Array
) -> None:
    by_t = dot_spline(basis, transport.centre, band.stride, work.by_unwarped)[1]
    for j in range(transport.leading):
        loadings = row(transport.loadings, j, transport.knots * band.stride)
        by_weight, by_position = dot_spline(basis, loadings, band.stride, work.by_unwarped)
        by_z[j] += by_weight
        by_t += by_position * z[j]
    by_z[0] += by_t
    for i in range(band.first):
        by_z[transport.coordinate[i]] += transport.scale[i] * work.by_unwarped[i]


@kernel_part
def _fill_field(
    transport: TransportMap, band: Band, basis: Basis, linearised: Calls, work: Workspace
) -> None:
    """The field of the states' deviations from the reference path."""
    stride = band.stride
    reference, in_point, field = work.reference, work.factors_field, work.field
    _clear(in_point.linear, stride)
    _clear(in_point.precision, (band.width + 1) * stride)
    _run(linearised, _LINEARISE, reference, work.by_point, in_point)

    # The chain rule takes it from x to u.
    for d in range(band.width + 1):
        source = row(in_point.precision, d, stride)
        diagonal = row(field.precision, d, stride)
        for i in range(stride):
            diagonal[i] = source[i] * reference.slope[i] * reference.slope[i + d]
    _clear(work.site_precision, stride)
    add_spline(basis, transport.site_precision, stride, 1.0, work.site_precision)
    for i in range(stride):
        field.linear[i] = (
            in_point.linear[i] * reference.slope[i] - work.site_precision[i] * reference.unwarped[i]
        )
    for i in range(stride):
        field.precision[i] += work.site_precision[i]
    add_spline(basis, transport.site_linear, stride, 1.0, field.linear)
    add_spline(basis, transport.damping, stride, 1.0, field.precision)


@kernel_part
def _field_back(
    transport: TransportMap, band: Band, basis: Basis, linearised: Calls, work: Workspace
) -> float:
    """From `work.by_field`: add the gradient in the reference path to `work.by_unwarped`, and return that in t."""
    stride = band.stride
    reference, in_point = work.reference, work.factors_field
    by_linear, by_precision = work.by_field
    for i in range(stride):
        work.by_site_precision[i] = by_precision[i] - by_linear[i] * reference.unwarped[i]
    by_t = dot_spline(basis, transport.site_precision, stride, work.by_site_precision)[1]
    by_t += dot_spline(basis, transport.site_linear, stride, by_linear)[1]
    by_t += dot_spline(basis, transport.damping, stride, by_precision)[1]

    for i in range(stride):
        work.by_unwarped[i] += by_linear[i] * (
            in_point.linear[i] * reference.curvature[i] - work.site_precision[i]
        )
    for i in range(stride):
        by_linear[i] *= reference.slope[i]
    for d in range(band.width + 1):
        source = row(in_point.precision, d, stride)
        by_diagonal = row(by_precision, d, stride)
        for i in range(stride):
            work.by_unwarped[i] += (
                by_diagonal[i] * source[i] * reference.curvature[i] * reference.slope[i + d]
            )
        for i in range(stride):
            work.by_unwarped[i + d] += (
                by_diagonal[i] * source[i] * reference.slope[i] * reference.curvature[i + d]
            )
        for i in range(stride):
            by_diagonal[i] *= reference.slope[i] * reference.slope[i + d]

    _clear(work.by_point, stride)
    _run(linearised, _LINEARISE_BACK, reference, work.by_point, work.by_field)
    for i in range(stride):
        work.by_unwarped[i] += work.by_point[i] * reference.slope[i]
    return by_t


@kernel_part
def _log_volume(transport: TransportMap, basis: Basis) -> tuple[float, float]:
    """The log determinant of the first step, and its derivative in t."""
    _, ridge_slope, ridge_curvature = scalar_spline(basis, transport.ridge_centre)
    volume = ridge_slope + transport.pivots[0]
    by_t = ridge_curvature / volume
    for j in range(1, transport.leading):
        pivot, pivot_slope, _ = scalar_spline(basis, row(transport.pivots, j, transport.knots))
        volume *= pivot
        by_t += pivot_slope / pivot
    return log(volume), by_t


@kernel_part
def _apply_warp(warp: Warp, stride: int, position: Position) -> None:
    for i in range(stride):
        position.point[i], position.slope[i], position.curvature[i] = warped(
            position.unwarped[i], warp.strength[i], warp.centre[i], warp.width_squared[i], warp.side[i]
        )
    exp_into(position.exp_point, position.point, stride)


@kernel_part
def _log_product(slopes: Array, count: int) -> float:
    """No slope is below 0.15, so the product of some hundreds of them is still a number."""
    total = 0.0
    for start in range(0, count, 256):
        product = 1.0
        for i in range(start, start + 256 if start + 256 < count else count):
            product *= slopes[i]
        total += log(product)
    return total


@kernel_part
def _run(calls: Calls, task: int, position: Position, gradient: Array, field: Field) -> float:
    return run_factors(
        calls, task, position.point, position.exp_point, gradient, field.linear, field.precision
    )


@kernel_part
def _clear(vector: Array, length: int) -> None:
    for i in range(length):
        vector[i] = 0.0
