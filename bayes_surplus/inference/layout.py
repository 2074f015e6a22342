"""The unknowns of a problem as one unconstrained vector, called a point, as in PyMC's raveled value variables."""

from collections.abc import Callable

import numpy as np

from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.factors import Problem, Values, Variable

# For each scale of a variable: from a point's coordinates to its values, and back.
_CONSTRAINED: dict[str, Callable[[Array], Array]] = {
    "log": np.exp,
    "logit": lambda x: 1 / (1 + np.exp(-x)),
    "plain": lambda x: x,
}
_UNCONSTRAINED: dict[str, Callable[[Array], Array]] = {
    "log": np.log,
    "logit": lambda x: np.log(x) - np.log1p(-np.minimum(x, 1 - 1e-15)),
    "plain": lambda x: x,
}


class Layout:
    """Where each variable stands in a point: the parameters first, and then the states in order of time.

    Attributes
    ----------
    places
        By the variable's name, the places of its values in the point.
    free, free_parameters, states
        The places of all that is estimated, of the estimated parameters, and of the states.
    minor
        Those of the free parameters that belong to a `Variable.minor`.
    main_states
        The places of the variable that ends the point. Any others that change through time follow its lead.
    ridge
        The places of `Problem.ridge`.
    time_steps
        By place, the usual time between two values of that variable, or 1 for a parameter.
    """

    def __init__(self, problem: Problem) -> None:
        self.variables = problem.variables
        lengths = [len(each) for each in self.variables]
        times = [np.full(len(each), -np.inf) if each.times is None else each.times for each in self.variables]
        order = np.argsort(np.concatenate(times), kind="stable")
        places = np.split(np.argsort(order), np.cumsum(lengths)[:-1])
        self.places = {each.name: place for each, place in zip(self.variables, places, strict=True)}

        self.size = len(order)
        self.first_state = sum(len(each) for each in self.variables if each.times is None)
        self.free = np.flatnonzero(np.concatenate([each.free for each in self.variables])[order])
        self.free_parameters = self.free[self.free < self.first_state]
        self.states = np.arange(self.first_state, self.size)

        is_minor = np.repeat([each.minor for each in self.variables], lengths)[order]
        self.minor = self.free_parameters[is_minor[self.free_parameters]]
        self.main_states = next(place for place in places if self.size - 1 in place)
        self.ridge = [int(self.places[variable.name][at]) for variable, at in problem.ridge]
        self.time_steps = np.repeat([_time_step(each) for each in self.variables], lengths)[order]

    def values(self, points: Array) -> dict[str, Array]:
        """Each variable on its natural scale. `points` may have any axes before the last."""
        return {
            each.name: _CONSTRAINED[each.scale](points[..., self.places[each.name]])
            for each in self.variables
        }

    def points(self, values: Values) -> Array:
        """The inverse of `values`."""
        shape = np.broadcast_shapes(*(np.shape(values[each.name])[:-1] for each in self.variables))
        points = np.empty((*shape, self.size))
        for each in self.variables:
            points[..., self.places[each.name]] = _UNCONSTRAINED[each.scale](values[each.name])
        return points


def _time_step(variable: Variable) -> float:
    if variable.times is None or len(variable) < 2:
        return 1.0
    return float(np.diff(variable.times).mean())
