"""Fitting the change of coordinates of whitening.py to a set of draws."""

from dataclasses import dataclass

import numpy as np

from bayes_surplus.production import Array
from bayes_surplus.statespace import evaluation
from bayes_surplus.statespace import tables as t
from bayes_surplus.statespace.tables import Tables
from bayes_surplus.statespace.whitening import AFFINE, SIGNAL

# Only this many parameters are decorrelated in full, which keeps the cost linear in the number of indices.
_LEADING = 16
# Each state is pulled to the reference with this share of its own precision about it. Without that,
# unstable dynamics amplify the linearisation's error; with much more, the states stop following σ.
_ANCHOR = 0.1


@dataclass(frozen=True)
class Frame:
    affine: np.ndarray
    loadings: Array
    signals: np.ndarray

    @property
    def arrays(self) -> tuple[np.ndarray, ...]:
        return self.affine, self.loadings, self.signals


def fit_frame(tables: Tables, draws: Array) -> Frame:
    """The frame that suits `draws`, one point a row."""
    centre, order = draws.mean(axis=0), _order(tables)
    leading, states = order[:_LEADING], np.arange(tables.first_state, tables.size)
    affine, moving = _plain_affine(tables, centre, order), np.append(order, states)

    across = (draws - centre).T @ (draws - centre)[:, leading] / len(draws)
    across[leading] += 1e-8 * np.eye(len(leading))
    loadings = np.zeros_like(across)
    loadings[moving] = np.linalg.solve(np.linalg.cholesky(across[leading]), across[moving].T).T
    unexplained = np.maximum(draws.var(axis=0) - (loadings**2).sum(axis=1), 1e-8)
    affine["scale"][order] = np.sqrt(unexplained[order])
    affine["scale"][leading] = 0.0
    affine["order"][states] += (np.exp(draws[:, states]) < tables.constants["recruitment_limit"]).mean(axis=0)

    anchors = _signals(states - states[0], 0.0, _ANCHOR / unexplained[states], follows=True)
    return Frame(
        affine, loadings, np.concatenate([_observed(tables, draws, centre), _walls(tables, draws), anchors])
    )


def centred_frame(tables: Tables, point: Array) -> Frame:
    """A frame about one point that leaves the coordinates as they are, apart from their scale."""
    pinned = _signals(np.arange(tables.size - tables.first_state), 0.0, 1e6)
    return Frame(_plain_affine(tables, point, _order(tables)), np.zeros((tables.size, 0)), pinned)


def _order(tables: Tables) -> np.ndarray:
    """The free parameters, with the index variances last: the rest depend on them least."""
    free = tables.free
    last = (free > t.PROCESS_SD) & (tables.parameters["family"][free] == t.INVERSE_GAMMA)
    return np.append(free[~last], free[last])


def _plain_affine(tables: Tables, centre: Array, order: np.ndarray) -> np.ndarray:
    affine = np.zeros(tables.size, AFFINE)
    own = np.append(order, np.arange(len(tables.parameters), tables.first_state))
    affine["centre"], affine["order"] = centre, 1.0
    affine["own"][own], affine["scale"][own] = np.arange(len(own)), 1.0
    return affine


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
