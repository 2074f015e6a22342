"""A problem as machine code."""

from collections.abc import Callable

import numpy as np

from bayes_surplus.inference.columns import Layout, Table
from bayes_surplus.inference.kernels import kernels_for
from bayes_surplus.plumbing.algebra import Value, log
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.factors import Factor, Problem, Term

Density = Callable[[Array], tuple[float, Array]]
"""From a point to a log density and its gradient."""


def _logit_jacobian(share: Value) -> Term:
    return Term(log(1 - share))


class Compiled:
    """
    Attributes
    ----------
    calls
        A row for each factor; see `whitening`.
    reach
        How many places apart two states can be that one row of a factor joins.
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
        # The machine code reads these by their addresses, so they must live as long as `calls` does.
        self.tables = [Table(factor, self.layout) for factor in factors]
        calls, self.reach = [], 0
        for factor, table in zip(factors, self.tables, strict=True):
            *loops, joined = kernels_for(factor, table)
            addresses = [loop.address if loop else 0 for loop in loops]
            calls.append([*addresses, table.rows, table.places.ctypes.data, table.data.ctypes.data])
            if joined:
                self.reach = max(self.reach, int(np.ptp(table.places[:, joined], axis=1).max()))
        self.calls = np.array(calls, np.int64)

    def refill(self, problem: Problem) -> None:
        """Take the data of a problem that differs in nothing else."""
        for factor, table in zip(problem.factors, self.tables, strict=False):
            table.refill(factor)
