"""A `Program` as a C function that loops over a factor's rows, `LANES` of them at a time.

Numba compiles and caches the function, but is handed its LLVM instructions ready made. From Python source it would
take several times as long to compile, and would work on one row at a time.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from bayes_surplus.inference.pointers import FLOATS, INTEGERS, intrinsic
from bayes_surplus.inference.program import Output, Program, Task
from bayes_surplus.inference.simd import LANES, Vectors

_ARGUMENTS = {
    "task": types.int64,
    # Those of a `tables.Table`.
    "blocks": types.int64,
    "places": INTEGERS,
    "data": FLOATS,
    # The point, its exponential, and the gradient that is added to.
    "point": FLOATS,
    "exp_point": FLOATS,
    "gradient": FLOATS,
    # Those of a `markov_field.Field`.
    "linear": FLOATS,
    "precision": FLOATS,
}
SIGNATURE = types.float64(*_ARGUMENTS.values())
_INT64 = ir.IntType(64)


def function_for(program_json: str) -> Callable[..., float]:
    """A function for Numba to compile with the `SIGNATURE`."""

    def factor(task, blocks, places, data, point, exp_point, gradient, linear, precision):  # type: ignore[no-untyped-def]
        return _run(program_json, (task, blocks, places, data, point, exp_point, gradient, linear, precision))

    return factor


@intrinsic(prefer_literal=True)
def _run(typing: Any, program_json: types.StringLiteral, arguments: types.Type) -> Any:
    program = Program.from_json(program_json.literal_value)

    def build(context: Any, builder: ir.IRBuilder, signature: Any, given: Any) -> ir.Value:
        named = dict(zip(_ARGUMENTS, cgutils.unpack_tuple(builder, given[1]), strict=True))
        total = cgutils.alloca_once_value(builder, ir.DoubleType()(0))
        for task, outputs in zip(Task, program.outputs, strict=True):
            if outputs:
                with builder.if_then(builder.icmp_signed("==", named["task"], _INT64(int(task)))):
                    _Loop(program, Vectors(context, builder), named).write(outputs, total)
        return builder.load(total)

    return types.float64(program_json, arguments), build


class _Loop:
    """Writes the instructions for one task."""

    def __init__(self, program: Program, vectors: Vectors, arguments: Mapping[str, ir.Value]) -> None:
        self.program = program
        self.vectors = vectors
        self.builder = vectors.builder
        self.arguments = arguments
        self.values: dict[int, ir.Value] = {}

    def write(self, outputs: Sequence[Output], total: ir.Value) -> None:
        """What the rows share is worked out before the loop, and what they add to one place is added after it."""
        vectors, builder = self.vectors, self.builder
        needed = self._needed(outputs)
        first_block = _INT64(0)
        for position in needed:
            if self.program.steps[position].shared:
                self._work_out(position, first_block)
        sums = {
            each: cgutils.alloca_once_value(builder, vectors.number(0)) for each in outputs if each.shared
        }

        with cgutils.for_range(builder, self.arguments["blocks"]) as loop:
            for position in needed:
                if not self.program.steps[position].shared:
                    self._work_out(position, loop.index)
            for output in outputs:
                self._put(output, loop.index, sums.get(output))

        for output, running in sums.items():
            value = vectors.total(builder.load(running))
            if output.array == "total":
                builder.store(value, total)
            else:
                place = self._places(output.column, first_block, shared=True)[0]
                vectors.add_to(self.arguments[output.array], place, value)

    def _needed(self, outputs: Sequence[Output]) -> list[int]:
        needed = {each.step for each in outputs}
        for position in reversed(range(len(self.program.steps))):
            if position in needed:
                needed.update(self.program.steps[position].operands)
        return sorted(needed)

    def _work_out(self, position: int, block: ir.Value) -> None:
        step = self.program.steps[position]
        if step.operation == "number":
            value = self.vectors.number(step.number)
        elif step.operation == "data":
            value = self._data(step.column, block)
        elif step.operation in self.arguments:
            places = self._places(step.column, block, step.shared)
            value = self.vectors.gather(self.arguments[step.operation], places)
        else:
            value = getattr(self.vectors, step.operation)(*(self.values[each] for each in step.operands))
        self.values[position] = value

    def _put(self, output: Output, block: ir.Value, running: ir.Value | None) -> None:
        vectors, value = self.vectors, self.values[output.step]
        if output.array == "data":
            start = self._start(self.program.data_columns, output.column, block)
            vectors.store(self.arguments["data"], start, value)
            return
        is_true_row = self._data(self.program.data_columns - 1, block)
        value = vectors.where(is_true_row, value, vectors.number(0))
        if running is None:
            places = self._places(output.column, block, shared=False)
            vectors.scatter_add(self.arguments[output.array], places, value)
        else:
            self.builder.store(vectors.add(self.builder.load(running), value), running)

    def _data(self, column: int, block: ir.Value) -> ir.Value:
        return self.vectors.load(
            self.arguments["data"], self._start(self.program.data_columns, column, block)
        )

    def _places(self, column: int, block: ir.Value, shared: bool) -> list[ir.Value]:
        """The place that each lane reads or adds to."""
        builder = self.builder
        first = builder.gep(
            self.arguments["places"], [self._start(self.program.place_columns, column, block)]
        )
        if shared:
            return [builder.load(first)] * LANES
        return [builder.load(builder.gep(first, [_INT64(lane)])) for lane in range(LANES)]

    def _start(self, columns: int, column: int, block: ir.Value) -> ir.Value:
        """The flat index of ``table[block, column, 0]``."""
        return self.builder.add(self.builder.mul(block, _INT64(columns * LANES)), _INT64(column * LANES))
