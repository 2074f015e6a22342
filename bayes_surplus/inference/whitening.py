"""The change of coordinates under which the posterior is close to a standard normal, and the density in them.

From the sampler's `z` to a point takes four steps:

1. ``z[0]`` says how far along the posterior's spine the point lies. That picks a centre and loadings from a
   spline, so that a curved or funnel-shaped posterior is straightened.
2. The next few of `z`, times those loadings, give the parameters and a reference path of the states.
3. About that path, each factor with a residual is replaced by a normal. Together those give the states a mean
   and a banded precision, and the rest of `z` is their standardised distance from that mean.
4. Near a steep wall a coordinate is bent, so that a step of the usual length goes only a little way into it.

The map is invertible and its Jacobian is counted, so a poor `Frame` costs speed but never accuracy. The cost is
linear in the number of states and of rows. `frame` fits a frame to draws.
"""

from math import exp, log, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayes_surplus.inference import banded
from bayes_surplus.inference.native import call
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.compiling import kernel_part

KNOT_GAP = 0.75
# The columns of `calls`: the addresses of a factor's `kernels.Kernels`, its rows, and its two tables' addresses.
DENSITY, LINEARISE, LINEARISE_BACK, ROWS, PLACES, DATA = range(6)
# The rows of a knot. A state is held to the reference with the precision ANCHOR. The factors with no residual
# stand in as a normal whose slope is PUSH − STIFFNESS · state. The rows from LOADINGS on multiply `z`.
CENTRE, ANCHOR, STIFFNESS, PUSH, LOADINGS = range(5)
# The rows of `Frame.bends`; see `bend`.
SHARE, MIDDLE, WIDTH, SIDE = range(4)
# The rows of a stage: the coordinates before bending, after it, their exponentials, and the bend's two derivatives.
STRAIGHT, POINT, GROWN, SLOPE, TURN = range(5)
# The rows of `Work.vectors`. BY_ marks a gradient.
NOISE, MOVE, BY_POINT, BY_MOVE, BY_STRAIGHT, BY_EXTRA = range(6)


class Frame(NamedTuple):
    """
    Attributes
    ----------
    knots
        By knot, row and coordinate. The knots are `KNOT_GAP` apart in ``z[0]``, about zero.
    spreads
        By knot: the spine's place and its least slope, and the diagonal of the loadings. They give the Jacobian.
    own, scale
        Each coordinate's place in `z`. A parameter beyond the loadings' reach takes `scale` times that.
    """

    knots: Array
    spreads: Array
    own: NDArray[np.int64]
    scale: Array
    bends: Array


class Work(NamedTuple):
    """Room for one evaluation."""

    # The spline's value and its slope, each in the shape of a knot.
    spline: Array
    # The `reference` and the `final` point, each as a stage.
    reference: Array
    final: Array
    # Systems of `banded`: the factors' own, that system bent and factorised, and the gradient in it.
    systems: Array
    vectors: Array


@kernel_part
def each_factor(calls: NDArray[np.int64], loop: int, stage: Array, work: Work, system: int) -> float:
    """Run one `loop` of every factor that has it. A gradient is added to the row BY_POINT."""
    point = np.int64(stage.ctypes.data) + POINT * stage.strides[0]
    grown = np.int64(stage.ctypes.data) + GROWN * stage.strides[0]
    gradient = np.int64(work.vectors.ctypes.data) + BY_POINT * work.vectors.strides[0]
    band, total = np.int64(work.systems.ctypes.data) + system * work.systems.strides[0], 0.0
    for i in range(len(calls)):
        if calls[i, loop]:
            rows, places, data = calls[i, ROWS], calls[i, PLACES], calls[i, DATA]
            total += call(
                calls[i, loop], (rows, places, data, point, grown, gradient, band, work.systems.shape[2])
            )
    return total


@kernel_part
def bend(bends: Array, stage: Array) -> None:
    """A hyperbola about MIDDLE, whose slope falls from 1 to 1 − 2 · SHARE on one SIDE. WIDTH is a square."""
    for i in range(bends.shape[1]):
        share, offset = bends[SHARE, i], stage[STRAIGHT, i] - bends[MIDDLE, i]
        square = offset * offset + bends[WIDTH, i]
        inverse = bends[SIDE, i] / sqrt(square)
        stage[POINT, i] = stage[STRAIGHT, i] - share * (offset + square * inverse)
        stage[SLOPE, i] = 1.0 - share * (1.0 + offset * inverse)
        stage[TURN, i] = -share * bends[WIDTH, i] * inverse * inverse * inverse
    for i in range(bends.shape[1]):
        stage[GROWN, i] = exp(stage[POINT, i])


def unbent(bends: Array, points: Array) -> Array:
    """The inverse of `bend`."""
    share, middle, width, side = bends
    offsets, least = points - middle, 1 - 2 * share
    return middle + ((1 - share) * offsets + side * share * np.sqrt(offsets**2 + least * width)) / least


@kernel_part
def _follow_spine(along: float, frame: Frame, spline: Array) -> tuple[float, float]:
    """Evaluate the quadratic spline. Returns the loadings' log determinant, and its slope."""
    knots, spreads = frame.knots, frame.spreads
    wanted = along / KNOT_GAP + (len(knots) - 1) / 2
    place = min(wanted, len(knots) - 1.5) if wanted > 0.5 else 0.5
    k = min(int(place + 0.5), len(knots) - 2)
    t, rate = place - k, (place == wanted) / KNOT_GAP
    before, after = 0.5 * (0.5 - t) * (0.5 - t), 0.5 * (0.5 + t) * (0.5 + t)
    by_before, by_after = (t - 0.5) * rate, (t + 0.5) * rate
    for row in range(knots.shape[1]):
        for i in range(knots.shape[2]):
            middle = knots[k, row, i]
            left, right = knots[k - 1, row, i] - middle, knots[k + 1, row, i] - middle
            spline[0, row, i] = middle + before * left + after * right
            spline[1, row, i] = by_before * left + by_after * right
    left, right = spreads[k - 1, 0] - spreads[k, 0], spreads[k + 1, 0] - spreads[k, 0]
    volume = spreads[k, 1] + by_before * left + by_after * right
    slope = (left + right) * rate * rate / volume
    for j in range(2, spreads.shape[1]):
        left, right = spreads[k - 1, j] - spreads[k, j], spreads[k + 1, j] - spreads[k, j]
        spread = spreads[k, j] + before * left + after * right
        volume *= spread
        slope += (by_before * left + by_after * right) / spread
    return log(volume), slope


@kernel_part
def to_point(calls: NDArray[np.int64], first: int, frame: Frame, work: Work, z: Array, by_z: Array) -> float:
    """Fill `work.final`, and return the log Jacobian up to a constant. The states start at `first`."""
    spline, reference, final, systems, vectors = work
    size, first = len(frame.own), max(first, 0)
    by_z.fill(0.0)
    log_jacobian, by_z[0] = _follow_spine(z[0], frame, spline)
    for i in range(size):
        vectors[NOISE, i], vectors[BY_POINT, i] = z[frame.own[i]], vectors[BY_EXTRA, i]
        reference[STRAIGHT, i] = spline[0, CENTRE, i] + frame.scale[i] * vectors[NOISE, i]
    for j in range(spline.shape[1] - LOADINGS):
        weight = z[j]
        for i in range(size):
            reference[STRAIGHT, i] += spline[0, LOADINGS + j, i] * weight
    bend(frame.bends, reference)

    systems[0].fill(0.0)
    each_factor(calls, LINEARISE, reference, work, 0)
    for d in range(systems.shape[2] - 1):
        for i in range(first, size):
            systems[1, i, 1 + d] = systems[0, i, 1 + d] * reference[SLOPE, i] * reference[SLOPE, i + d]
    for i in range(first, size):
        stand_in = spline[0, PUSH, i] - spline[0, STIFFNESS, i] * reference[STRAIGHT, i]
        systems[1, i, 0] = systems[0, i, 0] * reference[SLOPE, i] + stand_in
        systems[1, i, 1] += spline[0, ANCHOR, i]
    log_jacobian += banded.draw(systems[1], vectors[NOISE], vectors[MOVE], first, size)

    for i in range(size):
        final[STRAIGHT, i] = reference[STRAIGHT, i] + vectors[MOVE, i]
    bend(frame.bends, final)
    product = 1.0
    for i in range(size):
        product *= final[SLOPE, i]
        if product < 1e-200:
            log_jacobian, product = log_jacobian + log(product), 1.0
    return log_jacobian + log(product)


@kernel_part
def from_point(
    calls: NDArray[np.int64], first: int, frame: Frame, work: Work, z: Array, by_z: Array
) -> float:
    """After `to_point`: the factors' log density. `by_z` becomes the gradient of the two together.

    The row BY_EXTRA counts as the gradient of a further factor.
    """
    spline, reference, final, systems, vectors = work
    size, first = len(frame.own), max(first, 0)
    density, by_spine = each_factor(calls, DENSITY, final, work, 0), 0.0
    for i in range(size):
        vectors[BY_STRAIGHT, i] = vectors[BY_POINT, i] * final[SLOPE, i] + final[TURN, i] / final[SLOPE, i]
        vectors[BY_MOVE, i], vectors[BY_POINT, i] = vectors[BY_STRAIGHT, i], 0.0

    banded.draw_back(systems[1], vectors[NOISE], vectors[MOVE], first, size, vectors[BY_MOVE], systems[2])
    for i in range(first, size):
        by_z[frame.own[i]] += vectors[BY_MOVE, i]
        by_pull = systems[2, i, 0]
        by_spine += by_pull * (spline[1, PUSH, i] - spline[1, STIFFNESS, i] * reference[STRAIGHT, i])
        by_spine += systems[2, i, 1] * spline[1, ANCHOR, i]
        vectors[BY_STRAIGHT, i] += by_pull * (systems[0, i, 0] * reference[TURN, i] - spline[0, STIFFNESS, i])
        systems[2, i, 0] *= reference[SLOPE, i]
    for d in range(systems.shape[2] - 1):
        for i in range(first, size):
            by_both = systems[2, i, 1 + d] * systems[0, i, 1 + d]
            vectors[BY_STRAIGHT, i] += by_both * reference[SLOPE, i + d] * reference[TURN, i]
            vectors[BY_STRAIGHT, i + d] += by_both * reference[SLOPE, i] * reference[TURN, i + d]
            systems[2, i, 1 + d] *= reference[SLOPE, i] * reference[SLOPE, i + d]
    each_factor(calls, LINEARISE_BACK, reference, work, 2)

    for i in range(size):
        vectors[BY_STRAIGHT, i] += vectors[BY_POINT, i] * reference[SLOPE, i]
        by_spine += spline[1, CENTRE, i] * vectors[BY_STRAIGHT, i]
    for j in range(spline.shape[1] - LOADINGS):
        direct = along = 0.0
        for i in range(size):
            direct += spline[0, LOADINGS + j, i] * vectors[BY_STRAIGHT, i]
            along += spline[1, LOADINGS + j, i] * vectors[BY_STRAIGHT, i]
        by_z[j] += direct
        by_spine += along * z[j]
    for i in range(first):
        by_z[frame.own[i]] += frame.scale[i] * vectors[BY_STRAIGHT, i]
    by_z[0] += by_spine
    return density
