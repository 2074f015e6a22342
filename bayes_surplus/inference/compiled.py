"""A problem as machine code: each factor's kernel with its tables, and the loop that calls them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numba import types

from bayes_surplus.inference.kernels import kernel_for
from bayes_surplus.inference.layout import Layout
from bayes_surplus.inference.markov_field import NARROW
from bayes_surplus.inference.pointers import Integers, addresses, caller, pointer_to, reader
from bayes_surplus.inference.program import Task
from bayes_surplus.inference.tables import Inputs, Table
from bayes_surplus.plumbing.algebra import Value, log
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.compiling import fast_kernel, kernel_part
from bayes_surplus.plumbing.factors import Factor, Problem, Term

Density = Callable[[Array], tuple[float, Array]]
"""From a point to a log density and its gradient."""

# The compiler's loops take this many values at a time, and any that are left over one by one.
_PADDING = 16


class Calls(NamedTuple):
    """Some factors. By factor: the address of its kernel, and its table's blocks and two addresses."""

    factors: int
    kernel: Integers
    blocks: Integers
    places: Integers
    data: Integers


def _logit_jacobian(share: Value) -> Term:
    return Term(log(1 - share))


class Compiled:
    """
    Attributes
    ----------
    every_factor, linearised
        The calls to all factors, and to those that have a normal approximation in the states.
    bandwidth
        How many places apart two states can be that such a factor joins.
    stride
        The length of compiled code's vectors: that of a point, and some padding.
    extra
        A further part of the density, which Python works out.
    """

    def __init__(self, problem: Problem) -> None:
        self.layout = Layout(problem)
        self.extra: Density | None = None
        jacobians = [
            Factor("", _logit_jacobian, {"share": each[np.flatnonzero(each.free)]})
            for each in problem.variables
            if each.scale == "logit"
        ]
        factors = (*problem.factors, *jacobians)
        inputs = [Inputs(factor, self.layout) for factor in factors]
        self._kernels = list(map(kernel_for, factors, inputs))
        programs = [kernel.program for kernel in self._kernels]

        self.bandwidth = max(own.bandwidth(program) for own, program in zip(inputs, programs, strict=True))
        self.stride = -(-(self.layout.size + max(self.bandwidth, NARROW)) // _PADDING) * _PADDING
        # The machine code reads these by their addresses, so they must live as long as the calls do.
        self.tables = [
            Table(own, program, self.stride) for own, program in zip(inputs, programs, strict=True)
        ]
        self.every_factor = self._calls(range(len(factors)))
        self.linearised = self._calls([i for i, program in enumerate(programs) if program.pairs])
        self._not_linearised = self._calls([i for i, program in enumerate(programs) if not program.pairs])
        self._prepare()

    def refill(self, problem: Problem) -> None:
        """Take the data of a problem that differs in nothing else."""
        for factor, table in zip(problem.factors, self.tables, strict=False):
            table.refill(factor)
        self._prepare()

    def other_gradients(self, points: Array) -> Array:
        """At each of `points` (draw, place), the gradient of all that is not `linearised`."""
        gradients = self._run(self._not_linearised, Task.DENSITY, points)[1]
        if self.extra:
            gradients += [self.extra(point)[1] for point in points]
        return gradients

    def log_densities(self, points: Array) -> Array:
        """At each of `points` (draw, place), the sum of the factors."""
        return self._run(self.every_factor, Task.DENSITY, points)[0]

    def _calls(self, chosen: Sequence[int]) -> Calls:
        tables = [self.tables[i] for i in chosen]
        return Calls(
            factors=len(chosen),
            kernel=np.array([self._kernels[i].function.address for i in chosen], np.int64),
            blocks=np.array([table.blocks for table in tables], np.int64),
            places=np.array([table.places.ctypes.data for table in tables], np.int64),
            data=np.array([table.data.ctypes.data for table in tables], np.int64),
        )

    def _prepare(self) -> None:
        self._run(self.every_factor, Task.PREPARE, np.zeros((1, self.layout.size)))

    @staticmethod
    def _run(calls: Calls, task: Task, points: Array) -> tuple[Array, Array]:
        points = np.ascontiguousarray(points)
        totals = np.empty(len(points))
        gradients = np.zeros(points.shape)
        _at_each_point(addresses(calls), int(task), points, np.exp(points), totals, gradients)
        return totals, gradients


_call_kernel = caller(types.float64)
_read_calls = reader(Calls)


@kernel_part
def run_factors(
    calls: Calls, task: int, point: Array, exp_point: Array, gradient: Array, linear: Array, precision: Array
) -> float:
    """Do one `Task` for each factor, and return the sum of their results."""
    total = 0.0
    for i in range(calls.factors):
        table = (calls.blocks[i], calls.places[i], calls.data[i])
        total += _call_kernel(calls.kernel[i], (task, *table, point, exp_point, gradient, linear, precision))
    return total


@fast_kernel
def _at_each_point(
    calls: Integers, task: int, points: Array, exp_points: Array, totals: Array, gradients: Array
) -> None:
    for i in range(len(points)):
        gradient = pointer_to(gradients, i)
        # These tasks have no use for a field, so any pointer stands in for one.
        totals[i] = run_factors(
            _read_calls(pointer_to(calls, 0)),
            task,
            pointer_to(points, i),
            pointer_to(exp_points, i),
            gradient,
            gradient,
            gradient,
        )
