"""Each observation's forecast from those before it, in the linear and normal model that touches a problem at a point.

The parameters are uncertain in a forecast, as the states are. A factor with no residual has no normal form, so a
parameter with such a prior, as variances have, stays at the point, and a penalty is left out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayes_surplus.factors import Array, Factor, Problem
from bayes_surplus.inference.columns import Layout

_NUDGE = 1e-6
# The variance of what has no prior, and that beyond which a forecast says nothing.
_VAGUE, _EMPTY = 1e6, 1e3


class Linear(NamedTuple):
    """By row of some factors: residual = `residual` + `slopes` · (x − the point), with this `precision`."""

    residual: Array
    slopes: Array
    precision: Array


class Forecasts(NamedTuple):
    """By observation: the forecast's `error`, and the `variance` of the forecast itself. NaN where there is none."""

    error: Array
    variance: Array


def one_step_ahead(
    problem: Problem, point: Array, observed: str, order: Array, vague: Sequence[int]
) -> Forecasts:
    """Forecast the rows of the factors named `observed`, taking them in `order`.

    `vague` are the places in the point whose prior is flat.
    """
    layout = Layout(problem)
    nudged = layout.values(point + _NUDGE * np.eye(layout.size + 1, layout.size, -1))
    prior = _linear([each for each in problem.factors if each.name != observed], nudged)
    data = _linear([each for each in problem.factors if each.name == observed], nudged)
    precision = prior.slopes.T * prior.precision @ prior.slopes
    precision[vague, vague] += 1 / _VAGUE
    free = np.intersect1d(layout.free, [*vague, *layout.states, *_with_a_normal_prior(prior, layout)])
    covariance = np.linalg.inv(precision[np.ix_(free, free)])
    mean = -covariance @ (prior.slopes[:, free].T @ (prior.precision * prior.residual))
    error, variance = np.full((2, len(order)), np.nan)
    for row in order:
        slopes = data.slopes[row, free]
        shared = covariance @ slopes
        miss, spread = data.residual[row] + slopes @ mean, slopes @ shared
        gain = shared / (spread + 1 / data.precision[row])
        mean, covariance = mean - gain * miss, covariance - np.outer(gain, shared)
        if spread < _EMPTY:
            error[row], variance[row] = miss, spread
    return Forecasts(error, variance)


def _linear(factors: Sequence[Factor], nudged: dict[str, Array]) -> Linear:
    terms = [term for factor in factors if (term := factor.term(nudged)).residual is not None]
    residuals = np.concatenate([term.residual for term in terms], axis=1)
    precision = np.concatenate([np.broadcast_to(term.precision, term.residual.shape)[0] for term in terms])
    return Linear(residuals[0], (residuals[1:] - residuals[0]).T / _NUDGE, precision)


def _with_a_normal_prior(prior: Linear, layout: Layout) -> Array:
    """The parameters that some row joins to no state, and that have no later parameter in that row."""
    rows = prior.slopes[~prior.slopes[:, layout.states].any(axis=1)] != 0
    return layout.size - 1 - rows[rows.any(axis=1), ::-1].argmax(axis=1)
