"""A posterior density as a sum of small terms. This is all that a model tells the sampler."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bayes_surplus.plumbing.algebra import Value
from bayes_surplus.plumbing.arrays import Array

Values = Mapping[str, Value]
"""Each variable's values by its name, on their natural scale, with the variable's own length as the last axis."""


class Term(NamedTuple):
    """A log density. A bell-shaped one also gives its `residual` and that residual's `precision`.

    Those two only steer the sampler: they change its speed, and never its result.
    """

    log_density: Value
    residual: Value = None
    precision: Value = None


class SoftBounds(NamedTuple):
    """The limits of a positive value, and the precision of the penalty on its log distance beyond them."""

    low: float
    high: float
    precision: float


@dataclass(frozen=True, eq=False)
class Variable:
    """A vector of unknowns: positive ones (``"log"``), shares (``"logit"``) or any numbers (``"plain"``).

    Attributes
    ----------
    fixed
        The value of each one that is known, and NaN for the others.
    times
        For a state that changes through time, when each value holds. Terms may join only states that are
        close in time.
    soft_bounds
        Where steep penalties stop it. This and `minor` only steer the sampler.
    minor
        Whether its values are many, and each has little to do with the other unknowns.
    """

    name: str
    fixed: Array
    scale: Literal["log", "logit", "plain"] = "log"
    times: Array | None = None
    soft_bounds: SoftBounds | None = None
    minor: bool = False

    def __len__(self) -> int:
        return len(self.fixed)

    def __getitem__(self, index: Any) -> "Unknown":
        return Unknown(self, np.asarray(index))

    @property
    def free(self) -> NDArray[np.bool_]:
        return np.isnan(self.fixed)


class Unknown(NamedTuple):
    """One value of a variable, or one for each row of a factor."""

    variable: Variable
    at: NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Factor:
    """A `Term` summed over rows: ``function(**inputs)``.

    An input is an `Unknown`, a float, an array with a value for each row, or a named tuple of inputs. An ``int``,
    a string or a function is built into the compiled code, so that a feature switched off by a 0 costs nothing.
    """

    name: str
    function: Callable[..., Term]
    inputs: dict[str, Any] = field(default_factory=dict)

    def term(self, values: Values) -> Term:
        """The term at `values`, with the rows as the last axis."""
        return self.function(**filled(self.inputs, values))


def mapped(inputs: Any, change: Callable[[Any], Any]) -> Any:
    """`inputs` with each unknown, number and array changed."""
    if isinstance(inputs, dict):
        return {name: mapped(each, change) for name, each in inputs.items()}
    if isinstance(inputs, tuple) and not isinstance(inputs, Unknown):
        return type(inputs)(*[mapped(each, change) for each in inputs])
    return change(inputs)


def variables_in(factors: Iterable[Factor]) -> set[str]:
    """The names of the variables that `factors` read."""
    found: list[Any] = []
    for factor in factors:
        mapped(factor.inputs, found.append)
    return {each.variable.name for each in found if isinstance(each, Unknown)}


def filled(inputs: Any, values: Values) -> Any:
    """`inputs` with each unknown replaced by its values."""

    def value(each: Any) -> Value:
        return values[each.variable.name][..., np.atleast_1d(each.at)] if isinstance(each, Unknown) else each

    return mapped(inputs, value)


@dataclass(frozen=True, eq=False)
class Problem:
    """The factors add up to the log density of the variables: of their logarithms, unless they are plain.

    Attributes
    ----------
    ridge
        Parameters whose product with the most uncertain state changes steadily along the posterior's longest axis,
        which may be curved. It only steers the sampler.
    """

    variables: tuple[Variable, ...]
    factors: tuple[Factor, ...]
    ridge: tuple[Unknown, ...] = ()
