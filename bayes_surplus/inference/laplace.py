"""The posterior's mode and the normal about it, in a few milliseconds (Laplace's approximation).

The mode is sought in non-centred coordinates, whose Jacobian integrates the states out. The joint mode of the
parameters and the states would put the variances near zero. See "The quick estimate" in docs/sampler.md.
"""

from typing import NamedTuple

import numpy as np

from bayes_surplus.inference.compiled import Compiled
from bayes_surplus.inference.transport_fit import local_target
from bayes_surplus.plumbing.arrays import Array

_MOST_STEPS = 60
_LEAST_GAIN = 0.002
_LONG_MOVE = 0.1
_NUDGE = 1e-5
# Of Newton's step. The best of them is taken.
_FRACTIONS = np.array([1.0, 0.5, 0.2, 0.05, 0.01])
# No direction counts as flatter than this, and no parameter moves further than this at once.
_LEAST_CURVATURE = 0.1
_LONGEST_STEP = 0.7


class Mode(NamedTuple):
    """`covariance` is by place in the `point`, for the parameters and the last state. It is zero elsewhere."""

    point: Array
    covariance: Array
    found: bool


def find_mode(compiled: Compiled, start: Array) -> Mode:
    """By Newton's method. It makes a new map only after a long move, so that it ends by climbing one surface."""
    layout = compiled.layout
    point = start
    places = np.append(layout.free_parameters, layout.size - 1)
    count = len(places)
    covariance = np.zeros((layout.size, layout.size))
    nudges = _NUDGE * np.eye(count + 1, len(layout.free), -1)
    centre = np.inf * np.ones(layout.size)
    for _ in range(_MOST_STEPS):
        if not np.abs(point - centre).max() < _LONG_MOVE:
            centre = point
            target = local_target(compiled, point)
            z = np.zeros(len(layout.free))
        densities, gradients = target.gradients(z + nudges)
        if not np.isfinite(gradients).all():
            break
        # The non-centred states have a curvature of 1, so the rest of the Hessian takes one gradient a parameter.
        curvature = (gradients[0] - gradients[1:]) / _NUDGE
        across = curvature[:, count:]
        slope = gradients[0]
        values, vectors = np.linalg.eigh(curvature[:, :count] - across @ across.T)
        inverse = vectors / np.maximum(np.abs(values), _LEAST_CURVATURE) @ vectors.T
        step = inverse @ (slope[:count] - across @ slope[count:])
        step /= max(np.abs(step).max() / _LONGEST_STEP, 1.0)
        trials = z + _FRACTIONS[:, None] * np.append(step, slope[count:] - step @ across)
        gains = np.fmax(target.gradients(trials)[0] - densities[0], -np.inf)
        z = trials[gains.argmax()] if gains.max() > 0 else z
        point = target.points(z[None])[0]
        if gains.max() < _LEAST_GAIN:
            own = target.transport.coordinate[places]
            covariance[np.ix_(places, places)] = inverse[np.ix_(own, own)]
            # A search can end at a corner of the density, but not on a steep slope.
            return Mode(point, covariance, bool(slope[:count] @ inverse @ slope[:count] < 3 * count))
    return Mode(point, covariance, False)
