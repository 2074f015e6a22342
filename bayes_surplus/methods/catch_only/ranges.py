"""How the catch-only methods read their priors."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bayes_surplus.errors import InputError
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.methods import cmsy_priors
from bayes_surplus.priors import Beta, LogNormal, Range, Resilience, ResolvedPrior, as_given, to_range

FEWEST_YEARS = 5


def check_catch(stock: Stock) -> None:
    if len(stock.years) < FEWEST_YEARS:
        raise InputError(
            f"catch: {len(stock.years)} years are too few for a catch-only method. Give {FEWEST_YEARS} or more."
        )
    if not stock.catch.iloc[:-1].any():
        raise InputError("catch: it is zero in every year before the last, so it says nothing about K.")


def draws_bytes(stock: Stock, draws: int) -> int:
    """The peak memory of so many trajectories: three ratios by year, and twice that while they are summarised."""
    return 9 * 8 * draws * len(stock.years)


def r_prior(keys: Mapping[str, Any]) -> ResolvedPrior:
    if "r" in keys:
        return as_given("r", keys["r"])
    return ResolvedPrior("r", to_range(cmsy_priors.DEFAULT_RESILIENCE), "default", "medium resilience")


def r_warnings(keys: Mapping[str, Any]) -> list[str]:
    return [] if "r" in keys else [cmsy_priors.NO_R_PRIOR]


def as_range(resolved: ResolvedPrior) -> ResolvedPrior:
    """Read a distribution as its central range: a lognormal's ±2 log sd, or a beta's middle 95%."""
    prior = resolved.prior
    if isinstance(prior, Beta):
        from scipy.special import betaincinv

        low, high = betaincinv(prior.a, prior.b, [0.025, 0.975])
        used = Range(low, high, year=prior.year)
    elif isinstance(prior, LogNormal | Resilience):
        used = to_range(prior)
    else:
        return resolved
    return replace(resolved, prior=used, basis=resolved.basis or str(prior))
