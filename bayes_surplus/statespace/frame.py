"""Fitting the change of coordinates of whitening.py to a set of draws."""

from dataclasses import dataclass

import numpy as np

from bayes_surplus.production import Array
from bayes_surplus.statespace import evaluation
from bayes_surplus.statespace import tables as t
from bayes_surplus.statespace.density import growth
from bayes_surplus.statespace.tables import Tables
from bayes_surplus.statespace.whitening import AFFINE, SIGNAL, STATE

# Only this many parameters are decorrelated in full, which keeps the cost linear in the number of indices.
_LEADING = 16
import os

ANCHOR = float(os.environ.get("ANCHOR", 0.1))


@dataclass(frozen=True)
class Frame:
    affine: np.ndarray
    loadings: Array
    states: np.ndarray
    signals: np.ndarray

    @property
    def arrays(self) -> tuple[np.ndarray, ...]:
        return self.affine, self.loadings, self.states, self.signals


def fit_frame(tables: Tables, draws: Array) -> Frame:
    """The frame that suits `draws`, one point a row."""
    centre = draws.mean(axis=0)
    affine, loadings = _affine(tables, draws, centre)
    signals = [_observed(tables, draws, centre), _walls(tables, draws), _anchors(tables, draws, ANCHOR)]
    return Frame(affine, loadings, _linearised(tables, centre), np.concatenate(signals))


def centred_frame(tables: Tables, point: Array) -> Frame:
    """A frame about one point that leaves the states as they are, apart from their scale."""
    affine = np.zeros(len(tables.parameters), AFFINE)
    affine["centre"] = point[: len(affine)]
    affine["coordinate"][tables.free], affine["scale"][tables.free] = np.arange(len(tables.free)), 0.1
    states = np.zeros(tables.size - tables.first_state, STATE)
    states["x"] = evaluation.log_depletion(tables, point)
    return Frame(affine, np.zeros((len(affine), 0)), states, _signals(np.arange(len(states)), 0.0, 1e6))


def _affine(tables: Tables, draws: Array, centre: Array) -> tuple[np.ndarray, Array]:
    free = tables.free
    # Catchabilities go before the variances among the leading ones: they move with K.
    order = free[
        np.argsort(
            (free > t.PROCESS_SD) & (tables.parameters["family"][free] == t.INVERSE_GAMMA), kind="stable"
        )
    ]
    leading = min(len(order), _LEADING)
    affine = np.zeros(len(tables.parameters), AFFINE)
    affine["centre"] = centre[: len(affine)]
    affine["coordinate"][order] = np.arange(len(order))
    loadings = np.zeros((len(affine), leading))
    if leading:
        offsets = draws[:, order] - centre[order]
        across = offsets.T @ offsets[:, :leading] / len(draws) + 1e-8 * np.eye(len(order), leading)
        loadings[order] = np.linalg.solve(np.linalg.cholesky(across[:leading]), across.T).T
        rest = order[leading:]
        affine["scale"][rest] = np.sqrt(
            np.maximum(draws[:, rest].var(axis=0) - (loadings[rest] ** 2).sum(axis=1), 1e-6)
        )
    return affine, loadings


def _linearised(tables: Tables, centre: Array) -> np.ndarray:
    x = evaluation.log_depletion(tables, centre)
    r, K, m = np.exp(centre[[t.R, t.K, t.SHAPE]])
    before, years = x[:-1], tables.years[: len(x) - 1]
    limit = float(tables.constants["recruitment_limit"][0])
    surplus, by_x, by_shape = np.array([growth(each, np.exp(each), m, limit) for each in before]).T
    # Dividing by next year's state, not by the step, stays finite where the catch would empty the stock.
    after = np.exp(x[1:])
    states = np.zeros(len(x), STATE)
    states["x"], states["drift"] = x, np.append(-x[0], np.exp(before) / after - 1)
    states["by_state"][1:] = (np.exp(before) + r * by_x) / after
    states["by_r"][1:], states["by_shape"][1:] = r * surplus / after, r * by_shape / after
    states["by_catch"][1:], states["catch_sd"][1:] = -years["removals"] / K / after, years["catch_sd"]
    return states


def _signals(
    position: np.ndarray, residual: Array | float, precision: Array | float, **fields: object
) -> np.ndarray:
    signals = np.zeros(len(position), SIGNAL)
    defaults = {"catchability": t.ABSENT, "variance": t.ABSENT, "sign": 1.0, "fixed_variance": 1.0}
    for name, values in {
        **defaults,
        "position": position,
        "residual": residual,
        "weight": precision,
        **fields,
    }.items():
        signals[name] = values
    return signals


def _from_terms(terms: np.ndarray, residual: Array, precision: Array | float, **fields: object) -> np.ndarray:
    position = terms["position"] + (terms["timing"] > 0.5)
    slopes = {"sign": terms["depletion"], "by_k": terms["K"], "by_r": terms["fmsy"]}
    return _signals(position, residual, precision, **slopes, **fields)


def _observed(tables: Tables, draws: Array, centre: Array) -> np.ndarray:
    terms = tables.terms[
        np.isin(tables.terms["family"], (t.NORMAL, t.STUDENT)) & (tables.terms["depletion"] != 0)
    ]
    weight = np.ones(len(terms))
    if df := tables.constants["student_df"][0]:
        squares = (
            terms["a"] - evaluation.term_values(tables, terms, draws)
        ) ** 2 / evaluation.term_variances(terms, draws)
        weight = np.where(terms["family"] == t.STUDENT, ((df + 1) / (df + squares)).mean(axis=0), 1.0)
    residual = terms["a"] - evaluation.term_values(tables, terms, centre)
    shared = {name: terms[name] for name in ("catchability", "variance")}
    return _from_terms(terms, residual, weight, fixed_variance=terms["b"], **shared)


def _stand_in(values: Array, pulls: Array) -> tuple[Array, Array]:
    """The residual and precision of the normal terms whose gradient is the regression of `pulls` on `values`."""
    offsets = values - values.mean(axis=0)
    precision = np.maximum(-(pulls * offsets).mean(axis=0) / np.maximum(offsets.var(axis=0), 1e-12), 1e-6)
    return pulls.mean(axis=0) / precision, precision


def _walls(tables: Tables, draws: Array) -> np.ndarray:
    """Normal stand-ins for the penalties and the betas."""
    model, x = tables.constants[0], evaluation.log_depletion(tables, draws)
    steepness = model["bounds_precision"]
    bounds = -steepness * evaluation.outside(x, model["log_low"], model["log_high"])
    found = [_signals(np.arange(x.shape[1]), *_stand_in(x, bounds))]

    log_biomass = x[:, : len(tables.years)] + draws[:, [t.K]]
    pushes = steepness * np.maximum(
        tables.years["log_removals"] - log_biomass - model["log_harvest_cap"], 0.0
    )
    found.append(_signals(np.arange(len(tables.years)), *_stand_in(log_biomass, pushes), by_k=1.0))

    terms = tables.terms[np.isin(tables.terms["family"], (t.RANGE, t.BETA))]
    values, nudge = evaluation.term_values(tables, terms, draws), 1e-5
    pulls = np.zeros_like(values)
    for i, (family, a, b) in enumerate(terms[["family", "a", "b"]].tolist()):
        above, below = (
            evaluation.status_log_density(family, a, b, values[:, i] + d) for d in (nudge, -nudge)
        )
        pulls[:, i] = (above - below) / (2 * nudge)
    found.append(_from_terms(terms, *_stand_in(values, pulls)))
    signals = np.concatenate(found)
    return signals[signals["weight"] > 1e-6]


def _anchors(tables: Tables, draws: Array, strength: float) -> np.ndarray:
    """A weak pull of each state to its mean, without which unstable dynamics amplify the linearisation's error."""
    x = evaluation.log_depletion(tables, draws)
    return _signals(np.arange(x.shape[1]), 0.0, strength / x.var(axis=0).clip(1e-8))
