"""A draw from a Gaussian Markov random field, and the gradient back through that draw.

In canonical form the field has the density exp(b·x − x·Q·x/2). Only near neighbours are joined, so the precision Q
is a band matrix, and its factors Q = L D Lᵀ cost time in proportion to its length. For standard normal noise ε,

    x = L⁻ᵀ (D⁻¹ L⁻¹ b + D^(−1/2) ε)

has that density, and the log determinant of ∂x/∂ε is −½ Σ log D. See "The states" in docs/sampler.md.
"""

from math import log, sqrt
from typing import NamedTuple

from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.compiling import kernel_part


class Band(NamedTuple):
    """The field holds the places from `first` to before `end`, and joins those up to `width` apart.

    Its vectors have the length `stride`, which leaves at least `width` places after the end. Those hold zeros.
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

    `field` is left factorised: it holds L⁻¹ b, and D Lᵀ with 1/D on the diagonal.
    """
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

    log_determinant = 0.0
    product = 1.0
    for i in range(band.end - 1, band.first - 1, -1):
        variance = precision[i]
        given_later = linear[i]
        for d in range(1, band.width + 1):
            given_later -= precision[d * stride + i] * x[i + d]
        x[i] = variance * given_later + sqrt(variance) * noise[i]
        # One logarithm serves many places.
        product *= variance
        if not 1e-200 < product < 1e200:
            log_determinant += log(product)
            product = 1.0
    return 0.5 * (log_determinant + log(product))


@kernel_part
def draw_back(band: Band, field: Field, noise: Array, x: Array, by_x: Array, by_field: Field) -> None:
    """After `draw`: from the gradient of something in `x`, that of it plus the log determinant in the field.

    Each ``by_`` is a gradient. `by_x` is left as the gradient in `noise`.
    """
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
