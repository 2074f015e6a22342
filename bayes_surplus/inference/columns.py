"""A factor's inputs as two tables: the places of its unknowns in the sampler's point, and its data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.factors import Factor, Problem, Unknown, Values, mapped

_Map = dict[str, Callable[[Array], Array]]
_NATURAL: _Map = {"log": np.exp, "logit": lambda x: 1 / (1 + np.exp(-x)), "plain": lambda x: x}
_SCALED: _Map = {
    "log": np.log,
    "logit": lambda x: np.log(x) - np.log1p(-np.minimum(x, 1 - 1e-15)),
    "plain": lambda x: x,
}


class Layout:
    """Where each variable stands in a point: the parameters first, and then the states in order of time."""

    def __init__(self, problem: Problem) -> None:
        self.variables = problem.variables
        times = [np.full(len(each), -np.inf) if each.times is None else each.times for each in self.variables]
        order = np.argsort(np.concatenate(times), kind="stable")
        ends = np.cumsum([len(each) for each in self.variables])
        places = np.split(np.argsort(order), ends[:-1])
        self.places = {each.name: place for each, place in zip(self.variables, places, strict=True)}
        self.size = len(order)
        self.first_state = sum(len(each) for each in self.variables if each.times is None)
        self.free = np.flatnonzero(np.concatenate([each.free for each in self.variables])[order])
        self.free_parameters = self.free[self.free < self.first_state]
        self.states = np.arange(self.first_state, self.size)
        # The variable that ends the point steers the frame. Any others that change through time follow it.
        self.steering = next(place for place in places if self.size - 1 in place)
        gaps = [
            np.diff(each.times) if each.times is not None and len(each) > 1 else [1]
            for each in self.variables
        ]
        self.time_steps = np.repeat([np.mean(each) for each in gaps], np.diff(ends, prepend=0))[order]
        self.spine = [int(self.places[variable.name][at]) for variable, at in problem.ridge]
        self.minor = np.isin(
            self.free_parameters, [p for v in self.variables if v.minor for p in self.places[v.name]]
        )

    def values(self, points: Array) -> dict[str, Array]:
        return {
            each.name: _NATURAL[each.scale](points[..., self.places[each.name]]) for each in self.variables
        }

    def points(self, values: Values) -> Array:
        """The inverse of `values`."""
        shape = np.broadcast_shapes(*(np.shape(values[each.name])[:-1] for each in self.variables))
        points = np.empty((*shape, self.size))
        for each in self.variables:
            points[..., self.places[each.name]] = _SCALED[each.scale](values[each.name])
        return points


@dataclass(frozen=True)
class Column:
    """One input of a factor. Data have no `scale`, and a `shared` input is the same in every row."""

    number: int
    shared: bool
    scale: str = ""
    is_state: bool = False


class Table:
    """`inputs` are the factor's own, with a `Column` in place of each unknown, float and array."""

    def __init__(self, factor: Factor, layout: Layout) -> None:
        self.columns: list[Column] = []
        self._layout, self._seen = layout, dict[Any, Column]()
        places: list[np.ndarray] = []
        data: list[Any] = []
        self.inputs: Mapping[str, Any] = mapped(factor.inputs, lambda each: self._column(each, places, data))
        self.rows = max(np.size(each) for each in (*places, *data))
        self.places, self.data = (
            np.empty((self.rows, len(places)), np.int64),
            np.empty((self.rows, len(data))),
        )
        for table, columns in ((self.places, places), (self.data, data)):
            for i, column in enumerate(columns):
                table[:, i] = column

    def refill(self, factor: Factor) -> None:
        inputs: list[Any] = []
        mapped(factor.inputs, inputs.append)
        for i, column in enumerate(each for each in inputs if isinstance(each, float | np.ndarray)):
            self.data[:, i] = column

    def _column(self, value: Any, places: list[np.ndarray], data: list[Any]) -> Any:
        if isinstance(value, Unknown):
            variable, at = value
            key = (variable.name, at.shape, at.tobytes())
            if key in self._seen:
                return self._seen[key]
            column = self._seen[key] = Column(
                len(places), not at.ndim, variable.scale, variable.times is not None
            )
            places.append(self._layout.places[variable.name][at])
        elif isinstance(value, float | np.ndarray):
            column = Column(len(data), not np.ndim(value))
            data.append(value)
        else:
            return value
        self.columns.append(column)
        return column
