"""A smooth, rising map of each coordinate that slows it down as it nears a soft bound.

The penalty beyond a bound is far steeper than the posterior inside it, and would force small steps everywhere.
The map is a hyperbola, whose slope falls from 1 to 1 − 2a on the side s = ±1 of its centre c:

    x = u − a · (u − c + s · √((u − c)² + w²))

A step of the usual length in u then goes only a little way into the penalty. See "Soft bounds" in docs/sampler.md.
"""

from typing import NamedTuple

import numpy as np

from bayes_surplus.inference.layout import Layout
from bayes_surplus.plumbing.algebra import Value
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.compiling import kernel_part

# A coordinate is warped if any draw comes within this many of its standard deviations of a bound.
_NEAR = 1.5
# The hyperbola's width, in those standard deviations.
_WIDTH = 1.5
# The penalty is flattened to this many times the draws' own steepness, but its slope by no more than the second.
_STEEPNESS_LEFT = 0.7
_MOST_FLATTENING = 0.85


class Warp(NamedTuple):
    """a, c, w² and s, each by place. A coordinate with a `strength` of 0 is left as it is."""

    strength: Array
    centre: Array
    width_squared: Array
    side: Array


@kernel_part
def warped(u: Value, strength: Value, centre: Value, width_squared: Value, side: Value) -> tuple[Value, ...]:
    """x, and its first and second derivatives in u. It takes numbers or arrays."""
    offset = u - centre
    square = offset * offset + width_squared
    inverse_root = side / np.sqrt(square)
    x = u - strength * (offset + square * inverse_root)
    slope = 1.0 - strength * (1.0 + offset * inverse_root)
    curvature = -strength * width_squared * inverse_root * inverse_root * inverse_root
    return x, slope, curvature


def unwarped(warp: Warp, points: Array) -> Array:
    """The inverse of `warped`, for `points` (..., place)."""
    strength, centre, width_squared, side = (each[: points.shape[-1]] for each in warp)
    offsets = points - centre
    least_slope = 1 - 2 * strength
    root = np.sqrt(offsets**2 + least_slope * width_squared)
    return centre + ((1 - strength) * offsets + side * strength * root) / least_slope


def no_warp(size: int) -> Warp:
    return Warp(np.zeros(size), np.zeros(size), np.ones(size), np.ones(size))


def fitted_warp(layout: Layout, draws: Array) -> Warp:
    """Warp each coordinate whose `draws` (draw, place) come near a bound that is steep for them, at the nearer one."""
    low = np.full(layout.size, -np.inf)
    high = np.full(layout.size, np.inf)
    steepness = np.ones(layout.size)
    for variable in layout.variables:
        if bounds := variable.soft_bounds:
            places = layout.places[variable.name]
            low[places] = np.log(bounds.low)
            high[places] = np.log(bounds.high)
            steepness[places] = np.sqrt(bounds.precision)

    mean = draws.mean(axis=0)
    sd = draws.std(axis=0) + 1e-9
    side = np.where(high - mean < mean - low, 1.0, -1.0)
    bound = np.where(side > 0, high, low)
    is_near = (side * (draws - bound)).max(axis=0) > -_NEAR * sd
    flattening = np.where(is_near, np.clip(1 - _STEEPNESS_LEFT / (steepness * sd), 0, _MOST_FLATTENING), 0.0)
    width = _WIDTH * sd
    # The bound is met half a width past the centre.
    centre = bound - side * width * (0.5 - flattening * (0.5 + np.hypot(1, 0.5)) / 2)
    return Warp(flattening / 2, np.where(is_near, centre, mean), width**2, side)
