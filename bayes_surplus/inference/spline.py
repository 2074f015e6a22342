"""Quadratic B-splines in one variable t, whose coefficients are vectors.

The knots are `KNOT_GAP` apart, about zero. At any t three neighbouring coefficients count, with weights that add up
to 1. Beyond the outer knots a spline is constant.
"""

from typing import NamedTuple

from bayes_surplus.inference.pointers import row
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.compiling import kernel_part

KNOT_GAP = 0.75


class Basis(NamedTuple):
    """The weights at one t.

    A spline is its coefficient at the `knot`, plus `before` and `after` times the differences from that of those at
    the two knots beside it. The slopes are those weights' derivatives in t, and `curvature` is the second
    derivative of either.
    """

    knot: int
    before: float
    after: float
    slope_before: float
    slope_after: float
    curvature: float


@kernel_part
def basis_at(t: float, knots: int) -> Basis:
    wanted = t / KNOT_GAP + (knots - 1) / 2
    # Written so that NaN, too, is brought within the knots.
    position = wanted if wanted > 0.5 else 0.5
    if position > knots - 1.5:
        position = knots - 1.5
    knot = int(position + 0.5)
    if knot > knots - 2:
        knot = knots - 2
    rate = 1 / KNOT_GAP if position == wanted else 0.0
    to_end = 0.5 - (position - knot)
    from_start = 1.0 - to_end
    return Basis(
        knot,
        0.5 * to_end * to_end,
        0.5 * from_start * from_start,
        -to_end * rate,
        from_start * rate,
        rate * rate,
    )


@kernel_part
def scalar_spline(basis: Basis, coefficients: Array) -> tuple[float, float, float]:
    """The value and two derivatives of a spline whose `coefficients` (knot) are single numbers."""
    middle = coefficients[basis.knot]
    left = coefficients[basis.knot - 1] - middle
    right = coefficients[basis.knot + 1] - middle
    value = middle + basis.before * left + basis.after * right
    return value, basis.slope_before * left + basis.slope_after * right, basis.curvature * (left + right)


@kernel_part
def add_spline(basis: Basis, coefficients: Array, length: int, times: float, total: Array) -> None:
    """Add `times` the spline with these `coefficients` (knot, length) to `total` (length)."""
    left = row(coefficients, basis.knot - 1, length)
    middle = row(coefficients, basis.knot, length)
    right = row(coefficients, basis.knot + 1, length)
    for i in range(length):
        value = middle[i] + basis.before * (left[i] - middle[i]) + basis.after * (right[i] - middle[i])
        total[i] += times * value


@kernel_part
def dot_spline(basis: Basis, coefficients: Array, length: int, vector: Array) -> tuple[float, float]:
    """The dot products of `vector` (length) with the spline, and with its derivative."""
    left = row(coefficients, basis.knot - 1, length)
    middle = row(coefficients, basis.knot, length)
    right = row(coefficients, basis.knot + 1, length)
    with_left = with_middle = with_right = 0.0
    for i in range(length):
        with_left += (left[i] - middle[i]) * vector[i]
        with_middle += middle[i] * vector[i]
        with_right += (right[i] - middle[i]) * vector[i]
    value = with_middle + basis.before * with_left + basis.after * with_right
    return value, basis.slope_before * with_left + basis.slope_after * with_right
