"""Stock reduction: the K with which an unfished Schaefer stock ends at a given depletion.

OCOM and SRA differ only in the r and final depletion that they ask it for, and in what they keep.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayes_surplus.errors import PriorConflictError
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.methods.catch_only.dynamics import schaefer_step
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.compiling import in_threads, kernel
from bayes_surplus.plumbing.text import listing
from bayes_surplus.priors import Fixed, Range, ResolvedPrior
from bayes_surplus.results.fit import Fit, biomass_draws
from bayes_surplus.results.parts import Dynamics, Feasibility

LARGEST_K = 500
"""In multiples of the largest catch, which is itself the smallest K."""

_HALVINGS = 56
_TOLERANCE = 1e-3
# With r up to 2, no stock passes (1 + r)²/4r of K. Beyond that the yearly steps cycle or are chaotic.
_OVERSHOOT = 1.125
_DRAWS_PER_TASK = 1000
_FEWEST = 5

# Why a draw is dropped, and the cure if nearly all are.
_K_TOO_LARGE = f"K would exceed {LARGEST_K} times the largest catch", "lower final_depletion, or raise r"
_K_TOO_SMALL = "K would be below the largest catch", "raise final_depletion, or lower r"
_OSCILLATES = "r is so high that biomass oscillates", "keep r below 2"
_NO_ROOT = "no K ends at that depletion without a collapse on the way", "raise final_depletion, or lower r"
_OVERCAUGHT = "a year's catch would exceed the biomass", "raise final_depletion, or lower r"


@dataclass(frozen=True)
class Reduction:
    """The feasible draws, and the count of the others by reason and cure."""

    r: Array
    K: Array
    depletion: Array
    dropped: Mapping[tuple[str, str], int]

    @property
    def tried(self) -> int:
        return len(self.r) + self.lost

    @property
    def lost(self) -> int:
        return sum(self.dropped.values())

    def describe_dropped(self, noun: str) -> str:
        """How many of the draws, or whatever `noun` they are, were dropped and why."""
        opening = f"{self.lost:,} of {self.tried:,} {noun} were dropped"
        reasons = {f"because {reason}": count for (reason, _), count in self.dropped.items()}
        if len(reasons) == 1:
            return f"{opening} {next(iter(reasons))}."
        return f"{opening}: " + "; ".join(f"{count:,} {reason}" for reason, count in reasons.items()) + "."


def fixed_priors(stock: Stock) -> tuple[ResolvedPrior, ResolvedPrior]:
    """The priors on K and initial depletion, which no key changes."""
    largest = float(stock.catch.max())
    bounds = Range(largest, LARGEST_K * largest)
    return (
        ResolvedPrior("K", bounds, "derived", "bounds on the solution, from the largest catch"),
        ResolvedPrior("initial_depletion", Fixed(1), "default", "the stock starts unfished"),
    )


def reduce_stock(stock: Stock, r: Array, final: Array, *, above_catch: bool = False) -> Reduction:
    """Solve each draw of `r` and `final` depletion for K.

    With `above_catch`, biomass at the start of every year must also exceed that year's catch.
    """
    largest = float(stock.catch.max())
    catch = stock.catch.to_numpy(float) / largest
    tasks = [slice(first, first + _DRAWS_PER_TASK) for first in range(0, len(r), _DRAWS_PER_TASK)]
    solved = in_threads(lambda task: _solve(catch, r[task], final[task]), tasks)
    pressure, depletion = (np.concatenate(parts) for parts in zip(*solved, strict=True))
    faults = {
        _OSCILLATES: depletion.max(axis=1) > _OVERSHOOT,
        _K_TOO_LARGE: np.isclose(pressure, 1 / LARGEST_K, rtol=1e-9, atol=0),
        _K_TOO_SMALL: np.isclose(pressure, 1, rtol=1e-9, atol=0),
        _NO_ROOT: np.abs(depletion[:, -1] - final) >= _TOLERANCE * final,
    }
    if above_catch:
        faults[_OVERCAUGHT] = np.any(depletion <= catch * pressure[:, None], axis=1)
    kept, dropped = np.ones(len(r), bool), {}
    for fault, affected in faults.items():
        if count := int(np.sum(kept & affected)):
            dropped[fault] = count
        kept &= ~affected
    return Reduction(r[kept], largest / pressure[kept], depletion[kept], dropped)


def reduction_fit(
    stock: Stock, reduction: Reduction, priors: tuple[ResolvedPrior, ...], noun: str, warnings: list[str]
) -> Fit:
    if len(reduction.r) < _FEWEST:
        chosen = (each for each in priors if each.name in ("r", "final_depletion"))
        stated = listing(f"{each.name} ({each.prior})" for each in chosen)
        _, cure = max(reduction.dropped, key=reduction.dropped.__getitem__)
        raise PriorConflictError(
            f"{stated}: the catch contradicts these priors together. "
            f"{reduction.describe_dropped(noun)} To keep more, {cure}."
        )
    if reduction.dropped:
        warnings = [*warnings, reduction.describe_dropped(noun)]
    return Fit(
        data=stock,
        priors=priors,
        warnings=tuple(warnings),
        posterior=biomass_draws(stock, reduction.r[None], reduction.K[None], reduction.depletion[None]),
        dynamics=Dynamics(process_sd=0.0),
        feasibility=Feasibility(
            tried=reduction.tried, dropped={reason: count for (reason, _), count in reduction.dropped.items()}
        ),
    )


@kernel
def _step(depletion: float, r: float, removed: float) -> float:
    """Next year's B/K. A stock that has collapsed stays at zero."""
    return max(schaefer_step(depletion, r, removed, 0.0), 0.0)


@kernel
def _solve(catch: Array, r: Array, final: Array) -> tuple[Array, Array]:
    """By draw, the pressure (largest catch / K) that ends at `final`, and B/K by year under it.

    Final depletion falls off a cliff as K shrinks, which defeats faster root finders, so this bisects.
    All draws advance together, which lets the compiler do several in one instruction.
    """
    light, heavy = np.full(len(r), 1 / LARGEST_K), np.ones(len(r))
    for _ in range(_HALVINGS):
        middle, depletion = (light + heavy) / 2, np.ones(len(r))
        for removed in catch[:-1]:
            for draw in range(len(r)):
                depletion[draw] = _step(depletion[draw], r[draw], removed * middle[draw])
        above = depletion > final
        light, heavy = np.where(above, middle, light), np.where(above, heavy, middle)
    paths = np.ones((len(r), len(catch)))
    for draw in range(len(r)):
        for year in range(1, len(catch)):
            paths[draw, year] = _step(paths[draw, year - 1], r[draw], catch[year - 1] * light[draw])
    return light, paths
