"""Passing arrays to compiled code as C does, in a struct of pointers.

A struct is declared as a named tuple whose fields are arrays, integers or other such tuples. Python fills it with
NumPy arrays. Compiled code sees the same names, but each array as a pointer to its first value: it has one index,
no length and no check of bounds. The arrays must outlive the table of their `addresses`.
"""

from collections.abc import Callable
from typing import Any, get_type_hints

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numpy.typing import NDArray

from bayes_surplus.plumbing.arrays import Array

Integers = NDArray[np.int64]

FLOATS = types.CPointer(types.float64)
INTEGERS = types.CPointer(types.int64)

# An intrinsic is a function that writes its own LLVM instructions. Numba supplies its first argument.
intrinsic: Callable[..., Callable[..., Any]] = extending.intrinsic


def addresses(struct: tuple[Any, ...]) -> Integers:
    """The struct as it lies in memory, with eight bytes to each field."""
    return np.array(_flattened(struct), np.int64)


def _flattened(struct: tuple[Any, ...]) -> list[int]:
    fields: list[int] = []
    for field in struct:
        if isinstance(field, tuple):
            fields += _flattened(field)
        elif isinstance(field, np.ndarray):
            if not field.flags.c_contiguous or field.itemsize != 8:
                raise TypeError("Compiled code needs contiguous arrays of 64-bit values.")
            fields.append(field.ctypes.data)
        else:
            fields.append(field)
    return fields


def _numba_type(annotation: Any) -> types.Type:
    if annotation is int:
        return types.int64
    if annotation == Array:
        return FLOATS
    if annotation == Integers:
        return INTEGERS
    fields = [_numba_type(each) for each in get_type_hints(annotation).values()]
    return types.BaseTuple.from_types(fields, annotation)


def reader(struct: type) -> Callable[..., Any]:
    """A function for compiled code, from a pointer to the `addresses` of such a `struct` to the struct itself."""
    kind = _numba_type(struct)

    def read(typing: Any, pointer: types.Type) -> Any:
        def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            return builder.load(builder.bitcast(given[0], context.get_value_type(kind).as_pointer()))

        return kind(pointer), build

    return intrinsic(read)


def caller(returned: types.Type) -> Callable[..., Any]:
    """A function for compiled code, ``call(address, arguments)``, which calls the C function at that address.

    An argument that is a pointer may be given as its address.
    """

    def call(typing: Any, address: types.Type, arguments: types.Type) -> Any:
        def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            values = cgutils.unpack_tuple(builder, given[1])
            kind = ir.FunctionType(context.get_value_type(returned), [value.type for value in values])
            return builder.call(builder.inttoptr(given[0], kind.as_pointer()), values)

        return returned(address, arguments), build

    return intrinsic(call)


@intrinsic
def row(typing: Any, matrix: types.Type, index: types.Type, length: types.Type) -> Any:
    """A pointer to row `index` of a `matrix` whose rows have this `length`."""

    def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.gep(given[0], [builder.mul(given[1], given[2])])

    return matrix(matrix, types.int64, types.int64), build


@intrinsic
def pointer_to(typing: Any, array: types.Array, index: types.Type) -> Any:
    """A pointer to ``array[index]``, for a contiguous NumPy array."""

    def build(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        fields = context.make_array(array)(context, builder, given[0])
        offset = builder.mul(given[1], builder.extract_value(fields.strides, 0))
        return cgutils.pointer_add(builder, fields.data, offset)

    return types.CPointer(array.dtype)(array, types.int64), build
