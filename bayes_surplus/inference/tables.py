"""A factor's inputs as two tables: the places of its unknowns in the point, and its data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_surplus.inference.layout import Layout
from bayes_surplus.inference.pointers import Integers
from bayes_surplus.inference.program import Program
from bayes_surplus.inference.simd import LANES
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.factors import Factor, Unknown, mapped


@dataclass(frozen=True)
class Column:
    """One input of a factor. Data have no `scale`, and a `shared` input is the same in every row."""

    number: int
    shared: bool
    scale: str = ""
    is_state: bool = False


class Inputs:
    """A factor's inputs, split into what kind of factor it is and what this one's rows hold.

    Attributes
    ----------
    pattern
        The inputs, with a `Column` in place of each unknown, float and array.
    places, data
        By column: one value, or one for each row.
    """

    def __init__(self, factor: Factor, layout: Layout) -> None:
        self.columns: list[Column] = []
        self.places: list[Integers] = []
        self.data: list[Array | float] = []
        self._layout = layout
        self._unknowns: dict[tuple[str, tuple[int, ...], bytes], Column] = {}
        self.pattern: Mapping[str, Any] = mapped(factor.inputs, self._column)
        self.rows = max(np.size(each) for each in (*self.places, *self.data))

    def bandwidth(self, program: Program) -> int:
        """How many places apart two states can be that one row joins."""
        distances = (np.abs(self.places[first] - self.places[second]) for first, second in program.pairs)
        return max((int(np.max(each, initial=0)) for each in distances), default=0)

    def _column(self, value: Any) -> Any:
        if isinstance(value, Unknown):
            variable, at = value
            key = (variable.name, at.shape, at.tobytes())
            if key not in self._unknowns:
                column = Column(len(self.places), not at.ndim, variable.scale, variable.times is not None)
                self._unknowns[key] = column
                self.columns.append(column)
                self.places.append(self._layout.places[variable.name][at])
            return self._unknowns[key]
        if _is_data(value):
            self.columns.append(Column(len(self.data), not np.ndim(value)))
            self.data.append(value)
            return self.columns[-1]
        return value


def _is_data(value: object) -> bool:
    return isinstance(value, (float, np.ndarray))


class Table:
    """The inputs as compiled code reads them, in blocks of `LANES` rows. The last row is repeated to fill its block.

    Attributes
    ----------
    places, data
        (block, column, lane). `Program` says which columns they have.
    """

    def __init__(self, inputs: Inputs, program: Program, stride: int) -> None:
        """`stride` is the length of one diagonal of the precision."""
        self.blocks = -(-inputs.rows // LANES)
        padded = np.arange(self.blocks * LANES).reshape(self.blocks, LANES)
        self._rows = np.minimum(padded, inputs.rows - 1)

        self.places = np.empty((self.blocks, program.place_columns, LANES), np.int64)
        for column, places in enumerate(inputs.places):
            self.places[:, column] = self._in_blocks(places)
        for column, (first, second) in enumerate(program.pairs, start=len(inputs.places)):
            distance = np.abs(self.places[:, first] - self.places[:, second])
            earlier = np.minimum(self.places[:, first], self.places[:, second])
            self.places[:, column] = distance * stride + earlier

        self.data = np.zeros((self.blocks, program.data_columns, LANES))
        self.data[:, -1] = padded < inputs.rows
        self._fill(inputs.data)

    def refill(self, factor: Factor) -> None:
        """Take the data of a factor that differs in nothing else."""
        inputs: list[Any] = []
        mapped(factor.inputs, inputs.append)
        self._fill([each for each in inputs if _is_data(each)])

    def _fill(self, data: list[Array | float]) -> None:
        for column, values in enumerate(data):
            self.data[:, column] = self._in_blocks(values)

    def _in_blocks(self, values: Any) -> Any:
        return values[self._rows] if isinstance(values, np.ndarray) and values.size > 1 else values
