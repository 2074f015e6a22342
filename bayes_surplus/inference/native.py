"""The few machine instructions that the kernels need and that Numba has no word for."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types

# A call leaves out the first argument, which Numba supplies.
intrinsic: Callable[[Any], Callable[..., Any]] = extending.intrinsic

_DOUBLES = types.CPointer(types.float64)
# rows, places, data, point, grown, gradient, system, width
LOOP = types.float64(types.int64, types.CPointer(types.int64), *[_DOUBLES] * 5, types.int64)


@intrinsic
def call(typing: Any, address: Any, arguments: Any) -> Any:
    """Call the `LOOP` at `address`, with each array given by its address."""

    def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        values = [builder.extract_value(given[1], i) for i in range(len(LOOP.args))]
        kind = ir.FunctionType(ir.DoubleType(), [value.type for value in values])
        return builder.call(builder.inttoptr(given[0], kind.as_pointer()), values)

    return types.float64(address, arguments), build


@intrinsic
def where(typing: Any, condition: Any, then: Any, otherwise: Any) -> Any:
    """`then` if `condition` is above zero. It has no branch, so it is quick to compile and to run."""

    def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", given[0], given[0].type(0.0)), *given[1:])

    return types.float64(*[types.float64] * 3), build


@intrinsic
def band(typing: Any, first: Any, second: Any, width: Any) -> Any:
    """Where two coordinates meet in a flat system of `banded`: in the earlier one's row."""

    def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        in_order = builder.icmp_signed("<", *given[:2])
        early, late = builder.select(in_order, *given[:2]), builder.select(in_order, *given[1::-1])
        return builder.add(builder.mul(early, given[2]), builder.add(builder.sub(late, early), early.type(1)))

    return types.int64(*[types.int64] * 3), build


@intrinsic
def watched(typing: Any, cell: Any) -> Any:
    """The first value of an array that another thread may be changing."""

    def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.load_atomic(context.make_array(cell)(context, builder, given[0]).data, "monotonic", 8)

    return types.int64(cell), build
