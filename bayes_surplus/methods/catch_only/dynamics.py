"""The model's own yearly step, made callable from Numba's kernels."""

from math import expm1, log
from typing import Any

from numba.extending import overload, register_jitable

from bayes_surplus.model import equations
from bayes_surplus.plumbing import algebra
from bayes_surplus.plumbing.compiling import kernel


@overload(algebra.minimum, strict=False)
def _minimum(value: Any, ceiling: Any) -> Any:
    return lambda value, ceiling: min(value, ceiling)


@overload(algebra.box_cox, strict=False)
def _box_cox(value: Any, power: Any) -> Any:
    return lambda value, power: value - 1 if power == 1 else expm1(power * log(value)) / power


for _function in (equations.recruitment, equations.surplus_production, equations.next_depletion):
    register_jitable(error_model="numpy")(_function)


@kernel
def schaefer_step(depletion: float, r: float, removed: float, recruitment_limit: float) -> float:
    """Next year's B/K, where `removed` is the catch as a share of K."""
    return equations.next_depletion(depletion, removed, r, 1.0, equations.SCHAEFER, recruitment_limit)
