"""Posterior-focused stock reduction (Zhou and Sharma 2013)."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np

from bayes_surplus.errors import located
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.methods.catch_only.ranges import as_range, check_catch, draws_bytes, r_prior, r_warnings
from bayes_surplus.methods.catch_only.reduction import fixed_priors, reduce_stock, reduction_fit
from bayes_surplus.methods.cmsy_priors import DEFAULT_RESILIENCE, final_prior
from bayes_surplus.methods.running import method
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.memory import check_memory
from bayes_surplus.priors import Fixed, Prior, Range, ResolvedPrior, to_range
from bayes_surplus.results.fit import Fit
from bayes_surplus.settings.catch_only import SraKeys

R_VALUES = 200
DEPLETION_STEP = 0.02
DEFAULT_FINAL = ResolvedPrior("final_depletion", Range(0.02, 0.8), "default", "as in Zhou and Sharma 2013")


@method({"r": DEFAULT_RESILIENCE, "final_depletion": DEFAULT_FINAL.prior})
def sra(stock: Stock, **keys: Unpack[SraKeys]) -> Fit:
    """Solve a grid of r and final depletion for K, and keep the feasible points.

    The stock starts unfished. A point is feasible if biomass exceeds the catch in every year.

    Parameters
    ----------
    stock
        From `read_stock`. Its indices are not used.
    r
        The range that the grid spans, in 200 even values.
    final_depletion
        The range of B/K in the last catch year, in steps of 0.02; by default 0.02 to 0.8. The results
        depend on its upper end.
    seed
        Sets only the order of the draws: the grid is not random.

    Returns
    -------
    Fit
        The draws are the feasible points. Its ``warnings`` say how many others were dropped, and why.

    Examples
    --------
    >>> reduction = bs.sra(stock, r=bs.Range(0.2, 0.8), final_depletion=bs.Range(0.02, 0.6))
    """
    with located("sra"):
        priors = r, _, _, final = plan(stock, keys)
        ends = to_range(r.prior)
        grid = np.meshgrid(np.linspace(ends.low, ends.high, R_VALUES), _levels(final.prior))
        # Shuffled, so that any part of the draws stands for all of them.
        r_values, levels = np.random.default_rng(keys["seed"]).permutation(np.reshape(grid, (2, -1)), axis=1)
        reduction = reduce_stock(stock, r_values.copy(), levels.copy(), above_catch=True)
        return reduction_fit(stock, reduction, priors, "grid points", r_warnings(keys))


def plan(stock: Stock, keys: Mapping[str, Any]) -> tuple[ResolvedPrior, ...]:
    check_catch(stock)
    points = R_VALUES * round(1 / DEPLETION_STEP)
    what = f"up to {points:,} grid points of {len(stock.years)} years"
    check_memory("catch", draws_bytes(stock, points), what, "Start the catch later.")
    final = final_prior(stock, keys["final_depletion"], "sra") if "final_depletion" in keys else DEFAULT_FINAL
    return as_range(r_prior(keys)), *fixed_priors(stock), as_range(final)


def _levels(final: Prior) -> Array:
    if isinstance(final, Fixed):
        return np.array([final.value])
    ends = to_range(final)
    steps = max(round((ends.high - ends.low) / DEPLETION_STEP), 1)
    # Rounded, so that the level of 0.5 is not a hair below Bmsy.
    return np.linspace(ends.low, ends.high, steps + 1).round(12)
