"""Starting a refit from the draws of the fit that it varies, which spares most of the sampler's pilot runs.

Only those draws are used, so it makes no difference whether that fit was just made or was loaded from a file.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from bayes_surplus.methods.statespace import posterior, saved
from bayes_surplus.methods.statespace.presets import PRESETS
from bayes_surplus.model.assembly import Model
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.results.fit import Fit

# More draws than this make the sampler's coordinates little better, and take longer to fit them to.
_MOST_DRAWS = 2000

_parent: ContextVar[Fit | None] = ContextVar("parent", default=None)


@contextmanager
def starting_from(parent: Fit) -> Iterator[None]:
    """A state-space fit made inside starts from `parent`. It has the same posterior as without, but other draws."""
    token = _parent.set(parent)
    try:
        yield
    finally:
        _parent.reset(token)


def parents_values(model: Model) -> dict[str, Array] | None:
    """The parent's draws of each of the `model`'s variables, as (draw, value). None if it lacks any of them."""
    parent = _parent.get()
    if parent is None or parent.method not in PRESETS:
        return None
    theirs = Model(saved.resolved_of(parent).spec)
    step = -(-parent.posterior["r"].size // _MOST_DRAWS)
    drawn = posterior.values_in(theirs, parent.posterior.isel(draw=slice(None, None, step)))
    count = drawn["r"].size

    values = {}
    for name, variable in model.variables.items():
        values[name] = np.tile(variable.fixed, (count, 1))
        if variable.free.any():
            places = _places_in(theirs, model, name)
            if places is None or not theirs[name].free[places[variable.free]].all():
                return None
            values[name][:, variable.free] = drawn[name].reshape(count, -1)[:, places[variable.free]]
    return values


def _places_in(theirs: Model, model: Model, name: str) -> np.ndarray | None:
    """Where each value of the `model`'s variable stands in `theirs`, if all are there."""
    if name not in theirs.variables:
        return None
    wanted, known = _labels(model, name), _labels(theirs, name)
    if len(wanted) == len(known) == 1:
        return np.array([0])
    if not set(wanted) <= set(known):
        return None
    return np.array([known.index(label) for label in wanted])


def _labels(model: Model, name: str) -> list[object]:
    """A parameter's values go by the names of their priors, a state's by their times, and any others' by position."""
    if name in model.parameters:
        return list(model.parameters[name])
    times = model[name].times
    return list(range(len(model[name])) if times is None else times)
