"""One kind of factor as a list of single operations, which `derivatives` writes and `codegen` compiles.

It describes one row of the factor. It holds no data, so it serves every problem that has a factor of this kind.
"""

import json
from enum import IntEnum
from typing import NamedTuple


class Task(IntEnum):
    """What a factor's compiled code can be asked to do, for all its rows."""

    # Work out, once, whatever follows from the data alone, into further columns of the data.
    PREPARE = 0
    # Return the log density, and add its gradient to `gradient`.
    DENSITY = 1
    # Add the factor's normal approximation, as a function of the states, to a `markov_field.Field`.
    LINEARISE = 2
    # Given the gradient of something in that field, add its gradient in the point to `gradient`.
    LINEARISE_BACK = 3


class Step(NamedTuple):
    """One value of a row.

    Attributes
    ----------
    operation
        ``"number"``; the name of an array that is read; or a method of `simd.Vectors`.
    operands
        For such a method, the positions of the earlier steps that it takes.
    column
        For ``"data"``, the column of the table's data. For another array, the column of the table's places which
        says where to read it.
    shared
        Whether the value is the same in every row.
    """

    operation: str
    operands: tuple[int, ...] = ()
    column: int = 0
    number: float = 0.0
    shared: bool = True


class Output(NamedTuple):
    """A `step` whose value goes to an `array`, or to the ``"total"``. `column` is as in `Step`."""

    step: int
    array: str
    column: int = 0
    shared: bool = False


class Program(NamedTuple):
    """
    Attributes
    ----------
    outputs
        By `Task`. A factor with no residual in the states has none for the last two.
    pairs
        The pairs of columns of states that the normal approximation joins. After the columns of its unknowns, the
        table of places has one for each pair, with the place of their entry in the precision.
    place_columns, data_columns
        The widths of the two tables. The last column of the data is 1 in a true row, and 0 in one that only pads.
    """

    steps: list[Step]
    outputs: list[list[Output]]
    pairs: list[tuple[int, int]]
    place_columns: int
    data_columns: int

    def to_json(self) -> str:
        return json.dumps(self)

    @classmethod
    def from_json(cls, text: str) -> "Program":
        steps, outputs, pairs, place_columns, data_columns = json.loads(text)
        return cls(
            [Step(operation, tuple(operands), *rest) for operation, operands, *rest in steps],
            [[Output(*each) for each in task] for task in outputs],
            [tuple(each) for each in pairs],
            place_columns,
            data_columns,
        )
