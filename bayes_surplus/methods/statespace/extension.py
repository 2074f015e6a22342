"""What a user's ``extend`` function adds to the PyMC model, as one more part of the density that is sampled.

Only the added terms are compiled by PyTensor. The rest of the model stays on the fast path.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr
from pymc.pytensorf import compile as compile_graph
from pytensor.graph import graph_replace

from bayes_surplus.errors import InputError
from bayes_surplus.inference.compiled import Density
from bayes_surplus.inference.layout import Layout
from bayes_surplus.model.assembly import Model
from bayes_surplus.model.naming import estimated
from bayes_surplus.model.pymc_model import build_model
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.factors import Values, Variable
from bayes_surplus.plumbing.progress import progress
from bayes_surplus.results.result import SAMPLE


def extend(built: pm.Model, function: Callable[[pm.Model], object]) -> set[str]:
    """Call the user's function on the model, and return the names that it added."""
    before = set(built.named_vars)
    with built:
        try:
            function(built)
        except KeyError as error:
            raise InputError(
                f"extend: the function asked for {error}, which is not there. "
                f"The model has {', '.join(sorted(before))}."
            ) from error
    return set(built.named_vars) - before


class Extended:
    """`variable` holds the added random variables end to end, on PyMC's unconstrained scales."""

    def __init__(self, model: Model, start: Values, function: Callable[[pm.Model], object]) -> None:
        self.model, self.built = model, build_model(model, start)
        names = extend(self.built, function)
        self.free, self.terms, self.recorded = (
            [each for each in among if each.name in names]
            for among in (
                self.built.free_RVs,
                (*self.built.basic_RVs, *self.built.potentials),
                self.built.unobserved_RVs,
            )
        )
        if not names:
            raise InputError(
                "extend: the function added nothing to the model. Make PyMC variables inside it, as in "
                'pm.Normal("survey", model["B_K"][-1], 0.05, observed=0.45).'
            )
        for each in (each for each in self.free if not each.dtype.startswith("float")):
            raise InputError(
                f"extend: {each.name} is discrete, and the sampler needs gradients. Sum it out, or observe it."
            )
        point = self.built.initial_point() if self.free else {}
        self.initial = [point[self.built.rvs_to_values[each].name] for each in self.free]
        self.variable = Variable(
            "extension", np.full(sum(each.size for each in self.initial), np.nan), "plain"
        )
        self._point = pt.vector("point")

    def starts(self, count: int, rng: np.random.Generator) -> Array:
        middle = np.concatenate([np.empty(0), *map(np.ravel, self.initial)])
        return middle + rng.normal(0, 0.05, (count, len(middle)))

    def density(self, layout: Layout, starts: Array) -> Density:
        self._layout = layout
        with progress("Compiling the extension"):
            (logp,) = self._of_the_point([self.built.logp(self.terms) if self.terms else pt.zeros(())])
            compiled = compile_graph(
                [self._point], [logp, pt.grad(logp + 0 * self._point.sum(), self._point)]
            )
            compiled.trust_input = True
            if not all(np.isfinite(compiled(start)[0]) for start in starts):
                raise InputError(
                    "extend: the added terms give a density of zero, or NaN, where the chains start. Check their "
                    "parameters and data, and use a steep penalty in place of a hard limit."
                )

        def density(point: Array) -> tuple[float, Array]:
            value, gradient = compiled(point)
            return float(value), gradient

        return density

    def draws(self, points: Array) -> xr.Dataset:
        """The added random variables and deterministics."""
        if not self.recorded:
            return xr.Dataset()
        columns = zip(*map(self._record, points.reshape(-1, points.shape[-1])), strict=True)
        variables, coords = {}, dict[str, list[Any]]()
        for each, values in zip(self.recorded, map(np.array, columns), strict=True):
            given = self.built.named_vars_to_dims.get(each.name, [None] * each.ndim)
            dims = [name or f"{each.name}_dim_{axis}" for axis, name in enumerate(given)]
            variables[each.name] = ((*SAMPLE, *dims), values.reshape(*points.shape[:2], *values.shape[1:]))
            coords |= {name: list(labels) for name in dims if (labels := self.built.coords.get(name))}
        return xr.Dataset(variables, coords)

    @cached_property
    def _record(self) -> Any:
        outputs = self._of_the_point(self.built.replace_rvs_by_values(self.recorded))
        return compile_graph([self._point], outputs, on_unused_input="ignore")

    def _of_the_point(self, graphs: Sequence[Any]) -> list[Any]:
        """PyMC's unconstrained values are the sampler's coordinates, so each is a part of the point."""
        places = {
            estimated(self.model, name).name: self._layout.places[name][each.free]
            for name, each in self.model.variables.items()
            if each.free.any()
        }
        shapes = {each.name: value.shape for each, value in zip(self.free, self.initial, strict=True)}
        ends = np.cumsum([each.size for each in self.initial], dtype=int)
        places |= zip(shapes, np.split(self._layout.places[self.variable.name], ends), strict=False)
        parts = {}
        for random, value in ((each, self.built.rvs_to_values[each]) for each in self.built.free_RVs):
            index = places[random.name].reshape(shapes.get(random.name, (-1,) * value.ndim))
            # PyTensor 2 cannot index with an array of no dimensions.
            part = self._point[index] if index.ndim else self._point[int(index)]
            parts[value] = value.type.filter_variable(part)
        return list(graph_replace(graphs, parts, strict=False))
