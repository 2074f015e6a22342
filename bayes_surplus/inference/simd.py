"""Arithmetic on several rows at once (SIMD), as LLVM instructions.

The C library's exp and log take one number at a time, and would be most of the cost of a gradient. These take a
vector, and are accurate to a few units in the last place. Each reduces its argument to a short range, where a few
terms of a power series suffice:

    exp x = 2^k · exp r,  where x = k · log 2 + r and |r| ≤ (log 2)/2
    log x = k · log 2 + 2 · artanh s,  where x = 2^k · m, √½ ≤ m < √2 and s = (m − 1)/(m + 1)

Numbers below about 1e-307 count as zero.
"""

import math
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from bayes_surplus.inference.pointers import FLOATS, intrinsic

LANES = 4

_INT32 = ir.IntType(32)
_INT64 = ir.IntType(64)
_FLOATS = ir.VectorType(ir.DoubleType(), LANES)
_INTEGERS = ir.VectorType(_INT64, LANES)
# A product and a sum may be fused. Nothing may be reordered, which would undo the reductions.
_FUSED = ("contract",)

_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023
# Adding this rounds a number to a whole one, and leaves that in the lowest bits of the sum.
_ROUNDER = 1.5 * 2.0**_MANTISSA_BITS
# log 2 in two parts. The first has so few digits that k times it is exact.
_LOG_2_HIGH = 0.693145751953125
_LOG_2_LOW = 1.4286068203094173e-06
_LEAST_EXPONENT = -708.0
_MOST_EXPONENT = 709.0
# Of (exp r − 1)/r in powers of r, and of 2 · artanh(s)/s in powers of s².
_EXP_SERIES = [1 / math.factorial(power + 1) for power in range(13)]
_LOG_SERIES = [2 / (2 * power + 1) for power in range(10)]


def _bits(number: float) -> int:
    return int(np.float64(number).view(np.int64))


def _integers(value: int) -> ir.Value:
    return ir.Constant(_INTEGERS, [value] * LANES)


class Vectors:
    """Each method adds the instructions for one operation on vectors of `LANES` floats, and returns its value."""

    def __init__(self, context: Any, builder: ir.IRBuilder) -> None:
        self.context = context
        self.builder = builder

    @staticmethod
    def number(value: float) -> ir.Value:
        return ir.Constant(_FLOATS, [float(value)] * LANES)

    def add(self, a: ir.Value, b: ir.Value) -> ir.Value:
        return self.builder.fadd(a, b, flags=_FUSED)

    def subtract(self, a: ir.Value, b: ir.Value) -> ir.Value:
        return self.builder.fsub(a, b, flags=_FUSED)

    def multiply(self, a: ir.Value, b: ir.Value) -> ir.Value:
        return self.builder.fmul(a, b, flags=_FUSED)

    def divide(self, a: ir.Value, b: ir.Value) -> ir.Value:
        return self.builder.fdiv(a, b, flags=_FUSED)

    def where(self, condition: ir.Value, then: ir.Value, otherwise: ir.Value) -> ir.Value:
        """`then` where `condition` is above zero."""
        return self._if(condition, ">", 0.0, then, otherwise)

    def sqrt(self, x: ir.Value) -> ir.Value:
        kind = ir.FunctionType(_FLOATS, [_FLOATS])
        root = cgutils.get_or_insert_function(self.builder.module, kind, f"llvm.sqrt.v{LANES}f64")
        return self.builder.call(root, [x])

    def exp(self, x: ir.Value) -> ir.Value:
        power, excess = self._reduced_exp(x)
        return self._exp_limits(x, self.add(self.multiply(power, excess), power), lowest=0.0)

    def expm1(self, x: ir.Value) -> ir.Value:
        power, excess = self._reduced_exp(x)
        value = self.add(self.multiply(power, excess), self.subtract(power, self.number(1)))
        return self._exp_limits(x, value, lowest=-1.0)

    def log(self, x: ir.Value) -> ir.Value:
        builder = self.builder
        bits = builder.bitcast(x, _INTEGERS)
        # The offset makes the exponent step up at √2, where it would at 2.
        offset = builder.add(bits, _integers(_bits(1.0) - _bits(math.sqrt(0.5))))
        exponent = builder.sub(builder.lshr(offset, _integers(_MANTISSA_BITS)), _integers(_EXPONENT_BIAS))
        m = builder.bitcast(builder.sub(bits, builder.shl(exponent, _integers(_MANTISSA_BITS))), _FLOATS)
        rounded = builder.bitcast(builder.add(exponent, _integers(_bits(_ROUNDER))), _FLOATS)
        k = self.subtract(rounded, self.number(_ROUNDER))
        s = self.divide(self.subtract(m, self.number(1)), self.add(m, self.number(1)))
        log_m = self.multiply(s, self._series(_LOG_SERIES, self.multiply(s, s)))
        value = self.add(self.multiply(k, self.number(math.log(2))), log_m)
        value = self._if(x, "<", math.inf, value, x)
        value = self._if(x, "<", sys.float_info.min, self.number(-math.inf), value)
        return self._if(x, "<", 0.0, self.number(math.nan), value)

    def log_gamma(self, x: ir.Value) -> ir.Value:
        """One lane at a time. It is only ever taken of data."""
        scalar = self.context.get_function(math.lgamma, types.float64(types.float64))
        return self._joined([scalar(self.builder, [each]) for each in self._lanes(x)])

    def load(self, array: ir.Value, start: ir.Value) -> ir.Value:
        return self.builder.load(self._vector_at(array, start), align=8)

    def store(self, array: ir.Value, start: ir.Value, x: ir.Value) -> None:
        self.builder.store(x, self._vector_at(array, start), align=8)

    def gather(self, array: ir.Value, places: Sequence[ir.Value]) -> ir.Value:
        """The values of `array` at one place for each lane."""
        return self._joined([self.builder.load(self.builder.gep(array, [place])) for place in places])

    def scatter_add(self, array: ir.Value, places: Sequence[ir.Value], x: ir.Value) -> None:
        for place, value in zip(places, self._lanes(x), strict=True):
            self.add_to(array, place, value)

    def add_to(self, array: ir.Value, place: ir.Value, value: ir.Value) -> None:
        """Add a single number."""
        cell = self.builder.gep(array, [place])
        self.builder.store(self.builder.fadd(self.builder.load(cell), value), cell)

    def total(self, x: ir.Value) -> ir.Value:
        """The sum over the lanes, as a single number."""
        total, *others = self._lanes(x)
        for each in others:
            total = self.builder.fadd(total, each)
        return total

    def _reduced_exp(self, x: ir.Value) -> tuple[ir.Value, ir.Value]:
        """2^k, and exp r − 1."""
        rounded = self.add(self.multiply(x, self.number(1 / math.log(2))), self.number(_ROUNDER))
        k = self.subtract(rounded, self.number(_ROUNDER))
        r = self.subtract(x, self.multiply(k, self.number(_LOG_2_HIGH)))
        r = self.subtract(r, self.multiply(k, self.number(_LOG_2_LOW)))
        biased = self.builder.add(self.builder.bitcast(rounded, _INTEGERS), _integers(_EXPONENT_BIAS))
        power = self.builder.bitcast(self.builder.shl(biased, _integers(_MANTISSA_BITS)), _FLOATS)
        return power, self.multiply(r, self._series(_EXP_SERIES, r))

    def _exp_limits(self, x: ir.Value, value: ir.Value, lowest: float) -> ir.Value:
        value = self._if(x, ">", _MOST_EXPONENT, self.number(math.inf), value)
        return self._if(x, "<", _LEAST_EXPONENT, self.number(lowest), value)

    def _series(self, coefficients: Sequence[float], x: ir.Value) -> ir.Value:
        """A polynomial, summed in pairs so that the processor need not wait for each term (Estrin's scheme)."""
        terms = [self.number(each) for each in coefficients]
        while len(terms) > 1:
            paired = [self.add(terms[i], self.multiply(terms[i + 1], x)) for i in range(0, len(terms) - 1, 2)]
            terms = [*paired, terms[-1]] if len(terms) % 2 else paired
            x = self.multiply(x, x)
        return terms[0]

    def _if(self, x: ir.Value, relation: str, limit: float, then: ir.Value, otherwise: ir.Value) -> ir.Value:
        holds = self.builder.fcmp_ordered(relation, x, self.number(limit), flags=_FUSED)
        return self.builder.select(holds, then, otherwise)

    def _vector_at(self, array: ir.Value, start: ir.Value) -> ir.Value:
        return self.builder.bitcast(self.builder.gep(array, [start]), _FLOATS.as_pointer())

    def _lanes(self, x: ir.Value) -> list[ir.Value]:
        return [self.builder.extract_element(x, _INT32(lane)) for lane in range(LANES)]

    def _joined(self, values: Sequence[ir.Value]) -> ir.Value:
        vector = self.number(0)
        for lane, value in enumerate(values):
            vector = self.builder.insert_element(vector, value, _INT32(lane))
        return vector


@intrinsic
def exp_into(typing: Any, result: types.Type, x: types.Type, count: types.Type) -> Any:
    """For compiled code: fill `result` with the exponentials of `x`. `count` is a multiple of `LANES`."""

    def build(context: Any, builder: ir.IRBuilder, signature: Any, given: Any) -> Any:
        vectors = Vectors(context, builder)
        result, x, count = given
        with cgutils.for_range_slice(builder, _INT64(0), count, _INT64(LANES)) as (start, _):
            vectors.store(result, start, vectors.exp(vectors.load(x, start)))
        return context.get_dummy_value()

    return types.none(FLOATS, FLOATS, types.int64), build
