"""A quick estimate of the same model, for the thousands of refits in a closed loop."""

from typing import NamedTuple

import numpy as np

from bayes_surplus.inference.compiled import Compiled
from bayes_surplus.inference.laplace import find_mode
from bayes_surplus.inference.sampling import pilot
from bayes_surplus.model.assembly import Model
from bayes_surplus.model.spec import ModelSpec
from bayes_surplus.model.starts import starting_values
from bayes_surplus.plumbing.arrays import Array


class Estimates(NamedTuple):
    """By replicate: the `mean` and `covariance` of log r, log K, log shape and log B/K, all in the last year.

    `values` are each replicate's mode, from which a later fit can start.
    """

    mean: Array
    covariance: Array
    found: np.ndarray
    values: dict[str, Array]


def estimate(spec: ModelSpec, catch: Array, index: Array, earlier: Estimates | None = None) -> Estimates:
    """Fit `spec` to each replicate's `catch` by year and `index` by year and series, in place of its own.

    The indices have values just where the spec's stock has. The catch is taken as it is, without BSM's
    smoothing. `earlier` may be of fewer years.
    """
    template, stock, rows = Model(spec), spec.stock, spec.observations.used
    cells = (rows["year"].to_numpy() - stock.index.index[0], stock.index.columns.get_indexer(rows["series"]))
    log_values = rows["log_value"].to_numpy() + np.log(index[:, *cells] / stock.index.to_numpy()[cells])
    compiled = Compiled(template.problem)
    layout, last = compiled.layout, (len(stock.years) - 1) * spec.seasons
    places = [*(layout.places[name][0] for name in ("r", "K", "shape")), layout.places["B_K"][last]]
    wanted = np.eye(layout.size)[places]
    wanted[0, layout.places.get("productivity_ratio", [])[-1:]] = 1.0
    points, covariances = np.empty((len(catch), layout.size)), np.empty((len(catch), 4, 4))
    found = np.zeros(len(catch), bool)
    warm = layout.points(_lengthened(template, earlier.values)) if earlier else None
    usual = None
    for i, own in enumerate(catch):
        model = template.with_data(own, log_values[i])
        compiled.refill(model.problem)
        mode = find_mode(compiled, warm[i]) if earlier and warm is not None and earlier.found[i] else None
        if mode is None or not mode.found:
            # Newton's method needs a start near the mode. The replicates share their history, so one serves all.
            usual = _centre(model, compiled) if usual is None else usual
            mode = find_mode(compiled, usual)
        points[i], covariances[i], found[i] = mode.point, wanted @ mode.covariance @ wanted.T, mode.found
    with np.errstate(all="ignore"):
        return Estimates(points @ wanted.T, covariances, found, layout.values(points))


def _centre(model: Model, compiled: Compiled) -> Array:
    rng = np.random.default_rng(0)
    starts = compiled.layout.points(starting_values(model, 2, rng))
    return np.median(pilot(compiled, starts, rng).points, axis=(0, 1))


def _lengthened(model: Model, values: dict[str, Array]) -> dict[str, Array]:
    """Each variable's last value stands for those that it has gained."""
    return {
        name: values[name][:, np.arange(len(variable)).clip(max=values[name].shape[1] - 1)]
        for name, variable in model.variables.items()
    }
