"""Functions that take NumPy arrays, PyTensor tensors and SymPy symbols alike.

An equation written with these and with ``+ - * /`` is written once. Arrays give its values, tensors put it
into PyMC, and symbols let `inference.derivatives` differentiate it.
"""

import math
import sys
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np

Value = Any
"""A number, an array, a tensor or a symbol."""


def _operation(function: Callable[..., Value]) -> Callable[..., Value]:
    """On symbols the call is only recorded, by its name."""

    @wraps(function)
    def applied(*values: Value) -> Value:
        if any(hasattr(value, "free_symbols") for value in values):
            return sys.modules["sympy"].Function(function.__name__)(*values)
        return function(*values)

    return applied


def _library(*values: Value) -> Any:
    return sys.modules["pytensor.tensor"] if any(hasattr(value, "owner") for value in values) else np


@_operation
def exp(value: Value) -> Value:
    return _library(value).exp(value)


@_operation
def log(value: Value) -> Value:
    return _library(value).log(value)


@_operation
def log_gamma(value: Value) -> Value:
    return math.lgamma(value) if _library(value) is np else _library(value).gammaln(value)


@_operation
def where(condition: Value, then: Value, otherwise: Value) -> Value:
    """`then` where `condition` is above zero."""
    if isinstance(condition, int | float):
        return then if condition > 0 else otherwise
    return _library(condition, then, otherwise).where(condition > 0, then, otherwise)


@_operation
def minimum(value: Value, ceiling: Value) -> Value:
    return _library(value, ceiling).minimum(value, ceiling)


@_operation
def floored(value: Value, floor: Value) -> Value:
    """`value`, but not less than a `floor` that it should seldom reach."""
    return _library(value, floor).maximum(value, floor)


@_operation
def log_ratio(value: Value, expected: Value) -> Value:
    return log(value) - log(expected)


@_operation
def box_cox(value: Value, power: Value) -> Value:
    """(value^power − 1)/power, which is log(value) at a power of 0."""
    if isinstance(power, int) and power == 1:
        return value - 1
    return _library(value, power).expm1(off_zero(power) * log(floored(value, 1e-300))) / off_zero(power)


def off_zero(value: Value) -> Value:
    """`value`, moved just far enough from zero to divide by. One more than it is still exact."""
    return where(value * value - 2.0**-80, value, 2.0**-40)
