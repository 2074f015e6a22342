"""A draw from a Gaussian Markov random field, and the gradient back through that draw.

In canonical form the field has the density exp(b·x − x·Q·x/2). Only near neighbours are joined, so the precision Q
is a band matrix, and its factors Q = L D Lᵀ cost time in proportion to its length. For standard normal noise ε,

    x = L⁻ᵀ (D⁻¹ L⁻¹ b + D^(−1/2) ε)

has that density, and the log determinant of ∂x/∂ε is −½ Σ log D. See "The states" in docs/sampler.md.

Each place waits for the one before, so these loops cannot work on several at once. Most models have a narrow band,
and for those the neighbours' values are carried in local variables, which is quicker than passing them
through memory. A name that starts with ``by_`` is a gradient.
"""

from math import log, sqrt
from typing import NamedTuple

from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.compiling import kernel_part

NARROW = 2


class Band(NamedTuple):
    """The field holds the places from `first` to before `end`, and joins those up to `width` apart.

    Its vectors have the length `stride`, which leaves at least `width` places after the end. Those hold zeros.
    A precision has room for the diagonals of a `NARROW` band even where `width` is less.
    """

    first: int
    end: int
    width: int
    stride: int


class Field(NamedTuple):
    """
    Attributes
    ----------
    linear
        b, by place.
    precision
        Q, by diagonal and place: Q[i, i + d] is at ``d * stride + i``.
    """

    linear: Array
    precision: Array


@kernel_part
def draw(band: Band, field: Field, noise: Array, x: Array) -> float:
    """Fill `x`, and return the log determinant.

    `field` is left factorised: it holds L⁻¹ b, and D Lᵀ with the conditional variances 1/D on the diagonal.
    """
    if band.width <= NARROW:
        _draw_narrow(band, field, noise, x)
    else:
        _draw_wide(band, field, noise, x)
    # One logarithm serves many places.
    total = 0.0
    product = 1.0
    for i in range(band.first, band.end):
        product *= field.precision[i]
        if not 1e-200 < product < 1e200:
            total += log(product)
            product = 1.0
    return 0.5 * (total + log(product))


@kernel_part
def draw_back(band: Band, field: Field, noise: Array, x: Array, by_x: Array, by_field: Field) -> None:
    """After `draw`: from the gradient of something in `x`, that of it plus the log determinant in the field.

    `by_x` is left as the gradient in `noise`.
    """
    if band.width <= NARROW:
        _draw_back_narrow(band, field, noise, x, by_x, by_field)
    else:
        _draw_back_wide(band, field, noise, x, by_x, by_field)


@kernel_part
def _draw_wide(band: Band, field: Field, noise: Array, x: Array) -> None:
    linear, precision = field
    stride = band.stride
    for i in range(band.first, band.end):
        variance = 1.0 / precision[i]
        precision[i] = variance
        for d in range(1, band.width + 1):
            multiplier = precision[d * stride + i] * variance
            linear[i + d] -= multiplier * linear[i]
            for e in range(d, band.width + 1):
                precision[(e - d) * stride + i + d] -= multiplier * precision[e * stride + i]
    for i in range(band.end - 1, band.first - 1, -1):
        variance = precision[i]
        given_later = linear[i]
        for d in range(1, band.width + 1):
            given_later -= precision[d * stride + i] * x[i + d]
        x[i] = variance * given_later + sqrt(variance) * noise[i]


@kernel_part
def _draw_back_wide(band: Band, field: Field, noise: Array, x: Array, by_x: Array, by_field: Field) -> None:
    linear, precision = field
    by_linear, by_precision = by_field
    stride = band.stride
    for i in range(band.first, band.end):
        variance = precision[i]
        sd = sqrt(variance)
        by_mean = by_x[i] * variance
        by_linear[i] = by_mean
        by_precision[i] = -by_mean * (x[i] - 0.5 * sd * noise[i]) - 0.5 * variance
        for d in range(1, band.width + 1):
            by_precision[d * stride + i] = -by_mean * x[i + d]
            by_x[i + d] -= by_mean * precision[d * stride + i]
        by_x[i] *= sd

    for i in range(band.end - 1, band.first - 1, -1):
        variance = precision[i]
        for d in range(1, band.width + 1):
            multiplier = precision[d * stride + i] * variance
            by_multiplier = -by_linear[i + d] * linear[i]
            by_linear[i] -= multiplier * by_linear[i + d]
            for e in range(d, band.width + 1):
                by_updated = by_precision[(e - d) * stride + i + d]
                by_multiplier -= by_updated * precision[e * stride + i]
                by_precision[e * stride + i] -= multiplier * by_updated
            by_precision[d * stride + i] += by_multiplier * variance
            by_precision[i] -= by_multiplier * multiplier * variance


@kernel_part
def _draw_narrow(band: Band, field: Field, noise: Array, x: Array) -> None:
    """`_draw_wide` at a width of 2. A name's 1 or 2 says how many places later it belongs."""
    linear, precision = field
    stride = band.stride
    # What the places before have taken from the two next entries of each kind.
    from_diagonal = from_diagonal_1 = from_beside = from_linear = from_linear_1 = 0.0
    for i in range(band.first, band.end):
        variance = 1.0 / (precision[i] - from_diagonal)
        join_1 = precision[stride + i] - from_beside
        join_2 = precision[2 * stride + i]
        reduced = linear[i] - from_linear
        from_diagonal = from_diagonal_1 + join_1 * join_1 * variance
        from_diagonal_1 = join_2 * join_2 * variance
        from_beside = join_1 * join_2 * variance
        from_linear = from_linear_1 + join_1 * reduced * variance
        from_linear_1 = join_2 * reduced * variance
        precision[i] = variance
        precision[stride + i] = join_1
        linear[i] = reduced
    x_1 = x_2 = 0.0
    for i in range(band.end - 1, band.first - 1, -1):
        variance = precision[i]
        given_later = linear[i] - precision[stride + i] * x_1 - precision[2 * stride + i] * x_2
        x_2 = x_1
        x_1 = variance * given_later + sqrt(variance) * noise[i]
        x[i] = x_1


@kernel_part
def _draw_back_narrow(band: Band, field: Field, noise: Array, x: Array, by_x: Array, by_field: Field) -> None:
    """`_draw_back_wide` at a width of 2."""
    linear, precision = field
    by_linear, by_precision = by_field
    stride = band.stride
    from_x = from_x_1 = 0.0
    for i in range(band.first, band.end):
        variance = precision[i]
        sd = sqrt(variance)
        by_own = by_x[i] - from_x
        by_mean = by_own * variance
        from_x = from_x_1 + by_mean * precision[stride + i]
        from_x_1 = by_mean * precision[2 * stride + i]
        by_linear[i] = by_mean
        by_precision[i] = -by_mean * (x[i] - 0.5 * sd * noise[i]) - 0.5 * variance
        by_x[i] = by_own * sd

    by_linear_1 = by_linear_2 = by_diagonal_1 = by_diagonal_2 = by_beside_1 = 0.0
    for i in range(band.end - 1, band.first - 1, -1):
        variance = precision[i]
        by_mean = by_linear[i]
        multiplier_1 = precision[stride + i] * variance
        multiplier_2 = precision[2 * stride + i] * variance
        mean = linear[i] * variance
        # The gradients in the two multipliers, each times the variance.
        by_multiplier_1 = -by_linear_1 * mean - by_diagonal_1 * multiplier_1 - by_beside_1 * multiplier_2
        by_multiplier_2 = -by_linear_2 * mean - by_diagonal_2 * multiplier_2
        by_own = by_mean - multiplier_1 * by_linear_1 - multiplier_2 * by_linear_2
        by_diagonal = by_precision[i] - by_multiplier_1 * multiplier_1 - by_multiplier_2 * multiplier_2
        by_join_1 = by_multiplier_1 - by_mean * x[i + 1] - multiplier_1 * by_diagonal_1
        by_join_2 = (
            by_multiplier_2 - by_mean * x[i + 2] - multiplier_1 * by_beside_1 - multiplier_2 * by_diagonal_2
        )
        by_linear[i] = by_own
        by_precision[i] = by_diagonal
        by_precision[stride + i] = by_join_1
        by_precision[2 * stride + i] = by_join_2
        by_linear_2 = by_linear_1
        by_linear_1 = by_own
        by_diagonal_2 = by_diagonal_1
        by_diagonal_1 = by_diagonal
        by_beside_1 = by_join_1
