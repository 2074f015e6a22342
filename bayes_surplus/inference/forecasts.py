"""Each observation's forecast from those before it, in the linear and normal model that touches a problem at a point.

The parameters are uncertain in a forecast, as the states are. A factor with no residual has no normal form, so a
parameter with such a prior, as variances have, stays at the point, and a penalty is left out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayes_surplus.inference.layout import Layout
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.factors import Factor, Problem

_NUDGE = 1e-6
# The root of the precision of what is vague, and the variance beyond which a forecast says nothing.
_NEXT_TO_NOTHING = 1e-6
_EMPTY = 1e6


class Linear(NamedTuple):
    """By row of some factors: residual = `residual` + `slopes` · (x − the point), with this `precision`."""

    residual: Array
    slopes: Array
    precision: Array


class Forecasts(NamedTuple):
    """By observation: the forecast's `error`, or NaN where there is none, and the forecast's own `variance`."""

    error: Array
    variance: Array


def one_step_ahead(
    problem: Problem, point: Array, observed: str, order: np.ndarray, vague: np.ndarray
) -> Forecasts:
    """Forecast the rows of the factors named `observed`, taking them in `order`.

    `vague` are the places in the point whose priors are to be set aside. The first observations then go to learn
    those, and have no forecast.
    """
    layout = Layout(problem)
    nudged = layout.values(point + _NUDGE * np.eye(layout.size + 1, layout.size, -1))
    prior = _linear([each for each in problem.factors if each.name != observed], nudged)
    data = _linear([each for each in problem.factors if each.name == observed], nudged)
    set_aside = prior.slopes[:, vague].any(axis=1) & ~prior.slopes[:, layout.states].any(axis=1)
    prior = Linear(*(each[~set_aside] for each in prior))
    vague = np.intersect1d(vague, layout.free)
    rest = np.setdiff1d(
        np.intersect1d(layout.free, [*layout.states, *_with_a_normal_prior(prior, layout)]), vague
    )
    weighted = prior.slopes[:, rest].T * prior.precision
    spread = np.linalg.solve(weighted @ prior.slopes[:, rest], data.slopes[np.ix_(order, rest)].T).T
    # Given the vague ones, the observations are one normal, whose mean is linear in those.
    given = np.column_stack([data.residual, data.slopes[:, vague]])[order]
    given -= spread @ weighted @ np.column_stack([prior.residual, prior.slopes[:, vague]])
    root = np.linalg.cholesky(
        spread @ data.slopes[np.ix_(order, rest)].T + np.diag(1 / data.precision[order])
    )
    whitened = np.linalg.solve(root, given)
    misses, inflation = _recursive(whitened[:, 0], whitened[:, 1:])
    error, variance = np.empty((2, len(order)))
    error[order] = np.where(inflation < _EMPTY, np.diag(root) * misses, np.nan)
    variance[order] = np.diag(root) ** 2 * inflation - 1 / data.precision[order]
    return Forecasts(error, np.maximum(variance, 0.0))


def _recursive(values: Array, design: Array) -> tuple[Array, Array]:
    """Each value less its regression on the rows before it, and that difference's variance."""
    root = np.eye(design.shape[1], design.shape[1] + 1) * _NEXT_TO_NOTHING
    misses, variances = np.empty((2, len(values)))
    for i, (value, row) in enumerate(zip(values, design, strict=True)):
        reach = np.linalg.solve(root[:, :-1].T, row)
        misses[i], variances[i] = value - reach @ root[:, -1], 1 + reach @ reach
        root = np.linalg.qr(np.vstack([root, [*row, value]]), "r")[:-1]
    return misses, variances


def _linear(factors: Sequence[Factor], nudged: dict[str, Array]) -> Linear:
    terms = [term for factor in factors if (term := factor.term(nudged)).residual is not None]
    residuals = np.concatenate([term.residual for term in terms], axis=1)
    precision = np.concatenate([np.broadcast_to(term.precision, term.residual.shape)[0] for term in terms])
    return Linear(residuals[0], (residuals[1:] - residuals[0]).T / _NUDGE, precision)


def _with_a_normal_prior(prior: Linear, layout: Layout) -> Array:
    """The parameters that some row joins to no state, and that have no later parameter in that row."""
    rows = prior.slopes[~prior.slopes[:, layout.states].any(axis=1)] != 0
    return layout.size - 1 - rows[rows.any(axis=1), ::-1].argmax(axis=1)
